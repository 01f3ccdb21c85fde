"""The transport headers after an edit: kept and reported, or rewritten with it."""

from datetime import UTC, datetime

import pytest

import msgfs
from msgfs.msg import roles, transport
from tests.export import reading
from tests.support import edits as e

HEADERS = "PidTagTransportMessageHeaders"
ARRIVED = (
    "Microsoft Mail Internet Headers Version 2.0\r\n"
    "Received: by mail.example.com;\r\n\tFri, 1 Mar 2024 09:00:05 +0000\r\n"
    "from: Ann <ann@example.com>\r\n"
    "To: Bob\r\n <bob@example.com>\r\n"
    "Date: Fri, 1 Mar 2024 10:00:00 +0100\r\n"
    "Subject: Old\r\n"
    "\r\n--part\r\nSubject: of a part\r\n"
)
EDITS = {
    "Subject": lambda mail: mail.update(PidTagSubject="Größer"),
    "From": lambda mail: mail.update(PidTagSenderEmailAddress="nina@new.example"),
    "To": lambda mail: mail.recipients[0].update(PidTagDisplayName="Rob"),
}


def arrived(*, rewrites, text=ARRIVED):
    mail = e.built(PidTagSubject="Old", **{HEADERS: text})
    roles.set_person(mail, roles.SENDER, "Ann", "ann@example.com")
    mail.add_recipient("bob@example.com", "Bob")
    mail = e.reopened(mail)
    mail.file.rewrites_headers = rewrites
    return mail


@pytest.mark.parametrize("field", EDITS)
def test_they_stay_and_check_says_where_they_differ(field):
    mail = arrived(rewrites=False)
    assert not e.all_contradictions(mail)
    EDITS[field](mail)
    mail = e.reopened(mail)
    (found,) = e.all_contradictions(mail)
    assert mail[HEADERS] == ARRIVED and f"transport headers have another {field} " in found


@pytest.mark.parametrize("end", ["\r\n", "\n"])
def test_only_the_edited_fields_are_rewritten(end):
    mail = arrived(rewrites=True, text=ARRIVED.replace("\r\n", end))
    for edit in EDITS.values():
        edit(mail)
    expected = (
        ARRIVED.replace("from: Ann <ann@example.com>", 'From: "Ann" <nina@new.example>')
        .replace("Bob\r\n ", '"Rob" ')
        .replace("Old", "=?utf-8?b?R3LDtsOfZXI=?=")
    )
    mail = e.reopened(mail)
    assert mail[HEADERS] == expected.replace("\r\n", end)
    assert not e.all_contradictions(mail) and not transport.overrides(mail)
    assert not [name for name in reading.mail(mail) if "Msgfs" in name]


def test_recipients_come_and_go_and_a_blind_copy_stays_blind():
    mail = arrived(rewrites=True, text=ARRIVED.partition("\r\n")[2])
    mail.remove_recipient(mail.recipients[0])
    mail.add_recipient("cy@example.com", "Cy", "cc")
    mail.add_recipient("dee@example.com", "Dee", "bcc")
    mail["PidTagClientSubmitTime"] = datetime(2024, 3, 2, tzinfo=UTC)
    other = e.independent(mail).header
    assert (other["To"], other["Cc"], other["Bcc"]) == (None, '"Cy" <cy@example.com>', None)
    assert other["Date"] == "Sat, 02 Mar 2024 00:00:00 +0000"


def test_real_headers_follow(shared):
    rewritten = 0
    for path in e.corpus_files(shared):
        mail = msgfs.open_message(path)
        if transport.Header(mail).field("Subject") and not mail.file.damage:
            before = [field for field in transport.Header(mail) if field.key != "subject"]
            mail.file.rewrites_headers = True
            mail.subject = "Edited"
            mail.file.finish_edits()
            header = transport.Header(mail)
            assert [field for field in header if field.key != "subject"] == before
            assert list(header.values("Subject")) == ["Edited"]
            rewritten += 1
    assert rewritten > 20
