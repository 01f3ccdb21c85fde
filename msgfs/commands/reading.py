"""The messages that `show` and `open` are given, which may also come through a pipe."""

import os
import stat
import sys
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress

from msgfs.commands import sources
from msgfs.commands.report import Report
from msgfs.commands.sources import Source

STDIN = "-"


def messages(paths: Iterable[str], report: Report, *, deep: bool) -> Generator[Source, None, None]:
    """Give each message in the paths. One from a pipe can be opened until the next is asked for."""
    for path in paths:
        with _copied(path) if _is_pipe(path) else nullcontext(path) as real:
            for source in sources.messages([real], report, deep=deep):
                yield source._replace(shown=path + source.shown.removeprefix(real))


def _is_pipe(path: str) -> bool:
    with suppress(OSError):
        return path == STDIN or stat.S_ISFIFO(os.stat(path).st_mode)
    return False


@contextmanager
def _copied(path: str) -> Iterator[str]:
    """Give a private file with all that comes through a pipe, since no format is read in order."""
    import shutil  # These are slow to load, and seldom needed.
    import tempfile

    # The content decides what it is. The suffix only has a damaged message reported as one.
    with (
        nullcontext(sys.stdin.buffer) if path == STDIN else open(path, "rb") as pipe,
        tempfile.NamedTemporaryFile(prefix="msgfs-", suffix=".msg") as copy,
    ):
        shutil.copyfileobj(pipe, copy)
        copy.flush()
        yield copy.name
