"""Inode numbers, and what the kernel has been told under each.

A number is a hash of the path, so it is the same on every mount. An inode is remembered until the
kernel has forgotten it as often as it has looked it up.

Sometimes the kernel must not take a file for the one that it knows under that number: the old one
was removed, or a reader still holds its old content in the page cache. Then that inode is retired,
and the next free number stands in. A file that is renamed keeps its number, as a stand-in too.
"""

import os
import stat
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from hashlib import blake2b
from time import monotonic

from msgfs.errors import NotFoundError
from msgfs.fuse.idle_inodes import IdleInodes
from msgfs.fuse.saving.open_file import OpenFile
from msgfs.sources.places import Place, Status
from msgfs.sources.tree import Tree

ROOT = 1
#: For how long the kernel may trust a name or attributes.
TRUSTED_SECONDS = 0.9
_SURELY_EXPIRED_SECONDS = 2 * TRUSTED_SECONDS
#: So many files are remembered in full however long ago the kernel asked for them.
_GENERATION = 1000
_GONE = "\0"
_TYPE_BITS = 0o170000
#: A place and its count of lookups. The garbage collector passes over plain tuples.
_Directory = tuple[str, tuple[str, ...] | None, int]
_UNKNOWN: _Directory = _GONE, None, 0
#: The status of a file that has been idle, until it is looked at again.
_NO_STATUS = Status(0, None, os.stat_result([0] * 10))


class Leaf:
    """The inode of a file or a symlink."""

    __slots__ = (
        *("handles", "is_retired", "lookups", "number", "parent"),
        *("place", "readers", "status", "writers"),
    )

    def __init__(self, number: int, parent: int, place: Place, status: Status) -> None:
        self.number, self.parent, self.place = number, parent, place
        #: As the kernel was last told.
        self.status = status
        self.lookups = 0
        self.handles = 0
        #: The handles that only read, through the page cache. While there is one, `status` holds.
        self.readers = 0
        #: The open file of each handle that writes.
        self.writers: tuple[OpenFile, ...] = ()
        self.is_retired = False


