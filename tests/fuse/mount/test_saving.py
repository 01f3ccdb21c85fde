"""When a save happens, what it refuses, and what readers see of it."""

import errno
import mmap
import os
import random
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.support import messages as m
from tests.support.mounting import run, sh, wait_until


@contextmanager
def fails(number):
    with pytest.raises(OSError) as caught:
        yield
    assert caught.value.errno == number


def subject(source):
    return m.text(m.streams(source), m.SUBJECT)


def test_close_and_fsync_each_put_the_edit_into_the_source(mount, source):
    with open(mount(source) / "properties/PidTagSubject", "wb", buffering=0) as file:
        os.close(os.dup(file.fileno()))
        assert subject(source) == "Hello"
        file.write(b"one")
        os.fsync(file.fileno())
        assert subject(source) == "one"
        file.write(b" two")
    assert subject(source) == "one two"


def test_what_changes_nothing_does_not_touch_the_source(mount, source):
    before = source.stat()
    sh(
        """cd properties; echo Hello > PidTagSubject; printf ' 0x1' > PidTagImportance
        touch PidTagSubject; chmod 600 PidTagSubject; sed -i s/absent/x/ ../body.txt
        grep -r Hello .. > /dev/null""",
        mount(source),
    )
    assert source.stat().st_ctime_ns == before.st_ctime_ns


def test_emptying_and_truncating(mount, source):
    point = mount(source)
    shown = sh(
        """: > properties/PidTagSubject; truncate -s 5 attachments/a.txt; touch attachments/empty
        : > properties/PidTagImportance
        cat properties/PidTag{Subject,Importance} attachments/a.txt""",
        point,
    )
    os.truncate(point / "body.txt", 3)
    assert shown.stdout == "\n1\nfirst"
    found = m.streams(source)
    assert (m.text(found, m.SUBJECT), m.text(found, m.BODY)) == ("", "fir")
    assert found[f"{m.attachment_path(4)}/{m.stream(m.DATA)}"] == b""


def test_a_bad_value_is_refused_in_write_and_its_truncation_is_not_saved(mount, source):
    before, point = source.read_bytes(), mount(source)
    for command, said in [
        ("echo 01/02/2024 > PidTagClientSubmitTime", "ambiguous"),
        ("echo many > PidTagSensitivity", "whole number"),
        (r"printf 'caf\xe9\n' > PidTagSubject", "not UTF-8"),
        ("echo plain > ../body.rtf", "RTF starts with"),
    ]:
        assert "Invalid argument" in sh(command, point / "properties", check=False).stderr
        assert said in (point / ".msgfs/log").read_text().splitlines()[-1]
    assert not (point / "properties/PidTagSensitivity").exists() and ".msgfs" not in os.listdir(
        point
    )
    assert "PidTagSubject: line 1" in mount.unmount(point) and source.read_bytes() == before


def test_flags_hold_for_root_too_until_unlocked(mount, tmp_path):
    root = m.message(
        {m.SUBJECT: "s", m.CLASS: "c", 0x66FF001F: "x"},
        flags={m.SUBJECT: 2, m.CLASS: 7, 0x66FF001F: 4},
    )
    source = m.write(tmp_path / "x.msg", root)
    folder = mount(source) / "properties"
    with fails(errno.EACCES):
        (folder / "PidTagSubject").write_text("new")
    with fails(errno.EACCES):
        (folder / "0x66FF001F").read_text()
    for name in ("PidTagSubject", "PidTagMessageClass"):
        with fails(errno.EPERM):
            (folder / name).unlink()
    assert sh("sed -i s/s/t/ PidTagSubject", folder, check=False).returncode
    script = "cat 0x66FF001F; echo new > PidTagSubject; rm PidTagMessageClass"
    assert sh(script, mount(source, "unlock") / "properties").stdout == "x\n"
    assert subject(source) == "new" and m.stream(m.CLASS) not in m.streams(source)


@pytest.mark.parametrize("what", ["file", "folder", "mount"])
def test_what_is_read_only_refuses(mount, source, what):
    point = mount(source, *["ro"] * (what == "mount"))
    if what != "mount":
        (source if what == "file" else source.parent).chmod(0o555)
    with fails(errno.EROFS if what == "mount" else errno.EACCES):
        (point / "body.txt").write_text("x")
    assert what == "mount" or f"source {what} " in (point / ".msgfs/log").read_text()


