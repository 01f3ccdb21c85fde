"""Mail as an Outlook message: clean mail, mail as it really comes, and signed mail."""

import base64
import binascii
import importlib.util
from datetime import UTC, datetime
from email.message import EmailMessage
from email.policy import SMTP
from functools import cache
from pathlib import Path

import extract_msg
import pytest
from hypothesis import given
from hypothesis import strategies as st

import msgfs
from msgfs.contents import inspection
from msgfs.mime import address_lists, recognise
from tests.export.reading import export, mail
from tests.export.signing import Signer, inner
from tests.support.strictness import check_like_windows

PICTURE = b"\x89PNG\r\n\x1a\n" + bytes(range(256))
SIGNED = inner()
PAGE = '<p>Grüße <img src="cid:logo@example.com"></p>\n'


def read(data, **options):
    notes = []
    return msgfs.message_from_mail(data, note=notes.append, **options), notes


@cache
def clean():
    made = EmailMessage(SMTP)
    for name, value in {
        "Received": "from a by b; Thu, 1 Feb 2024 09:31:00 +0000",
        "From": "Zoë Exämple <zoe@example.com>",
        "Sender": "Desk <desk@example.com>",
        "To": '"Doe, Jane" <jane@example.com>, Team: bob@example.com;',
        "Cc": "carl@example.com",
        "Reply-To": "List <list@example.com>",
        "Subject": "Re: Größe",
        "Date": "Thu, 1 Feb 2024 10:30:00 +0100",
        "Message-ID": "<2@example.com>",
        "In-Reply-To": "<1@example.com>",
        "References": "<0@example.com> <1@example.com>",
        "X-Priority": "1 (Highest)",
        "Keywords": 'Red, "Blue, dark"',
    }.items():
        made[name] = value
    made.set_content("Grüße\n")
    made.add_alternative(PAGE, "html")
    made.get_payload()[1].add_related(PICTURE, "image", "png", cid="<logo@example.com>")
    made.add_attachment(b"\0\r\n\n", "application", "pdf", filename="Übersicht " * 9 + ".pdf")
    made.add_attachment("one\ntwo\n", filename="lines.txt", cte="base64")
    nested = EmailMessage(SMTP)
    nested["Subject"] = "Inner"
    nested.set_content("inside\n")
    made.add_attachment(nested)
    return made.as_bytes()


def essence(message):
    return (
        (message.subject, message.body_text, message.body_html),
        [(each.kind, each.name, each.address) for each in message.recipients],
        [
            (each.name, essence(each.message) if each.message else each.read())
            for each in message.attachments
        ],
    )


def multipart(kind, *parts):
    body = b"".join(b"--b\n" + part + b"\n" for part in parts)
    return b"Subject: s\nContent-Type: multipart/%s; boundary=b\n\n%s--b--\n" % (kind, body)


def test_clean_mail_is_whole_for_another_reader(tmp_path):
    message, notes = read(clean())
    assert notes == []
    message.save_as(path := tmp_path / "x.msg")
    check_like_windows(path.read_bytes())
    assert inspection.all_problems(msgfs.open_message(path)) == []
    with extract_msg.openMsg(path) as other:
        assert (other.subject, other.body) == ("Re: Größe", "Grüße\r\n")
        assert other.htmlBody.decode() == PAGE.replace("\n", "\r\n")
        assert other.date == datetime(2024, 2, 1, 9, 30, tzinfo=UTC)
        assert other.receivedTime == datetime(2024, 2, 1, 9, 31, tzinfo=UTC)
        assert [(each.type.value, each.name, each.email) for each in other.recipients] == [
            (1, "Doe, Jane", "jane@example.com"),
            (1, "bob@example.com", "bob@example.com"),
            (2, "carl@example.com", "carl@example.com"),
        ]
        names = [other.getStringStream(f"__substg1.0_{tag}") for tag in ("0042", "0C1A", "1042")]
        assert names == ["Zoë Exämple", "Desk", "<1@example.com>"]
        assert (other.importance.value, other.isSent) == (2, True)
        logo, pdf, lines, nested = other.attachments
        assert (logo.data, logo.cid, logo.hidden) == (PICTURE, "logo@example.com", True)
        assert (pdf.name, pdf.data, pdf.hidden) == ("Übersicht " * 9 + ".pdf", b"\0\r\n\n", False)
        assert (lines.data, nested.data.body) == (b"one\r\ntwo\r\n", "inside\r\n")
    assert message["PidNameKeywords"] == ["Red", "Blue, dark"]
    assert clean().startswith(message["PidTagTransportMessageHeaders"].encode())
    message.drop("PidTagTransportMessageHeaders")
    assert mail(message)["Reply-To"] == "List <list@example.com>"


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: data.replace(b"\r\n", b"\n"),
        lambda data: data.replace(b"\r\n", b"\r"),
        lambda data: b"\xef\xbb\xbf" + data,
        lambda data: data.decode().encode("utf-16"),
        lambda data: b"\r\nFrom zoe Thu Feb  1 09:30:00 2024\r\n" + data,
        lambda data: b"Microsoft Mail Internet Headers Version 2.0\r\n" + data,
        lambda data: data.replace(b"Content-Type", b"CONTENT-TYPE").replace(b"utf-8", b"UTF-8"),
        lambda data: data.replace(b"=?utf-8?q?Gr=C3=B6=C3=9Fe?=", "Größe".encode()),
        lambda data: data.replace(b'charset="utf-8"', b'charset="iso-8859-1"'),
        lambda data: data.replace(b'charset="utf-8"', b'charset="us-ascii"'),
        lambda data: data.replace(b'; charset="utf-8"', b""),
    ],
)
def test_mail_as_it_comes_gives_the_same_as_clean_mail(spoil):
    data = clean()
    assert spoil(data) != data
    assert recognise.is_mail(spoil(data)[: recognise.SAMPLE_SIZE])
    message, notes = read(spoil(data))
    assert (essence(message), notes) == (essence(read(data)[0]), [])


