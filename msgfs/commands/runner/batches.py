"""Cutting a stream of jobs into batches, and keeping a bounded number of them in flight."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

Result = TypeVar("Result")
Work = Callable[[Any], Any]

#: So many jobs are started before the first of them is finished. Each may hold a file open.
_STARTED_AT_ONCE = 32


@dataclass
class Started(Generic[Result]):
    """What work may return in place of its result, if the rest is a wait that jobs can share."""

    finish: Callable[[], Result]


class Finished(NamedTuple):
    """The results of one batch, and how long a worker took over them."""

    results: list[Any]
    seconds: float


class Workers(Protocol):
    """A place where batches are run: this process, other local ones, or a cluster."""

    #: How long a batch should take, so that sending it costs little beside running it.
    batch_seconds: float
    #: The most jobs in a batch, which bounds the harm when slow jobs follow quick ones.
    batch_limit: int

    def capacity(self) -> int:
        """Give the number of batches that may be in flight now."""

    def submit(self, jobs: list[Any]) -> Callable[[], Finished]:
        """Start a batch, and give a function that waits for it."""

    def close(self) -> None:
        """Drop the batches that have not started, and let go of the workers."""


def run_batch(work: Work, jobs: list[Any]) -> Finished:
    start, results = time.perf_counter(), []
    for first in range(0, len(jobs), _STARTED_AT_ONCE):
        started = [work(job) for job in jobs[first : first + _STARTED_AT_ONCE]]
        results += [each.finish() if isinstance(each, Started) else each for each in started]
    return Finished(results, time.perf_counter() - start)


def in_order(workers: Workers, jobs: Iterator[Any]) -> Iterator[list[Any]]:
    """Give the results of each batch. The first batches hold one job; later ones grow to fit."""
    in_flight: deque[Callable[[], Finished]] = deque()
    size = 1
    while True:
        while len(in_flight) < workers.capacity() and (batch := list(islice(jobs, size))):
            in_flight.append(workers.submit(batch))
        if not in_flight:
            return
        results, seconds = in_flight.popleft()()
        fitting = int(len(results) * workers.batch_seconds / max(seconds, 1e-6))
        size = max(1, min(fitting, 2 * size, workers.batch_limit))
        yield results
