"""Members: the folders, files and messages that containers hold, and the one way to open them.

A member has the same methods whether it lies on disk or in a container within a container. All
that is inside one file has that file's version. Each process keeps its last containers open.
"""

import errno
import os
import threading
from collections import OrderedDict
from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from msgfs import limits
from msgfs.cfb.layout import SIGNATURE
from msgfs.errors import ConflictError, FormatError, MsgfsError, NotFoundError
from msgfs.sources import formats
from msgfs.sources.containers.base import ERRORS, Container, Entry, EntryKind
from msgfs.sources.containers.disk import DiskFolder, entry_for
from msgfs.sources.formats import Format
from msgfs.sources.references import Reference
from msgfs.storage.blob import Blob
from msgfs.storage.snapshot import Snapshot, first_bytes
from msgfs.view.item import Options
from msgfs.view.nodes import lines

if TYPE_CHECKING:
    from msgfs.msg.message import Message

#: So many containers stay open, besides those around the one in use.
_OPEN_CONTAINERS = 16
_PROPERTIES = ".properties"

_open: OrderedDict[Reference, tuple[Container, Snapshot]] = OrderedDict()
_open_lock = threading.Lock()


class Member(NamedTuple):
    """A folder, file or message, with all that another process needs to open it.

    Opening raises `OSError`, `FormatError`, or `ConflictError` if its container has changed.
    """

    reference: Reference
    entry: Entry
    #: What a file is opened as; None for one that stays plain bytes.
    format: Format | None = None
    #: The member that holds this one, if that is not a folder on disk.
    parent: "Member | None" = None
    #: The snapshot's signature of the file on disk in which this was listed.
    version: tuple[int, ...] | None = None

    @property
    def is_container(self) -> bool:
        return self.entry.kind is EntryKind.FOLDER or bool(self.format and self.format.container)

    @property
    def is_message(self) -> bool:
        return self.entry.kind is EntryKind.MESSAGE or bool(self.format and self.format.message)

    @property
    def is_item(self) -> bool:
        """Whether it is shown as a directory that msgfs derives."""
        is_properties = self.entry.kind is EntryKind.PROPERTIES
        return self.is_message or is_properties or self.format == formats.BOOK

    @property
    def is_editable(self) -> bool:
        return self.parent is None and self.format in (None, formats.MSG, formats.BOOK)

    @property
    def is_disk_folder(self) -> bool:
        return self.parent is None and self.entry.kind is EntryKind.FOLDER

    def recognised(self, opened: Collection[Format] = ()) -> "Member":
        """Give a file its format. On disk, only `opened` are told by content alone."""
        if self.entry.kind is not EntryKind.FILE:
            return self
        path, suffix, found = self.reference.path, self.entry.name[-4:].lower(), None
        with suppress(OSError, MsgfsError):  # It stays a plain file, and reading it tells why.
            if self.parent:
                found = formats.recognise(self.entry.name, self.blob())
                found = None if found == formats.BOOK else found  # A book may need its siblings.
            elif suffix in formats.MESSAGE_SUFFIXES and first_bytes(path, 8) == SIGNATURE:
                found = formats.MSG
            elif opened or suffix in formats.BOOK_SUFFIXES:
                found = formats.recognise(self.entry.name, self.blob())
                is_book = found == formats.BOOK and suffix in formats.BOOK_SUFFIXES
                found = found if is_book or found in opened else None
        return Member(self.reference, self.entry, found, self.parent, self.version)

    def expected(self, opened: Collection[Format] = ()) -> "Member":
        """Like `recognised`, but a file named like a message is one: opening tells what it is."""
        name, kind = self.entry[:2]
        if kind is not EntryKind.FILE or name[-4:].lower() not in formats.MESSAGE_SUFFIXES:
            return self.recognised(opened)
        if self.parent and (self.entry.hidden_as or name.startswith("._")):
            return self.recognised(opened)  # A symlink, or what macOS stores beside a message.
        found = self.recognised(opened).format if self.parent or opened else None
        return Member(self.reference, self.entry, found or formats.MSG, self.parent, self.version)

    def children(self) -> Iterator["Member"]:
        """The listing is made, or fails, at once."""
        container, snapshot = self.opened()
        return (self._child(entry, snapshot) for entry in _listing(container))

    def names(self) -> list[str]:
        return [entry.name for entry in _listing(self.container())]

    def child(self, name: str) -> "Member | None":
        container, snapshot = self.opened()
        entry = container.entry(name) or _added(container, name)
        return self._child(entry, snapshot) if entry else None

    def container(self) -> Container:
        return self.opened()[0]

    def check_opens(self) -> None:
        """Raise `FormatError` for a container of which nothing can be listed."""
        if self.is_container and isinstance(container := self.container(), _Unreadable):
            raise FormatError(f"{self.reference}: {container.problems()[0]}")

    def snapshot(self) -> Snapshot:
        """The file on disk that this is, or lies in."""
        return self._holder()[1] if self.parent else Snapshot(self.reference.path)

    def blob(self) -> Blob:
        if self.entry.kind is EntryKind.ERRORS:
            return lines(self._holder()[0].problems())
        return self._holder()[0].blob(self.entry) if self.parent else self.snapshot().data

    def message(self, options: Options) -> "Message":
        if self.entry.kind is EntryKind.MESSAGE:
            return self._holder()[0].message(self.entry, options)
        if self.entry.kind is EntryKind.PROPERTIES:
            raise FormatError("these are a folder's properties, which a mount or `unpack` shows")
        data, name = self.blob(), self.entry.name
        # Outlook scatters a file's directory, so one read of all costs less than one for each part.
        data = data[:] if len(data) <= 2 * limits.MIB else data
        is_named_wrongly = self.format == formats.MSG and data[:8] != SIGNATURE
        if is_named_wrongly or not (self.format and self.format.message):
            raise FormatError(formats.refusal(name, data))
        return self.format.message(data, name, options)

    def mail(self) -> Blob | None:
        """The Internet mail that this is stored as, if it is. Only that fits its signatures."""
        if self.entry.kind is EntryKind.MESSAGE:
            return self._holder()[0].mail(self.entry)
        return self.format.mail(self.blob()) if self.format and self.format.mail else None

    def _child(self, entry: Entry, snapshot: Snapshot | None) -> "Member":
        path, members = self.reference
        if snapshot is None:
            return Member(Reference(f"{path.rstrip(os.sep)}{os.sep}{entry.name}"), entry)
        return Member(
            Reference(path, (*members, entry.name)), entry, None, self, snapshot.signature
        )

    def _holder(self) -> tuple[Container, Snapshot]:
        assert self.parent and self.version
        container, snapshot = self.parent.opened()
        assert snapshot
        if snapshot.signature[1:] != self.version[1:]:  # Machines differ in the inode number.
            raise ConflictError(f"{snapshot.path} was changed meanwhile; run this again")
        return container, snapshot

    def opened(self) -> tuple[Container, Snapshot | None]:
        """The container, and the version of the file on disk that it reads."""
        if self.is_disk_folder:
            return DiskFolder(self.reference.path), None
        holder = self._holder() if self.parent else None
        with _open_lock:
            if known := _open.get(self.reference):
                _open.move_to_end(self.reference)
        if known and (known[1] is holder[1] if holder else known[1].is_current()):
            return known
        snapshot = holder[1] if holder else self.snapshot()
        try:
            container = self._open_container(holder[0] if holder else None, snapshot)
        except (ConflictError, NotFoundError):
            raise
        except MsgfsError as error:
            container = _Unreadable(str(error))
        with _open_lock:
            _open[self.reference] = container, snapshot
            while len(_open) > _OPEN_CONTAINERS + len(self.reference.members):
                _open.popitem(last=False)
        return container, snapshot

    def _open_container(self, holder: Container | None, snapshot: Snapshot) -> Container:
        if len(self.reference.members) > limits.CONTAINER_DEPTH:
            raise FormatError(f"it is nested more than {limits.CONTAINER_DEPTH} deep")
        if self.format and self.format.container:
            return self.format.container(holder.blob(self.entry) if holder else snapshot.data)
        if holder is None:
            raise NotFoundError(f"{self.reference} is no longer a folder")
        return holder.folder(self.entry)