def test_a_missing_last_boundary_loses_nothing():
    data = clean()
    message, notes = read(data[: data.rindex(b"\r\n--")])
    assert essence(message) == essence(read(data)[0])
    assert notes == ["a multipart/mixed part has no end, so it may be cut short"]


@pytest.mark.parametrize(
    ("label", "codec", "text", "options", "noted"),
    [
        ("; charset=koi8-r", "koi8-r", "Привет", {}, "a header names no character set"),
        ("; charset=utf-8", "cp1252", "Grüße €", {}, "said to be utf-8, but was read as cp1252"),
        ("; charset=x-none", "cp1252", "Grüße", {}, "said to be x-none"),
        ("", "cp1252", "Grüße", {}, "the text names no character set, and was read as cp1252"),
        ("", "cp1251", "Привет", {"codepage": 1251}, None),
        ("", "iso2022-jp", "日本語", {}, "was read as iso2022_jp"),
    ],
)
def test_a_guessed_character_set_is_noted(label, codec, text, options, noted):
    data = f"Subject: {text}\nContent-Type: text/plain{label}\n\n{text}".encode(codec)
    message, notes = read(data, **options)
    assert (message.subject, message.body_text) == (text, text)
    assert any(noted in note for note in notes) if noted else not notes


def test_bytes_that_cannot_be_decoded_are_kept():
    body = "äöü".encode() + b"\xff"
    message, notes = read(b"Content-Type: text/plain; charset=utf-8\n\n" + body)
    assert essence(message) == (("", "äöü\ufffd", None), [], [("body.txt", body)])
    assert len(notes) == 1


def test_without_a_listener_a_note_is_a_warning(tmp_path):
    (tmp_path / "x.eml").write_bytes(b"Date: soon\n\ntext")
    with pytest.warns(UserWarning, match="the date soon cannot be read"):
        assert "PidTagClientSubmitTime" not in msgfs.message_from_mail(tmp_path / "x.eml")


@pytest.mark.parametrize(
    "date",
    [
        *("1 Feb 24 22:30 +0100", "Thu, 01 Feb 2024 22:30:00 +01:00", "2024-02-01T22:30:00+01:00"),
        *("Thu, 1 Feb 2024 22:30:00 GMT+0100", "Thu, 1 Feb 2024 16:30:00 EST (winter)"),
        *("Thu, 1 Feb 2024 10:30:00 PM +0100", "Thu, 1 Feb 2024 10:30pm +0100"),
        *("1 Feb 2024 22:30:00 +01", "1 Feb 2024 22:30 GMT+1", "2 Feb 2024 03:00:00 +5:30"),
        *("1 Feb 2024 22:30:00 +100", "1 Feb 2024 22:30:00.25 +0100", "1 Feb 2024 22:30:00 CET"),
        *("1 Feb 2024 (noon) 22:30:00 +0100", "Thu Feb  1 22:30:00 CET 2024", "1 Feb 24 21:30 Z"),
        *("01-Feb-2024 22.30.00 +0100", "1 Feb 2024 11:30:00-1000", "1 Feb 2024 21:30 -0000"),
    ],
)
def test_spellings_of_a_date(date):
    message, notes = read(f"Date: {date}\n\n".encode())
    assert (message["PidTagClientSubmitTime"], notes) == (
        datetime(2024, 2, 1, 21, 30, tzinfo=UTC),
        [],
    )


