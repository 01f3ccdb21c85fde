"""One version of a source file, which stays readable after the file is replaced."""

import os
import stat
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from msgfs.errors import ConflictError, FormatError
from msgfs.storage import descriptors
from msgfs.storage.blob import CHUNK, Blob, same_bytes

#: Smaller files are read whole and closed at once, so that an archive holds few descriptors.
SLURP_SIZE = 1 << 18

Signature = tuple[int, int, int, int]


def signature(status: os.stat_result) -> Signature:
    """What differs between any two versions of a file."""
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


class Snapshot:
    """The bytes and the status of a file, as they were when it was opened."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = os.fspath(path)
        if _stand_ins and (stand_in := _stand_ins.get(os.path.realpath(path))):
            self.stat: os.stat_result = stand_in.stat
            self.data: Blob = stand_in.data
        else:
            self.stat, self.data = _open(self.path)
        self.signature = signature(self.stat)

    def is_current(self) -> bool:
        """Whether the path still leads to this version, as far as one `stat` can tell."""
        try:
            return signature(os.stat(self.path)) == self.signature
        except OSError:
            return False

    def newest(self) -> "Snapshot":
        """A current snapshot of the same bytes; `ConflictError` if the file now has others.

        The status alone can change: overlayfs gives a file a new inode when it is first opened
        for writing, and sshfs whenever the kernel has forgotten the old one.
        """
        if self.is_current():
            return self
        try:
            newest = Snapshot(self.path)
            if newest.is_current() and same_bytes(self.data, newest.data):
                return newest
        except FileNotFoundError:
            pass
        raise ConflictError(f"{self.path} was changed by another program")


def first_bytes(path: str, size: int) -> bytes:
    """The start of a file, without opening it while this process renames over it."""
    if _stand_ins and (stand_in := _stand_ins.get(os.path.realpath(path))):
        return stand_in.data[:size]
    fd = os.open(path, descriptors.FOR_READING)
    try:
        return os.read(fd, size)
    finally:
        os.close(fd)


@contextmanager
def kept_closed(path: str) -> Iterator[None]:
    """Close a file in all snapshots of this process, and let none open it within the block.

    They go on reading from a nameless local copy. This is for filesystems on which a rename
    over an open file is not atomic.
    """
    real = os.path.realpath(path)
    stand_in = _stand_ins[real] = Snapshot(real)
    try:
        with _open_files_lock:
            files = [file for file in _open_files if os.path.samestat(file.stat, stand_in.stat)]
        if files:
            _move_to_copy(files, stand_in)
        yield
    finally:
        _stand_ins.pop(real, None)


class _OpenFile:
    """A large file as a blob that reads through a descriptor."""

    __slots__ = ("__weakref__", "fd", "is_copy", "path", "stat")

    def __init__(self, fd: int, path: str, status: os.stat_result) -> None:
        self.fd, self.path, self.stat = fd, path, status
        self.is_copy = False
        with _open_files_lock:
            _open_files.add(self)

    def __del__(self) -> None:
        with suppress(OSError):  # The file's server may be gone.
            os.close(self.fd)

    def __len__(self) -> int:
        return self.stat.st_size

    def __getitem__(self, span: slice, /) -> bytes:
        start, stop, _ = span.indices(self.stat.st_size)
        size = max(stop - start, 0)
        data = descriptors.read_at(self.fd, start, size)
        is_same = os.fstat(self.fd).st_mtime_ns == self.stat.st_mtime_ns or self.is_copy
        return _whole(data, size, is_same, self.path)


#: The files that snapshots hold open under their own names.
_open_files: weakref.WeakSet[_OpenFile] = weakref.WeakSet()
_open_files_lock = threading.Lock()
#: For each real path within `kept_closed`, the snapshot that answers in the file's place.
_stand_ins: dict[str, Snapshot] = {}


def _open(path: str) -> tuple[os.stat_result, Blob]:
    fd = os.open(path, descriptors.FOR_READING)
    try:
        status = os.fstat(fd)
        if not stat.S_ISREG(status.st_mode):
            raise FormatError(f"{path}: not a regular file")
        if status.st_size > SLURP_SIZE:
            return status, _OpenFile(os.dup(fd), path, status)
        data = descriptors.read_at(fd, 0, status.st_size)
        is_same = os.fstat(fd).st_mtime_ns == status.st_mtime_ns
        return status, _whole(data, status.st_size, is_same, path)
    finally:
        os.close(fd)


def _whole(data: bytes, size: int, is_same_version: bool, path: str) -> bytes:
    """Fail rather than mix two versions of a file that is overwritten in place."""
    if len(data) != size or not is_same_version:
        raise ConflictError(f"{path}: overwritten in place while it was being read")
    return data


def _move_to_copy(files: list[_OpenFile], current: Snapshot) -> None:
    """`dup2` swaps the file under each descriptor at once, so other threads can read on."""
    copy, empty = descriptors.nameless_file(), descriptors.nameless_file()
    try:
        for offset in range(0, len(current.data), CHUNK):
            descriptors.write_at(copy, offset, current.data[offset : offset + CHUNK])
        for file in files:
            # The bytes of a version that was overwritten in place are gone, and reads must fail.
            is_current = file.stat.st_mtime_ns == current.stat.st_mtime_ns
            file.is_copy = is_current
            os.dup2(copy if is_current else empty, file.fd, inheritable=False)
            with _open_files_lock:
                _open_files.discard(file)
    finally:
        os.close(copy)
        os.close(empty)
