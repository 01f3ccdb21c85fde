"""The whole tree of a source, by places. It is always that of the source as it is now.

Calls about one item must not overlap; calls about different ones may, from any thread.
"""

import errno
import os
import stat
from collections.abc import Iterable, Sequence
from contextlib import suppress

from msgfs import limits
from msgfs.errors import AccessError, FormatError, MsgfsError, NotFoundError, NotPermittedError
from msgfs.sources import formats, letter_case
from msgfs.sources.backups import Backups
from msgfs.sources.containers.base import EntryKind
from msgfs.sources.containers.disk import DiskFolder
from msgfs.sources.editor import Editor
from msgfs.sources.items import item_of
from msgfs.sources.loader import Loader
from msgfs.sources.members import Member, member_at
from msgfs.sources.places import Place, Status, dated, directory_mode, file_mode
from msgfs.sources.references import Reference
from msgfs.storage import lock
from msgfs.storage.blob import Blob, unpacked
from msgfs.storage.snapshot import signature
from msgfs.view.item import Item, Options
from msgfs.view.nodes import Directory, File, Link, Node, descend

ShownEntry = tuple[Place, Status]

_EXPORTED_FILE = (".export", "message.msg")
_READ_ONLY = "msgfs only reads mailboxes, archives and mail; edit a copy of .export/message.msg"


class Tree:
    """A source file or folder as a tree that can be read and edited."""

    def __init__(
        self, source: str, options: Options, backup: str | None = None, undo: int = 0
    ) -> None:
        self.source = source = os.path.realpath(source)
        top = member_at(Reference.parse(source))
        self._is_plain_folder = top.is_disk_folder and not options.deep
        # A mailbox that is emptied or being overwritten is still the mount's root directory.
        self._format = top.format if top.is_container and not top.parent else None
        self._opened = formats.DEEP if options.deep else ()
        self.root = Place(source, None if top.is_container else ())
        self._items = Loader(options, self._member)
        self._cache = self._items.cache
        self._spellings = letter_case.Spellings()
        folder = source if top.is_disk_folder else os.path.dirname(source)
        self.editor = Editor(self._items, Backups(backup, folder) if backup else None, undo)
        if top.is_disk_folder:
            os.scandir(source).close()
        elif top.is_container:
            top.check_opens()
        else:
            self._cache.put(source, item_of(top, options, self._items.name_caches.of(source)))

    def path_of(self, place: Place) -> str:
        """The path of a place from the root, without a leading slash."""
        outer = place.real[len(self.source) :].lstrip("/")
        if not place.inner:
            return outer
        return f"{outer}/{'/'.join(place.inner)}" if outer else "/".join(place.inner)

    def item_holding(self, path: str) -> Place:
        """The root of the item in which a path from the root lies."""
        place = self.root
        for name in filter(None, path.split("/")):
            if place.inner is None and name != "..":
                (entry,) = self.entries(place, [name], exact=False)
                if entry is None or stat.S_ISLNK(entry[1].mode):
                    raise NotPermittedError(f"the source folder has no {name}")
                place = entry[0]
        if place.inner is None:
            raise NotPermittedError("this is not in a message or an address book")
        return place

    def is_quick(self, place: Place, known: Status | None = None) -> bool:
        """Tell from what is cached, or from a small message, whether a call takes milliseconds.

        Finding the size of a file is most of the work, so it helps if a status is `known`.
        """
        if place.inner is None:
            return self._is_plain_folder
        item = self._cache.get(place.real) or self._small_message(place.real)
        if item is None:
            return False
        is_sized = bool(known and known.size is not None and known.version == _version(item))
        return item.is_quick(place.inner, is_sized=is_sized)

    def node(self, place: Place) -> Node:
        return _node(self._items.current(place.real), place)

    def directory(self, place: Place) -> Directory:
        return directory_at(self._items.current(place.real).root, place)

    def status(self, place: Place) -> Status:
        if place.inner:
            item = self._items.current(place.real)
            return _status(_node(item, place), place, _item_status(item), exact=True)
        if place == self.root and place.inner is not None:  # It stays one, whatever it holds now.
            found = os.stat(Reference.parse(place.real).path)
            return Status(directory_mode(found.st_mode), 0, found)
        entry = _shown(self._member(place.real))
        if entry is None or entry[0] != place:
            raise NotFoundError(f"{place.real} is gone")
        return entry[1]

    def names(self, place: Place, *, tidy: bool = False) -> Sequence[str]:
        if place.inner is not None:
            return self.directory(place).names()
        self._spellings.forget_listing()
        folder = self._member(place.real)
        if tidy and isinstance(container := folder.container(), DiskFolder):
            container.clear_leftovers()
        return folder.names()

    def entries(
        self, place: Place, names: Iterable[str], *, exact: bool
    ) -> list[ShownEntry | None]:
        """Children of a directory, or None for each that is not there."""
        if place.inner is None:
            folder = self._member(place.real)
            return [self._child(folder, name) for name in names]
        item = self._items.current(place.real)
        get, of_item = directory_at(item.root, place).get, _item_status(item)
        found: list[ShownEntry | None] = []
        for name in names:
            child, node = Place(place.real, (*place.inner, name)), get(name)
            found.append((child, _status(node, child, of_item, exact=exact)) if node else None)
        return found

    def read(self, place: Place) -> tuple[Blob, Status]:
        """A file's content, which stays the same whatever happens to the source."""
        if place.inner is None:
            member = self._member(place.real)
            snapshot = member.snapshot()
            content = unpacked(member.blob()) if member.parent else snapshot.data
            return content, _mirrored(snapshot.stat, len(content), member.entry.time)
        item = self._items.current(place.real)
        node = _node(item, place)
        if not isinstance(node, File):
            raise NotFoundError(f"{place.name} is no longer a file")
        content = node.content()
        status = _status(node, place, _item_status(item), exact=False)
        return content, status._replace(size=len(content))

    def link_target(self, place: Place) -> str:
        if place.inner is None:
            return os.readlink(place.real)
        node = self.node(place)
        if not isinstance(node, Link):
            raise NotFoundError(f"{place.name} is no longer a symlink")
        return node.target

    def check_editable(self, place: Place) -> None:
        self.check_outside_containers(place)
        if place.inner is None:
            raise AccessError("only messages and address books are edited through the mount")
        lock.check_writable(place.real)
        self._items.current(place.real).check_rewritable()

    def check_outside_containers(self, place: Place) -> None:
        """Raise EROFS for a place in a file that msgfs only reads."""
        if place.real and not self._is_plain_folder and not self._member(place.real).is_editable:
            raise OSError(errno.EROFS, _READ_ONLY)

    def _member(self, real: str) -> Member:
        try:
            reference = Reference(real) if self._is_plain_folder else Reference.parse(real)
            if self.source.startswith(reference.path):
                return member_at(reference, default=self._format)
            return member_at(reference, self._opened, follows_symlink=False)
        except (FileNotFoundError, NotADirectoryError):
            raise NotFoundError(f"{real} is gone") from None

    def _child(self, folder: Member, name: str) -> ShownEntry | None:
        if folder.is_disk_folder:
            name = self._spellings.listed(folder.reference.path, name)
        member = folder.child(name)
        return _shown(member.recognised(self._opened)) if member else None

    def _small_message(self, real: str) -> Item | None:
        """Open a .msg file if its size shows that this takes only milliseconds."""
        with suppress(OSError, MsgfsError):
            is_message = real[-4:].lower() in formats.MESSAGE_SUFFIXES
            if is_message and os.stat(real).st_size < limits.MIB:
                return self._items.current(real)
        return None


