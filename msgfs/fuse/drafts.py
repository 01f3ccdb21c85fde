"""A file while it is being written, and its way into the source."""

import errno
import os
from itertools import chain

from msgfs.errors import AccessError, ConflictError, MsgfsError, NotFoundError
from msgfs.sources.places import Place
from msgfs.sources.tree import Tree, directory_at
from msgfs.storage.blob import Blob, Extents, chunks, same_bytes
from msgfs.storage.spool import Spool
from msgfs.view.item import Item
from msgfs.view.nodes import Directory, File

#: Content up to this size is vetted as it grows. The rest is judged when it is saved.
_VETTED = 1 << 16


class Draft:
    def __init__(self, place: Place, base: Blob | None = None, *, is_scratch: bool = False) -> None:
        self.place = place
        #: What the file held when it was opened; None if there was none.
        self.base = base
        self.content: Blob = b"" if base is None else base
        #: An editor's temporary file, which is never saved under its own name.
        self.is_scratch = is_scratch
        #: Set if that is a symlink.
        self.target: str | None = None
        #: Set if it is a real file that an editor has renamed out of the way.
        self.origin: Place | None = None
        self.handles = 0
        self.is_written = False
        #: Emptied or made, which counts only once it is sure that no write follows.
        self.is_emptied = base is None
        #: While all writes have appended, where the first began.
        self._tail: int | None = len(self.content) if base is not None else None
        self._spool: Spool | None = None
        self._saved: Blob | None = None
        self._refusal: Exception | None = None
        self._vetted = 0

    @property
    def is_cheap(self) -> bool:
        """Whether a write is sure to take no time."""
        return self._spool is not None or len(self.content) <= _VETTED

    @property
    def is_only_emptied(self) -> bool:
        return self.is_emptied and not (self.is_written or self.is_scratch or self._refusal)

    def write(self, tree: Tree, offset: int | None, data: bytes) -> None:
        """Without an offset, append. A shell hears only of the errors that are raised here."""
        if self._refusal:
            raise self._refusal
        is_at_end = offset is None or offset == len(self.content)
        if offset is not None:
            self._tail = None
        try:
            spool = self._own_spool()
            spool.write(len(spool) if offset is None else offset, data)
            if not self.is_scratch:
                self._check_room()
                if is_at_end and len(spool) <= _VETTED:
                    self._vet(tree)
        except (MsgfsError, OSError) as error:
            self._refusal = error
            raise
        self.is_written = True

    def resize(self, size: int) -> None:
        self._tail = None
        if not size:
            self.content, self._spool, self._refusal, self._vetted = b"", None, None, 0
            self.is_written, self.is_emptied = False, True
        elif size != len(self.content):
            self._own_spool().resize(size)
            self.is_written = True

    def is_due(self, *, is_final: bool) -> bool:
        """Whether there is something to save, or a refusal to repeat."""
        if self.is_scratch:
            return False
        return self.is_written or bool(self._refusal) or (is_final and self.is_emptied)

    def save(self, tree: Tree) -> None:
        if self._refusal:
            raise self._refusal
        self.content = tree.edit(self.place.real, self._apply)
        self._settle()

    def save_as(self, tree: Tree, place: Place) -> None:
        """Write a temporary file over a real one. A handle that is open then edits that."""
        if self._refusal:
            raise self._refusal
        parent, name, content = place.parent, place.name, self.content
        tree.edit(place.real, lambda item: write(directory_at(item.root, parent), name, content))
        self.place, self.is_scratch, self._tail = place, False, None
        self._settle()

    def _settle(self) -> None:
        self._saved, self._spool = self.content, None
        self.is_written = self.is_emptied = False
        if self._tail is not None:
            self._tail = len(self.content)

    def _apply(self, item: Item) -> Blob:
        try:
            directory = directory_at(item.root, self.place.parent)
        except NotFoundError:
            raise ConflictError("its directory was removed after it was opened") from None
        file = file_in(directory, self.place.name)
        content = self.content
        if self._was_changed(item, directory):
            if self._tail is None or not directory.get(self.place.name):
                raise _conflict()
            appended = Extents(content, [(self._tail, len(content) - self._tail)])
            content = Spool(chain(chunks(file.content()), chunks(appended)))
        write(directory, self.place.name, content)
        return content

    def _was_changed(self, item: Item, directory: Directory) -> bool:
        """By someone else, since this draft was opened or last saved."""
        file = directory.get(self.place.name)
        if self._saved is None:
            return _differs(file, self.base)
        if not _differs(file, self._saved):
            return False
        if not isinstance(file, File) or self._tail is not None:
            return True
        file.write(self._saved)  # It may be the same value in its clean spelling.
        return item.modified

    def _vet(self, tree: Tree) -> None:
        # Many small writes must not each cost as much as all before them.
        if len(self.content) > 4096 and len(self.content) < 1.25 * self._vetted:
            return
        self._vetted = len(self.content)
        directory = tree.directory(self.place.parent)
        is_first = self._saved is None and self._tail is None
        if is_first and _differs(directory.get(self.place.name), self.base):
            raise _conflict()
        start = self.content[:]
        if self.base is None or self.base[: len(start)] != start:
            file_in(directory, self.place.name).vet(start)

    def _check_room(self) -> None:
        disk = os.statvfs(self.place.real)
        needed = os.stat(self.place.real).st_size - len(self.base or b"") + len(self.content)
        free = (disk.f_bavail if os.geteuid() else disk.f_bfree) * disk.f_frsize
        if disk.f_blocks and free < needed:
            raise OSError(errno.ENOSPC, "the source's disk has no room for a new copy of the file")

    def _own_spool(self) -> Spool:
        if self._spool is None:
            self.content = self._spool = Spool(chunks(self.content))
        return self._spool


def file_in(directory: Directory, name: str) -> File:
    """The file of that name, or the one that writing would add."""
    file = directory.get(name) or directory.blank(name)
    if not isinstance(file, File):
        raise AccessError("this is not a file that can be written")
    return file


def write(directory: Directory, name: str, content: Blob) -> None:
    """What a file shows may not read back as the same value, so the same content is no edit."""
    file = file_in(directory, name)
    file.check_writable()
    if _differs(directory.get(name), content):
        file.write(content)


def shown(file: File) -> Blob:
    """What cannot be read may still be overwritten."""
    try:
        return file.content()
    except ConflictError:
        raise
    except MsgfsError:
        return b""


def _differs(node: object, content: Blob | None) -> bool:
    if not isinstance(node, File) or content is None:
        return node is not None or content is not None
    return not same_bytes(shown(node), content)


def _conflict() -> ConflictError:
    return ConflictError("someone else changed this value after it was opened; open it again")
