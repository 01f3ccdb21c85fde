"""The account of a command's input: what was done, what was left out, and what failed."""

from dataclasses import dataclass, field
from os.path import isdir

from msgfs.errors import MsgfsError

#: So many paths of each kind are named in a line.
_NAMED = 3


@dataclass
class Tally:
    """The paths that were passed over for one reason."""

    count: int = 0
    paths: list[str] = field(default_factory=list)


class Report:
    """Counts each input once, as done, left out or failed. It keeps all paths if `names_all`."""

    def __init__(self, *, names_all: bool = False) -> None:
        self.done = self.left_out = self.failed = 0
        #: The sources that held no message.
        self.empty: list[str] = []
        self._names_all = names_all
        self._tallies: dict[tuple[str, str], Tally] = {}

    def leave_out(self, path: str, why: str) -> None:
        """Count an input as left out. `why` is the same for all of a kind, so it names no file."""
        self.left_out += 1
        self.note("left out", path, why)

    def note(self, title: str, path: str, why: str) -> None:
        """Record that a part of an input was passed over, under a title like "not searched"."""
        tally = self._tallies.setdefault((title, why), Tally())
        tally.count += 1
        if self._names_all or tally.count <= _NAMED:
            tally.paths.append(path)

    def lines(self) -> list[str]:
        """A line for each kind of thing that was passed over."""
        found = [
            f"{path}: note: there is no {'.msg or .oft file' if isdir(path) else 'message'} in it"
            for path in self.empty
        ]
        for (title, why), tally in sorted(self._tallies.items()):
            more = tally.count - len(tally.paths)
            names = ", ".join(tally.paths) + f" and {more} more" * bool(more)
            found.append(f"{tally.count} {title} ({why}): {names}")
        return found

    def as_json(self) -> list[dict[str, str]]:
        return [
            {"path": path, "reason": why}
            for (_, why), tally in sorted(self._tallies.items())
            for path in tally.paths
        ]


def reason_of(error: Exception, path: str) -> str:
    """Any error in words that do not repeat `path`. Workers use it so that no file ends a batch."""
    if isinstance(error, OSError) and error.strerror:
        is_elsewhere = error.filename not in (None, path)
        return f"{error.filename}: {error.strerror}" if is_elsewhere else error.strerror
    if isinstance(error, MsgfsError | OSError):
        return str(error).removeprefix(f"{path}: ")
    if isinstance(error, MemoryError):
        return "there is not enough memory for it"
    return f"a fault in msgfs itself: {error!r}"
