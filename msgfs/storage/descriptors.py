"""Reading and writing through file descriptors, also where Python has no `pread` (Windows)."""

import os
import tempfile
import threading

BINARY: int = getattr(os, "O_BINARY", 0)
#: Added to the flags of `os.open`, it fails on a symlink.
NO_FOLLOW: int = getattr(os, "O_NOFOLLOW", 0)
#: The flags for reading a file that might turn out to be a pipe, which must not block.
FOR_READING: int = os.O_RDONLY | BINARY | getattr(os, "O_NONBLOCK", 0)

_position_lock = threading.Lock()


def _seek_and_read(fd: int, size: int, offset: int, /) -> bytes:
    with _position_lock:
        os.lseek(fd, offset, os.SEEK_SET)
        return os.read(fd, size)


def _seek_and_write(fd: int, data: memoryview, offset: int, /) -> int:
    with _position_lock:
        os.lseek(fd, offset, os.SEEK_SET)
        return os.write(fd, data)


_pread = getattr(os, "pread", _seek_and_read)
_pwrite = getattr(os, "pwrite", _seek_and_write)


def read_at(fd: int, offset: int, size: int) -> bytes:
    """Read `size` bytes, or fewer only where the file ends."""
    data: bytes = _pread(fd, size, offset)
    while len(data) < size and (more := _pread(fd, size - len(data), offset + len(data))):
        data += more
    return data


def write_at(fd: int, offset: int, data: bytes) -> None:
    rest = memoryview(data)
    while rest:
        written = _pwrite(fd, rest, offset)
        offset += written
        rest = rest[written:]


def nameless_file() -> int:
    """Open a new local file that nobody else can open, and of which a crash leaves nothing."""
    # /tmp is often a tmpfs, which is memory again.
    is_chosen = "TMPDIR" in os.environ or not os.access("/var/tmp", os.W_OK)
    with tempfile.TemporaryFile(dir=None if is_chosen else "/var/tmp") as file:
        return os.dup(file.fileno())
