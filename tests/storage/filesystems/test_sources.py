"""Editing sources that lie on sshfs, overlayfs, exFAT, NTFS and rclone."""

import fcntl
import os
import re
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext

import pytest

import msgfs
from msgfs.storage import replace
from msgfs.storage.snapshot import SLURP_SIZE
from tests.support import books, old_books
from tests.support import messages as m
from tests.support.mounting import run, wait_until

LARGE = bytes(range(256)) * (SLURP_SIZE // 200)


def large_message(path):
    """Too large to be read whole, so that msgfs holds it open."""
    return m.write(path, m.message({m.SUBJECT: "old"}, (), [m.file("data", LARGE)]))


def subject(path):
    return m.text(m.streams(path), m.SUBJECT)


def save(point, text, path="properties/PidTagSubject"):
    return run("tee", point / path, input=text, check=False).returncode == 0


def log(point):
    return (point / ".msgfs/log").read_text()


@contextmanager
def watching(path):
    """Gives the set of the listings that the path's folder has had."""
    seen, stop = set(), threading.Event()

    def watch():
        while not stop.wait(0.0002):
            seen.update(os.listdir(path.parent), () if path.exists() else ["missing"])

    (watcher := threading.Thread(target=watch)).start()
    try:
        yield seen
    finally:
        stop.set()
        watcher.join()


def test_on_sshfs_the_source_is_never_missing_and_nothing_is_hidden(sshfs, mount):
    source = large_message(sshfs.server / "x.msg")
    point = mount(sshfs.client)
    with watching(source) as seen, open(point / "x.msg/attachments/data", "rb") as reader:
        for number in range(100):
            (point / "x.msg/properties/PidTagSubject").write_text(f"save {number}")
            assert os.listdir(point) == ["x.msg"]
        assert reader.read() == LARGE
    assert subject(source) == "save 99"
    assert [name for name in seen if not name.startswith(".msgfs-")] == ["x.msg"]
    assert os.listdir(sshfs.server) == ["x.msg"]


def test_two_writers_on_sshfs_lose_no_edit(sshfs, mount):
    source = m.write(sshfs.server / "x.msg")
    points = [mount(sshfs.client / "x.msg") for _ in range(2)]

    def write(number):
        return save(points[number % 2], str(number), f"attachments/{number}.new")

    with ThreadPoolExecutor(2) as pool:
        assert all(pool.map(write, range(12)))
    names = {each.name for each in msgfs.open_message(source).attachments}
    assert names >= {f"{number}.new" for number in range(12)}


@pytest.mark.parametrize(
    ("is_held_open", "rules", "outcome"),
    [
        (False, "fail", "old"),
        (False, "lose", "new"),
        (False, "lose fail*", "named"),
        (True, "fail", "old"),
        (True, "ok fail", "new"),
        (True, "ok fail*", "named"),
    ],
)
def test_a_failed_rename_leaves_a_version_or_says_where_it_is(
    sshfs, mount, is_held_open, rules, outcome
):
    source = large_message(sshfs.server / "x.msg")
    point = mount(sshfs.client)
    assert save(point / "x.msg", "old\n") and save(point / "x.msg", "1", "properties/0x66010003")
    sshfs.rules.write_text(rules)
    # Another program that has it open makes libfuse rename twice.
    with open(sshfs.client / "x.msg", "rb") if is_held_open else nullcontext():
        assert save(point / "x.msg", "new") == (outcome == "new")
    if outcome == "named":
        os.listdir(point)  # A listing clears away what a crash has left, but not this.
        (staged,) = re.findall(r"is whole in \S+/(\S+): rename it to x.msg", log(point))
        assert subject(sshfs.server / staged) == "new"
    else:
        assert subject(source) == outcome
        wait_until(lambda: os.listdir(sshfs.server) == ["x.msg"])


@pytest.mark.parametrize("step", range(8))
def test_a_book_of_four_files_survives_a_rename_that_loses_its_target(sshfs, step):
    old_books.write_set(sshfs.server, 3)
    browse = next(path.name for path in sshfs.server.iterdir() if "browse" in path.name)
    names = sorted(os.listdir(sshfs.server))

    def edit(title):
        book = msgfs.open_address_book(sshfs.client / browse)
        next(iter(book.records.values()))["PidTagTitle"] = title
        book.save()

    edit("old")
    sshfs.rules.write_text("ok " * step + "lose")
    with pytest.raises(OSError):
        edit("new")
    book = msgfs.open_address_book(sshfs.server / browse)
    assert next(iter(book.records.values()))["PidTagTitle"] == ("old" if step < 4 else "new")
    wait_until(lambda: sorted(os.listdir(sshfs.server)) == names)


def test_a_filesystem_that_cannot_rename_over_an_open_file_is_only_read(sshfs, mount):
    """So it is with SMB through gvfs, and with drvfs."""
    before = m.write(sshfs.server / "x.msg").read_bytes()
    sshfs.rules.write_text("busy*")
    point = mount(sshfs.client / "x.msg")
    assert not save(point, "new")
    assert "cannot rename a file over one that is in use" in log(point)
    assert (point / "properties/PidTagSubject").read_text() == "Hello\n"
    assert os.listdir(sshfs.server) == ["x.msg"]
    assert (sshfs.server / "x.msg").read_bytes() == before


def test_on_rclone_the_refusal_says_why_and_what_helps(rclone, mount):
    before = m.write(rclone.server / "x.msg").read_bytes()
    point = mount(rclone.client / "x.msg")
    assert not save(point, "new")
    assert "cannot be saved safely" in log(point) and "--vfs-cache-mode writes" in log(point)
    assert (rclone.server / "x.msg").read_bytes() == before
    assert os.listdir(rclone.server) == ["x.msg"]


def test_the_first_edit_in_the_lower_layer_of_an_overlay_is_no_conflict(overlay, mount):
    for name in ("library.msg", "mount.msg"):
        m.write(overlay.lower / name)
    large_message(overlay.lower / "large.msg")
    books.write_book(overlay.lower / "udetails.oab", 3)
    merged = overlay.mounted()
    for name in ("library.msg", "large.msg"):
        message = msgfs.open_message(merged / name)
        message.subject = "new"
        message.save()
    book = msgfs.open_address_book(merged / "udetails.oab")
    book.add_record("new@example.com")
    book.save()
    assert save(mount(merged) / "mount.msg", "new")
    assert {subject(path) for path in merged.glob("*.msg")} == {"new"}
    assert "new@example.com" in msgfs.open_address_book(merged / "udetails.oab").records


@pytest.mark.parametrize("kind", ["exfat", "ntfs"])
def test_sources_on_the_filesystems_of_windows_are_edited(kind, request, mount):
    source = large_message(request.getfixturevalue(kind) / "x.msg")
    point = mount(source.parent)
    for number in range(5):
        assert save(point / "x.msg", f"save {number}")
    assert subject(source) == "save 4" and os.listdir(source.parent) == ["x.msg"]


def test_a_name_that_changes_only_in_letter_case_stays_one_item(exfat, mount):
    source = m.write(exfat / "report.msg")
    point = mount(exfat)
    assert save(point / "report.msg", "first")
    run("mv", source, exfat / "other")
    run("mv", exfat / "other", exfat / "Report.MSG")
    wait_until(lambda: os.listdir(point) == ["Report.MSG"])
    assert save(point / "Report.MSG", "second")
    if (point / "report.msg").exists():
        wait_until(
            lambda: (point / "report.msg/properties/PidTagSubject").read_text() == "second\n"
        )
        assert save(point / "report.msg", "second")
    assert os.listdir(exfat) == os.listdir(point) == ["Report.MSG"]
    assert subject(exfat / "Report.MSG") == "second"


def test_a_local_writer_waits_for_a_lock_on_the_source_itself(tmp_path):
    """That is the lock which every earlier version takes."""
    message = msgfs.open_message(source := m.write(tmp_path / "x.msg"))
    message.subject = "new"
    with ThreadPoolExecutor(1) as pool:
        with open(source, "r+b") as other:
            fcntl.flock(other, fcntl.LOCK_EX)
            saved = pool.submit(message.save)
            with pytest.raises(TimeoutError):
                saved.result(0.2)
        saved.result(20)
    assert subject(source) == "new"


def test_a_staged_file_is_cleared_away_only_if_its_source_is_there(tmp_path, mount):
    source = m.write(tmp_path / "source/x.msg")
    for name in ("x.msg", "gone.msg"):
        shutil.copy(source, replace.temporary_path(str(source.with_name(name))))
    assert os.listdir(mount(source.parent)) == ["x.msg"]
    assert set(os.listdir(source.parent)) == {"x.msg", replace.temporary_path("gone.msg")}
