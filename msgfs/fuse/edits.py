"""Running the rules of saving off the event loop, and telling the kernel what they have changed."""

import math
import os
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar, TypeVarTuple

import pyfuse3
import trio

from msgfs.errors import NotPermittedError
from msgfs.fuse import control, refusals
from msgfs.fuse.handles import invalidate
from msgfs.fuse.inodes import Inodes, Leaf
from msgfs.fuse.lookups import Lookups
from msgfs.fuse.saving.open_file import OpenFile
from msgfs.fuse.saving.overlay import KEPT_NOTICE
from msgfs.fuse.saving.rules import SavingRules
from msgfs.fuse.saving.state import SavingContext
from msgfs.fuse.scheduling import Scheduler
from msgfs.sources.places import Place

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

#: How often the rules are asked whether something is due: during `rm -r`, and otherwise.
_REMOVAL_POLL_SECONDS, _POLL_SECONDS = 0.002, 0.25


class Edits:
    """Runs edits and delayed actions in a thread, and invalidates the kernel's caches."""

    def __init__(
        self,
        context: SavingContext,
        rules: SavingRules,
        inodes: Inodes,
        scheduler: Scheduler,
        lookups: Lookups,
    ) -> None:
        self._context = context
        self._rules = rules
        self._inodes = inodes
        self._scheduler = scheduler
        self._lookups = lookups
        self._wake = trio.Event()
        #: The items that were edited lately, so that something in them may become due.
        self._watched: set[str] = set()
        #: By thread, why its last command through `.msgfs` failed.
        self._reasons: dict[int, str] = {}

    async def run(self, place: Place, work: Callable[[*Arguments], T], *args: *Arguments) -> T:
        """Make an edit for a request during which the kernel may hold a directory's lock."""
        try:
            return await self._scheduler.run_in_thread(place, work, *args)
        finally:
            for leaf in self._after_edit(place):
                name = os.fsencode(leaf.place.name)
                pyfuse3.invalidate_entry_async(leaf.parent, name, ignore_enoent=True)

    async def save(self, work: Callable[[OpenFile], None], file: OpenFile) -> None:
        """Serve `close` or `fsync`, which lock no directory and so can wait for the kernel."""
        try:
            await self._scheduler.run_in_thread(file.place, work, file)
        finally:
            outdated = self._after_edit(file.place)
        for leaf in outdated:
            with suppress(OSError):
                name = os.fsencode(leaf.place.name)
                await trio.to_thread.run_sync(pyfuse3.invalidate_entry, leaf.parent, name)

    async def obey(self, name: bytes, value: bytes, thread: int) -> None:
        """Carry out a command that was set as an attribute of `.msgfs`."""
        try:
            if name == control.FINISH:
                for real in list(self._rules.states):
                    await self.run(Place(real, ()), self._rules.finish, real)
            elif name in (control.UNDO, control.UNDO_ALL):
                item = self._context.tree.item_holding(os.fsdecode(value))
                await self.run(item, self._rules.undo, item, name == control.UNDO_ALL)
            else:
                raise NotPermittedError("there is no such command")
        except Exception as error:
            self._reasons = dict([*self._reasons.items(), (thread, refusals.reason(error))][-64:])
            raise

    def answer(self, name: bytes, thread: int) -> bytes | None:
        """The value of an attribute of `.msgfs`, if it has that one."""
        if name == control.PATHS:
            return os.fsencode(f"{self._context.tree.source}\0{self._context.kept_area.top}")
        is_known = name == control.REASON and thread in self._reasons
        return os.fsencode(self._reasons[thread]) if is_known else None

    async def watch_the_time(self) -> None:
        """Carry out what was put off when the rest of its command does not come."""
        states = self._rules.states
        async with trio.open_nursery() as nursery:
            while True:
                is_removing = False
                for real in filter(self._scheduler.is_idle, self._rules.surplus(self._watched)):
                    states[real].steps.clear()
                for real in filter(self._scheduler.is_idle, list(self._watched)):
                    state = states.get(real)
                    removal = state.recursive_removal if state is not None else None
                    is_removing |= removal is not None
                    held = self._lookups.held_by(removal.process, real) if removal else set()
                    if state is not None and self._rules.is_due(real, held):
                        nursery.start_soon(self._pass_time, real, held)
                        self._watched.remove(real)
                    elif state is None or not (removal or state.deadlines()):
                        self._watched.remove(real)
                pause = _REMOVAL_POLL_SECONDS if is_removing else _POLL_SECONDS
                self._wake = trio.Event()
                with trio.move_on_after(pause if self._watched else math.inf):
                    await self._wake.wait()

    def finish_at_exit(self) -> None:
        """Carry out all that was put off, and name what is left in the kept area."""
        for real in list(self._rules.states):
            self._rules.finish(real)
        for path in self._context.kept_area.files():
            self._context.log.note(os.path.basename(path), f"{KEPT_NOTICE} {path}")

    async def _pass_time(self, real: str, held: set[Place]) -> None:
        item = Place(real, ())
        state = self._rules.states.get(real)
        try:
            if state is not None and self._scheduler.is_idle(real) and not state.has_put_off:
                self._rules.pass_time(real, held)
                self.watch(real)
            else:
                await self.run(item, self._rules.pass_time, real, held)
        except Exception as error:
            self._context.log.refuse(self._context.tree.path_of(item), error)

    def watch(self, real: str) -> None:
        """Look after an item in which something may become due."""
        state = self._rules.states.get(real)
        if state is not None and (real not in self._watched or state.recursive_removal):
            self._watched.add(real)
            self._wake.set()

    def _after_edit(self, place: Place) -> list[Leaf]:
        """Have the kernel ask again. Gives the inodes that readers hold at their old version."""
        self.watch(place.real)
        # The folder's time has moved too.
        numbers = self._inodes.take_trusted(place.real)
        numbers |= self._inodes.take_trusted(os.path.dirname(place.real))
        for number in numbers:
            invalidate(number)
        return self._inodes.being_read(numbers)