@pytest.mark.parametrize("zone", ["", "IST", "+0299", "MET DST", "--0500"])
def test_a_zone_that_is_in_doubt_is_noted(zone):
    message, notes = read(f"Date: 1 Feb 2024 21:30:00 {zone}\n\n".encode())
    assert message["PidTagClientSubmitTime"] == datetime(2024, 2, 1, 21, 30, tzinfo=UTC)
    assert "was taken as UTC" in notes[0]


@pytest.mark.parametrize(
    ("field", "body"),
    [
        (b"Content-Transfer-Encoding: base64;", b"R3LDvG4="),
        (b"Content-Transfer-Encoding: base64", b"R3LDvG4"),
        (b"Content-Transfer-Encoding: base64", b"R3I=\nw7xu\n"),
        (b'Content-Transfer-Encoding: "Base64" (comment)', b"R3LDvG4="),
        (b"Content-Transfer-Encoding: quoted-printable; x=y", b"Gr=C3=BCn"),
        (b"Content-Type: text/plain; charset=unicode-1-1-utf-7", b"Gr+APw-n"),
    ],
)
def test_spellings_of_an_encoding(field, body):
    message, notes = read(field + b"\n\n" + body)
    assert (message.body_text, notes) == ("Grün", [])


@pytest.mark.parametrize(
    ("value", "people"),
    [
        ("Doe, Jane <j@x>; b@x (Bob)", [("Doe, Jane", "j@x"), ("Bob", "b@x")]),
        ('"a@x, \\"b\\"" <c@x>', [('a@x, "b"', "c@x")]),
        ('"No Address":;, "a b"@x', [("No Address", ""), ("", '"a b"@x')]),
        ("undisclosed-recipients:;", []),
        ("root, a@x", [("", "root"), ("", "a@x")]),
        (
            "Ann a@x, <@route:b@x>, c@[IPv6:::1]",
            [("Ann", "a@x"), ("", "b@x"), ("", "c@[IPv6:::1]")],
        ),
        ("=?utf-8?q?Doe,_J?= <j@x>", [("=?utf-8?q?Doe,_J?=", "j@x")]),
        ("a@x b@x", [("", "a@x"), ("", "b@x")]),
        ("A <a@x> B <b@x>", [("A", "a@x"), ("B", "b@x")]),
    ],
)
def test_address_fields(value, people):
    assert address_lists.mailboxes(value) == people


def test_texts_between_attachments_make_one_body():
    picture = b"Content-Type: image/png\nContent-Transfer-Encoding: base64\n\n"
    page = b"Content-Type: text/html\n\n<html><body>one</body></html>"
    message, notes = read(
        multipart(b"mixed", page, picture + base64.b64encode(PICTURE), b"\nx < y")
    )
    assert essence(message) == (
        ("s", "one\nx < y\n", "<html><body>one\r\n<pre>x &lt; y</pre>"),
        [],
        [("attachment-1.png", PICTURE)],
    )
    assert not notes


@pytest.mark.parametrize(
    ("data", "text", "kept"),
    [
        (multipart(b"alternative", b"\nfirst", b"\nsecond"), "second", b"first"),
        (multipart(b"alternative", b"\nx", b"Content-Type: text/calendar\n\nBEGIN"), "x", b"BEGIN"),
        (multipart(b"mixed", b"\nx") + b"a footer", "x", b"a footer"),
        (multipart(b"mixed", b"\nx").replace(b"\n\n", b"\n\na notice\n", 1), "x", b"a notice"),
        (multipart(b"mixed", b"\nx", b"Content-Type: message/rfc822\n\nno mail"), "x", b"no mail"),
        (b"Content-Transfer-Encoding: base64\n\neA==\n\nsent by a list", "x", b"sent by a list"),
    ],
)
def test_what_has_no_place_is_attached_with_a_note(data, text, kept):
    message, notes = read(data)
    (attachment,) = message.attachments
    assert (message.body_text, len(notes)) == (text, 1)
    assert attachment.read().endswith(kept)


def test_only_the_root_of_related_parts_is_the_body():
    frame = b"Content-Type: text/html\nContent-ID: <frame>\n\nframed"
    page = b"Content-Type: text/html\nContent-ID: <page>\n\n<iframe src=cid:frame>"
    message, _ = read(multipart(b'related; start="<page>"', frame, page))
    assert message.body_html == "<iframe src=cid:frame>"
    assert [each.read() for each in message.attachments] == [b"framed"]


