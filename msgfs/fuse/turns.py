"""Work on one source file happens in turns, and long work off the event loop."""

from collections.abc import Callable
from typing import TypeVar, TypeVarTuple

import trio

from msgfs.fuse.inodes import Leaf
from msgfs.sources.places import Place
from msgfs.sources.tree import Tree

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")


class Turns:
    """Turns are given in the order of asking, so no request overtakes an earlier commit."""

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._locks: dict[str, trio.StrictFIFOLock] = {}

    async def look(self, place: Place, work: Callable[[*Arguments], T], *args: *Arguments) -> T:
        """For work that is quick if the item is."""
        if place.real not in self._locks and self._tree.is_quick(place):
            return work(*args)
        return await self.change(place, work, *args)

    async def read(self, leaf: Leaf, work: Callable[[Place], T]) -> T:
        place = leaf.place
        if place.real not in self._locks and self._tree.is_quick(place, leaf.status):
            return work(place)
        return await self.change(place, work, place)

    async def change(self, place: Place, work: Callable[[*Arguments], T], *args: *Arguments) -> T:
        lock = self._locks.get(place.real)
        if lock is None:
            lock = self._locks[place.real] = trio.StrictFIFOLock()
            lock.acquire_nowait()
        else:
            await lock.acquire()
        try:
            return await trio.to_thread.run_sync(work, *args)
        finally:
            lock.release()
            if not lock.locked():
                del self._locks[place.real]
