"""Cutting short a read that takes too long on the event loop, so that a thread can do it instead.

A thread costs more than most requests, and the size of a file does not tell how much it expands
to. So reads start on the loop, under a timer that counts processor time. It interrupts only the
code that parses and renders, whose results are thrown away with the item, and never an import or
code that holds a lock or a descriptor.
"""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import TypeVar, TypeVarTuple

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

_TICK_SECONDS = 0.01
_ALLOWED_TICKS = 3
_NOT_INTERRUPTED = ("msgfs.fuse", "msgfs.sources", "msgfs.storage", "msgfs.lzx.mspack")

#: The ticks that the running read has left; None while there is no such read.
_ticks_left: int | None = None


class TooSlowError(BaseException):
    """A read has used up its time. No handler for ordinary errors may swallow this."""


def run(work: Callable[[*Arguments], T], *args: *Arguments) -> T:
    """Do work that changes nothing. Within `ticking`, this may raise `TooSlowError`."""
    global _ticks_left
    _ticks_left = _ALLOWED_TICKS
    try:
        return work(*args)
    finally:
        _ticks_left = None


@contextmanager
def ticking() -> Iterator[None]:
    """Run the timer. It stands still while the process sleeps."""
    signal.signal(signal.SIGVTALRM, _on_tick)
    signal.siginterrupt(signal.SIGVTALRM, False)
    signal.setitimer(signal.ITIMER_VIRTUAL, _TICK_SECONDS, _TICK_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def _on_tick(_: int, frame: FrameType | None) -> None:
    global _ticks_left
    if _ticks_left is None:
        return
    modules = list(_modules(frame))
    if any(name.startswith(("importlib", "_frozen_importlib")) for name in modules):
        return  # An import happens once, and is not the item's fault.
    _ticks_left -= 1
    innermost = next((name for name in modules if name.startswith("msgfs.")), __name__)
    if _ticks_left < 0 and not innermost.startswith(_NOT_INTERRUPTED):
        raise TooSlowError


def _modules(frame: FrameType | None) -> Iterator[str]:
    """The modules of the calls in progress, from the innermost out to `run`."""
    while frame and frame.f_code is not run.__code__:
        yield frame.f_globals.get("__name__", "")
        frame = frame.f_back
