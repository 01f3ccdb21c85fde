"""Running the rules of saving off the event loop, and telling the kernel what they have changed."""

import errno
import math
import os
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar, TypeVarTuple

import pyfuse3
import trio

from msgfs.errors import NotPermittedError
from msgfs.fuse import control, processes, refusals
from msgfs.fuse.handles import invalidate
from msgfs.fuse.inodes import Inodes, Leaf
from msgfs.fuse.lookups import Lookups
from msgfs.fuse.saving import writing
from msgfs.fuse.saving.open_file import OpenFile
from msgfs.fuse.saving.overlay import KEPT_NOTICE
from msgfs.fuse.saving.rules import SavingRules
from msgfs.fuse.saving.state import SavingContext
from msgfs.fuse.scheduling import Scheduler
from msgfs.sources.places import Place
from msgfs.storage import lock

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

#: How often the rules are asked whether something is due: during `rm -r`, and otherwise.
_REMOVAL_POLL_SECONDS, _POLL_SECONDS = 0.002, 0.25
#: The longest pause between two looks at a source that another program has locked.
_LOCK_POLL_SECONDS = 0.05
#: For how long /proc may take to tell whether a `close` is the last.
_PROC_SECONDS = 1.0
#: Stands for the process of work that no request waits for.
_NOBODY = 0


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

    async def run(
        self,
        place: Place,
        work: Callable[[*Arguments], T],
        *args: *Arguments,
        waiter: int | None = None,
    ) -> T:
        """Make an edit for a request during which the kernel may hold a directory's lock.

        For work that will need the source's lock, `waiter` is the process that asked.
        """
        try:
            return await self._when_unlocked(place, waiter, lambda: work(*args))
        finally:
            for leaf in self._after_edit(place):
                name = os.fsencode(leaf.place.name)
                pyfuse3.invalidate_entry_async(leaf.parent, name, ignore_enoent=True)

    async def save(self, work: Callable[[OpenFile], None], file: OpenFile) -> None:
        """Serve `close` or `fsync`, which lock no directory and so can wait for the kernel."""
        try:
            await self.for_writer(file, lambda: work(file))
        finally:
            outdated = self._after_edit(file.place)
        for leaf in outdated:
            with suppress(OSError):
                name = os.fsencode(leaf.place.name)
                await trio.to_thread.run_sync(pyfuse3.invalidate_entry, leaf.parent, name)

    async def for_writer(self, file: OpenFile, work: Callable[[], None]) -> None:
        """Work on an open file once it could be saved. If its writer gives up, it never is."""
        is_given_up = file.refusal or writing.is_unfinished(file)
        waiter = file.process if file.is_for_source and not is_given_up else None
        try:
            await self._when_unlocked(file.place, waiter, work)
        except (InterruptedError, lock.LockedError) as error:
            await self._scheduler.run_in_thread(file.place, self._rules.abandon, file, error)
            raise

    async def is_last_close(self, file: OpenFile) -> bool:
        """Whether no write can follow a `close`. The kernel tells only after `close` returns."""
        with trio.move_on_after(_PROC_SECONDS):
            return not await trio.to_thread.run_sync(
                processes.may_still_write, file.process, file.place.name, abandon_on_cancel=True
            )
        return False

    async def obey(self, name: bytes, value: bytes, thread: int) -> None:
        """Carry out a command that was set as an attribute of `.msgfs`."""
        try:
            if name == control.FINISH:
                for real, state in list(self._rules.states.items()):
                    waiter = thread if state.has_put_off else None
                    await self.run(Place(real, ()), self._rules.finish, real, waiter=waiter)
            elif name in (control.UNDO, control.UNDO_ALL):
                item = self._context.tree.item_holding(os.fsdecode(value))
                to_start = name == control.UNDO_ALL
                await self.run(item, self._rules.undo, item, to_start, waiter=thread)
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

    async def _when_unlocked(self, place: Place, waiter: int | None, work: Callable[[], T]) -> T:
        """Run work in a thread once no other program has locked the source.

        The wait is outside the source's queue, so readers go on. pyfuse3 does not pass on the
        kernel's interrupts, so /proc has to tell whether the waiter got a signal.
        """
        may_wait = waiter is not None and bool(place.real) and place.inner is not None

        def attempt() -> list[T]:
            return [] if may_wait and lock.is_taken(place.real) else [work()]

        start = trio.current_time()
        while not (done := await self._scheduler.run_in_thread(place, attempt)):
            waited = trio.current_time() - start
            if waited > lock.WAIT_SECONDS:
                raise lock.LockedError(f"another program kept the source locked for {waited:.0f} s")
            await trio.sleep(min(0.002 + waited / 10, _LOCK_POLL_SECONDS))
            if waiter and processes.is_told_to_end(waiter):
                raise InterruptedError(errno.EINTR, "a signal ended the wait for the source's lock")
        return done[0]

    async def _pass_time(self, real: str, held: set[Place]) -> None:
        item = Place(real, ())
        state = self._rules.states.get(real)
        try:
            if state is not None and self._scheduler.is_idle(real) and not state.has_put_off:
                self._rules.pass_time(real, held)
                self.watch(real)
            else:
                waiter = _NOBODY if state is not None and state.has_put_off else None
                await self.run(item, self._rules.pass_time, real, held, waiter=waiter)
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
