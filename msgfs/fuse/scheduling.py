"""Which work runs on the event loop, and which in a thread, one at a time for each source."""

import math
from collections.abc import Callable
from typing import TypeVar, TypeVarTuple

import trio

from msgfs.sources.places import Place, Status
from msgfs.sources.tree import Tree

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")


class Scheduler:
    """Runs the work on each source in the order of asking, so that no read overtakes a save."""

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._locks: dict[str, trio.StrictFIFOLock] = {}
        # With a bound on threads, a few slow sources would hold up all others.
        self._threads = trio.CapacityLimiter(math.inf)

    def is_idle(self, real: str) -> bool:
        return real not in self._locks

    async def run_read(
        self,
        place: Place,
        known: Status | None,
        work: Callable[[*Arguments], T],
        *args: *Arguments,
    ) -> T:
        """Run `work` on the event loop if the source is idle and quick, else in a thread."""
        if place.real not in self._locks and self._tree.is_quick(place, known):
            return work(*args)
        return await self.run_in_thread(place, work, *args)

    async def run_short(
        self, place: Place, work: Callable[[*Arguments], T], *args: *Arguments
    ) -> T:
        """Run work that is sure to take no time, as soon as the source is idle."""
        if place.real not in self._locks:
            return work(*args)
        return await self.run_in_thread(place, work, *args)

    async def run_in_thread(
        self, place: Place, work: Callable[[*Arguments], T], *args: *Arguments
    ) -> T:
        lock = self._locks.get(place.real)
        if lock is None:
            lock = self._locks[place.real] = trio.StrictFIFOLock()
            lock.acquire_nowait()
        else:
            await lock.acquire()
        try:
            return await trio.to_thread.run_sync(work, *args, limiter=self._threads)
        finally:
            lock.release()
            if not lock.locked():
                del self._locks[place.real]
