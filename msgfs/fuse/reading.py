"""The requests that read a file.

A handle holds the content it was opened with, so it reads one version to the end. It reads through
the page cache where that can hold no other version: then a small file is put there during `open`,
and no `read` follows. Where the kernel has another size for the inode, or another version is being
read or written through it, `open` answers ESTALE. The kernel then looks the name up anew, is given
the right size or another inode, and opens again.
"""

import errno
import os
from contextlib import suppress
from dataclasses import dataclass
from time import monotonic

import pyfuse3
from pyfuse3 import FileInfo, FUSEError

from msgfs.fuse.browsing import Browsing, request
from msgfs.fuse.drafts import Draft
from msgfs.fuse.inodes import TRUSTED, Leaf
from msgfs.sources.places import Place, Status
from msgfs.sources.settings import Settings
from msgfs.sources.tree import Tree
from msgfs.storage.blob import Blob

_STORED = 1 << 17


@dataclass(slots=True)
class Handle:
    leaf: Leaf
    content: Blob | Draft
    is_pinning: bool = False
    #: Set if it writes.
    draft: Draft | None = None
    is_appending: bool = False


class Reading(Browsing):
    def __init__(self, tree: Tree, settings: Settings) -> None:
        super().__init__(tree, settings)
        self._handles: dict[int, Handle] = {}
        #: When each thread was last answered ESTALE. The kernel tries again only once.
        self._bounced: dict[int, float] = {}
        #: The last thread that opened a file for reading, and that file.
        self._last_reads: dict[int, Place] = {}

    @request
    async def read(self, fh: int, off: int, size: int) -> bytes:
        content = self._handles[fh].content
        return (content.content if isinstance(content, Draft) else content)[off : off + size]

    async def _open_reader(self, leaf: Leaf, pid: int) -> FileInfo:
        place = leaf.place
        self._check_unmoved(place)
        is_retry = bool(self._bounced) and self._bounced.pop(pid, 0) > monotonic()
        if leaf.retired_until and not is_retry:
            self._bounce(leaf, pid)
        content, status = await self._turns.read(leaf, self._overlay.read)
        if self._settings.is_shared and _access(status) != _access(leaf.status):
            raise FUSEError(errno.ESTALE)
        if len(self._last_reads) > 256:
            self._last_reads.clear()
        self._last_reads[pid] = place
        is_known = status.version == leaf.status.version
        if leaf.pins and not is_known:
            leaf.retire()
        is_cacheable = status.version is not None and not (leaf.is_stand_in or leaf.drafts)
        fits = status.size == leaf.status.size and not leaf.retired_until
        if not fits and status.version is not None and not is_retry:
            self._bounce(leaf, pid)
        if not is_known:
            invalidate(leaf.number)
        if not (is_cacheable and fits) or isinstance(content, Draft):
            return self._file_info(Handle(leaf, content))
        is_cached = leaf.pins > 0
        if not leaf.handles and len(content) <= _STORED:
            is_cached = _store(leaf.number, content[:])
        leaf.status = status
        leaf.pins += 1
        return self._file_info(Handle(leaf, content, is_pinning=True), keep_cache=is_cached)

    def _bounce(self, leaf: Leaf, pid: int) -> None:
        if leaf.retired_until:
            leaf.retire()  # Anew, so that the stand-in is still given for the second try.
        now = monotonic()
        self._bounced = {other: end for other, end in self._bounced.items() if end > now}
        self._bounced[pid] = now + TRUSTED
        raise FUSEError(errno.ESTALE)

    def _file_info(self, handle: Handle, *, keep_cache: bool = False) -> FileInfo:
        number = next(self._handle_numbers)
        self._handles[number] = handle
        handle.leaf.handles += 1
        return FileInfo(number, not handle.is_pinning, keep_cache)

    def _close(self, fh: int) -> Handle:
        handle = self._handles.pop(fh)
        handle.leaf.handles -= 1
        handle.leaf.pins -= handle.is_pinning
        return handle

    def _place_of(self, subject: int) -> Place:
        handle = self._handles.get(subject)
        if handle is None:
            return super()._place_of(subject)
        return handle.draft.place if handle.draft else handle.leaf.place


def invalidate(number: int) -> None:
    """Only the attributes: dropping pages could wait for a read that waits for this loop."""
    with suppress(FileNotFoundError):
        pyfuse3.invalidate_inode(number, attr_only=True)


def _store(number: int, content: bytes) -> bool:
    """Safe only while no handle is open, since a read in flight keeps its pages locked."""
    try:
        if content:
            pyfuse3.notify_store(number, 0, content)
    except OSError:
        return False
    return True


def _access(status: Status) -> tuple[int, int, int]:
    return status.mode, status.source.st_uid, status.source.st_gid


def is_for_writing(flags: int) -> bool:
    return flags & os.O_ACCMODE != os.O_RDONLY or bool(flags & os.O_TRUNC)
