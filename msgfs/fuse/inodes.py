"""Inode numbers, and what the kernel has been told under each.

A number is a hash of the path, so it is the same on every mount. Directories are remembered until
the kernel forgets them. Files are far more, and the kernel may never forget one, so each is
remembered only while it is open, or for somewhat longer than the kernel may trust its name. After
that the kernel looks the name up again before it uses the number.

Sometimes the kernel must not take a file for the one it knows under that number: the old one was
renamed, or a reader still holds its old content in the page cache. Then that inode is retired for a
while, and the next number stands in.
"""

import os
import stat
from collections.abc import Iterable
from functools import lru_cache
from hashlib import blake2b
from time import monotonic

from msgfs.errors import NotFoundError
from msgfs.fuse.drafts import Draft
from msgfs.sources.places import Place, Status
from msgfs.sources.tree import Tree

ROOT = 1
#: For how long the kernel may trust a name or attributes.
TRUSTED = 0.9
_SURELY_EXPIRED = 2 * TRUSTED
#: So many files are remembered however long ago the kernel asked for them.
_GENERATION = 1000
_GONE = "\0"
#: A place and its count of lookups. The garbage collector passes over plain tuples.
_Directory = tuple[str, tuple[str, ...] | None, int]
_UNKNOWN: _Directory = _GONE, None, 0


class Leaf:
    """A file or a symlink."""

    __slots__ = (
        *("drafts", "handles", "is_stand_in", "number", "parent"),
        *("pins", "place", "retired_until", "status"),
    )

    def __init__(self, number: int, parent: int, place: Place, status: Status) -> None:
        self.number, self.parent, self.place = number, parent, place
        #: As last told.
        self.status = status
        self.handles = 0
        #: The handles that read through the page cache. While there is one, `status` holds.
        self.pins = 0
        #: Those of the handles that write.
        self.drafts: tuple[Draft, ...] = ()
        self.retired_until = 0.0
        self.is_stand_in = False

    def retire(self) -> None:
        self.retired_until = monotonic() + _SURELY_EXPIRED


class Inodes:
    def __init__(self, tree: Tree) -> None:
        self._path_of = tree.path_of
        self._directories: dict[int, _Directory] = {ROOT: (*tree.root, 1)}
        self._young: dict[int, Leaf] = {}
        self._old: dict[int, Leaf] = {}
        #: By source file, the numbers whose attributes the kernel may still trust.
        self._told: dict[str, set[int]] = {}
        self._told_before: dict[str, set[int]] = {}
        self._told_since = monotonic()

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
            raise NotFoundError("the file is gone")
        return leaf

    def place(self, number: int) -> Place:
        return self.directory(number) if number in self._directories else self.leaf(number).place

    def number_directory(self, place: Place) -> int:
        """It counts as known to the kernel only after `count_lookup`."""
        number = self._hash(place, stat.S_IFDIR)
        while (known := self._directories.get(number)) and known[:2] != place:
            number += 1
        return number

    def count_lookup(self, number: int, place: Place) -> None:
        lookups = self._directories.get(number, _UNKNOWN)[2]
        self._directories[number] = place.real, _shared(place.inner), lookups + 1

    def enter_leaf(self, parent: int, place: Place, status: Status) -> Leaf:
        """The inode under which to tell the kernel of a file. Tell it the `status` of that."""
        number = first = self._hash(place, stat.S_IFMT(status.mode))
        while leaf := self._known(number):
            if leaf.pins and leaf.status.version != status.version and not leaf.retired_until:
                leaf.retire()
            if not leaf.retired_until:
                is_same = leaf.status.version == status.version
                if not leaf.pins and not (is_same and status.size is None):
                    leaf.status = status
                return leaf
            if not leaf.handles and leaf.retired_until < monotonic():
                break
            number += 1
        leaf = self._young[number] = Leaf(number, parent, place, status)
        leaf.is_stand_in = number != first
        return leaf

    def forget(self, number: int, count: int) -> None:
        if number != ROOT and number in self._directories:
            real, inner, lookups = self._directories[number]
            if lookups > count:
                self._directories[number] = real, inner, lookups - count
            else:
                del self._directories[number]

    def retire(self, place: Place) -> None:
        """The kernel is about to take what it knows at this place for removed or moved."""
        for kind in (stat.S_IFREG, stat.S_IFLNK):
            number = self._hash(place, kind)
            while leaf := self._known(number):
                if not leaf.retired_until:
                    leaf.retire()
                number += 1
        number = self.number_directory(place)
        if number in self._directories:
            self._directories[number] = _GONE, None, self._directories[number][2]

    def told(self, real: str) -> set[int]:
        """The set to which to add the numbers of an item as their attributes are told."""
        now = monotonic()
        if now > self._told_since + _SURELY_EXPIRED:
            self._told_before, self._told, self._told_since = self._told, {}, now
            self._age()
        numbers = self._told.get(real)
        if numbers is None:
            numbers = self._told[real] = set()
        return numbers

    def take_told(self, real: str) -> set[int]:
        return self._told.pop(real, set()) | self._told_before.pop(real, set())

    def pinned(self, numbers: Iterable[int]) -> list[Leaf]:
        return [leaf for leaf in map(self._known, numbers) if leaf and leaf.pins]

    def _known(self, number: int) -> Leaf | None:
        leaf = self._young.get(number)
        if leaf is None and (leaf := self._old.get(number)):
            self._young[number] = leaf
        return leaf

    def _age(self) -> None:
        if len(self._young) > _GENERATION:
            in_use = {number: leaf for number, leaf in self._old.items() if leaf.handles}
            self._old, self._young = in_use | self._young, {}

    def _hash(self, place: Place, kind: int) -> int:
        digest = blake2b(os.fsencode(self._path_of(place)), digest_size=8).digest()
        return (int.from_bytes(digest) ^ kind << 40) >> 2


@lru_cache(1024)
def _shared(inner: tuple[str, ...] | None) -> tuple[str, ...] | None:
    """All messages have much the same directories."""
    return inner
