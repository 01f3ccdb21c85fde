"""People, dates and subjects, which must be the same in summary.txt, the library and exports."""

import json
from datetime import UTC, datetime, timedelta

import pytest

import msgfs
from msgfs.mapi import catalogue, types
from msgfs.view.item import Options
from msgfs.view.message import summary
from tests.export import reading
from tests.support import messages as m

CARL, DORA, BOB = (f"/o=Example/cn=Recipients/cn={name}" for name in ("u1", "u2", "u3"))
SENT, IMPORTED = datetime(2023, 11, 20, 10, tzinfo=UTC), datetime(2024, 3, 4, 9, tzinfo=UTC)
DATE = "Date: Mon, 20 Nov 2023 11:00:00 +0100"
HOUR = timedelta(hours=1)


def tags(values):
    return {
        catalogue.tag_of(f"PidTag{name}") if isinstance(name, str) else name: (
            types.to_ticks(value) if isinstance(value, datetime) else value
        )
        for name, value in values.items()
    }


def role(prefix, name, address):
    kind = "EX" if address.startswith("/") else "SMTP"
    values = {"Name" if prefix else "DisplayName": name}
    values |= {"AddressType": kind, "EmailAddress": address} if address else {}
    return {prefix + key: value for key, value in values.items()}


def sender(name="Carl Colleague", address=CARL):
    return role("Sender", name, address)


def author(name="Dora Director", address=DORA):
    return role("SentRepresenting", name, address)


def recipient(name="Bob Reader", address=BOB, **more):
    return role("", name, address) | more


def header(*lines):
    return {"TransportMessageHeaders": "\r\n".join(lines) + "\r\n\r\n"}


def entry_id(address):
    start = bytes.fromhex("00000000dca740c8c042101ab4b908002b2fe1820100000000000000")
    return start + address.encode() + b"\0"


@pytest.fixture
def opened(tmp_path):
    def opened(values, *recipients):
        storage = m.message(tags(values), list(map(tags, recipients)))
        return msgfs.open_message(m.write(tmp_path / "x.msg", storage))

    return opened


def reopened(message):
    message.save()
    return msgfs.open_message(message.file.snapshot.path)


def lines(message):
    text = summary.generate(message, Options()).decode()
    return dict(line.split(": ", 1) for line in text.splitlines())


def shown(message, field):
    """Return a line of summary.txt that has people, once the exports are seen to agree."""
    line = lines(message).get(field, "")
    listed = json.loads(reading.export(message, "message.json"))[field.lower()] or []
    listed = listed if isinstance(listed, list) else [listed]
    assert all(each["address"] in line for each in listed) and bool(listed) == bool(line)
    in_mail = reading.mail(message)[field]
    internet = [each["address"] for each in listed if "@" in each["address"]]
    if all(each["address"][:1] != "/" for each in listed) or field in ("From", "Sender"):
        found = [each.addr_spec for each in in_mail.addresses] if in_mail else []
        assert sorted(each for each in found if "IMCEAEX" not in each) == sorted(internet)
    if field == "From":
        assert str(message.author or "") == line
    return line


UNKNOWN, KNOWN = f"Carl Colleague <{CARL}>", "Carl Colleague <carl@example.com>"
OWNER = {"CreatorSmtpAddress": "owner@example.org"}


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (OWNER, UNKNOWN),
        (OWNER | {"CreatorName": "Olga Owner"}, UNKNOWN),
        (OWNER | {"CreatorName": "Carl Colleague", "CreatorEntryId": entry_id(BOB)}, UNKNOWN),
        ({"CreatorSmtpAddress": "carl@example.com", "CreatorName": "Carl Colleague"}, KNOWN),
        (
            {"LastModifierSmtpAddress": "carl@example.com", "LastModifierEntryId": entry_id(CARL)},
            KNOWN,
        ),
        (OWNER | {"CreatorName": "Carl Colleague"} | header(f"From: {KNOWN}"), KNOWN),
        (header('From: "Colleague, Carl (Sales)"', " <carl@example.com>"), KNOWN),
        (header("from: C. Colleague <carl@example.com>"), KNOWN),
        (header("Mail Internet Headers Version 2.0", "From: carl@example.com"), KNOWN),
        (header('From: "Carl Colleague (Sales) [EXT]" <carl@example.com>'), KNOWN),
        (header(f"\ufeffFrom: {KNOWN}"), KNOWN),
        ({"TransportMessageHeaders": f"Received: by a\rFrom: {KNOWN}\r"}, KNOWN),
        (header("From: Carl Other <other@example.com>"), UNKNOWN),
        (header("From: Carl Colleague <IMCEAEX-_o=Example_cn=u1@example.com>"), UNKNOWN),
        (header("To: bob@example.org", "", "--part", "From: inner@example.com"), UNKNOWN),
        ({"PrimarySendAccount": f"02\1SERVER{CARL.upper()}\1carl@example.com"}, KNOWN),
        ({"PrimarySendAccount": f"02\1{BOB}\1bob@example.org"}, UNKNOWN),
        ({"PrimarySendAccount": f"02\1{CARL}\1Microsoft Exchange"}, UNKNOWN),
        ({"SenderSmtpAddress": CARL}, UNKNOWN),
    ],
)
def test_an_exchange_sender_gets_only_an_address_that_is_theirs(opened, values, expected):
    assert shown(opened(sender() | values), "From") == expected


