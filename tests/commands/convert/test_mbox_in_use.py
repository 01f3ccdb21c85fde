"""An mbox that other programs lock, deliver to and mark up, and the states that they leave."""

import fcntl
import mailbox
import os
import socket
import subprocess
import sys
from datetime import UTC, datetime

import pytest

import msgfs
from msgfs.commands.convert import mbox_lock
from msgfs.msg import mail_state
from msgfs.storage import descriptors
from tests.commands.convert.archives import write

DELIVERED = "From c Thu Feb  1 09:30:00 2024\nSubject: delivered\n\ntext\n"
DELIVERY = f"""
import fcntl, os, sys, time
path, kind = sys.argv[1:]
with open(path, "a") as box:
    if kind == "dot":
        open(path + ".lock", "x").close()
    else:
        getattr(fcntl, kind)(box, fcntl.LOCK_EX)
    print(flush=True)
    time.sleep(0.3)
    box.write({DELIVERED!r})
    box.flush()
    if kind == "dot":
        os.unlink(path + ".lock")
"""


def subjects(path):
    return [each["Subject"] for each in mailbox.mbox(path, create=False)]


@pytest.fixture
def box(convert, tmp_path):
    """An mbox of `in/a.msg`, which lacks `in/b.msg`."""
    convert(write(tmp_path / "in/a.msg").parent, tmp_path / "box.mbox")
    write(tmp_path / "in/b.msg")
    return tmp_path / "box.mbox"


@pytest.mark.parametrize("kind", ["dot", "lockf", "flock"])
def test_mail_that_is_delivered_meanwhile_stays(convert, box, kind):
    command, inode = [sys.executable, "-c", DELIVERY, box, kind], box.stat().st_ino
    with subprocess.Popen(command, stdout=subprocess.PIPE) as delivery:
        delivery.stdout.readline()
        result = convert(box.with_name("in"), box)
    assert result == (0, "1 converted, 1 skipped (1 done before), 0 failed", "")
    assert subjects(box) == ["a", "delivered", "b"]
    assert box.stat().st_ino == inode and sorted(os.listdir(box.parent)) == ["box.mbox", "in"]


def test_others_are_shut_out_while_it_grows(box):
    with mbox_lock.locked(str(box)), open(box, "a") as other:
        open(box).close()  # This would end a plain fcntl lock.
        assert box.with_suffix(".mbox.lock").exists()
        for take in (fcntl.lockf, fcntl.flock):
            with pytest.raises(BlockingIOError):
                take(other, fcntl.LOCK_EX | fcntl.LOCK_NB)


def test_a_lock_that_stays_is_named_unless_its_owner_is_gone(convert, box, monkeypatch):
    monkeypatch.setattr(mbox_lock, "WAIT_SECONDS", 0.2)
    lock = box.with_suffix(".mbox.lock")
    lock.write_text(f"{os.getpid()}:{socket.gethostname()}")
    for force in ([], ["--force"]):
        result = convert(box.with_name("in"), box, *force)
        assert result.status == 1 and f"remove {lock}" in result.errors
    assert subjects(box) == ["a"]
    with subprocess.Popen(["true"]) as gone:
        lock.write_text(f"{gone.pid}:{socket.gethostname()}")
    result = convert(box.with_name("in"), box)
    assert result == (0, "1 converted, 1 skipped (1 done before), 0 failed", "")


@pytest.mark.parametrize("written", [3, 60, 250])
@pytest.mark.parametrize("is_killed", [False, True])
def test_an_append_that_ends_early_leaves_no_half_message(
    convert, box, monkeypatch, written, is_killed
):
    before, write_at = box.read_bytes(), descriptors.write_at

    def write_some(fd, offset, data):
        write_at(fd, offset, data[:written])
        if data:
            raise os._exit(0) if is_killed else OSError(28, "No space left on device")

    with monkeypatch.context() as patched:
        patched.setattr(descriptors, "write_at", write_some)
        if not is_killed or not (pid := os.fork()):
            assert convert(box.with_name("in"), box).status == 1
        else:
            os.waitpid(pid, 0)
    assert len(box.read_bytes()) == len(before) + written * is_killed
    assert convert(box.with_name("in"), box).status == 0
    convert(box.with_name("in"), fresh := box.with_name("fresh.mbox"))
    assert box.read_bytes() == fresh.read_bytes()


@pytest.mark.parametrize(
    ("header", "letters"),
    [
        ("Status: O\nX-Mozilla-Status: 0005\nX-Msgfs-State: FS", ""),
        ("X-Mozilla-Status: 0001\nX-Msgfs-State: S", ""),
        ("Status: RO\nX-Status: FT\nX-Mozilla-Status: 0002\nX-Msgfs-State: DFS", "DR"),
        ("Status: RO\nX-Status: A\nX-Mozilla-Status: 0000\nX-Msgfs-State: -", "RS"),
        ("Status: RO\nX-Mozilla-Status: 1001\nX-Msgfs-State: PS", "PS"),
        ("Status: O\nX-Mozilla-Status: 0001", "S"),
        ("Status: RO\nX-Keywords: $Forwarded Junk", "PS"),
        ("Status: RO\nX-Status: D", "ST"),
        ("X-Gmail-Labels: Inbox,Unread,Starred", "F"),
        ("X-Gmail-Labels: Sent,Opened", "S"),
    ],
)
def test_the_state_is_that_of_the_field_that_was_changed(convert, tmp_path, header, letters):
    line = "From 17@xxx Tue Apr 02 09:30:00 +0000 2024"
    (tmp_path / "x.mbox").write_text(f"{line}\n{header}\nSubject: s\n\ntext\n")
    result = convert(tmp_path / "x.mbox", tmp_path / "x.msg")
    message = msgfs.open_message(tmp_path / "x.msg")
    assert mail_state.to_letters(mail_state.of(message)) == letters
    assert ("marked as deleted" in result.errors) == ("T" in letters)
    assert message.date == datetime(2024, 4, 2, 9, 30, tzinfo=UTC)


def test_what_thunderbird_has_deleted_is_left_out_unless_it_is_named(convert, tmp_path):
    mail = "From - Thu Feb 01 09:30:00 2024\nX-Mozilla-Status: {}\nSubject: s\n\ntext\n\n"
    (tmp_path / "Inbox").write_text(mail.format("0009") + mail.format("0001"))
    result = convert(tmp_path / "Inbox", tmp_path / "out", "--to", "msg")
    assert os.listdir(tmp_path / "out") == ["000002.msg"]
    assert "1 left out (deleted in Thunderbird" in result.errors
    assert convert(result.errors.split("): ")[1].strip(), tmp_path / "deleted.msg").status == 0


def test_a_compacted_mbox_doubles_nothing_in_a_maildir(convert, tmp_path):
    mails = [f"From a Thu Feb  1 09:30:00 2024\nSubject: {name}\n\ntext\n\n" for name in "abc"]
    for kept in (mails, mails[1:]):
        (tmp_path / "Inbox").write_text("".join(kept))
        assert convert(tmp_path / "Inbox", tmp_path / "Mail", "--to", "maildir").status == 0
    assert len(mailbox.Maildir(tmp_path / "Mail")) == 3
