"""The whole tree of a source, by places. It is always that of the source as it is now.

Calls about one item must not overlap; calls about different ones may, from any thread.
"""

import os
import stat
from collections.abc import Iterable, Sequence
from weakref import WeakKeyDictionary

from msgfs import limits
from msgfs.errors import AccessError, FormatError, NotFoundError, NotPermittedError
from msgfs.sources import folder, letter_case
from msgfs.sources.backups import Backups
from msgfs.sources.child_process import RenderedInChild
from msgfs.sources.editor import Editor
from msgfs.sources.items import open_item
from msgfs.sources.loader import Loader
from msgfs.sources.places import Place, Status, directory_mode, file_mode
from msgfs.storage import lock, replace
from msgfs.storage.blob import Blob
from msgfs.storage.snapshot import Snapshot
from msgfs.view.item import Item, Options
from msgfs.view.nodes import Directory, File, Link, Node, descend

Entry = tuple[Place, Status]

#: A smaller message is mostly parsed in milliseconds.
_QUICK_SIZE = limits.MIB


class Tree:
    """A source file or folder as a tree that can be read and edited."""

    def __init__(
        self, source: str, options: Options, backup: str | None = None, undo: int = 0
    ) -> None:
        self.source = source = os.path.realpath(source)
        self._is_folder = stat.S_ISDIR(os.stat(source).st_mode)
        self.root = Place(source, None if self._is_folder else ())
        self._items = Loader(options)
        self._cache = self._items.cache
        self._stand_ins: WeakKeyDictionary[Item, dict[Place, File]] = WeakKeyDictionary()
        self._spellings = letter_case.Spellings()
        top = source if self._is_folder else os.path.dirname(source)
        self.editor = Editor(self._items, Backups(backup, top) if backup else None, undo)
        if self._is_folder:
            os.scandir(source).close()
        else:
            self._cache.put(
                source, open_item(Snapshot(source), options, self._items.name_caches.of(source))
            )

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
        """Guess whether a call about a place takes only milliseconds.

        Finding the size of a file is most of the work, so it helps if a status is `known`.
        """
        if place.inner is None:
            return True
        if item := self._cache.get(place.real):
            if item.has_large_values:
                return False
            if item.is_quick(place.inner) and not self._cache.is_slow(place.real):
                return True
            is_sized = known and known.size is not None and known.version == _version(item)
            return bool(is_sized) and item.is_current()
        try:
            is_message = place.real[-4:].lower() in folder.MESSAGE_SUFFIXES
            is_small = is_message and os.stat(place.real).st_size < _QUICK_SIZE
            return is_small and not self._cache.is_slow(place.real)
        except OSError:
            return True

    def mark_slow(self, real: str) -> None:
        """Correct `is_quick` after a call was cut short, which may have left the item half read."""
        self._cache.mark_slow(real)

    def node(self, place: Place) -> Node:
        return _node(self._items.current(place.real), place)

    def directory(self, place: Place) -> Directory:
        return directory_at(self._items.current(place.real).root, place)

    def status(self, place: Place) -> Status:
        if place.inner:
            item, node = self._find(place)
            return _status(node, _item_status(item), exact=True)
        if place == self.root and not self._is_folder:
            found = os.stat(place.real)
            return Status(directory_mode(found.st_mode), 0, found)
        entry = folder.look(place.real)
        if entry is None or entry[0] != place:
            raise NotFoundError(f"{place.real} is gone")
        return entry[1]

    def names(self, place: Place, *, tidy: bool = False) -> Sequence[str]:
        if place.inner is None:
            self._spellings.forget_listing()
            return folder.names(place.real, tidy=tidy)
        return self.directory(place).names()

    def entries(self, place: Place, names: Iterable[str], *, exact: bool) -> list[Entry | None]:
        """Children of a directory, or None for each that is not there."""
        if place.inner is None:
            return [self._folder_entry(place.real, name) for name in names]
        item = self._items.current(place.real)
        get, of_item = directory_at(item.root, place).get, _item_status(item)
        found: list[Entry | None] = []
        for name in names:
            child, node = Place(place.real, (*place.inner, name)), get(name)
            if node and item.has_large_values:
                node = self._for_reading(item, child, node)
            found.append((child, _status(node, of_item, exact=exact)) if node else None)
        return found

    def read(self, place: Place) -> tuple[Blob, Status]:
        """A file's content, which stays the same whatever happens to the source."""
        if place.inner is None:
            snapshot = Snapshot(place.real)
            return snapshot.data, folder.mirrored(snapshot.stat)
        item, node = self._find(place)
        if not isinstance(node, File):
            raise NotFoundError(f"{place.name} is no longer a file")
        content = node.content()
        _, _, source, version, siblings = _item_status(item)
        mode = file_mode(source.st_mode, readable=node.readable, writable=node.writable)
        return content, Status(mode, len(content), source, version, siblings)

    def link_target(self, place: Place) -> str:
        if place.inner is None:
            return os.readlink(place.real)
        node = self.node(place)
        if not isinstance(node, Link):
            raise NotFoundError(f"{place.name} is no longer a symlink")
        return node.target

    def check_editable(self, place: Place) -> None:
        if place.inner is None:
            raise AccessError("only messages and address books are edited through the mount")
        lock.check_writable(place.real)
        self._items.current(place.real).check_rewritable()

    def _folder_entry(self, parent: str, name: str) -> Entry | None:
        if replace.is_own(name):
            return None
        return folder.look(f"{parent.rstrip('/')}/{self._spellings.listed(parent, name)}")

    def _find(self, place: Place) -> tuple[Item, Node]:
        item = self._items.current(place.real)
        node = _node(item, place)
        return item, self._for_reading(item, place, node) if item.has_large_values else node

    def _for_reading(self, item: Item, place: Place, node: Node) -> Node:
        if not (isinstance(node, File) and item.shows_large_value(node)):
            return node
        stand_ins = self._stand_ins.setdefault(item, {})
        return stand_ins.setdefault(place, RenderedInChild(node, item.snapshots))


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


def _status(node: Node, of_item: Status, *, exact: bool) -> Status:
    _, _, source, version, siblings = of_item
    if isinstance(node, File):
        try:
            size = node.size() if exact or not node.costly else None
        except (FormatError, AccessError):
            size = 0  # Opening it tells why.
        mode = file_mode(source.st_mode, readable=node.readable, writable=node.writable)
        return Status(mode, size, source, version, siblings)
    if isinstance(node, Link):
        return Status(stat.S_IFLNK | 0o777, len(node.target.encode()), source, version, siblings)
    return of_item
