"""Workers on this machine: a process for each core, or the calling process alone."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from msgfs.commands.runner.batches import Finished, Work, run_batch
from msgfs.errors import MsgfsError

#: Forked workers start at once. Windows cannot fork, and on macOS it is not safe.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"
#: Windows cannot wait for more processes than this.
_WINDOWS_LIMIT = 61
#: The other workers go on for this many batches while the oldest one is awaited.
_BATCHES_PER_PROCESS = 4

#: In a worker process, the work that it was started for.
_work: Work


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def process_count(*, waits_for_disk: bool) -> int:
    count = core_count()
    if waits_for_disk and count > 1:
        count += (count + 1) // 2
    return min(count, _WINDOWS_LIMIT) if sys.platform == "win32" else count


class ThisProcess:
    """Runs each batch in the calling process, where there is only one core or one job."""

    batch_seconds = 0.1
    batch_limit = 128

    def __init__(self, work: Work) -> None:
        self._work = work

    def capacity(self) -> int:
        return 1

    def submit(self, jobs: list[Any]) -> Callable[[], Finished]:
        return partial(run_batch, self._work, jobs)

    def close(self) -> None:
        """There is nothing to let go of."""


class Processes:
    """A pool of worker processes, which end when the calling process does."""

    batch_seconds = 0.1
    batch_limit = 128

    def __init__(self, work: Work, count: int) -> None:
        from concurrent.futures import ProcessPoolExecutor
        from multiprocessing import get_context

        self._count = count
        self._pool = ProcessPoolExecutor(count, get_context(START_METHOD), _start_worker, (work,))

    def capacity(self) -> int:
        return _BATCHES_PER_PROCESS * self._count

    def submit(self, jobs: list[Any]) -> Callable[[], Finished]:
        with _explaining_deaths():
            future = self._pool.submit(_run_in_worker, jobs)

        def wait() -> Finished:
            with _explaining_deaths():
                return future.result()

        return wait

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)


@contextmanager
def _explaining_deaths() -> Iterator[None]:
    from concurrent.futures import BrokenExecutor

    try:
        yield
    except BrokenExecutor:
        raise MsgfsError(
            "a worker was killed, perhaps for lack of memory; not all files were done"
        ) from None


def _start_worker(work: Work) -> None:
    global _work
    _work = work
    # Parsing makes thousands of objects for each file, which the default would visit many times.
    gc.freeze()
    gc.set_threshold(20_000, 2, 2)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends a worker without a traceback.
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    from multiprocessing import parent_process

    if parent := parent_process():
        parent.join()
        os._exit(1)


def _run_in_worker(jobs: list[Any]) -> Finished:
    return run_batch(_work, jobs)
