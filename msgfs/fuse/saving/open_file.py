"""A file while it is open for writing: its new content, and the checks that can be made early."""

import errno
import os
from itertools import chain

from msgfs import limits
from msgfs.cfb.writer import LARGEST_FILE
from msgfs.errors import ConflictError, LimitError, MsgfsError, NotFoundError
from msgfs.sources.places import Place
from msgfs.sources.tree import Tree, directory_at
from msgfs.storage.blob import Blob, Extents, chunks, same_bytes
from msgfs.storage.spool import Spool
from msgfs.view.item import Item
from msgfs.view.nodes import Directory, File

#: Content up to this size is vetted as it grows. The rest is judged when it is saved.
_VETTED = 1 << 16
_SMALL = 1 << 10
#: No value takes more as text: hex has a little over two characters a byte.
LARGEST_TEXT = 3 * limits.VALUE_SIZE


class OpenFile:
    """The content that a process is writing to a place, until it is saved."""

    def __init__(
        self, place: Place, process: int, base: Blob | None = None, *, is_kept: bool = False
    ) -> None:
        self.place = place
        self.process = process
        #: What the file held when it was opened; None if there was none.
        self.base = base
        self.content: Blob = b"" if base is None else base
        #: Whether it is saved in the kept area rather than in the source.
        self.is_kept = is_kept
        #: Whether its name did not show before it was opened, and it has not been saved since.
        self.is_created = False
        #: As on any filesystem, what is written to an unlinked file goes nowhere.
        self.is_unlinked = False
        #: Where the content lies in the kept area after the source did not take it.
        self.rescued_at: str | None = None
        #: Whether the source has refused the content as it is now.
        self.has_failed = False
        #: Whether it was opened so that it can be mapped, through the page cache.
        self.is_mapped = False
        #: Whether it is copied into a new part, so that it replaces whatever is there by then.
        self.is_copy = False
        #: The size past which it is sure to be refused.
        self.largest = LARGEST_FILE
        self.handles = 0
        self.is_written = False
        #: Emptied or made, which counts only once it is sure that no write follows.
        self.is_emptied = base is None
        #: The error of a `write`, which every later `write` and `close` repeats.
        self.refusal: Exception | None = None
        #: While all writes have appended, where the first began.
        self._tail: int | None = len(self.content) if base is not None else None
        self._spool: Spool | None = None
        self._saved: Blob | None = None
        self._vetted = 0

    @property
    def is_for_source(self) -> bool:
        return not (self.is_kept or self.is_unlinked)

    @property
    def only_appends(self) -> bool:
        return self._tail is not None

    @property
    def is_past_vetting(self) -> bool:
        """Whether a write needs neither the item nor a copy of the old content."""
        return self._spool is not None and len(self._spool) > _VETTED

    @property
    def is_left_to_save(self) -> bool:
        """Whether the end of this one handle has to save it: it was only emptied, or mapped."""
        is_refused = self.refusal or self.has_failed
        return self.handles <= 1 and not is_refused and self.is_due(is_final=True)

    def is_small(self, added: int) -> bool:
        """Whether this is a short value, and stays one with so many more bytes."""
        return self.base is not None and max(len(self.base), len(self.content) + added) < _SMALL

    def is_due(self, *, is_final: bool) -> bool:
        """Whether there is something to save, or a refusal to repeat."""
        is_changed = self.is_written or bool(self.refusal) or (is_final and self.is_emptied)
        return is_changed and not self.is_unlinked

    def write(self, tree: Tree, offset: int | None, data: bytes) -> None:
        """Without an offset, append. A shell hears only of the errors that are raised here."""
        if self.refusal:
            raise self.refusal
        is_at_end = offset is None or offset == len(self.content)
        if offset is not None:
            self._tail = None
        try:
            start = len(self.content) if offset is None else offset
            self._check_room(max(len(self.content), start + len(data)))
            self._own_spool().write(start, data)
            if self.is_for_source and is_at_end and len(self.content) <= _VETTED:
                self._vet(tree)
        except (MsgfsError, OSError) as error:
            self.refusal = error
            raise
        self.is_written, self.has_failed = True, False

    def resize(self, size: int) -> None:
        self._tail, self.has_failed = None, False
        if not size:
            self.content, self._spool, self.refusal, self._vetted = b"", None, None, 0
            self.is_written, self.is_emptied = False, True
        elif size != len(self.content):
            try:
                self._check_room(size)
                self._own_spool().resize(size)
            except (MsgfsError, OSError) as error:
                self.refusal = error
                raise
            self.is_written = True

    def apply(self, item: Item) -> Blob:
        """Write the content into the newest version of the item, and give what was written."""
        try:
            directory = directory_at(item.root, self.place.parent)
        except NotFoundError:
            raise ConflictError("its directory was removed after it was opened") from None
        name, content = self.place.name, self.content
        file = directory.file_for_writing(name)
        if not self.is_copy and self._was_changed(item, directory):
            if self._tail is None or not directory.get(name):
                raise _conflict()
            appended = Extents(content, [(self._tail, len(content) - self._tail)])
            content = Spool(chain(chunks(file.content()), chunks(appended)))
        if self.only_appends:  # Whoever appends a newline means it.
            file.check_writable()
            file.write(content)
        else:
            directory.save(name, content)
        return content

    def mark_saved(self, content: Blob) -> None:
        """Note that this content is on disk. A later write changes a copy of it."""
        self.content = self._saved = content
        self._spool = None
        self.is_written = self.is_emptied = self.is_created = False
        if self._tail is not None:
            self._tail = len(content)

    def move_to_source(self, place: Place) -> None:
        """Go on as the value that this kept file was renamed onto."""
        self.place, self.is_kept, self._tail = place, False, None
        self.mark_saved(self.content)

    def _was_changed(self, item: Item, directory: Directory) -> bool:
        """Whether someone else has changed the value since it was opened or last saved."""
        file = directory.get(self.place.name)
        if self._saved is None:
            return _differs(file, self.base)
        if not _differs(file, self._saved):
            return False
        if not isinstance(file, File) or self.only_appends:
            return True
        directory.save(self.place.name, self._saved)  # It may be the same value, spelled cleanly.
        return item.modified

    def _vet(self, tree: Tree) -> None:
        # Many small writes must not each cost as much as all before them.
        if len(self.content) > 4096 and len(self.content) < 1.25 * self._vetted:
            return
        self._vetted = len(self.content)
        directory = tree.directory(self.place.parent)
        is_first = self._saved is None and not (self.only_appends or self.is_copy)
        if is_first and _differs(directory.get(self.place.name), self.base):
            raise _conflict()
        start = self.content[:]
        if self.base is not None and self.base[: len(start)] == start:
            return
        file = directory.file_for_writing(self.place.name)
        if not (self.base is not None and file.shows(start)):
            file.vet(start)

    def _check_room(self, size: int) -> None:
        """Refuse a size that the format or the source's disk has no room for."""
        if size > self.largest:
            raise LimitError(f"this file holds at most {round(self.largest / limits.MIB)} MiB")
        if not self.is_for_source:
            return
        disk, source_size = os.statvfs(self.place.real), os.stat(self.place.real).st_size
        needed = source_size - len(self.base or b"") + size
        if source_size <= LARGEST_FILE < needed:
            raise LimitError("a message file holds at most 2 GiB")
        free = (disk.f_bavail if os.geteuid() else disk.f_bfree) * disk.f_frsize
        if disk.f_blocks and free < needed:
            raise OSError(errno.ENOSPC, "the source's disk has no room for a new copy of the file")

    def _own_spool(self) -> Spool:
        if self._spool is None:
            self.content = self._spool = Spool(chunks(self.content))
        return self._spool


def _differs(node: object, content: Blob | None) -> bool:
    if not isinstance(node, File) or content is None:
        return node is not None or content is not None
    return not same_bytes(node.readable_content(), content)


def _conflict() -> ConflictError:
    return ConflictError("someone else changed this value after it was opened; open it again")
