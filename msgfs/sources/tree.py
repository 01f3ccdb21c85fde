"""The whole tree of a source, by places. It is always that of the source as it is now.

Calls about one item must not overlap; calls about different ones may, from any thread.
"""

import os
import stat
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from msgfs import limits
from msgfs.errors import (
    AccessError,
    ConflictError,
    FormatError,
    NotFoundError,
    NotPermittedError,
)
from msgfs.sources import folder
from msgfs.sources.backups import Backups
from msgfs.sources.cache import ItemCache
from msgfs.sources.items import BrokenItem, open_item
from msgfs.sources.places import Place, Status, directory_mode, file_mode
from msgfs.storage import lock, replace
from msgfs.storage.blob import Blob
from msgfs.storage.snapshot import Snapshot
from msgfs.view.item import Item, NameMemory, Options
from msgfs.view.nodes import Directory, File, Link, Node, descend

T = TypeVar("T")
Entry = tuple[Place, Status]

_ATTEMPTS = 5
#: Any call about a smaller message takes milliseconds.
_QUICK_SIZE = limits.MIB


class Tree:
    def __init__(self, source: str, options: Options, backup: str | None = None) -> None:
        self.source = source = os.path.realpath(source)
        self._is_folder = stat.S_ISDIR(os.stat(source).st_mode)
        self.root = Place(source, None if self._is_folder else ())
        self._options = options
        self._cache = ItemCache()
        self._memories: dict[str, NameMemory] = {}
        top = source if self._is_folder else os.path.dirname(source)
        self._backups = Backups(backup, top) if backup else None
        if self._is_folder:
            os.scandir(source).close()
        else:
            self._cache.put(source, open_item(Snapshot(source), options, self._memory(source)))

    def path_of(self, place: Place) -> str:
        """From the root, without a leading slash."""
        outer = place.real[len(self.source) :].lstrip("/")
        if not place.inner:
            return outer
        return f"{outer}/{'/'.join(place.inner)}" if outer else "/".join(place.inner)

    def is_quick(self, place: Place, known: Status | None = None) -> bool:
        """Finding the size of a file is most of the work, so it helps if a status is `known`."""
        if place.inner is None:
            return True
        if item := self._cache.get(place.real):
            if item.is_quick(place.inner):
                return True
            is_sized = known and known.size is not None and known.version == _version(item)
            return bool(is_sized) and item.is_current()
        try:
            is_message = place.real[-4:].lower() in folder.MESSAGE_SUFFIXES
            return is_message and os.stat(place.real).st_size < _QUICK_SIZE
        except OSError:
            return True

    def item(self, real: str) -> Item:
        item = self._cache.get(real)
        if item is None or not item.is_current():
            item = self._open(real, self._memory(real))
            self._cache.put(real, item)
        return item

    def node(self, place: Place) -> Node:
        return self._find(place)[1]

    def directory(self, place: Place) -> Directory:
        return directory_at(self.item(place.real).root, place)

    def status(self, place: Place) -> Status:
        if place.inner:
            item, node = self._find(place)
            return _status(node, item.snapshots[0].stat, _version(item), exact=True)
        if place == self.root and not self._is_folder:
            found = os.stat(place.real)
            return Status(directory_mode(found.st_mode), 0, found)
        entry = folder.look(place.real)
        if entry is None or entry[0] != place:
            raise NotFoundError(f"{place.real} is gone")
        return entry[1]

    def names(self, place: Place, *, tidy: bool = False) -> Sequence[str]:
        if place.inner is None:
            return folder.names(place.real, tidy=tidy)
        return self.directory(place).names()

    def entries(self, place: Place, names: Iterable[str], *, exact: bool) -> list[Entry | None]:
        """Children of a directory, or None for each that is not there."""
        if place.inner is None:
            prefix = os.path.join(place.real, "")
            return [None if replace.is_own(name) else folder.look(prefix + name) for name in names]
        item = self.item(place.real)
        get, source = directory_at(item.root, place).get, item.snapshots[0].stat
        real, inner, version = place.real, place.inner, _version(item)
        return [
            (Place(real, (*inner, name)), _status(node, source, version, exact=exact))
            if (node := get(name))
            else None
            for name in names
        ]

    def read(self, place: Place) -> tuple[Blob, Status]:
        """A file's content, which stays the same whatever happens to the source."""
        if place.inner is None:
            snapshot = Snapshot(place.real)
            return snapshot.data, folder.mirrored(snapshot.stat)
        item, node = self._find(place)
        if not isinstance(node, File):
            raise NotFoundError(f"{place.name} is no longer a file")
        content, source = node.content(), item.snapshots[0].stat
        mode = file_mode(source.st_mode, readable=node.readable, writable=node.writable)
        return content, Status(mode, len(content), source, _version(item))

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
        self.item(place.real).check_rewritable()

    def edit(self, real: str, change: Callable[[Item], T]) -> T:
        """Make a change to the newest version of an item, and save it."""
        for attempts_left in reversed(range(_ATTEMPTS)):
            with lock.locked(real):
                memory = dict(self._memory(real))
                item = self._open(real, memory)
                self._cache.account(item.weight)
                item.check_rewritable()
                result = change(item)
                if not item.modified:
                    break
                if self._backups:
                    for snapshot in item.snapshots:
                        self._backups.keep(snapshot)
                try:
                    item.save()
                except ConflictError:  # By a program that does not take the lock.
                    if attempts_left:
                        continue
                    raise
                self._memories[real] = memory
                self._cache.drop(real)
                break
        return result

    def make_draft(self, parent: Place, name: str) -> None:
        if name[-4:].lower() not in folder.MESSAGE_SUFFIXES:
            raise NotPermittedError("only a new message can be made here, as by `mkdir new.msg`")
        from msgfs.msg.library import new_message

        lock.check_permission(parent.real, "source folder")
        new_message().save_as(path := os.path.join(parent.real, name))
        self._memories.pop(path, None)

    def _memory(self, real: str) -> NameMemory:
        return self._memories.setdefault(real, {})

    def _open(self, real: str, memory: NameMemory) -> Item:
        try:
            snapshot = Snapshot(real)
        except (FileNotFoundError, NotADirectoryError, FormatError):
            self._cache.drop(real)
            raise NotFoundError(f"{real} is gone") from None
        try:
            return open_item(snapshot, self._options, memory)
        except FormatError as error:
            return BrokenItem(snapshot, self._options, error)

    def _find(self, place: Place) -> tuple[Item, Node]:
        item = self.item(place.real)
        node = descend(item.root, place.inner or ())
        if node is None:
            raise NotFoundError(f"there is no {place.name}")
        return item, node


def directory_at(root: Directory, place: Place) -> Directory:
    node = descend(root, place.inner or ())
    if not isinstance(node, Directory):
        raise NotFoundError(f"there is no directory {place.name}")
    return node


def _version(item: Item) -> object:
    snapshots = item.snapshots
    return snapshots[0].signature if len(snapshots) == 1 else [s.signature for s in snapshots]


def _status(node: Node, source: os.stat_result, version: object, *, exact: bool) -> Status:
    if isinstance(node, Directory):
        return Status(directory_mode(source.st_mode), 0, source)
    if isinstance(node, Link):
        return Status(stat.S_IFLNK | 0o777, len(node.target.encode()), source, version)
    try:
        size = node.size() if exact or not node.costly else None
    except (FormatError, AccessError):
        size = 0  # Opening it tells why.
    mode = file_mode(source.st_mode, readable=node.readable, writable=node.writable)
    return Status(mode, size, source, version)
