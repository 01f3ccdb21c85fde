"""Open files, and the kernel's page cache.

A handle that reads holds the content it was opened with, so it reads one version to the end. It
goes through the page cache where that can hold no other version: then a small file is put there
during `open`, and no `read` follows. Where the kernel has another size for the inode, or another
version is being read or written through it, `open` answers ESTALE. The kernel then looks the name
up anew, is given the right size or another inode, and opens again.

A handle that both reads and writes goes through the page cache too, which `mmap` needs.
"""

import errno
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from time import monotonic
from typing import NoReturn

import pyfuse3
from pyfuse3 import FileInfo, FUSEError

from msgfs.fuse.inodes import TRUSTED_SECONDS, Inodes, Leaf
from msgfs.fuse.saving.open_file import OpenFile
from msgfs.fuse.saving.overlay import Overlay
from msgfs.fuse.scheduling import Scheduler
from msgfs.sources.places import Place, Status
from msgfs.storage.blob import Blob

#: A file up to this size is put into the page cache when it is opened.
_STORED_SIZE = 1 << 17


@dataclass(slots=True)
class Handle:
    """One `open` of a file."""

    leaf: Leaf
    content: Blob | OpenFile
    #: Whether it counts among the `readers` of its inode.
    is_cached_reader: bool = False
    #: Set if it writes.
    file: OpenFile | None = None
    is_appending: bool = False
    #: Whether a descriptor of it was closed before any write, as a shell does for `>`.
    is_redirected: bool = False

    @property
    def place(self) -> Place:
        return self.file.place if self.file else self.leaf.place

    def read(self, offset: int, size: int) -> bytes:
        content = self.content
        return (content.content if isinstance(content, OpenFile) else content)[
            offset : offset + size
        ]


class Handles:
    """The open files, by the numbers that the kernel was given for them."""

    def __init__(
        self,
        overlay: Overlay,
        inodes: Inodes,
        scheduler: Scheduler,
        numbers: Iterator[int],
        *,
        is_shared: bool,
    ) -> None:
        self._overlay = overlay
        self._inodes = inodes
        self._scheduler = scheduler
        self._numbers = numbers
        self._is_shared = is_shared
        self.by_number: dict[int, Handle] = {}
        #: Until when each thread's next `open` is its second try. The kernel makes no third.
        self._retries: dict[int, float] = {}

    async def open_reader(self, leaf: Leaf, thread: int) -> FileInfo:
        is_retry = self._is_retry(thread)
        if leaf.is_retired and not is_retry:
            self._ask_again(thread)
        place = leaf.place
        content, status = await self._scheduler.run_read(
            place, leaf.status, self._overlay.read, place
        )
        if self._is_shared and _access(status) != _access(leaf.status):
            raise FUSEError(errno.ESTALE)
        is_known = status.version == leaf.status.version
        if leaf.readers and not is_known:
            self._inodes.retire_leaf(leaf)
        fits = status.size == leaf.status.size and not leaf.is_retired
        if not fits and status.version is not None and not is_retry:
            self._ask_again(thread)
        if not is_known:
            invalidate(leaf.number)
        if not fits or status.version is None or leaf.writers or isinstance(content, OpenFile):
            return FileInfo(self._add(Handle(leaf, content)), True, False)
        is_cached = leaf.readers > 0
        if not leaf.handles and len(content) <= _STORED_SIZE:
            is_cached = _store(leaf.number, content[:])
        leaf.status = status
        leaf.readers += 1
        return FileInfo(self._add(Handle(leaf, content, True)), False, is_cached)

    def keep_from_readers(self, leaf: Leaf, thread: int) -> None:
        """Have a writer open another inode if it would change the pages under a reader."""
        if leaf.readers or (leaf.is_retired and not self._is_retry(thread)):
            self._inodes.retire_leaf(leaf)
            self._ask_again(thread)

    def add_writer(self, leaf: Leaf, file: OpenFile, flags: int) -> FileInfo:
        is_mappable = can_be_mapped(flags)
        if is_mappable:
            file.is_mapped = True
            invalidate(leaf.number)
        leaf.writers += (file,)
        handle = Handle(leaf, file, file=file, is_appending=bool(flags & os.O_APPEND))
        return FileInfo(self._add(handle), not is_mappable, False)

    def close(self, number: int) -> None:
        handle = self.by_number.pop(number)
        leaf = handle.leaf
        leaf.handles -= 1
        leaf.readers -= handle.is_cached_reader
        if handle.file:
            at = leaf.writers.index(handle.file)
            leaf.writers = leaf.writers[:at] + leaf.writers[at + 1 :]
            # The kernel has moved the size with each write, whatever became of them.
            size = len(handle.file.content) if leaf.handles else None
            leaf.status = leaf.status._replace(size=size)
            invalidate(leaf.number)

    def follow_rename(self, old: Place, new: Place) -> None:
        """Move the files that are being written at or below a place that was renamed."""
        for handle in self.by_number.values():
            if handle.file and old.holds(handle.file.place):
                below = (handle.file.place.inner or ())[len(old.inner or ()) :]
                handle.file.place = Place(new.real, (*(new.inner or ()), *below))

    def _add(self, handle: Handle) -> int:
        number = next(self._numbers)
        self.by_number[number] = handle
        handle.leaf.handles += 1
        return number

    def _is_retry(self, thread: int) -> bool:
        return bool(self._retries) and self._retries.pop(thread, 0) > monotonic()

    def _ask_again(self, thread: int) -> NoReturn:
        now = monotonic()
        self._retries = {other: end for other, end in self._retries.items() if end > now}
        self._retries[thread] = now + TRUSTED_SECONDS
        raise FUSEError(errno.ESTALE)


def is_for_writing(flags: int) -> bool:
    return flags & os.O_ACCMODE != os.O_RDONLY or bool(flags & os.O_TRUNC)


def can_be_mapped(flags: int) -> bool:
    """Whether mmap(2) gives a shared, writable mapping of a file that was opened so."""
    return flags & (os.O_ACCMODE | os.O_APPEND) == os.O_RDWR


def invalidate(number: int) -> None:
    """Drop an inode's attributes. Dropping its pages could wait for a read that waits for us."""
    with suppress(FileNotFoundError):
        pyfuse3.invalidate_inode(number, attr_only=True)


def _store(number: int, content: bytes) -> bool:
    """Fill the page cache. That is safe only with no handle open, as a read keeps pages locked."""
    try:
        if content:
            pyfuse3.notify_store(number, 0, content)
    except OSError:
        return False
    return True


def _access(status: Status) -> tuple[int, int, int]:
    return status.mode, status.source.st_uid, status.source.st_gid