def test_a_recipient_and_the_sender_lend_each_other_their_address(opened):
    copy = recipient("Me", CARL.upper(), SmtpAddress="carl@example.com")
    assert shown(opened(sender(), copy), "From") == KNOWN
    message = opened(sender() | {"SenderSmtpAddress": "carl@example.com"}, recipient("Me", CARL))
    assert shown(message, "To") == "Me <carl@example.com>"


DORA_KNOWN = "Dora Director <dora@example.com>"
BOTH = header(f"From: {DORA_KNOWN}", f"Sender: {KNOWN}")


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (sender() | author() | BOTH, (DORA_KNOWN, KNOWN)),
        (sender() | BOTH, (DORA_KNOWN, KNOWN)),
        (sender() | author() | header(f"From: {DORA_KNOWN}"), (DORA_KNOWN, UNKNOWN)),
        (sender(address="carl@example.com") | author(), (f"Dora Director <{DORA}>", KNOWN)),
        (
            sender(address="carl@example.com") | author() | header("From: carl@example.com"),
            (f"Dora Director <{DORA}>", KNOWN),
        ),
        (sender() | author(address="dora@example.com"), (DORA_KNOWN, UNKNOWN)),
        (sender() | author("Carl Colleague", "carl@example.com"), (KNOWN, "")),
        (author(address="dora@example.com"), (DORA_KNOWN, "")),
    ],
)
def test_mail_on_behalf_of_someone_has_two_people_who_are_never_mixed(opened, values, expected):
    message = opened(values)
    assert (shown(message, "From"), shown(message, "Sender")) == expected
    assert str(message.sender) == (expected[1] or expected[0])


@pytest.mark.parametrize(
    ("name", "address", "expected"),
    [
        ("bob@example.org", "", "bob@example.org"),
        ("'bob@example.org'", "", "bob@example.org"),
        ('"Bob@Example.org" ', "bob@example.org", "bob@example.org"),
        ("'Bob <bob@example.org>'", "bob@example.org", "Bob <bob@example.org>"),
        ("Bob <bob@example.org>", "", "Bob <bob@example.org>"),
        ("Bob <bob@example.org>", "bob@example.org", "Bob <bob@example.org>"),
        ("", '"Bob" <bob@example.org>', "Bob <bob@example.org>"),
        ("Bob", "SMTP:bob@example.org", "Bob <bob@example.org>"),
        ("=?iso-8859-1?q?B=F6b?= =?utf-8?b?w6k=?=", "bob@example.org", "Böbé <bob@example.org>"),
        ("boss@example.com", "bob@example.org", "boss@example.com <bob@example.org>"),
    ],
)
def test_names_and_addresses_come_out_clean(opened, name, address, expected):
    message = opened(sender(name, address), recipient(name, address))
    assert shown(message, "From") == shown(message, "To") == expected
    assert message.recipients[0].address == "bob@example.org"


@pytest.mark.parametrize(
    ("field", "expected"),
    [
        ('Dora Director <d@example.com>, "Reader, Bob" <b@example.com>', "bd"),
        ("u2@example.com, x@example.com", ["x", "u2"]),
        ("b@example.com, d@example.com", "??"),
        ("director_dora@example.com, bob.reader@example.com", ["bob.reader", "director_dora"]),
        ("Bob Reader <b@example.com>, Bob Reader <c@example.com>", "??"),
        ("Dora Director <d@example.com>, Some List <list@example.com>", "?d"),
    ],
)
def test_exchange_recipients_are_matched_with_the_header(opened, field, expected):
    message = opened(header(f"To: {field}"), recipient(), recipient("Dora Director", DORA))
    addresses = [
        stored if local == "?" else f"{local}@example.com"
        for local, stored in zip(expected, (BOB, DORA), strict=True)
    ]
    assert [each.address for each in message.recipients] == addresses
    assert shown(message, "To") == "Bob Reader <{}>; Dora Director <{}>".format(*addresses)


