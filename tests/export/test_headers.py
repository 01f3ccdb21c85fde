from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from msgfs.structures import entry_ids
from tests.export.reading import BREAKS, export, mail, message, parse_mail

DN = "/o=Example/cn=Recipients/cn=a.b"
ARRIVED = (
    "Received: from a.example.com\r\n\tby b.example.com; Fri, 1 Mar 2024 10:00:05 +0100\r\n"
    'From: "Sender, S. (s@old)" <Sender@example.com>\r\n'
    "To: one@example.com,\r\n two@example.com (Two)\r\n"
    "Subject: =?iso-8859-1?q?Gr=FC=DFe?= again\r\n"
    "Date: Fri, 1 Mar 2024 10:00:00 +0100\r\n"
    "Message-ID: <1@example.com>\r\n"
)
WORDS = st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=90)


def received():
    source = message(
        PidTagTransportMessageHeaders=f"Microsoft Mail Internet Headers Version 2.0\r\n{ARRIVED}"
        "Content-Type: application/ms-tnef;\r\n\tname=winmail.dat\r\n\r\n--x\r\nX-Of-A-Part: 1\r\n",
        PidTagSubject="Grüße again",
        PidTagSenderSmtpAddress="sender@example.com",
        PidTagClientSubmitTime=datetime(2024, 3, 1, 9, tzinfo=UTC),
        PidTagInternetMessageId="<1@example.com>",
        PidTagMessageFlags=1,
    )
    source.add_recipient("one@example.com")
    source.add_recipient("two@example.com")
    return source


def people(field):
    return [(each.display_name, each.addr_spec) for each in field.addresses]


def test_original_headers_keep_their_bytes_and_order():
    data = export(received(), "message.eml")
    assert data.startswith(f"{ARRIVED}MIME-Version: 1.0\r\nContent-Type: text/plain".encode())
    assert b"X-Of-A-Part" not in data


def test_an_edit_shows_and_the_original_header_is_renamed():
    source = received()
    source.subject = "Edited"
    source.remove_recipient(source.recipients[0])
    source["PidTagSenderSmtpAddress"] = "other@example.com"
    source["PidTagClientSubmitTime"] = datetime(2025, 1, 2, tzinfo=UTC)
    parsed = mail(source)
    assert [parsed.get_all(name) for name in ("Subject", "To", "From", "Date")] == [
        ["Edited"],
        ["two@example.com"],
        ["other@example.com"],
        ["Thu, 02 Jan 2025 00:00:00 +0000"],
    ]
    assert parsed["X-Msgfs-Original-Subject"] == "Grüße again"


def test_headers_come_from_properties_where_none_arrived():
    reply = entry_ids.one_off("Desk", "SMTP", "desk@example.com")
    entry = len(reply).to_bytes(4, "little") + reply
    source = message(
        PidTagSenderName="Assistant",
        PidTagSenderSmtpAddress="assistant@example.com",
        PidTagSentRepresentingName='Boss, "The"',
        PidTagSentRepresentingSmtpAddress="boss@example.com",
        PidTagReplyRecipientEntries=b"\1\0\0\0" + len(entry).to_bytes(4, "little") + entry,
        PidTagInternetReferences="<1@example.com> <2@example.com>",
        PidTagImportance=2,
        PidNameKeywords=["Red", "Blue"],
    )
    source.add_recipient("zoe@bücher.example", "Zoë", "cc")
    source.add_recipient("a b@example.com", kind="bcc")
    source.add_recipient(name="Nobody")
    parsed = mail(source)
    assert people(parsed["From"]) == [('Boss, "The"', "boss@example.com")]
    assert people(parsed["Sender"]) == [("Assistant", "assistant@example.com")]
    assert people(parsed["Reply-To"]) == [("Desk", "desk@example.com")]
    assert people(parsed["Cc"]) == [("Zoë", "zoe@xn--bcher-kva.example")]
    assert people(parsed["Bcc"]) == [("", '"a b"@example.com')]
    assert parsed["To"] == "Nobody:;"
    assert parsed["References"] == "<1@example.com> <2@example.com>"
    assert (parsed["Importance"], parsed["Keywords"]) == ("high", '"Red", "Blue"')
    assert parsed["X-Unsent"] == "1"


def test_exchange_addresses_resolve_also_in_embedded_messages():
    source = message()
    inner = source.attach("inner", None).message
    inner.update(PidTagSenderName="A B", PidTagSenderEmailAddress=DN, PidTagSenderAddressType="EX")
    inner.add_recipient(DN, "A B")["PidTagAddressType"] = "EX"
    for resolve, address in (
        ({DN: "ab@example.com"}.get, "ab@example.com"),
        (None, "IMCEAEX-_o=Example_cn=Recipients_cn=a+2Eb@invalid"),
    ):
        parsed = mail(source, resolve).get_payload(1).get_content()
        assert people(parsed["From"]) == people(parsed["To"]) == [("A B", address)]


@given(st.lists(WORDS, min_size=1, max_size=5).map(" ".join))
def test_subjects_and_file_names_come_back(text):
    source = message(PidTagSubject=text)
    source.add_attachment(f"a{text}a", b"")
    parsed = mail(source)
    assert parsed["Subject"] == text
    assert parsed.get_payload(1)["Content-Disposition"].params["filename"] == f"a{text}a"


def filled(text):
    names = ("Subject", "SenderName", "SenderSmtpAddress", "SentRepresentingName", "InReplyToId")
    source = message(**{f"PidTag{name}": text for name in names}, PidNameKeywords=[text])
    source["PidTagInternetMessageId"] = text
    source.add_recipient(f"{text}@example.com", text)
    source.add_recipient(f"a@{text}", kind="cc")
    source.add_recipient("a@example.com", text, "bcc")
    attachment = source.add_attachment(text, b"data")
    for name in ("AttachContentId", "AttachContentLocation", "TextAttachmentCharset"):
        attachment[f"PidTag{name}"] = text
    attachment["PidTagAttachMimeTag"] = f"text/plain;{text}"
    source.attach(text, None)
    return source


@pytest.mark.parametrize("text", BREAKS)
def test_no_text_adds_a_header(text):
    def names(source):
        return [part.keys() for part in mail(source).walk()]

    assert names(filled(text)) == names(filled("plain"))
    lines = export(filled(text), "message.eml").decode().splitlines()
    assert not [line for line in lines if line.startswith("X-Injected")]
    assert mail(filled(text)).get_payload(1).get_param("X-Injected") is None


def test_lines_stay_short_whatever_the_text():
    source = filled("x" * 5000)
    source["PidTagTransportMessageHeaders"] = "X-Long: " + "word " * 1000
    data = export(source, "message.eml")
    assert max(map(len, data.split(b"\r\n"))) <= 998
    assert parse_mail(data)["X-Long"].split() == ["word"] * 1000
