"""Places in the tree of a source, and what `stat` says of each."""

import os
import stat
from typing import NamedTuple


class Place(NamedTuple):
    """The position of a file or directory in the tree of a source."""

    #: The reference, as it prints, of a folder or a file that is mirrored, or of an item.
    real: str
    #: The path within that item; None for what is mirrored.
    inner: tuple[str, ...] | None = None

    def child(self, name: str) -> "Place":
        """The place of a name in this directory of an item."""
        return Place(self.real, (*(self.inner or ()), name))

    @property
    def parent(self) -> "Place":
        """The directory of the item that holds this place."""
        return Place(self.real, (self.inner or ())[:-1])

    @property
    def name(self) -> str:
        return self.inner[-1] if self.inner else os.path.basename(self.real)

    def holds(self, other: "Place") -> bool:
        """Whether the other is this place of an item, or lies below it."""
        if self.real != other.real or self.inner is None or other.inner is None:
            return False
        return other.inner[: len(self.inner)] == self.inner


class Status(NamedTuple):
    """The type, permissions, size and version of what is at a place."""

    mode: int
    #: None in a listing, where it would be costly to find out.
    size: int | None
    #: Of the file in the source. It gives the owner and the times.
    source: os.stat_result
    #: Equal for two looks at a place only if its content is the same.
    version: object = None
    #: The path and status of each other file that the item is read from, as in a version 2 book.
    siblings: tuple[tuple[str, os.stat_result], ...] = ()


def directory_mode(source_mode: int) -> int:
    """The mode of a directory in an item: whoever may read the source may enter it."""
    return stat.S_IFDIR | source_mode & 0o666 | (source_mode & 0o444) >> 2


def file_mode(source_mode: int, *, readable: bool, writable: bool) -> int:
    return stat.S_IFREG | source_mode & (0o444 * readable | 0o222 * writable)


def dated(status: os.stat_result, nanoseconds: int) -> os.stat_result:
    """The same status with another time of modification."""
    times = {"st_mtime_ns": nanoseconds, "st_ctime_ns": status.st_ctime_ns}
    return os.stat_result(status, {**times, "st_atime_ns": status.st_atime_ns})