def test_a_name_that_has_lost_letters_is_that_of_the_header(opened):
    field = "=?utf-8?q?Zo=C3=AB?= <zoe@example.com>"
    values = sender("Zo?", "zoe@example.com") | header(f"From: {field}", f"To: {field}")
    message = opened(values, recipient("Zo?", "zoe@example.com"), recipient("Zo?", "z@example.com"))
    assert shown(message, "From") == "Zoë <zoe@example.com>"
    assert shown(message, "To") == "Zoë <zoe@example.com>; Zo? <z@example.com>"


def test_what_only_the_header_has_is_shown_unless_an_edit_removed_it(opened):
    arrived = header("Subject: Offer", f"To: {KNOWN}")
    message = opened(arrived)
    assert (shown(message, "To"), lines(message)["Subject"]) == (KNOWN, "Offer")
    message = opened(arrived | {"Subject": "Offer"}, recipient("Carl", "carl@example.com"))
    del message["PidTagSubject"]
    message.remove_recipient(message.recipients[0])
    message = reopened(message)
    mail = reading.mail(message)
    assert (shown(message, "To"), message.subject, mail["Subject"]) == ("", "", None)
    assert (mail["X-Msgfs-Original-To"], mail["X-Msgfs-Original-Subject"]) == (KNOWN, "Offer")


def test_a_delivery_report_is_to_whom_its_header_names(opened):
    values = {"MessageClass": "REPORT.IPM.Note.NDR"} | header(f"To: {KNOWN}")
    assert shown(opened(values, recipient("Gil", "gone@example.net")), "To") == KNOWN


def date_of(message):
    assert lines(message)["Date"] == f"{message.date:%Y-%m-%dT%H:%M:%SZ}"
    assert reading.mail(message)["Date"].datetime == message.date
    return message.date


SAVED = IMPORTED + 1000 * HOUR
IMPORT = {"ClientSubmitTime": IMPORTED, "CreationTime": IMPORTED}


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (IMPORT | header(DATE), SENT),
        (IMPORT | {"MessageDeliveryTime": IMPORTED} | header(DATE), SENT),
        (IMPORT | header("Received: by a; 20 Nov 2023 10:00:09 GMT", DATE), SENT),
        ({"ClientSubmitTime": IMPORTED, "MessageDeliveryTime": SENT} | header(DATE), SENT),
        ({"MessageDeliveryTime": IMPORTED} | header(DATE), SENT),
        (IMPORT | {"CreationTime": SAVED, "MessageDeliveryTime": IMPORTED} | header(DATE), SENT),
        ({"ClientSubmitTime": datetime(4501, 1, 1)} | header(DATE), SENT),
        ({"ClientSubmitTime": datetime(1970, 1, 1)} | header(DATE), SENT),
        ({"ClientSubmitTime": datetime(4501, 1, 1), "CreationTime": SAVED}, SAVED),
        (IMPORT | header("Date: Mon, 20 Nov 2023 11:00:00 +01:00"), SENT),
        (IMPORT | header("Date: Mon Nov 20 2023 11:00:00 GMT+0100 (CET)"), SENT),
        (IMPORT | header("Date: 20 Nov 2023 12:00:00 +02"), SENT),
        (IMPORT | header("Date: 20 Nov 2023 12:00:00 GMT+2"), SENT),
        (IMPORT | header("Date: 20 Nov 2023 11:00:00 CET"), SENT),
        (header("Date: 20 Nov 2023 12:00:00 +02"), SENT),
        (header("Date: 2023-11-20 10:00"), SENT),
        (IMPORT | header("Date: 2023-11-20T10:00:00.000Z"), SENT),
        ({"MessageDeliveryTime": SENT} | header("Date: 20 Nov 2023 15:30:00 IST"), SENT),
        (IMPORT | header("Received: by a; 4 Mar 2024 09:00:01 +0000", DATE), IMPORTED),
        (IMPORT | {"CreationTime": IMPORTED + HOUR} | header(DATE), IMPORTED),
        (IMPORT | header("Date: Thu, 1 Jan 1970 00:00:00 +0000"), IMPORTED),
        (IMPORT | header("Date: Mon, 4 Mar 2024 06:00:00 BRT"), IMPORTED),
        (IMPORT | header("Date: Tue, 5 Mar 2024 09:00:00 +0000"), IMPORTED),
        (IMPORT | header("Date: soon"), IMPORTED),
    ],
)
def test_the_header_has_the_date_only_where_the_stored_one_is_that_of_an_import(
    opened, values, expected
):
    assert date_of(opened(values)) == expected