@pytest.mark.parametrize("new", ["Howdy", "A longer one", "Hi"])
def test_every_dependent_file_shows_a_save_at_once(mount, source, new):
    point = mount(source)
    names = [
        "summary.txt",
        "properties.tsv",
        "properties/PidTagNormalizedSubject",
        "properties/0x0037001F",
    ]
    times = {
        name: (point / name).stat().st_mtime_ns for name in names if (point / name).read_text()
    }
    (point / "properties/PidTagSubject").write_text(new)
    for name in names:
        found = (point / name).stat()
        text = (point / name).read_text()
        assert f"{new}\n" in text and "Hello" not in text
        assert found.st_size == len(text) and found.st_mtime_ns > times[name]


def test_the_forms_of_the_body_come_and_go_at_once(mount, source):
    shown = sh(
        r"""echo '<p>marked</p>' > body.html; cat body.txt
        echo '{\rtf1 rich é}' > body.rtf; test ! -e body.html; cat body.txt; echo
        rm body.rtf; cat body.txt; echo; echo plain > body.txt; cat properties/PidTagBody
        rm body.txt; test ! -e properties/PidTagBody; echo again > body.txt; cat body.txt""",
        mount(source),
    )
    assert shown.stdout.split() == ["marked", "rich", "é", "rich", "é", "plain", "again"]


@pytest.mark.parametrize("size", [3000, 600_000])
@pytest.mark.parametrize("through", ["this mount", "another"])
def test_an_open_file_keeps_reading_its_version(mount, tmp_path, size, through):
    source = m.write(tmp_path / "x.msg", m.message(None, (), [m.file("a", b"o" * size)]))
    path = mount(source) / "attachments/a"
    other = path if through == "this mount" else mount(source) / "attachments/a"
    with open(path, "rb", buffering=0) as old:
        first = old.read(10)
        for new in (b"n" * size, b"short", b"l" * 2 * size):
            other.write_bytes(new)
            assert path.read_bytes() == new and path.stat().st_size == len(new)
        other.unlink()
        assert first + old.read() == b"o" * size and os.fstat(old.fileno()).st_size == size


def test_mmap_and_sendfile_get_the_whole_of_a_generated_file(mount, source, tmp_path):
    point = mount(source)
    os.listdir(point)
    fd = os.open(point / "properties.tsv", os.O_RDONLY)
    with open(tmp_path / "copy", "wb") as copy, open(fd, "rb") as file:
        os.sendfile(copy.fileno(), fd, 0, 1 << 20)
        assert (
            (tmp_path / "copy").read_bytes()
            == mmap.mmap(fd, 0, prot=mmap.PROT_READ)[:]
            == file.read()
        )


def test_an_edit_meets_a_change_from_another_mount(mount, source):
    ours, theirs = mount(source) / "properties", mount(source) / "properties"
    with open(ours / "PidTagSubject", "w") as file:
        (theirs / "PidTagImportance").write_text("2")
        file.write("mine")
    assert (subject(source), m.number(m.streams(source), 0x00170003)) == ("mine", 2)
    for is_written_first in (True, False):
        with fails(errno.ESTALE), open(ours / "PidTagSubject", "wb", buffering=0) as file:
            file.write(b"lost" * is_written_first)
            (theirs / "PidTagSubject").write_text(f"theirs {is_written_first}")
            file.write(b"!")
        assert subject(source) == f"theirs {is_written_first}"


def test_names_do_not_shift_whoever_removes(mount, tmp_path):
    files = [m.file("a.txt", b"1"), m.file("a.txt", b"22"), m.file("a.txt", b"333")]
    source = m.write(tmp_path / "x.msg", m.message(None, list(map(m.person, "abc")), files))
    ours, theirs = mount(source), mount(source)
    sh("ls recipients attachments", ours)
    sh("rmdir recipients/0; rm attachments/a.txt", theirs)
    for point in (ours, theirs):
        assert os.listdir(point / "recipients") == ["1", "2"]
        assert (point / "attachments/a (3).txt").read_text() == "333"
        assert (point / "recipients/1/PidTagDisplayName").read_text() == "b\n"
    assert os.listdir(mount(source) / "recipients") == ["0", "1"]


