"""The messages, recipients and records that `mkdir` has just made, and what is copied into them.

A program that copies a directory expects the new one to be empty, but a new part has default
values. They must not win over the files that are copied:

- `cp` would find that the file exists. So it is hidden from the part's maker while that has a file
  of the same name open.
- `rsync -u` and `cpio` would find it newer. So it is dated 1970.
"""

from dataclasses import dataclass, field

from msgfs.fuse import processes
from msgfs.sources.places import Place


@dataclass
class NewPart:
    """A directory that was just made, and the files that were copied into it or below it."""

    maker: int
    #: When it stops counting as new.
    until: float
    is_message: bool
    #: Whether it holds nothing but what the command that made it has copied.
    is_copy: bool = True
    copied: set[Place] = field(default_factory=set)
    #: The copied files whose original was not seen, so that it may be gone.
    unconfirmed: set[Place] = field(default_factory=set)


class NewParts(dict[Place, NewPart]):
    """The new parts of one item, the outer ones first."""

    def around(self, place: Place) -> list[NewPart]:
        # The event loop asks this while a thread may be editing.
        return [part for top, part in self.copy().items() if top != place and top.holds(place)]

    def is_copied_onto(self, place: Place, process: int) -> bool:
        """Whether the maker of a new part is about to copy a file over this default value."""
        parts = self.around(place)
        is_default = any(part.maker == process and place not in part.copied for part in parts)
        return is_default and processes.has_open(process, place.name)

    def yields_to_copies(self, place: Place, *, is_writable: bool) -> bool:
        """Whether a file is a default value that is dated 1970.

        An editor would complain when that date ends, so one that can be edited has it only while
        the part's maker runs, which the command `mkdir` no longer does.
        """
        parts = [part for part in self.around(place) if part.is_copy and place not in part.copied]
        return any(not is_writable or processes.is_running(part.maker) for part in parts)

    def copied_beside(self, place: Place) -> set[str]:
        """The properties that were copied into the same part, and so follow no later edit."""
        part = self.get(place.parent)
        copied = part.copied if part and not part.is_message else ()
        return {other.name.removesuffix(".xml") for other in copied}

    def expire(self, now: float) -> None:
        for place in [place for place, part in self.items() if part.until <= now]:
            del self[place]