def _shown(member: Member) -> ShownEntry | None:
    """The place and status of a member; None for a device, socket or pipe."""
    entry, real = member.entry, str(member.reference)
    source = entry.status or member.snapshot().stat
    if member.is_disk_folder:
        return Place(real), Status(source.st_mode, 0, source)
    if member.is_item or member.is_container:
        place = Place(real, () if member.is_item else None)
        return place, Status(directory_mode(source.st_mode), 0, source)
    if entry.kind is EntryKind.SPECIAL:
        return None
    size = len(member.blob()) if entry.kind is EntryKind.ERRORS else entry.size
    return Place(real), _mirrored(source, size, entry.time)


def _mirrored(source: os.stat_result, size: int, time: int | None) -> Status:
    mode = source.st_mode if stat.S_ISLNK(source.st_mode) else source.st_mode & ~0o222
    return Status(
        mode, size, source if time is None else dated(source, time * 10**9), signature(source)
    )


def _node(item: Item, place: Place) -> Node:
    node = descend(item.root, place.inner or ())
    if node is None:
        raise NotFoundError(f"there is no {place.name}")
    return node


def directory_at(root: Directory, place: Place) -> Directory:
    node = descend(root, place.inner or ())
    if not isinstance(node, Directory):
        raise NotFoundError(f"there is no directory {place.name}")
    return node


def _version(item: Item) -> object:
    snapshots = item.snapshots
    return snapshots[0].signature if len(snapshots) == 1 else [s.signature for s in snapshots]


def _item_status(item: Item) -> Status:
    """The status of a directory in the item, with the version that its files have."""
    snapshots = item.snapshots
    source = snapshots[0].stat
    siblings = tuple((s.path, s.stat) for s in snapshots[1:]) if len(snapshots) > 1 else ()
    return Status(directory_mode(source.st_mode), 0, source, _version(item), siblings)


def _status(node: Node, place: Place, of_item: Status, *, exact: bool) -> Status:
    _, _, source, version, siblings = of_item
    if isinstance(node, File):
        try:
            size = node.size() if exact or not node.costly else None
        except (FormatError, AccessError):
            size = 0  # Opening it tells why.
        # `cp` passes the mode on, and a copy is the way to edit a message from a container.
        is_for_editing = place.inner == _EXPORTED_FILE and not os.path.exists(place.real)
        writable = node.writable or is_for_editing
        mode = file_mode(source.st_mode, readable=node.readable, writable=writable)
        return Status(mode, size, source, version, siblings)
    if isinstance(node, Link):
        return Status(stat.S_IFLNK | 0o777, len(node.target.encode()), source, version, siblings)
    return of_item
