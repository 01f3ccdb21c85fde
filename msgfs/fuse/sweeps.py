"""Telling `rm -r` from `rm`, so that nothing is left half emptied.

A recursive removal unlinks the files of a directory, in the order of our listing, while it holds
that directory open. So a sweep starts when a process unlinks the first name of a directory that it
holds; `rm` itself holds one for no other reason. From then on its removals below that directory are
not carried out. They fail if the directory cannot be removed. If it can, they seem to succeed, and
the final `rmdir` removes it whole.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from time import monotonic

from msgfs.errors import NotPermittedError
from msgfs.sources.places import Place

#: For so many seconds an `rm` that was refused stays refused, as with `rm -r message.msg/*`.
_GRUDGE = 5.0


@dataclass(eq=False)
class Listing:
    """An open directory."""

    number: int
    place: Place
    pid: int
    names: Sequence[str] = ()
    is_removable: bool = False


@dataclass
class Sweeps:
    _active: dict[int, Listing] = field(default_factory=dict)
    _refused: dict[tuple[int, str], float] = field(default_factory=dict)

    def absorbs(self, place: Place, pid: int, listings: Iterable[Listing]) -> bool:
        """Whether a removal is to seem done. Raises if it is to fail."""
        process, command = identify(pid)
        now = monotonic()
        self._refused = {key: end for key, end in self._refused.items() if end > now}
        held = {
            each.place: each
            for each in listings
            if each.place.real == place.real and each.names and identify(each.pid)[0] == process
        }
        top = self._active.pop(process, None)
        if not (top and top.place != place and any(map(top.place.holds, held))):
            top = None
        if not (top and top.place.holds(place)):
            top = _start(place, held, is_rm=command == "rm")
        if top:
            self._active[process] = top
        if (top and not top.is_removable) or (process, place.real) in self._refused:
            if command == "rm":
                self._refused[process, place.real] = now + _GRUDGE
            raise NotPermittedError(
                "a recursive removal would leave this half emptied; remove files by name, "
                "and whole messages in the source folder"
            )
        return top is not None

    def end(self, listing: Listing, others: Iterable[Listing]) -> None:
        """A directory was closed."""
        for process, top in list(self._active.items()):
            if top.place.holds(listing.place) and not any(top.place.holds(o.place) for o in others):
                del self._active[process]


def _start(place: Place, held: dict[Place, Listing], *, is_rm: bool) -> Listing | None:
    top = None
    while place.inner and (parent := held.get(place.parent)):
        if not is_rm and (parent.names[0] != place.name or (top and top.is_removable)):
            break
        top, place = parent, parent.place
    return top


def identify(pid: int) -> tuple[int, str]:
    """The process that a thread belongs to, and its command."""
    try:
        with open(f"/proc/{pid}/status", errors="replace") as status:
            fields = dict(line.rstrip("\n").partition(":\t")[::2] for line in status)
        return int(fields["Tgid"]), fields["Name"]
    except (OSError, KeyError):
        return pid, ""