def test_attachments_recipients_and_storages_by_cp_mv_rm_and_mkdir(mount, source):
    sh(
        """mkdir recipients/3; echo 3 > recipients/3/PidTagRecipientType
        echo eve > recipients/3/PidTagDisplayName; cd attachments
        mv a.txt 'new name.pdf'; mv Inner.msg Outer.msg; mv b.bin Outer.msg/attachments/
        echo paint > Picture.ole/CONTENTS; mkdir Picture.ole/sub; echo s > Picture.ole/sub/s
        mv Picture.ole/sub/s Picture.ole/sub/t; echo 0x10 > '.properties/new name.pdf/0x66FF0003'
        test "$(ls)" = "$(printf '%s\\n' Outer.msg Picture.ole 'new name.pdf' | sort)" """,
        mount(source),
    )
    found, first = m.streams(source), m.attachment_path(0) + "/"
    inner, picture = (f"{m.attachment_path(n)}/{m.stream(0x3701000D)}/" for n in (1, 2))
    assert m.text(found, 0x0E02001F) == "eve" and m.text(found, m.FILENAME, first) == "new name.pdf"
    assert (
        m.text(found, 0x3712001F, first) == "a@example.com"
        and m.number(found, 0x66FF0003, first) == 16
    )
    assert len(found[f"{inner}{m.attachment_path(1)}/{m.stream(m.DATA)}"]) == 5120
    assert (found[picture + "CONTENTS"], found[picture + "sub/t"]) == (b"paint\n", b"s\n")


def test_a_large_attachment_goes_in_by_way_of_the_disk_and_leaves_no_trace(mount, source, tmp_path):
    data = random.Random(0).randbytes(50_000_000)
    (tmp_path / "big").write_bytes(data)
    size, point = source.stat().st_size, mount(source)
    run("cp", tmp_path / "big", point / "attachments")
    run("cmp", tmp_path / "big", point / "attachments/big")
    status = Path(f"/proc/{mount.daemons[point].pid}/status").read_text()
    assert int(status.split("VmHWM:")[1].split()[0]) < 75_000
    name = f"{m.attachment_path(4)}/{m.stream(m.DATA)}"
    assert run("gsf", "cat", source, name, text=False).stdout == data
    run("rm", point / "attachments/big", point / "attachments/b.bin", point / "attachments/a.txt")
    left = source.read_bytes()
    assert len(left) < size and bytes(range(100, 140)) not in left and b"first line" not in left


def test_the_2049th_attachment_is_refused_clearly(mount, tmp_path):
    point = mount(m.write(tmp_path / "x.msg", m.message(None, [{}] * 2048, [{}] * 2048)))
    for command in ("cp summary.txt attachments/", "mkdir recipients/new"):
        assert "No space" in sh(command, point, check=False).stderr
    assert (point / ".msgfs/log").read_text().count("at most 2048") == 2


def test_backup_keeps_each_source_as_it_was_and_overwrites_no_backup(mount, source, tmp_path):
    versions = []
    m.write(source.with_name("untouched.msg"))
    for text in ("one", "two"):
        versions.append(source.read_bytes())
        point = mount(source.parent, f"backup={tmp_path}/kept")
        sh(f"echo {text} > body.txt; echo {text} {text} > body.txt", point / "x.msg")
    kept = {path.name: path.read_bytes() for path in (tmp_path / "kept").iterdir()}
    assert kept == dict(zip(["x.msg", "x (2).msg"], versions, strict=True))


def test_owner_mode_and_symlink_of_the_source_are_kept(root, mount, source):
    os.chown(source, 12, 34)
    source.chmod(0o604)
    (link := source.with_name("link")).symlink_to("x.msg")
    (mount(link) / "properties/PidTagSubject").write_text("new")
    found = source.stat()
    assert (found.st_uid, found.st_gid, found.st_mode & 0o777) == (12, 34, 0o604)
    assert link.is_symlink() and subject(source) == "new"


def test_a_file_that_is_unlinked_while_open_is_not_brought_back(mount, source):
    point = mount(source)
    with open(point / "attachments/new", "w") as new:
        os.unlink(new.name)
        new.write("x")
    with fails(errno.ESTALE), open(point / "attachments/a.txt", "a") as old:
        os.unlink(old.name)
        old.write("x")
    wait_until(
        lambda: os.listdir(point / "attachments")[:-1] == ["b.bin", "Inner.msg", "Picture.ole"]
    )
    assert m.attachment_path(3) + "/" not in m.streams(source)
