"""Running a command's work on many files, with a progress bar on a terminal."""

import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from contextlib import AbstractContextManager, closing, nullcontext
from typing import TYPE_CHECKING, Any, TypeVar

from msgfs.cli import path_lists
from msgfs.cli.arguments import argument
from msgfs.cli.output import complain
from msgfs.commands.report import Report, reason_of
from msgfs.errors import MsgfsError
from msgfs.sources.references import Reference

if TYPE_CHECKING:
    from msgfs.commands.runner.batches import Started
    from msgfs.commands.sources import Source

Job = TypeVar("Job")
Result = TypeVar("Result")

SCHEDULER = argument(
    "--scheduler", metavar="ADDRESS", help="run on the workers of this Dask scheduler"
)
FILES_FROM = argument(
    "--files-from",
    metavar="FILE",
    type=path_lists.read,
    help="take the sources from this file (- for stdin), one to a line or ended by NULs",
)


def paths(arguments: Namespace) -> list[str]:
    """The command's `sources`, and those that `--files-from` lists, which may be none."""
    listed: list[str] | None = getattr(arguments, "files_from", None)
    if listed is None and not arguments.sources:
        complain(f"give a SOURCE; see `msgfs {arguments.command} --help`")
        sys.exit(2)
    return [*arguments.sources, *(listed or ())]


def run(
    arguments: Namespace,
    work: "Callable[[Job], Result | Started[Result]]",
    jobs: Iterable[Job],
    shared_paths: Sequence[str] = (),
    *,
    waits_for_disk: bool = False,
) -> Iterator[Result]:
    """Give the result of `work` for each job, in the order of the jobs.

    `shared_paths` are the files and folders that every worker must be able to see.
    """
    from msgfs.commands import runner

    scheduler = getattr(arguments, "scheduler", None)
    shared_paths = [Reference.parse(path).path for path in shared_paths]
    batches = runner.run(work, jobs, scheduler, shared_paths, waits_for_disk=waits_for_disk)
    with closing(batches), _progress_bar(len(jobs) if isinstance(jobs, Sized) else None) as bar:
        for results in batches:
            if bar is not None:
                bar.update(len(results))
                bar.clear()  # The caller may print now.
            yield from results
            sys.stdout.flush()
            if bar is not None:
                bar.refresh()


def messages(
    arguments: Namespace, report: Report, *, deep: bool, for_check: bool = False
) -> Iterator["Source"]:
    """Give the messages in the command's `sources`, and note the sources that have none."""
    from msgfs.commands import sources

    for path in paths(arguments):
        is_empty = True
        for source in sources.messages([path], report, deep=deep, for_check=for_check):
            is_empty = False
            yield source
        if is_empty:
            report.empty.append(path)


def named_source(path: str) -> "Source":
    """The one source of a command that writes a target. Raises if nothing can be done with it."""
    from msgfs.commands import sources

    source = sources.source_at(path)
    if isinstance(source.error, MsgfsError):
        raise type(source.error)(f"{path}: {reason_of(source.error, str(source.member.reference))}")
    if source.error:
        raise source.error
    return source


def print_report(report: Report) -> None:
    for line in report.lines():
        complain(line)


def _progress_bar(total: int | None) -> AbstractContextManager[Any]:
    """Give a tqdm bar, which only counts if there is no total, or None off a terminal."""
    if not sys.stderr.isatty():
        return nullcontext()
    from tqdm import tqdm

    tqdm.monitor_interval = 0  # A process with threads cannot safely fork its workers.
    return tqdm(total=total, unit=" files", leave=total is not None)
