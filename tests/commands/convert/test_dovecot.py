"""Converted mailboxes as Dovecot reads and changes them, and those that a release wrote."""

import json
import mailbox
import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import msgfs
from msgfs.export import maildir
from msgfs.msg import mail_state
from tests.commands.convert.archives import IN_FOLDERS, files, write, write_folders
from tests.support.mounting import run

NOBODY = 65534
STATES = {
    "unread": ({"PidTagMessageFlags": 0}, ""),
    "read": ({}, "Seen"),
    "flagged": ({"PidTagFlagStatus": 2}, "Flagged Seen"),
    "answered": ({"PidTagLastVerbExecuted": 103}, "Answered Seen"),
    "draft": ({"PidTagMessageFlags": 9}, "Draft Seen"),
    "deleted": ({"PidTagMessageStatus": 8}, "Deleted Seen"),
}
REACHED = [
    *(("INBOX", "top"), ("INBOX", "same"), ("INBOX", "same"), ("INBOX", "in")),
    *(("INBOX.Sub", "deep"), ("Entwürfe", "draft"), ("R&D", "lab"), ("_old", "past")),
    ("Sent", "out"),
]


@pytest.fixture
def home():
    """Dovecot refuses to run as root, and nobody else can enter pytest's own folders."""
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def doveadm(home, location, *words):
    settings = [f"mail_location = {location}", f"base_dir = {home}/run", "ssl = no"]
    settings += ["log_path = /dev/stderr", "stats_writer_socket_path ="]
    if os.getuid() == 0:
        settings += [f"mail_uid = {NOBODY}", f"mail_gid = {NOBODY}"]
        for path in (home, *home.rglob("*")):
            os.chown(path, NOBODY, NOBODY)
    (home / "dovecot.conf").write_text("\n".join(settings) + "\n")
    environment = {**os.environ, "USER": "nobody", "HOME": str(home)}
    done = run("doveadm", "-c", home / "dovecot.conf", "-f", "json", *words, env=environment)
    assert "Error" not in done.stderr
    return json.loads(done.stdout or "[]")


def reached(home):
    found = doveadm(home, f"maildir:{home}/out/Mail", "fetch", "mailbox hdr.subject", "all")
    return sorted((each["mailbox"], each["hdr.subject"]) for each in found)


def states_of(folder):
    messages = map(msgfs.open_message, folder.glob("*.msg"))
    return {each.subject: mail_state.to_letters(mail_state.of(each)) for each in messages}


@pytest.fixture
def released(home):
    """The Maildir and the mboxes that release 485d859 wrote, as a copy without its stamps."""
    for name, text in json.loads(Path(__file__).with_name("released.json").read_bytes()).items():
        (home / "out" / name).parent.mkdir(parents=True, exist_ok=True)
        (home / "out" / name).write_bytes(text.encode())
    for cur in list(home.rglob("cur")):
        (cur.parent / "new").mkdir()
        (cur.parent / "tmp").mkdir()
    return write_folders(home / "in")


def test_dovecot_reaches_every_folder_and_the_names_come_back(convert, home):
    source = write_folders(home / "in", (*IN_FOLDERS, "台北 😀/v1.2/far", "R&-D/odd"))
    assert convert(source, home / "out/Mail", "--to", "maildir").status == 0
    more = [("Entw&APw-rfe 2", "imported"), ("台北 😀.v1_2", "far"), ("R&-D", "odd")]
    assert reached(home) == sorted(REACHED + more)
    again = convert(source, home / "out/Mail", "--to", "maildir")
    assert again == (0, "0 converted, 12 skipped (12 done before), 0 failed", "")
    assert convert(home / "out/Mail", home / "back", "--to", "msg").status == 0
    assert {os.path.dirname(name) for name in files(home / "back")} == {
        *("", "INBOX/Sub", "Entwürfe", "R&D", "R&-D", "_old", "Sent", "Entw&APw-rfe 2"),
        "台北 😀/v1_2",
    }


def test_dovecot_reaches_the_subfolders_of_an_mbox(convert, home):
    convert(write_folders(home / "in"), home / "out/box.mbox")
    found = doveadm(home, f"mbox:{home}/out:UTF-8", "fetch", "hdr.subject", "all")
    assert sorted(each["hdr.subject"] for each in found) == sorted(
        map(os.path.basename, IN_FOLDERS)
    )


@pytest.mark.parametrize("form", ["maildir", "mbox"])
def test_dovecot_sees_every_state_and_what_it_changes_wins(convert, home, form):
    for name, (properties, _) in STATES.items():
        write(home / f"in/{name}.msg", "From here\n>From there\n" + "long " * 300, **properties)
    box = home / "out/box"
    convert(home / "in", box, "--to", form)
    location = f"maildir:{box}" if form == "maildir" else f"mbox:{home}/out:INBOX={box}"
    inbox = "mailbox", "INBOX"
    flags = {
        each["hdr.subject"]: " ".join(sorted({*each["flags"].split("\\")} - {"", "Recent"})).split()
        for each in doveadm(home, location, "fetch", "hdr.subject flags", *inbox)
    }
    assert flags == {name: words.split() for name, (_, words) in STATES.items()}
    doveadm(home, location, "flags", "replace", "\\Answered", *inbox, "not", "subject", "answered")
    doveadm(home, location, "flags", "remove", "\\Answered", *inbox, "subject", "answered")
    write(home / "in/new.msg")
    result = convert(home / "in", box, "--to", form)
    assert result == (0, "1 converted, 6 skipped (6 done before), 0 failed", "")
    assert len(doveadm(home, location, "fetch", "uid", *inbox)) == 7
    convert(box, home / "back", "--to", "msg")
    assert states_of(home / "back") == dict.fromkeys(STATES, "R") | {"answered": "S", "new": "S"}
    texts = {msgfs.open_message(path).body_text[:22] for path in (home / "back").glob("*.msg")}
    assert texts == {"From here\n>From there\n", "Some text.\n"}


