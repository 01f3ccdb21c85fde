"""Lets pyfuse3 go from one request to the next without two rounds of trio's scheduler between.

Those rounds cost more than most requests. pyfuse3's tasks take a lock, wait until the device is
readable, and handle one request. It finds both through its attribute `trio`, which its own asyncio
support replaces too. Here the task that has the lock keeps it for as long as its handlers do not
wait, and it polls the device itself while no other task has anything to do.
"""

import os
import re
import select
from time import monotonic
from types import SimpleNamespace

import pyfuse3
import trio
from trio.lowlevel import ParkingLot, Task, current_task

#: The versions of pyfuse3 that this was tried with.
_OLDEST, _NEWEST = (3, 5), (3, 5)
#: trio gets a round, for signals, after so many requests or so many idle milliseconds.
_REQUESTS_PER_ROUND, _IDLE_MILLISECONDS = 200, 5
#: A program that was answered mostly asks again within so many seconds. Waking a processor that
#: went to sleep meanwhile costs more than a request, above all in a virtual machine.
_POLL_SECONDS = 0.0002
#: Where others keep the processor for so long, a sleeper gets it back sooner: polling pauses.
_CROWDED_SECONDS, _NO_POLL_SECONDS = 0.001, 0.25


class _ReadLock(trio.abc.Instrument):
    """The lock on reading the device, which a task keeps until one of its handlers waits."""

    def __init__(self) -> None:
        self._holder: Task | None = None
        self._is_waiting = False
        self._idle = ParkingLot()
        #: The tasks that are waiting in a handler.
        self._away: set[Task] = set()
        self._requests_left = 0
        self._poll_from = 0.0
        self._device = select.poll()

    async def __aenter__(self) -> None:
        task = current_task()
        if self._holder is not task:
            self._away.discard(task)
            if self._holder:
                await self._idle.park()
            self._holder = task

    async def __aexit__(self, *_: object) -> None:
        """Keep the lock. It is passed on only when it has to be."""

    async def wait_readable(self, fd: int) -> None:
        self._requests_left -= 1
        if self._requests_left > 0 and not self._away and self._idle and self._poll():
            return
        self._device.register(fd, select.POLLIN)
        self._requests_left, self._is_waiting = _REQUESTS_PER_ROUND, True
        try:
            await trio.lowlevel.wait_readable(fd)
        finally:
            self._is_waiting = False

    def _poll(self) -> bool:
        start = monotonic()
        while self._poll_from < start and monotonic() < start + _POLL_SECONDS:
            if self._device.poll(0):
                return True
            os.sched_yield()  # The program that asks may be waiting for this very processor.
        if monotonic() > start + _CROWDED_SECONDS:
            self._poll_from = start + _NO_POLL_SECONDS
        return bool(self._device.poll(_IDLE_MILLISECONDS))

    def after_task_step(self, task: Task) -> None:
        if task is self._holder and not self._is_waiting:
            self._away.add(task)
            self._pass_on()

    def task_exited(self, task: Task) -> None:
        self._away.discard(task)
        if task is self._holder:
            self._pass_on()

    def _pass_on(self) -> None:
        self._holder = next(iter(self._idle.unpark()), None)


def fits() -> bool:
    """Whether this pyfuse3 is one whose loop is known to use trio as described above."""
    version = tuple(int(number) for number in re.findall(r"\d+", pyfuse3.__version__)[:2])
    return _OLDEST <= version <= _NEWEST and vars(pyfuse3).get("trio") is trio


def install() -> None:
    """Call this within `trio.run`, before `pyfuse3.main`, and only if it `fits`."""
    lock = _ReadLock()
    trio.lowlevel.add_instrument(lock)
    lowlevel = SimpleNamespace(**vars(trio.lowlevel) | {"wait_readable": lock.wait_readable})
    changed = {"lowlevel": lowlevel, "Lock": lambda: lock}
    vars(pyfuse3)["trio"] = SimpleNamespace(**vars(trio) | changed)
