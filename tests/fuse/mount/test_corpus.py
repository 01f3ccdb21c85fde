import hashlib
import os
from pathlib import Path

import extract_msg

from tests.support import messages as m
from tests.support.mounting import run, sh
from tests.support.strictness import check_like_windows

SUBJECT_PARTS = {m.stream(id << 16 | code) for id in (0x37, 0x3D, 0xE1D) for code in (0x1E, 0x1F)}


def value(path):
    return path.read_bytes().decode()[:-1] if path.exists() else None


def test_every_message_shows_what_it_should(mount, corpus):
    folder, expected = corpus
    point = mount(folder, "ro")
    assert len(expected) == 90
    for entry in expected:
        root = point / entry["file"]
        assert value(root / "properties/PidTagSubject") == entry["subject"]
        body = (entry["body_start"] or "").replace("\r\n", "\n").rstrip("\r").replace("\r", "\n")
        assert (root / "body.txt").read_bytes().decode().startswith(body)
        names = os.listdir(root / "properties")
        assert sum(not name.endswith(".xml") for name in names) == entry["properties"]
        numbers = range(len(os.listdir(root / "recipients")))
        assert [value(root / f"recipients/{n}/PidTagDisplayName") or "" for n in numbers] == entry[
            "recipients"
        ]
        paths = [root / "attachments" / name for name in os.listdir(root / "attachments")[1:]]
        for path, attachment in zip(paths, entry["attachments"], strict=True):
            if "sha256" in attachment:
                assert hashlib.sha256(path.read_bytes()).hexdigest() == attachment["sha256"]
                assert path.name.startswith(Path(attachment["name"] or "").stem)
            else:
                assert value(path / "properties/PidTagSubject") == attachment["embedded_subject"]
    (picture,) = [path for path in point.glob("*/*.msg") if path.is_file()]
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_grep_and_find_finish_and_every_size_is_exact(mount, corpus):
    point = mount(corpus[0])
    found = run("grep", "-rl", "Aftergood", point)
    assert "53784_succeeds.msg/body.txt" in found.stdout and not found.stderr
    listed = run("find", point, "-type", "f", "-printf", r"%s %p\0")
    assert not listed.stderr and listed.stdout.count("\0") > 20_000
    for line in listed.stdout.split("\0")[:-1]:
        size, path = line.split(" ", 1)
        with open(path, "rb", buffering=0) as file:
            assert len(file.read()) == int(size), path


def subject_by_extract_msg(path):
    try:
        with extract_msg.MSGFile(path, delayAttachments=True) as other:
            return other.getStringStream("__substg1.0_0037") or ""
    except Exception:
        return None


def test_an_edit_changes_nothing_else_and_other_readers_see_it(mount, corpus):
    folder, expected = corpus
    point = mount(folder)
    for entry in expected:
        path = folder / entry["file"]
        before, opened = m.streams(path, strict=False), subject_by_extract_msg(path)
        sh('echo "New subject" > properties/PidTagSubject', point / entry["file"])
        after = m.streams(path)
        assert m.differences(before, after) <= SUBJECT_PARTS
        (name,) = after.keys() & {m.stream(m.SUBJECT), m.stream(0x0037001E)}
        stored = m.utf16("New subject") if name.endswith("F") else b"New subject"
        assert after[name] == stored
        assert run("gsf", "cat", path, name, text=False).stdout == stored
        assert run("7z", "e", "-so", path, name, text=False).stdout == stored
        assert opened is None or subject_by_extract_msg(path) == "New subject"
        check_like_windows(path.read_bytes())
    assert not list(folder.rglob(".msgfs*"))
