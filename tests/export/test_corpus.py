"""The exports of the public test files, as other programs read them."""

import email.utils
import json
import os
import re
import shutil
from collections import Counter
from datetime import UTC, datetime
from hashlib import sha256

import pytest
import vobject

import msgfs
from msgfs.msg import protection
from msgfs.structures.recurrence import APPOINTMENT_RECURRENCE
from msgfs.view import exports, signed
from msgfs.view.item import Options
from tests.conftest import skip_outside_ci
from tests.export import patterns, reading
from tests.support.mounting import run

#: msgconvert takes a second for each. With MSGFS_COMPARE_ALL set, all files are compared.
COMPARED = {"charset", "gpg_signed", "msgInMsg", "example_received_unicode", "cyrillic_message"}
#: An archiver wrote their header, with a name alone. The Exchange address stays.
NO_ADDRESS_IN_FROM = {"message_1979", "message_1980", "message_1981"}
MSGCONVERT_FAILS = {"contactAnsi", "nonUnicodeCP932", "voteNo", "voteYes"}


@pytest.fixture(scope="module")
def corpus(shared):
    paths = sorted((shared / "corpus").glob("*/*.msg"))
    return {path: msgfs.open_message(path) for path in paths if path.stem != "not-a-MSG-file"}


@pytest.fixture(scope="module")
def mails(corpus):
    return {path: reading.mail(source) for path, source in corpus.items()}


def named(corpus, stem):
    return next(source for path, source in corpus.items() if path.stem == stem)


def files(parsed):
    leaves = (part for part in parsed.walk() if not part.is_multipart() and part.get_filename())
    return Counter(part.get_payload(decode=True) for part in leaves)


def test_every_mail_has_what_another_reader_found_in_its_message(shared, mails):
    lines = (shared / "corpus/expected.jsonl").read_text().splitlines()
    bodies = attachments = 0
    for expected in map(json.loads, lines):
        path = shared / "corpus" / expected["file"]
        parsed = mails[path]
        assert (parsed["Subject"] or "").split() == (expected["subject"] or "").split(), path
        if parsed.get_content_type() == "multipart/signed":
            assert path.stem in ("gpg_signed", "logsat.com_signatures_valid")
            continue
        if start := " ".join((expected["body_start"] or "").split()):
            bodies += 1
            assert " ".join(parsed.get_body(["plain"]).get_content().split()).startswith(start), (
                path
            )
        digests = Counter(each["sha256"] for each in expected["attachments"] if "sha256" in each)
        attachments += digests.total()
        assert Counter(sha256(data).hexdigest() for data in files(parsed).elements()) >= digests, (
            path
        )
    assert len(lines) == len(mails) and bodies > 50 and attachments > 20


def test_from_and_date_agree_with_the_transport_headers(corpus):
    compared = Counter()
    for path, top in corpus.items():
        for source in (bag for bag in top.descendants() if isinstance(bag, msgfs.Message)):
            text = source.get("PidTagTransportMessageHeaders", "")
            arrived = email.message_from_string(re.sub(r"\AMicrosoft Mail .*\n", "", text))
            written = reading.mail(source) if arrived.keys() else None
            if arrived["Date"]:
                compared["Date"] += 1
                sent = email.utils.parsedate_to_datetime(arrived["Date"])
                sent = sent.replace(tzinfo=sent.tzinfo or UTC)
                assert source.date.replace(microsecond=0) == sent, path
                assert written["Date"].datetime.replace(tzinfo=None) == sent.replace(tzinfo=None)
            if path.stem in NO_ADDRESS_IN_FROM:
                assert (arrived["From"], source.author.smtp) == ('"alec milton"', "")
                assert written["From"].addresses[0].display_name == "alec milton"
            elif arrived["From"]:
                compared["From"] += 1
                address = email.utils.parseaddr(arrived["From"])[1]
                assert source.author.smtp == written["From"].addresses[0].addr_spec == address, path
    assert compared["From"] > 40 and compared["Date"] > 40


def test_notmuch_takes_every_mail(corpus, tmp_path):
    (folder := tmp_path / "mail").mkdir()
    for number, source in enumerate(corpus.values()):
        (folder / f"{number}.eml").write_bytes(reading.export(source, "message.eml"))
    (config := tmp_path / "config").write_text(f"[database]\npath={folder}\n")
    result = run("notmuch", f"--config={config}", "new")
    assert "non-mail" not in result.stdout + result.stderr
    count = run("notmuch", f"--config={config}", "count", "--output=files", "*").stdout
    assert int(count) == len(corpus)


def test_every_mail_parses_and_holds_all_of_its_message(corpus, mails):
    def compare(source, parsed):
        assert (parsed["Subject"] or "").split() == source.subject.split()
        if protection.status(source):
            (attachment,) = source.attachments
            signed_content = attachment.read().partition(b"\r\n\r\n")[2]
            assert signed_content and reading.export(source, "message.eml").endswith(signed_content)
            return
        assert reading.text_of(parsed.get_body(["plain"])) == source.body_text
        if source.body_html:
            page = reading.text_of(parsed.get_body(["html"]))
            assert page == re.sub("\r\n?", "\n", source.body_html)
        assert files(parsed) >= Counter(each.read() for each in source.attachments if each.size)
        inner = [part for part in parsed.iter_parts() if part.get_content_maintype() == "message"]
        embedded = [each.message for each in source.attachments if each.message]
        for own, part in zip(embedded, inner, strict=True):
            compare(own, part.get_content())

    for path, parsed in mails.items():
        compare(corpus[path], parsed)
        arrived = corpus[path].value("PidTagTransportMessageHeaders") or ""
        for part in parsed.walk():
            assert not part.defects, path
            assert all(not value.defects or value in arrived for value in part.values()), path
            assert "X-Msgfs-Damage" not in part