def test_an_mbox_is_not_silently_taken_for_one_message():
    _, notes = read(b"From a Thu Feb  1 09:30:00 2024\nSubject: s\n\ntext\n\n" * 2)
    assert notes == ["this looks like an mbox, but was read as one message"]


def test_a_body_without_an_empty_line_before_it_is_not_taken_for_header():
    message, notes = read(b"Subject: s\nHello,\nNote: this\n\nand this\n")
    assert (message.subject, message.body_text) == ("s", "Hello,\nNote: this\n\nand this\n")
    assert len(notes) == 1


def test_flowed_and_uuencoded_parts_are_decoded():
    flowed = b"Content-Type: text/plain; format=flowed\n\none \ntwo\n> a \n> b\n From\n-- \nme"
    header = b"Content-Type: image/png\nContent-Transfer-Encoding: x-uuencode\n\nbegin 644 x\n"
    message, _ = read(multipart(b"mixed", flowed, header + binascii.b2a_uu(b"data") + b"`\nend"))
    assert message.body_text == "one two\n> a b\nFrom\n-- \nme"
    assert message.attachments[0].read() == b"data"


def test_past_the_limits_nothing_is_lost():
    message, notes = read(b"Content-Type: message/rfc822\n\n" * 60 + b"Subject: core\n\ntext")
    while message.attachments[0].message:
        message = message.attachments[0].message
    assert message.attachments[0].read().endswith(b"text")
    assert "nested more than 50 deep" in notes[0]
    with pytest.raises(msgfs.LimitError, match="8192 MIME parts"):
        read(multipart(b"mixed", *[b"\nx"] * 9000))
    with pytest.raises(msgfs.FormatError, match="not Internet mail"):
        read(PICTURE)


@pytest.mark.parametrize(("kind", "name"), [("VCALENDAR", "iCalendar"), ("VCARD", "a vCard")])
def test_a_calendar_or_a_card_is_no_empty_mail(kind, name):
    data = f"\ufeffBEGIN:{kind}\r\nX-WR-NAME:n\r\nEND:{kind}\r\n".encode()
    assert not recognise.is_mail(data)
    with pytest.raises(msgfs.FormatError, match=f"it is {name}"):
        read(data)


@pytest.fixture(scope="module")
def signer(tmp_path_factory):
    return Signer(tmp_path_factory.mktemp("keys"))


@pytest.mark.parametrize("end", [b"\r\n", b"\n"])
@pytest.mark.parametrize(
    ("options", "kind"), [((), "IPM.Note.SMIME.MultipartSigned"), (["-nodetach"], "IPM.Note.SMIME")]
)
def test_signed_mail_still_verifies(signer, options, kind, end):
    data = b"Subject: s\n" + signer.sign(SIGNED, *options).replace(b"\r\n", b"\n")
    message, notes = read(data.replace(b"\n", end))
    assert (message["PidTagMessageClass"], notes) == (kind, [])
    assert message.body_text == "Grüße \nFrom here\n"
    assert signer.verify(export(message, "message.eml")) == SIGNED


def test_a_signed_part_among_others_is_kept_so_that_it_verifies(signer):
    message, notes = read(multipart(b"mixed", signer.sign(SIGNED), b"\na footer"))
    assert message.body_text.endswith("From here\na footer\n")
    assert signer.verify(message.attachments[0].read()) == SIGNED
    assert "only a part of the mail is signed" in notes[0]


WORDS = st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=30)


@given(WORDS, WORDS, st.lists(WORDS), st.binary())
def test_an_export_comes_back_the_same(subject, name, lines, data):
    message = msgfs.new_message()
    message.subject, message.body_text = subject, "\n".join(["text", *lines])
    message.add_recipient("a@example.com", f"x{name}x", "cc")
    message.add_attachment(f"x{name}.bin", data)
    back, notes = read(export(message, "message.eml"))
    assert (essence(back), notes) == (essence(message), [])


def test_the_test_messages_of_python_convert(tmp_path):
    """Debian and others ship Python without them; then only made-up ones are tried."""
    package = importlib.util.find_spec("test")
    paths = list(Path(package.origin).parent.glob("test_email/data/msg_*.txt")) if package else []
    for data in [clean(), *(path.read_bytes() for path in paths if path.stem != "msg_19")]:
        read(data)[0].save_as(tmp_path / "x.msg", overwrite=True)
        assert inspection.all_problems(msgfs.open_message(tmp_path / "x.msg")) == []