class Inodes:
    """The inodes that the kernel knows, by number. It is used on the event loop only."""

    def __init__(self, tree: Tree) -> None:
        self._path_of = tree.path_of
        self._root = tree.root
        self._directories: dict[int, _Directory] = {ROOT: (*tree.root, 1)}
        self._young: dict[int, Leaf] = {}
        self._old: dict[int, Leaf] = {}
        self._idle = IdleInodes()
        self._has_uncounted = False
        #: The files whose number is not the hash of their path.
        self._stand_ins: dict[Place, Leaf] = {}
        #: By source file, the numbers whose attributes the kernel may still trust.
        self._trusted: dict[str, set[int]] = {}
        self._trusted_before: dict[str, set[int]] = {}
        self._trusted_since = monotonic()

    def directory(self, number: int) -> Place:
        real, inner, _ = self._directories.get(number, _UNKNOWN)
        if real == _GONE:
            raise NotFoundError("the directory is gone")
        return Place(real, inner)

    def is_directory(self, number: int) -> bool:
        return number in self._directories

    def leaf(self, number: int) -> Leaf:
        leaf = self._known(number)
        if leaf is None:
            if (idle := self._idle.pop(number)) is None:
                raise NotFoundError("the file is gone")
            parent, name, lookups = idle
            above = self.directory(parent)
            is_mirrored = above.inner is None
            place = Place(os.path.join(above.real, name)) if is_mirrored else above.child(name)
            leaf = self._young[number] = Leaf(number, parent, place, _NO_STATUS)
            leaf.lookups = lookups
        return leaf

    def place(self, number: int) -> Place:
        return self.directory(number) if number in self._directories else self.leaf(number).place

    def number_directory(self, place: Place) -> int:
        """The number for a directory. It counts as known to the kernel after `count_lookup`."""
        number = self._hash(place, stat.S_IFDIR)
        while (known := self._directories.get(number)) and known[:2] != place:
            number += 1
        return number

    def number_above(self, place: Place) -> int:
        """The number for `..` in a directory."""
        above = place.parent if place.inner else Place(os.path.dirname(place.real))
        is_top = self._root in (place, above) or not place.real
        return ROOT if is_top else self.number_directory(above)

    def count_lookup(self, number: int, place: Place) -> None:
        lookups = self._directories.get(number, _UNKNOWN)[2]
        self._directories[number] = place.real, _shared(place.inner), lookups + 1

    def enter_leaf(self, parent: int, place: Place, status: Status) -> Leaf:
        """The inode under which to tell the kernel of a file. Tell it the `status` of that."""
        kind = status.mode & _TYPE_BITS
        number = first = self._hash(place, kind)
        leaf = (self._stand_ins and self._stand_ins.get(place)) or self._known(number)
        if leaf and leaf.place == place and not leaf.is_retired:
            is_same = leaf.status.version == status.version
            is_same_kind = leaf.status.mode & _TYPE_BITS in (0, kind)
            if is_same_kind and (is_same or not leaf.readers):
                if not leaf.readers and not (is_same and status.size is None):
                    leaf.status = status
                leaf.parent, self._young[leaf.number] = parent, leaf
                return leaf
            self.retire_leaf(leaf)
        while leaf and self._known(number):
            number += 1
        leaf = self._young[number] = Leaf(number, parent, place, status)
        if number != first:
            self._stand_ins[place] = leaf
        return leaf

    def unused_numbers(
        self, directory: Place, names: Sequence[bytes], kind: int
    ) -> list[int] | None:
        """The numbers for files that are only listed; None if one of them is in use.

        These lookups are not counted. The kernel is told to trust nothing of such an entry, so it
        looks the name up before it uses the number.
        """
        start = f"{self._path_of(directory)}/".encode(errors="surrogateescape")
        numbers = [_hash(start + name, kind) for name in names]
        is_unused = self._young.keys().isdisjoint(numbers) and self._old.keys().isdisjoint(numbers)
        if not is_unused or any(place.real == directory.real for place in self._stand_ins):
            return None
        self._has_uncounted = True
        return numbers

    def forget(self, number: int, count: int) -> None:
        if number in self._directories:
            real, inner, lookups = self._directories[number]
            if lookups > count or number == ROOT:
                self._directories[number] = real, inner, lookups - count
            else:
                del self._directories[number]
            return
        leaf, idle = self._young.get(number) or self._old.get(number), self._idle.pop(number)
        if leaf:
            leaf.lookups += (idle[2] if idle else 0) - count
            is_plain = not leaf.is_retired and leaf.place not in self._stand_ins
            if self._has_uncounted and is_plain and number in self._young:
                # This may be for an uncounted lookup, and have been overtaken by a counted one.
                leaf.lookups = max(leaf.lookups, 1)
            elif leaf.lookups <= 0:
                self.retire_leaf(leaf)
                self._young.pop(number, None)
                self._old.pop(number, None)
        elif idle and idle[2] > count:
            self._idle.add(number, idle[0], idle[1], idle[2] - count)

    def retire_leaf(self, leaf: Leaf) -> None:
        """Give no later lookup this inode."""
        leaf.is_retired = True
        if self._stand_ins.get(leaf.place) is leaf:
            del self._stand_ins[leaf.place]

    def retire(self, place: Place) -> None:
        """Note that the kernel is about to take what it knows at a place for removed."""
        for leaf in self._leaves_at(place):
            self.retire_leaf(leaf)
        number = self.number_directory(place)
        if number in self._directories:
            self._directories[number] = _GONE, None, self._directories[number][2]

    def rename(self, old: Place, new: Place, parent: int) -> None:
        """Follow the kernel, which keeps the inode of a renamed file under its new name."""
        moved = self._leaves_at(old)
        self.retire(new)
        self.retire(old)
        for leaf in moved[:1]:
            leaf.place, leaf.parent, leaf.is_retired = new, parent, False
            self._stand_ins[new] = leaf

    def trusted(self, real: str) -> set[int]:
        """The set to which to add the numbers of an item as the kernel gets their attributes."""
        now = monotonic()
        if now > self._trusted_since + _SURELY_EXPIRED_SECONDS:
            self._trusted_before, self._trusted, self._trusted_since = self._trusted, {}, now
            self._age()
        numbers = self._trusted.get(real)
        if numbers is None:
            numbers = self._trusted[real] = set()
        return numbers

    def take_trusted(self, real: str) -> set[int]:
        return self._trusted.pop(real, set()) | self._trusted_before.pop(real, set())

    def being_read(self, numbers: Iterable[int]) -> list[Leaf]:
        return [leaf for leaf in map(self._known, numbers) if leaf and leaf.readers]

    def _leaves_at(self, place: Place) -> list[Leaf]:
        found = [self._stand_ins.get(place)]
        for kind in (stat.S_IFREG, stat.S_IFLNK):
            with suppress(NotFoundError):
                found.append(self.leaf(self._hash(place, kind)))
        return [leaf for leaf in found if leaf and leaf.place == place and not leaf.is_retired]

    def _known(self, number: int) -> Leaf | None:
        leaf = self._young.get(number)
        if leaf is None and (leaf := self._old.get(number)):
            self._young[number] = leaf
        return leaf

    def _age(self) -> None:
        """Move the files that were not used for a whole generation to the compact table."""
        if len(self._young) <= _GENERATION:
            return
        young, add = self._young, self._idle.add
        stand_ins = {leaf.number for leaf in self._stand_ins.values()}
        for number, leaf in self._old.items():
            if number in young:
                continue
            if leaf.handles or leaf.is_retired or number in stand_ins:
                young[number] = leaf
            elif leaf.lookups:
                add(number, leaf.parent, leaf.place.name, leaf.lookups)
        self._old, self._young = young, {}

    def _hash(self, place: Place, kind: int) -> int:
        return _hash(self._path_of(place).encode(errors="surrogateescape"), kind)


def _hash(path: bytes, kind: int) -> int:
    return (int.from_bytes(blake2b(path, digest_size=8).digest()) ^ kind << 40) >> 2


@lru_cache(1024)
def _shared(inner: tuple[str, ...] | None) -> tuple[str, ...] | None:
    """One tuple for each path, since all messages have much the same directories."""
    return inner
