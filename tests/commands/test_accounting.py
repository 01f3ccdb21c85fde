"""Every command accounts for all that it was given: as done, left out or failed."""

import gzip
import json
import os
import re
import zipfile

import pytest

from tests.support import messages as m
from tests.support.mounting import msgfs

MAIL = b"From: zoe@example.com\nSubject: Budget by mail\n\nbudget\n"
MBOX = b"From zoe@example.com Tue Apr  2 09:30:00 2024\n" + MAIL + b"\n"
CALENDAR = b"BEGIN:VCALENDAR\r\nVERSION:2.0\r\nEND:VCALENDAR\r\n"
#: What each file of the mixed folder is said to be when it is left out.
OTHERS = {
    "box.pst": "PST",
    "files.zip": "ZIP",
    "note.eml": "Internet mail",
    "renamed.txt": "Internet mail",
    "DOC00001": "Outlook message",
    "inbox": "mbox",
    "12.emlx": "emlx",
    "calendar.ics": "iCalendar",
    "notes.gz": "gzip",
    "empty": "not a message",
    "link.msg": "symlink",
    "pipe.msg": "pipe",
}
GIVEN = len(OTHERS) + 3


@pytest.fixture
def mixed(tmp_path):
    """Two sound messages, a damaged one, and the others."""
    (folder := tmp_path / "mixed").mkdir()
    (folder / "below").mkdir()
    for name in ("a.msg", "below/b.MSG", "DOC00001"):
        m.write(folder / name, m.message({m.SUBJECT: "Budget"}))
    with zipfile.ZipFile(folder / "files.zip", "w") as archive:
        archive.write(folder / "a.msg", "a.msg")
    for name, data in {
        "cut.msg": (folder / "a.msg").read_bytes()[:300],
        "box.pst": b"!BDN" + bytes(600),
        "note.eml": MAIL,
        "renamed.txt": MAIL,
        "inbox": MBOX * 2,
        "12.emlx": b"%d\n" % len(MAIL) + MAIL,
        "calendar.ics": CALENDAR,
        "notes.gz": gzip.compress(b"notes"),
        "empty": b"",
    }.items():
        (folder / name).write_bytes(data)
    (folder / "link.msg").symlink_to("a.msg")
    os.mkfifo(folder / "pipe.msg")
    return folder


def left_out(result):
    return sum(map(int, re.findall(r"^msgfs: (\d+) left out", result.stderr, re.MULTILINE)))


def test_check(mixed):
    result = msgfs("check", mixed, check=False)
    assert result.stdout.endswith("2 of 3 sound\n")
    assert 3 + left_out(result) == GIVEN


def test_json_names_all_that_was_left_out_and_what_it_is(mixed):
    found = json.loads(msgfs("check", mixed, "--json", check=False).stdout)["left_out"]
    reasons = {os.path.basename(each["path"]): each["reason"] for each in found}
    assert reasons.keys() == OTHERS.keys()
    assert [name for name, word in OTHERS.items() if word not in reasons[name]] == []


def test_find(mixed):
    result = msgfs("find", mixed, "--text", "budget", check=False)
    done, failed = len(result.stdout.splitlines()), result.stderr.count("cut.msg: ")
    assert (done, failed, result.returncode) == (2, 1, 2)
    assert done + left_out(result) + failed == GIVEN


@pytest.mark.parametrize("form", ["eml", "json", "mbox", "maildir"])
def test_convert(mixed, tmp_path, form):
    result = msgfs("convert", mixed, tmp_path / "out", "--to", form, check=False)
    assert re.search(r"^2 converted, .* 1 failed$", result.stdout, re.MULTILINE)
    assert 2 + left_out(result) + 1 == GIVEN


def test_redact(mixed, tmp_path):
    result = msgfs("redact", mixed, tmp_path / "out", "--text", "budget", "--json", check=False)
    files = json.loads(result.stdout)["files"]
    counts = [sum(bool(each[key]) for each in files) for key in ("clean", "skipped", "failure")]
    assert counts == [2, len(OTHERS), 1] and len(files) == GIVEN


def test_unpack(mixed, tmp_path):
    result = msgfs("unpack", mixed, out := tmp_path / "out", check=False)
    written = len(os.listdir(out)) - 1 + len(os.listdir(out / "below"))
    assert "cut.msg" in result.stderr and result.returncode == 1
    assert written + left_out(result) == GIVEN


def test_many_of_a_kind_are_counted_and_the_first_few_named(tmp_path):
    for number in range(7):
        (tmp_path / f"{number}.eml").write_bytes(MAIL)
    line = msgfs("check", tmp_path).stderr.splitlines()[-1]
    assert line.startswith("msgfs: 7 left out (Internet mail; ")
    assert line.endswith(f"{tmp_path}/2.eml and 4 more")


@pytest.mark.parametrize(
    "words",
    [
        ("convert", "calendar.ics", "out.msg"),
        ("convert", "a.msg", "out.ics"),
        ("convert", "below", "out.csv", "--to", "csv"),
        ("redact", "calendar.ics", "out.msg", "--text", "xy"),
        ("unpack", "calendar.ics", "out"),
        ("unpack", "missing/x.msg", "out"),
    ],
)
def test_a_source_with_which_nothing_can_be_done_fails_and_leaves_no_target(mixed, words):
    command, source, target, *rest = words
    result = msgfs(command, mixed / source, mixed.parent / target, *rest, check=False)
    assert result.returncode and source in result.stderr + result.stdout
    assert os.listdir(mixed.parent) == ["mixed"]


def test_a_message_in_a_mount_is_taken_as_that_message(mount, mixed, tmp_path):
    message = mount(mixed) / "a.msg"
    assert msgfs("check", message).stdout == "1 of 1 sound\n"
    assert msgfs("find", message, "--subject", "budget").stdout == f"{message}\n"
    msgfs("redact", message, out := tmp_path / "out.msg", "--text", "budget")
    assert m.text(m.streams(out), m.SUBJECT) == "REDACTED"
    refusal = msgfs("redact", message, "--in-place", "--text", "budget", check=False)
    assert refusal.returncode == 2 and "in place" in refusal.stderr


def test_an_unpacked_tree_is_no_folder_of_messages(mixed, tmp_path):
    msgfs("unpack", mixed / "a.msg", tree := tmp_path / "a.msg")
    result = msgfs("check", tree, check=False)
    assert result.returncode == 1 and "msgfs pack" in result.stdout
