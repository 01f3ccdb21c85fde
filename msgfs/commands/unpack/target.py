"""A directory of the target, and the files, symlinks and directories that are made in it."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from msgfs.storage import descriptors, replace
from msgfs.storage.blob import CHUNK, Blob

#: The extended attribute of a file that `unpack` wrote and that no manifest lists.
_MARK = "user.msgfs.unpacked"
_HAS_DESCRIPTORS = os.open in os.supports_dir_fd


class Target:
    """An open directory. It is used by its descriptor, since a path in a tree can pass PATH_MAX."""

    def __init__(self, path: str, fd: int | None = None) -> None:
        self.path = path
        self.fd = fd

    @contextmanager
    def enter(self, name: str, *, unlock: bool = True) -> Iterator["Target"]:
        """Open a directory in this one, never a symlink. `unlock` lets its owner write to it."""
        path, found = os.path.join(self.path, name), self.status(name) if unlock else None
        if found and stat.S_ISDIR(found.st_mode) and found.st_mode & 0o700 != 0o700:
            os.chmod(self._at(name), found.st_mode | 0o700, dir_fd=self.fd)
        if not _HAS_DESCRIPTORS:
            yield Target(path)
            return
        fd = os.open(self._at(name), os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW, dir_fd=self.fd)
        try:
            yield Target(path, fd)
        finally:
            os.close(fd)

    def names(self) -> list[str]:
        return os.listdir(self.path if self.fd is None else self.fd)

    def status(self, name: str) -> os.stat_result | None:
        try:
            return os.lstat(self._at(name), dir_fd=self.fd)
        except FileNotFoundError:
            return None

    def read(self, name: str) -> Iterator[bytes]:
        with open(self._open(name), "rb") as file:
            while chunk := file.read(CHUNK):
                yield chunk

    def holds(self, name: str, content: Blob) -> bool:
        """Whether a regular file has exactly these bytes."""
        offset = 0
        for chunk in self.read(name):
            if chunk != content[offset : offset + len(chunk)]:
                return False
            offset += len(chunk)
        return offset == len(content)

    def has_mark(self, name: str, mark: str) -> bool:
        with suppress(OSError, AttributeError), open(self._open(name), "rb") as file:
            return os.getxattr(file.fileno(), _MARK) == os.fsencode(mark)
        return False

    def write(
        self, name: str, content: Blob, mode: int, source: os.stat_result, mark: str | None
    ) -> None:
        """Write under a hidden name first, since half a file would pass for a whole one."""
        staged = self._at(replace.temporary_path(name, ".part"))
        flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | descriptors.BINARY
        try:
            fd = os.open(staged, flags, 0o600, dir_fd=self.fd)
        except FileExistsError:
            os.unlink(staged, dir_fd=self.fd)
            fd = os.open(staged, flags, 0o600, dir_fd=self.fd)
        try:
            try:
                for offset in range(0, len(content), CHUNK):
                    descriptors.write_at(fd, offset, content[offset : offset + CHUNK])
                if mark is not None:
                    with suppress(OSError, AttributeError):
                        os.setxattr(fd, _MARK, os.fsencode(mark))
                stamp(fd if _HAS_DESCRIPTORS else staged, mode, source)
            finally:
                os.close(fd)
            os.replace(staged, self._at(name), src_dir_fd=self.fd, dst_dir_fd=self.fd)
        except BaseException:
            with suppress(OSError):
                os.unlink(staged, dir_fd=self.fd)
            raise

    def symlink(self, name: str, target: str, source: os.stat_result) -> None:
        with suppress(FileNotFoundError):
            self.remove(name)
        os.symlink(target, at := self._at(name), dir_fd=self.fd)
        if _HAS_DESCRIPTORS:
            with suppress(OSError):
                os.utime(at, ns=(source.st_mtime_ns,) * 2, dir_fd=self.fd, follow_symlinks=False)
                if _takes_owner(source):
                    owner = source.st_uid, source.st_gid
                    os.chown(at, *owner, dir_fd=self.fd, follow_symlinks=False)

    def make_directory(self, name: str) -> bool:
        """Make a directory unless it is there, and say whether it is new or empty."""
        found = self.status(name)
        if found and stat.S_ISDIR(found.st_mode):
            with self.enter(name) as directory:
                return not directory.names()
        if found:
            self.remove(name)
        os.mkdir(self._at(name), 0o700, dir_fd=self.fd)
        return True

    def stamp_directory(self, name: str, mode: int | None, source: os.stat_result) -> None:
        with self.enter(name) as directory:
            stamp(directory.path if directory.fd is None else directory.fd, mode, source)

    def remove(self, name: str) -> None:
        os.unlink(self._at(name), dir_fd=self.fd)

    def remove_if_empty(self, name: str) -> None:
        with suppress(OSError):
            os.rmdir(self._at(name), dir_fd=self.fd)

    def _at(self, name: str) -> str:
        return os.path.join(self.path, name) if self.fd is None else name

    def _open(self, name: str) -> int:
        flags = descriptors.FOR_READING | descriptors.NO_FOLLOW
        return os.open(self._at(name), flags, dir_fd=self.fd)


def stamp(file: str | int, mode: int | None, source: os.stat_result) -> None:
    """Give a file the time of its source and, with a `mode`, that and its source's owner."""
    if mode is not None:
        with suppress(OSError):  # Not every filesystem has owners,
            if _takes_owner(source):
                os.chown(file, source.st_uid, source.st_gid)
        with suppress(OSError):  # or modes.
            os.chmod(file, stat.S_IMODE(mode) & ~(stat.S_ISUID | stat.S_ISGID))
    with suppress(PermissionError):
        os.utime(file, ns=(source.st_mtime_ns,) * 2)


def _takes_owner(source: os.stat_result) -> bool:
    return bool(source.st_uid or source.st_gid) and hasattr(os, "geteuid") and not os.geteuid()
