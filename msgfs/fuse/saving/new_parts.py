"""The messages, recipients and records that `mkdir` has just made, and what is copied into them.

A program that copies a directory expects the new one to be empty, but a new part has default
values. They must not win over the files that are copied:

- `cp` would find that the file exists. So it is hidden from the part's maker while that has a file
  of the same name open.
- `rsync -u` and `cpio` would find it newer. So it is dated 1970.
- The original may lack it. So it goes once the maker copies the address, which says who this is.

The first edit of a recipient or record that is no copy makes it an ordinary one.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from msgfs.errors import InvalidValueError, NotPermittedError
from msgfs.fuse import processes
from msgfs.mapi.bag import PropertyBag
from msgfs.msg.recipient import Recipient
from msgfs.sources.places import Place
from msgfs.view.item import Item
from msgfs.view.nodes import descend
from msgfs.view.properties import PropertyDirectory

ADDRESS = "PidTagEmailAddress"
#: What a recipient keeps even if its original lacks it.
_NEEDED_BY_RECIPIENTS = {"PidTagRecipientType", Recipient.number_property}
#: The defaults of a record that it can be without.
_OPTIONAL_IN_RECORDS = ("PidTagAccount", "PidTagAddressBookProxyAddresses", "PidTagSendRichInfo")


@dataclass
class NewPart:
    """A directory that was just made, and the files that were copied into it or below it."""

    maker: int
    #: When it stops counting as new.
    until: float
    is_message: bool
    #: Whether it holds nothing but what the command that made it has copied.
    is_copy: bool = True
    #: Whether that command has copied the address.
    has_address: bool = False
    copied: set[Place] = field(default_factory=set)
    #: The copied files whose original was not seen, so that it may be gone.
    unconfirmed: set[Place] = field(default_factory=set)


class CopiedValues(NamedTuple):
    """The properties that have been copied into one recipient or record so far."""

    names: frozenset[str] = frozenset()
    #: Whether the part is to have no others.
    are_all: bool = False

    @contextmanager
    def kept_true(self, item: Item, directory: Place) -> Iterator[None]:
        """Keep the values from following the write of another, and drop defaults after it."""
        node = descend(item.root, directory.inner or ()) if self.names else None
        bag = node.bag if isinstance(node, PropertyDirectory) else None
        if isinstance(bag, Recipient):
            with bag.being_copied(self.names):
                yield
        else:
            yield
        if bag is not None and self.are_all:
            self._drop_others(bag)

    def _drop_others(self, bag: PropertyBag) -> None:
        if isinstance(bag, Recipient):
            others = set(bag) - self.names - _NEEDED_BY_RECIPIENTS
            with bag.editing(bag, others):
                bag.drop(*others)
            return
        for name in _OPTIONAL_IN_RECORDS:
            if name in bag and name not in self.names:
                with suppress(NotPermittedError, InvalidValueError):  # This book requires it.
                    del bag[name]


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

        An editor would complain when that date ends. So in a draft, a file that can be edited has
        it only while the maker runs, which the command `mkdir` no longer does.
        """
        return any(
            not part.is_message
            or (part.is_copy and (not is_writable or processes.is_running(part.maker)))
            for part in self.around(place)
            if place not in part.copied
        )

    def copied_beside(self, place: Place) -> CopiedValues:
        part = self.get(place.parent)
        if not part or part.is_message:
            return CopiedValues()
        names = frozenset(other.name.removesuffix(".xml") for other in part.copied)
        return CopiedValues(names, part.has_address)

    def expire(self, now: float) -> None:
        for place in [place for place, part in self.items() if part.until <= now]:
            del self[place]
