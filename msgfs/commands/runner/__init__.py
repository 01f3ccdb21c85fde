"""The runner, which spreads the work on many files over local cores or over a Dask cluster.

Jobs are drawn only as they are needed and sent out in batches, of which a bounded number is in
flight. Results come back in the order of the jobs, so memory does not grow with their number.
Read `batches.py` first; `local.py` and `cluster.py` each provide the `Workers` that it describes.
"""

from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from itertools import chain, islice
from typing import TypeVar

from msgfs.commands.runner import batches, local

Job = TypeVar("Job")
Result = TypeVar("Result")


def run(
    work: Callable[[Job], Result | batches.Started[Result]],
    jobs: Iterable[Job],
    scheduler: str | None = None,
    shared_paths: Sequence[str] = (),
    *,
    waits_for_disk: bool = False,
) -> Generator[list[Result], None, None]:
    """Give the results of `work`, a batch at a time, in the order of the jobs.

    The work, the jobs and the results must be picklable, and a job must be safe to run twice.
    An error that `work` raises ends the run, so it should return what went wrong with one file.
    `shared_paths` are the files and folders that every worker of the `scheduler` must see.
    For work that `waits_for_disk`, there are more local processes than cores.
    """
    jobs = iter(jobs)
    workers: batches.Workers
    if scheduler is None:
        first = list(islice(jobs, local.process_count(waits_for_disk=waits_for_disk)))
        jobs = chain(first, jobs)
        workers = local.Processes(work, len(first)) if len(first) > 1 else local.ThisProcess(work)
    else:
        from msgfs.commands.runner.cluster import Cluster

        workers = Cluster(work, scheduler, shared_paths)
    with closing(workers):
        yield from batches.in_order(workers, jobs)