def test_every_calendar_and_card_parses(corpus):
    seen = Counter()
    for source in corpus.values():
        for name in exports.directory(source, Options()).names()[5:]:
            seen[name] += 1
            (parsed,) = vobject.readComponents(reading.export(source, name).decode(), validate=True)
            if name == "contact.vcf":
                assert parsed.fn.value == source["PidTagDisplayName"]
            else:
                found = reading.calendar(source, name)
                assert (found.events + found.todos)[0]["SUMMARY"] == source.subject
    assert seen == {"event.ics": 14, "contact.vcf": 3, "task.ics": 1}


def test_appointments_start_when_outlook_says(corpus):
    for source in corpus.values():
        if source.message_class == "IPM.Appointment" and not source.get("PidLidAppointmentSubType"):
            found = reading.event(source)
            assert found.start == source["PidLidAppointmentStartWhole"]
            assert found.end == source["PidLidAppointmentEndWhole"]
    for stem in ("A black friday (w tz)", "A black friday (wo tz)"):
        assert str(reading.event(named(corpus, stem)).start)[:10] == "2022-12-02"


def test_recurring_appointments_expand_to_the_dates_of_their_patterns(corpus):
    series = [source for source in corpus.values() if "PidLidAppointmentRecur" in source]
    assert len(series) == 9
    for source in series:
        pattern = APPOINTMENT_RECURRENCE.decode(source["PidLidAppointmentRecur"])
        parsed = reading.calendar(source)
        assert reading.instances(parsed, 60) == patterns.starts(pattern, 60)
        if pattern.end_type != 0x2023:  # Outlook has counted them too.
            assert len(reading.by_rule(parsed)) == pattern.occurrence_count


def test_a_changed_instance_has_what_is_its_own(corpus):
    parsed = reading.calendar(named(corpus, "Lanch time  every friday  in 2023 chgs2"))
    assert reading.instances(parsed)[:2] == [datetime(2023, 1, 12, 12), datetime(2023, 1, 20, 12)]
    master, moved = parsed.events
    assert moved.start == datetime(2023, 1, 12, 3, tzinfo=UTC)
    assert (moved["LOCATION"], moved["PRIORITY"]) == ("Awesome coffee shop", 1)
    assert "add attachment" in moved["DESCRIPTION"]
    assert moved.decoded("ATTACH").startswith(b"\x89PNG")
    assert "ATTACH" not in master


def test_a_real_signature_still_holds(corpus):
    source = named(corpus, "logsat.com_signatures_valid")
    data = reading.export(source, "message.eml")
    # Its certificate is long expired, so the chain is not checked.
    result = run("openssl", "smime", "-verify", "-noverify", input=data, text=False)
    assert b"This is a valid digitally signed email." in result.stdout
    body = signed.directory(source).lookup("body.txt").content()
    assert body == b"This is a valid digitally signed email.\n"


def smtp_addresses(field):
    """msgconvert takes some display names and Exchange addresses for SMTP addresses."""
    found = (each.addr_spec.lower().strip("'") for each in (field.addresses if field else ()))
    return {address for address in found if "@" in address and '"' not in address}


def test_nothing_that_msgconvert_finds_is_missing(corpus, mails):
    if not shutil.which("msgconvert"):
        skip_outside_ci("msgconvert is not installed")
    chosen = [path for path in corpus if path.stem in COMPARED or "MSGFS_COMPARE_ALL" in os.environ]
    assert len(chosen) >= len(COMPARED)
    dated = 0
    for path in chosen:
        if path.stem in MSGCONVERT_FAILS:
            continue
        ours = mails[path]
        theirs = reading.parse_mail(run("msgconvert", "--outfile", "-", path, text=False).stdout)
        assert files(ours) >= files(theirs), path
        assert (ours["Message-ID"] or "").strip() == (theirs["Message-ID"] or "").strip(), path
        for name in ("From", "To", "Cc"):
            assert smtp_addresses(ours[name]) >= smtp_addresses(theirs[name]), path
        if "PidTagClientSubmitTime" in corpus[path]:
            dated += 1
            assert ours["Date"].datetime == theirs["Date"].datetime, path
        if "\ufffd" not in (theirs["Subject"] or ""):  # It leaves 8-bit subjects undecoded.
            assert (ours["Subject"] or "").split() == (theirs["Subject"] or "").split(), path
        body = theirs.get_body(["plain"])
        assert body or path.stem not in COMPARED
        if body and path.stem != "unicode1":  # Encoded twice.
            assert ours.get_body(["plain"]).get_content().split() == body.get_content().split()
    assert dated >= 4
