"""A folder as the source."""

import errno
import os

import pytest

from msgfs.storage.snapshot import SLURP_SIZE
from tests.support import messages as m
from tests.support.mounting import run, sh, wait_until


def test_items_are_directories_and_the_rest_is_mirrored_read_only(mount, source):
    folder = source.parent
    m.write(folder / "sub/UPPER.MSG"), m.write(folder / "t.oft"), m.write(folder / "other.doc")
    (folder / "fake.msg").write_text("text")
    (folder / os.fsdecode(b"caf\xe9")).write_text("odd name")
    (folder / "link.msg").symlink_to("x.msg")
    os.mkfifo(folder / "pipe.msg")
    point = mount(folder)
    assert {path.name for path in point.iterdir() if path.is_file()} == {
        *("other.doc", "fake.msg", os.fsdecode(b"caf\xe9"))
    }
    for name in ("sub/UPPER.MSG", "t.oft", "link.msg"):
        assert (point / name / "properties/PidTagSubject").read_text() == "Hello\n"
    assert (point / "fake.msg").read_text() == "text" and os.readlink(point / "link.msg") == "x.msg"
    for command in ("echo > fake.msg", "rm fake.msg", "touch new", "mkdir new", "mv x.msg y.msg"):
        assert sh(command, point, check=False).returncode
    assert (
        len(os.listdir(folder)) == 8 and os.statvfs(point).f_blocks == os.statvfs(folder).f_blocks
    )


def test_changes_in_the_source_folder_show(mount, source):
    point = mount(source.parent)
    subject = point / "x.msg/properties/PidTagSubject"
    assert subject.read_text() == "Hello\n"
    m.write(source, m.message({m.SUBJECT: "Other"}))
    assert subject.read_text() == "Other\n" and os.listdir(point / "x.msg/recipients") == []
    source.write_text("no message now")
    wait_until((point / "x.msg").is_file)
    source.rename(source.with_name("y"))
    assert os.listdir(point) == ["y"]
    wait_until(lambda: not (point / "x.msg").exists())


def test_a_bad_file_or_stream_fails_alone(mount, source):
    data = source.read_bytes()
    source.with_name("hopeless.msg").write_bytes(data[:520])
    source.with_name("cut.msg").write_bytes(data[:-600])
    point = mount(source.parent)
    assert "directory is missing" in (point / "hopeless.msg/errors.txt").read_text()
    assert (point / "hopeless.msg/.export/message.msg").read_bytes() == data[:520]
    with pytest.raises(OSError) as caught:
        (point / "cut.msg/attachments/b.bin").read_bytes()
    assert (
        caught.value.errno == errno.EIO
        and "cannot be read" in (point / "cut.msg/errors.txt").read_text()
    )
    assert (point / "cut.msg/attachments/a.txt").read_text() == "first line\n"
    assert "Permission denied" in sh("echo x > cut.msg/body.txt", point, check=False).stderr
    assert "partly readable" in (point / ".msgfs/log").read_text()
    assert source.with_name("cut.msg").read_bytes() == data[:-600]


def test_mkdir_makes_a_draft(mount, source):
    sh(
        """mkdir new.msg; cd new.msg; echo Plans > properties/PidTagSubject; echo text > body.txt
        mkdir recipients/ann@example.com""",
        mount(source.parent),
    )
    found = m.streams(source.with_name("new.msg"))
    assert [m.text(found, tag) for tag in (m.SUBJECT, m.BODY, 0x0E04001F)] == [
        *("Plans", "text\r\n", "ann@example.com")
    ]


def test_more_sources_than_open_files_are_allowed(mount, tmp_path):
    first = m.write(tmp_path / "many/0.msg", m.message(None, (), [m.file("a", bytes(SLURP_SIZE))]))
    for number in range(1, 300):
        os.link(first, first.with_name(f"{number}.msg"))
    point = mount(first.parent, prefix=("prlimit", "--nofile=64:64"))
    assert sh("cat */attachments/a | wc -c", point).stdout == f"{300 * SLURP_SIZE}\n"


def test_a_listing_is_whole_while_the_folder_changes(mount, tmp_path):
    (folder := tmp_path / "many").mkdir()
    names = {f"{number:05}" for number in range(3000)}
    for name in names:
        (folder / name).touch()
    seen = []
    for entry in os.scandir(mount(folder)):
        seen.append(entry.name)
        (folder / entry.name).unlink()
    assert sorted(seen) == sorted(names)


def test_extended_attributes_and_modes_describe_a_property(mount, source):
    source.chmod(0o640)
    folder = mount(source) / "properties"
    assert run("getfattr", "-d", "PidTagDisplayTo", cwd=folder).stdout.split()[3:] == [
        *(
            'user.msgfs.flags="readable"',
            'user.msgfs.tag="0x0E04001F"',
            'user.msgfs.type="PtypString"',
        )
    ]
    modes = run("stat", "-c", "%a", ".", "PidTagSubject", "PidTagDisplayTo", cwd=folder).stdout
    assert modes.split() == ["750", "640", "440"]


def test_the_time_of_a_folder_moves_at_once_with_an_edit_in_it(source, mount):
    os.utime(source.parent, (5, 5))
    point = mount(source.parent)
    assert point.stat().st_mtime == 5
    (point / "x.msg/properties/PidTagSubject").write_text("Edited")
    assert point.stat().st_mtime_ns == source.parent.stat().st_mtime_ns


def test_names_are_utf_8_in_any_locale(tmp_path, mount):
    source = m.write(tmp_path / "x.msg", m.message(None, (), [m.file("会議é.txt", b"x")]))
    point = mount(source, prefix=("env", "LC_ALL=C", "PYTHONUTF8=0", "PYTHONCOERCECLOCALE=0"))
    assert os.listdir(bytes(point / "attachments")) == ["会議é.txt".encode(), b".properties"]