@pytest.mark.parametrize(
    ("stored", "arrived", "expected"),
    [
        (b"F?rias?", "=?iso-8859-1?q?F=E9rias=3F?=", "Férias?"),
        (b"Re: ??????", "Re: =?utf-8?b?0J/RgNC40LLQtdGC?=", "Re: Привет"),
        (b"Dvor\xe1k", "=?utf-8?q?Dvo=C5=99=C3=A1k?=", "Dvořák"),
        (b"L\xf3dz - 'x'", "=?utf-8?q?=C5=81=C3=B3d=C5=BA_=E2=80=93_'x=E2=80=99?=", "Łódź – 'x’"),
        ("Привет".encode("cp1251"), "=?utf-8?b?0J/RgNC40LLQtdGC?=", "Привет"),
        (b"=?iso-8859-1?q?F=E9rias?=", "=?iso-8859-1?q?F=E9rias?=", "Férias"),
        (b"Other F?rias", "=?iso-8859-1?q?F=E9rias?=", "Other F?rias"),
        (b"F\xe8rias", "=?iso-8859-1?q?F=E9rias?=", "Fèrias"),
        (b"Why?", "Why not?", "Why?"),
    ],
)
def test_the_header_has_the_subject_only_where_letters_were_lost(opened, stored, arrived, expected):
    message = opened({0x0037001E: stored} | header(f"Subject: {arrived}"))
    assert message.subject == lines(message)["Subject"] == expected
    assert reading.mail(message)["Subject"] == expected


def test_an_edit_wins_even_if_it_looks_like_an_import_or_like_lost_letters(opened):
    arrived = header(DATE, "Subject: =?iso-8859-1?q?F=E9rias?=")
    message = opened(IMPORT | {"Subject": "Férias"} | arrived)
    message["PidTagClientSubmitTime"] = IMPORTED + timedelta(seconds=1)
    message.subject = "F?rias"
    message = reopened(message)
    assert date_of(message) == IMPORTED + timedelta(seconds=1)
    assert message.subject == reading.mail(message)["Subject"] == "F?rias"
    assert message["PidTagTransportMessageHeaders"] == arrived["TransportMessageHeaders"]


def test_an_edit_of_a_few_seconds_shows_in_the_mail(opened):
    message = opened({"ClientSubmitTime": SENT} | header(DATE))
    message["PidTagClientSubmitTime"] = SENT + timedelta(seconds=5)
    assert date_of(reopened(message)) == SENT + timedelta(seconds=5)


def test_an_edit_that_the_header_does_not_hide_adds_no_property(opened):
    values = sender(address="carl@example.com") | {"Subject": "Old"} | IMPORT
    message = opened(values | header(DATE, "Subject: Old", f"From: {KNOWN}"))
    message.subject = "New?"
    message["PidTagClientSubmitTime"] = IMPORTED + HOUR
    message["PidTagSenderEmailAddress"] = "new@example.com"
    message = reopened(message)
    assert not [name for name in message if "msgfs" in name]
    assert (date_of(message), message.subject) == (IMPORTED + HOUR, "New?")
    assert shown(message, "From") == "Carl Colleague <new@example.com>"


def test_an_edited_name_shows_in_the_mail_with_the_address_that_arrived(opened):
    arrived = header(f"From: {KNOWN}", "To: Bob Reader <bob@example.org>")
    message = opened(sender() | arrived, recipient())
    message["PidTagSenderName"] = "Nina New"
    message.recipients[0]["PidTagDisplayName"] = "Rob Renamed"
    message = reopened(message)
    mail = reading.mail(message)
    assert shown(message, "From") == mail["From"] == "Nina New <carl@example.com>"
    assert shown(message, "To") == mail["To"] == "Rob Renamed <bob@example.org>"
    assert mail["X-Msgfs-Original-From"] == KNOWN


def test_a_new_exchange_address_does_not_get_the_old_internet_address(opened):
    arrived = header(f"From: {KNOWN}", "To: Bob Reader <bob@example.org>")
    message = opened(sender() | arrived, recipient())
    message["PidTagSenderEmailAddress"] = DORA
    message.recipients[0]["PidTagEmailAddress"] = f"{BOB}x"
    message = reopened(message)
    assert shown(message, "From") == f"Carl Colleague <{DORA}>"
    assert message.recipients[0].address == f"{BOB}x"
    assert "bob@example.org" not in reading.mail(message)["To"]
