"""Running a command's work on many files, with a progress bar on a terminal."""

from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from msgfs.cli.arguments import argument
from msgfs.cli.output import progress

Job = TypeVar("Job")
Result = TypeVar("Result")

SCHEDULER = argument(
    "--scheduler", metavar="ADDRESS", help="run on the workers of this Dask scheduler"
)


def run(
    arguments: Namespace,
    work: Callable[[Job], Result],
    jobs: Iterable[Job],
    shared_paths: Sequence[str] = (),
) -> Iterator[Result]:
    """Give the result of `work` for each job, in the order of the jobs.

    `shared_paths` are the files and folders that every worker must be able to see.
    """
    from msgfs.commands import runner

    listed = list(jobs)
    with progress(" files") as advance:
        for done, result in enumerate(runner.run(work, listed), 1):
            advance(done, len(listed))
            yield result
