"""The public test files, converted and then read by mail programs and by other .msg readers."""

import json
import logging
import mailbox
import os
import re
from contextlib import suppress

import extract_msg
import oxmsg
import pytest

import msgfs
from msgfs.cli.main import main
from msgfs.html import pages
from tests.support.mounting import run

#: The other readers garble the 8-bit text of these, so they have nothing to compare with.
MISREAD = ("charset", "contactAnsi", "nonUnicodeCP932", "ASCII_CP1251", "chinese-traditional")
#: extract-msg takes seconds for its 1,321 recipients.
MOST_RECIPIENTS = 2048 if "MSGFS_FULL" in os.environ else 100


@pytest.fixture(scope="module")
def archive(shared, tmp_path_factory):
    """A folder in which `in` has all the messages, without subfolders."""
    (folder := tmp_path_factory.mktemp("corpus") / "in").mkdir()
    for path in (shared / "corpus").glob("*/*.msg"):
        with suppress(msgfs.FormatError):
            msgfs.open_message(path)
            (folder / f"{path.stem}.{path.parent.name}.msg").write_bytes(path.read_bytes())
    assert len(os.listdir(folder)) == 90
    return folder.parent


def converted(source, form):
    target = source.with_name(form)
    assert main(["convert", str(source), str(target), "--to", form]) == 0
    return target


def test_notmuch_indexes_and_finds_every_message(archive):
    mail, config = converted(archive / "in", "maildir"), archive / "notmuch.ini"
    config.write_text(f"[database]\npath={mail}\n")

    def notmuch(*words):
        return run("notmuch", f"--config={config}", *words).stdout

    def subjects(query):
        found = json.loads(notmuch("show", "--format=json", "--entire-thread=false", query))
        return set(re.findall(r'"Subject": "([^"]*)"', json.dumps(found)))

    notmuch("new")
    assert notmuch("count", "--output=files", "*") == "90\n"
    assert "Test the content transformer" in subjects("from:kevin.roast@alfresco.org")
    assert "Test the content transformer" in subjects("date:2007-06-14..2007-06-14")
    assert "Test the content transformer" in subjects('"quick brown fox"')
    assert subjects("attachment:pj1.txt") == {"test pi\\u00e8ce jointe 1"}


def test_mutt_and_python_count_the_same_in_the_mbox(archive):
    box, counted = converted(archive / "in", "mbox"), archive / "counted"
    assert len(mailbox.mbox(box, create=False)) == 90
    # mutt needs a terminal. It pipes each message by itself to a command that counts its lines.
    keys = f"<tag-pattern>~A<enter><tag-prefix><pipe-message>wc -l >>{counted}<enter><exit>"
    settings = f"set pipe_split=yes wait_key=no folder={archive} sleep_time=0"
    (archive / "muttrc").write_text(f'{settings}\npush "{keys}"\n')
    command = f"mutt -n -R -F {archive}/muttrc -f {box}"
    run("script", "-qec", command, "/dev/null", env={**os.environ, "TERM": "vt100"}, text=False)
    assert len(counted.read_text().split()) == 90


def text(value):
    return re.sub(r"\r\n?", "\n", value or "").rstrip("\0")


def addresses(values):
    return {text(value).strip("'").lower() for value in values if "@" in (value or "")}


def by_oxmsg(path):
    message = oxmsg.Message.load(str(path))
    date = message.sent_date
    return {
        "subject": text(message.subject),
        "date": date.replace(microsecond=0) if date and date.year > 1601 else None,
        "text": text(message.body),
        "html": text(pages.declare_utf8(message.html_body or "")),
        "sender": addresses(re.findall(r"(?:^|<)([^/<>]+)>?$", message.sender or "")),
        "recipients": addresses(each.email_address for each in message.recipients),
        "files": {
            (text(each.file_name), each.file_bytes)
            for each in message.attachments
            if each.file_name and each.file_bytes
        },
    }


def by_extract_msg(path):
    with extract_msg.openMsg(path, strict=False) as message:
        date, files = message.date, [each for each in message.attachments if each.name]
        return {
            "subject": text(message.subject),
            "date": date.replace(microsecond=0) if date and date.year > 1601 else None,
            "text": text(message.getStringStream("__substg1.0_1000")),
            "recipients": addresses(each.email for each in message.recipients),
            "files": {(text(each.name), each.data) for each in files if type(each.data) is bytes},
        }


@pytest.fixture(scope="module")
def returned(archive):
    return converted(converted(archive / "in", "eml"), "msg")


def test_what_returns_from_eml_is_sound(returned, capsys):
    assert main(["check", str(returned)]) == 0
    assert capsys.readouterr().out.endswith("90 of 90 sound\n")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("reader", [by_oxmsg, by_extract_msg])
def test_other_readers_find_all_that_they_found_before(archive, returned, reader, caplog):
    caplog.set_level(logging.CRITICAL)
    compared, lost = 0, []
    for path in sorted((archive / "in").iterdir()):
        if len(msgfs.open_message(path).recipients) > MOST_RECIPIENTS:
            continue
        try:
            before = reader(path)
        except Exception:
            continue
        after, compared = reader(returned / path.name), compared + 1
        for key, value in before.items():
            if key in ("subject", "text", "html") and path.name.startswith(MISREAD):
                continue
            if value and not (value <= after[key] if type(value) is set else value == after[key]):
                lost.append((path.name, key))
    assert lost == []
    assert compared >= 80