class _Unreadable(Container):
    """Stands in for a container that cannot be opened, and holds only the reason."""

    def __init__(self, cause: str) -> None:
        self._cause = cause

    def entries(self) -> list[Entry]:
        return []

    def problems(self) -> list[str]:
        return [self._cause]


def member_at(
    reference: Reference,
    opened: Collection[Format] = formats.FORMATS,
    *,
    follows_symlink: bool = True,
    default: Format | None = None,
) -> Member:
    """Find what a reference names. Raises `FileNotFoundError` if that is nothing.

    `default` is the format of the file on disk, if its content tells none.
    """
    status = os.stat(reference.path, follow_symlinks=follows_symlink)
    entry = entry_for(os.path.basename(reference.path), status)
    member = Member(Reference(reference.path), entry).recognised(opened)
    if default and not member.format and entry.kind is EntryKind.FILE:
        member = member._replace(format=default)
    for name in reference.members:
        child = member.child(name) if member.is_container else None
        if child is None:
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(reference))
        member = child.recognised()
    return member


def _listing(container: Container) -> list[Entry]:
    added = (_added(container, name) for name in (_PROPERTIES, ERRORS))
    return [*container.entries(), *filter(None, added)]


def _added(container: Container, name: str) -> Entry | None:
    if name == ERRORS and container.problems():
        return Entry(name, EntryKind.ERRORS)
    is_properties = name == _PROPERTIES and container.has_properties
    return Entry(name, EntryKind.PROPERTIES) if is_properties else None