def test_an_mbox_of_dovecot_keeps_its_lines_and_loses_its_record(convert, home):
    (home / "out").mkdir()
    location, body = f"mbox:{home}/out:INBOX={home}/out/box", ">From here\n" + "long\n" * 300
    doveadm(home, location, "mailbox", "create", "Box")
    (home / "out/Box").write_text(
        "From MAILER_DAEMON  Thu Feb  1 09:30:00 2024\nSubject: DON'T DELETE THIS MESSAGE\n"
        "X-IMAP: 1706779800 0000000000\nStatus: RO\n\nThis is no message.\n\n"
        f"From a  Thu Feb  1 09:30:00 2024\nSubject: kept\n\n{body}\n"
    )
    doveadm(home, location, "flags", "add", "\\Seen", "mailbox", "Box")
    assert b"Content-Length" in (home / "out/Box").read_bytes()
    result = convert(home / "out/Box", home / "back", "--to", "msg")
    assert result[:2] == (0, "1 converted, 0 skipped, 0 failed")
    assert "1 left out (the record that Dovecot" in result.errors
    assert msgfs.open_message(home / "back/000002.msg").body_text == body


def test_a_maildir_of_a_release_is_moved_and_extended_without_doubling(convert, home, released):
    (home / "out/Mail/.Inbox/new/1706779801.M1.host").write_text("Subject: delivered\n\n.\n")
    write(released / "Entwürfe/new.msg")
    result = convert(released, home / "out/Mail", "--to", "maildir")
    assert result[:2] == (0, "1 converted, 10 skipped (10 done before), 0 failed")
    assert "5 moved" in result.errors
    more = [("INBOX", "delivered"), ("Entwürfe", "new"), ("Entwürfe 2", "imported")]
    assert reached(home) == sorted(REACHED + more)
    assert convert(released, home / "out/Mail", "--to", "maildir", "--force").status == 0
    assert reached(home) == sorted(REACHED + more)


def test_an_mbox_of_a_release_is_extended_without_doubling(convert, home, released):
    before = (home / "out/box.mbox").read_bytes()
    write(released / "new.msg")
    for converted, done in ((1, 10), (0, 11)):
        result = convert(released, home / "out/box.mbox")
        assert result[:2] == (
            0,
            f"{converted} converted, {done} skipped ({done} done before), 0 failed",
        )
    assert (home / "out/box.mbox").read_bytes().startswith(before)
    assert [each["Subject"] for each in mailbox.mbox(home / "out/box.mbox")] == [
        "same",
        "top",
        "new",
    ]
    (released / "top.msg").unlink()
    assert "--force" in convert(released, home / "out/box.mbox").errors


def test_a_changed_source_is_not_taken_for_what_a_release_wrote(convert, home, released):
    write(released / "top.msg", "Other words.\n", PidTagSearchKey=b"top".ljust(16))
    result = convert(released, home / "out/Mail", "--to", "maildir")
    assert result[:2] == (1, "0 converted, 9 skipped (9 done before), 1 failed")


def test_files_of_a_release_are_kept_until_they_are_forced(convert, home, released):
    (old,) = (home / "out/Mail/.Sent/cur").iterdir()
    (target := home / "out.eml").write_bytes(old.read_bytes().replace(b"\n", b"\r\n"))
    result = convert(released / "Sent/out.msg", target)
    assert result[:2] == (0, "0 converted, 1 skipped (1 done before), 0 failed")
    assert "1 kept (as an earlier msgfs wrote it" in result.errors
    assert convert(released / "top.msg", target).status == 1
    assert convert(released / "Sent/out.msg", target, "--force").last_line.startswith("1 converted")


def test_a_name_that_the_top_gains_later_doubles_nothing_in_the_inbox(convert, tmp_path):
    for name in ("Inbox/same", "same"):
        convert(write_folders(tmp_path / "in", [name]), tmp_path / "Mail", "--to", "maildir")
    assert len(mailbox.Maildir(tmp_path / "Mail")) == 2


@given(st.lists(st.text("aA&-,+~.é\u0301😀\n" * 3 + "x", min_size=1, max_size=120), max_size=4))
def test_every_folder_gets_a_directory_of_its_own_that_dovecot_opens(names):
    folders = [(), *((name,) for name in names), *((name, name) for name in names)]
    given_names = maildir.directories(dict.fromkeys(folders))
    assert len({name.lower() for name in given_names.values()}) == len(set(folders))
    assert all(
        len(name) <= 255 and maildir.is_reachable(name) for name in given_names.values() if name
    )
