"""Rendering a file from a very large value in a child process, so that the daemon stays awake.

Python lets no other thread run during one call of C code, and one search or decoding of a hundred
megabytes takes seconds. Whatever goes wrong in the child, the daemon then does the work itself.
"""

import os
import signal
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from msgfs.storage.blob import CHUNK, Blob, chunks
from msgfs.storage.snapshot import Snapshot
from msgfs.storage.spool import Spool
from msgfs.view.nodes import File

#: A child that gets no processor time for so long waits for a lock of a thread that it lacks.
_STUCK_SECONDS = 5


class RenderedInChild(File):
    """A wrapper for a costly file, whose content is generated in a child process."""

    __slots__ = ("_content", "_file", "_sources")
    costly = True

    def __init__(self, file: File, sources: Sequence[Snapshot]) -> None:
        self._file = file
        self._sources = sources
        self._content: Blob | None = None

    @property
    def readable(self) -> bool:
        return self._file.readable

    @property
    def writable(self) -> bool:
        return self._file.writable

    def content(self) -> Blob:
        if self._content is None:
            with suppress(OSError):
                self._content = _from_child(self._file.content, self._sources)
        if self._content is None:
            self._content = self._file.content()
        return self._content


def _from_child(render: Callable[[], Blob], sources: Sequence[Snapshot]) -> Blob | None:
    reading, writing = os.pipe()
    with open(reading, "rb") as pipe:
        try:
            if not (child := os.fork()):
                _be_the_child(render, sources, writing)
        finally:
            os.close(writing)
        try:
            content = Spool(iter(lambda: pipe.read(CHUNK), b""))
        finally:
            pipe.close()
            _, status = os.waitpid(child, 0)
    return None if status else content


def _be_the_child(render: Callable[[], Blob], sources: Sequence[Snapshot], pipe: int) -> None:
    status = 1
    try:
        _let_go_of_files(pipe, sources)
        _end_when_stuck_or_orphaned()
        with open(pipe, "wb") as out:
            out.writelines(chunks(render()))
        status = 0
    finally:
        os._exit(status)


def _let_go_of_files(pipe: int, sources: Sequence[Snapshot]) -> None:
    """Hold no lock and no /dev/fuse. The numbers stay taken, so that reading one fails."""
    null = os.open(os.devnull, os.O_WRONLY)
    for number in map(int, os.listdir("/proc/self/fd")):
        with suppress(OSError):
            path = os.readlink(f"/proc/self/fd/{number}").removesuffix(" (deleted)")
            if number != pipe and all(path != source.path for source in sources):
                os.dup2(null, number)


def _end_when_stuck_or_orphaned() -> None:
    parent, used = os.getppid(), 0.0

    def check(*_: object) -> None:
        nonlocal used
        if os.getppid() != parent or time.process_time() < used + 0.001:
            os._exit(1)
        used = time.process_time()

    signal.set_wakeup_fd(-1)
    signal.signal(signal.SIGALRM, check)
    signal.setitimer(signal.ITIMER_REAL, _STUCK_SECONDS, _STUCK_SECONDS)
