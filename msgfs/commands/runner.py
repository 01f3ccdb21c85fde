"""Work on many files, on all cores."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from msgfs.errors import MsgfsError

T = TypeVar("T")
R = TypeVar("R")

#: Workers inherit it by forking, so it need not be picklable.
_work: Callable[[Any], Any]


def run(work: Callable[[T], R], jobs: Sequence[T]) -> Iterator[R]:
    global _work
    cores = min(len(os.sched_getaffinity(0)), len(jobs))
    if cores < 2:
        yield from map(work, jobs)
        return
    _work = work
    leave_interrupts = signal.SIGINT, signal.SIG_DFL
    context = multiprocessing.get_context("fork")
    pool = ProcessPoolExecutor(cores, context, signal.signal, leave_interrupts)
    try:
        yield from pool.map(_run, jobs, chunksize=min(len(jobs) // (8 * cores), 15) + 1)
    except BrokenProcessPool:
        raise MsgfsError("a worker was killed, perhaps for lack of memory") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _run(job: Any) -> Any:
    return _work(job)
