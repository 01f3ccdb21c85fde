"""`msgfs undo`, and what is left in the kept area, through real mounts."""

import os

import pytest

from tests.support import books, old_books
from tests.support import messages as m
from tests.support.mounting import msgfs, sh


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_each_command_is_undone_in_turn_and_shows_so_at_once(mount, source):
    top, versions = mount(source.parent) / "x.msg", []
    for script in (
        "sed -i s/first/final/ attachments/a.txt",
        "rm -r attachments/Inner.msg",
        "install summary.txt body.txt",
    ):
        versions.append(source.read_bytes())
        sh(script, top)
    for path in ("body.txt", "attachments/Inner.msg/body.txt", "."):
        msgfs("undo", top / path)
        assert source.read_bytes() == versions.pop()
        assert (top / "body.txt").read_text() == "first line\nsecond line\n"
    assert (top / "attachments/a.txt").read_text() == "first line\n"
    assert "there is no save to undo" in msgfs("undo", top, check=False).stderr
    assert os.listdir(source.parent) == ["x.msg"] and not mount.kept()


def test_all_undoes_a_wipe_by_one_process_for_each_file(mount, source):
    before, point = source.read_bytes(), mount(source)
    sh(r"find . -type f -exec rm -f {} \;", point, check=False)
    assert source.read_bytes() != before
    msgfs("undo", "--all", point)
    assert source.read_bytes() == before


@pytest.mark.parametrize("version", [3, 4])
def test_a_book_is_undone_with_all_its_files(mount, tmp_path, version):
    (folder := tmp_path / "book").mkdir()
    old_books.write_set(folder, 3) if version == 3 else books.write_book(folder / "a.oab", 3)
    before, point = contents(folder), mount(folder)
    record = next(point.glob("*/records/*"))
    sh("echo Made-up > PidTagTitle", record)
    assert contents(folder) != before
    msgfs("undo", record)
    assert contents(folder) == before


def test_a_refusal_says_why_and_changes_nothing(mount, source, tmp_path):
    ours, off = mount(source), mount(source, "undo=0")
    for point in (ours, off):
        (point / "properties/PidTagSubject").write_text(point.name)
    before = source.read_bytes()
    for path, reason in (
        (ours, "someone else has changed"),
        (off, "undo=0"),
        (mount(source, "ro"), "read-only"),
        (mount(source.parent), "not in a message"),
        (tmp_path, "not in a msgfs mount"),
    ):
        result = msgfs("undo", path, check=False)
        assert result.returncode == 1 and reason in result.stderr and str(path) in result.stderr
    assert source.read_bytes() == before


def test_a_kept_file_outlives_a_kill_and_is_named_by_the_next_mount_and_by_unmount(mount, source):
    point = mount(source)
    sh("cp body.txt body.txt.orig", point)
    mount.daemons[point].kill()
    mount.unmount(point)
    (kept,) = mount.state.rglob("body.txt.orig")
    assert kept.read_text() == "first line\nsecond line\n"
    point = mount(source)
    sh("cp body.txt body.txt.bak", point)
    said = msgfs("unmount", point).stderr
    assert str(kept) in said and "/body.txt.bak" in said
    log = mount.unmount(point)
    assert str(kept) in log and "/body.txt.bak" in log
    assert m.text(m.streams(source), m.BODY).startswith("first")
