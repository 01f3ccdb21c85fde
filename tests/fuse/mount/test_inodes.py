"""What the kernel holds on to stays valid: descriptors, bind mounts, mappings and `..`."""

import ctypes
import mmap
import os
import struct
import time

from msgfs.fuse.inodes import TRUSTED_SECONDS
from tests.support import messages as m
from tests.support.mounting import run, sh


def test_a_descriptor_and_a_bind_mount_of_a_file_outlast_idleness(root, mount, tmp_path):
    """Thousands of other files push these two into the table of idle inodes."""
    people = [m.person(f"p{number}") for number in range(300)]
    point = mount(m.write(tmp_path / "x.msg", m.message({m.SUBJECT: "Hi", m.BODY: "b"}, people)))
    fd = os.open(point / "properties/PidTagSubject", os.O_PATH)
    (bound := tmp_path / "bound").touch()
    run("mount", "--bind", point / "body.txt", bound)
    try:
        for _ in range(3):
            sh("ls -lR recipients", point)
            time.sleep(2.1 * TRUSTED_SECONDS)
        sh("ls -l", point)
        assert os.fstat(fd).st_size == 3 and bound.read_text() == "b"
        with open(f"/proc/self/fd/{fd}") as file:
            assert file.read() == "Hi\n"
    finally:
        os.close(fd)
        run("umount", "-l", bound)


def listed_numbers(folder):
    """By getdents64(2), since `os.scandir` leaves out the dots and `ls -i` asks `stat`."""
    buffer, fd = ctypes.create_string_buffer(4096), os.open(folder, os.O_RDONLY)
    size, offset, found = ctypes.CDLL(None).getdents64(fd, buffer, len(buffer)), 0, {}
    os.close(fd)
    while offset < size:
        number, _, length = struct.unpack_from("=QqH", buffer, offset)
        found[buffer[offset + 19 : offset + length].partition(b"\0")[0]] = number
        offset += length
    return found


def test_dot_dot_is_listed_with_the_number_of_the_parent(mount, source):
    m.write(source.parent / "sub/y.msg")
    point = mount(source.parent)
    for path in ("sub", "sub/y.msg", "x.msg", "x.msg/recipients", "x.msg/recipients/0"):
        assert listed_numbers(point / path)[b".."] == (point / path).parent.stat().st_ino


def test_a_shared_mapping_is_saved(mount, source):
    path = mount(source) / "attachments/a.txt"
    stream = f"{m.attachment_path(0)}/{m.stream(m.DATA)}"
    with open(path, "r+b") as file, mmap.mmap(file.fileno(), 0) as mapped:
        mapped[:5] = b"final"
        mapped.flush()
        assert m.streams(source)[stream] == b"final line\n"
        mapped[6:10] = b"word"
    assert m.streams(source)[stream] == path.read_bytes() == b"final word\n"


def test_bare_listings_have_the_same_numbers_and_do_not_hide_attributes(mount, tmp_path):
    """After many listings whose attributes nobody uses, the next ones come without."""
    people = [m.person(f"p{number}") for number in range(100)]
    source = m.write(tmp_path / "x.msg", m.message({m.SUBJECT: "Hi"}, people))
    point = mount(source)
    with open(point / "recipients/98/PidTagDisplayName") as held:
        listed = {
            entry.path: (entry.inode(), entry.is_file())
            for number in range(100)
            for entry in os.scandir(point / f"recipients/{number}")
        }
        assert held.read() == "p98\n"
    assert len(listed) >= 400
    for path, shown in reversed(listed.items()):
        found = os.stat(path)
        assert shown == (found.st_ino, True) and found.st_mode == source.stat().st_mode
        with open(path, "rb") as file:
            assert len(file.read()) == found.st_size > 0
    sh("ls -R > /dev/null; rm -r recipients/99; echo Zoe > recipients/97/PidTagDisplayName", point)
    found = m.streams(source)
    assert m.text(found, m.NAME, m.recipient_path(97) + "/") == "Zoe"
    assert m.recipient_path(99) + "/" not in found
