"""Names and attributes for the kernel: looking up, `stat`, and reading directories.

A listing comes with the attributes of each file, which saves a lookup for each. But `find -name`
and `grep --include` use hardly any. So after a number of listings of properties, the next are
bare, until someone uses a file in one of those.
"""

import errno
import os
import stat
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pyfuse3
from pyfuse3 import EntryAttributes, FUSEError

from msgfs.errors import AccessError, NotFoundError
from msgfs.fuse import processes
from msgfs.fuse.attributes import Presenter
from msgfs.fuse.inodes import Inodes, Leaf
from msgfs.fuse.saving.overlay import Overlay
from msgfs.fuse.scheduling import Scheduler
from msgfs.sources.places import Place, Status
from msgfs.sources.settings import Settings

_DOTS = (b".", b"..")
#: So many directories of properties, which is those of some ten messages, are listed in full.
_FULL_LISTINGS = 64


@dataclass(eq=False, slots=True)
class Listing:
    """An open directory. An offset is a position in the names as they were when reading began."""

    number: int
    place: Place
    thread: int
    names: Sequence[str] = ()
    process: int | None = None
    #: If the listing is to be bare, the file type that all its names have.
    bare_type: int = 0


class Lookups:
    """Tells the kernel of files and directories, and counts how often."""

    def __init__(
        self,
        overlay: Overlay,
        inodes: Inodes,
        scheduler: Scheduler,
        presenter: Presenter,
        settings: Settings,
        handle_numbers: Iterator[int],
    ) -> None:
        self._overlay = overlay
        self._inodes = inodes
        self._read = scheduler.run_read
        self._attributes = presenter.attributes
        self._is_shared, self._is_writable = settings.is_shared, not settings.read_only
        self._handle_numbers = handle_numbers
        self.listings: dict[int, Listing] = {}
        #: About as many entries as fit into one reply.
        self._batch = 256
        self._full_listings_left = _FULL_LISTINGS
        #: The numbers of the directories of properties that were listed last.
        self._last_listed: deque[int] = deque(maxlen=16)

    def note_use(self, directory: int) -> None:
        """Go on listing in full if a file of a directory that was just listed is used."""
        if directory in self._last_listed:
            self._full_listings_left = _FULL_LISTINGS

    async def lookup(self, parent: int, name: str) -> EntryAttributes:
        place = self._inodes.directory(parent)
        self.check_unmoved(place)
        self.note_use(parent)
        (entry,) = await self._read(place, None, self._overlay.entries, place, (name,), True)
        if entry is None:
            raise FUSEError(errno.ENOENT)
        if not stat.S_ISDIR(entry[1].mode):
            leaf = self._inodes.enter_leaf(parent, *entry)
            leaf.lookups += 1
            return self.of_leaf(leaf)
        number = self._inodes.number_directory(entry[0])
        self._inodes.count_lookup(number, entry[0])
        return self._of_directory(number, *entry)

    async def getattr(self, number: int) -> EntryAttributes:
        if self._inodes.is_directory(number):
            place = self._inodes.directory(number)
            status = await self._read(place, None, self._overlay.status, place)
            if not stat.S_ISDIR(status.mode):
                raise NotFoundError("it is no longer a directory")
            return self._of_directory(number, place, status)
        leaf = self._inodes.leaf(number)
        try:
            status = await self._read(leaf.place, leaf.status, self._overlay.status, leaf.place)
            if stat.S_IFMT(leaf.status.mode) not in (0, stat.S_IFMT(status.mode)):
                raise NotFoundError("something else has its name now")
            if not (leaf.readers or (leaf.is_retired and leaf.handles)):
                leaf.status = status
        except (NotFoundError, FileNotFoundError):
            # With ESTALE the kernel looks the name up again, but a descriptor has no name.
            if not (leaf.handles or leaf.is_retired) or not leaf.status.mode:
                raise NotFoundError("the file is gone") from None
        return self.of_leaf(leaf)

    def of_leaf(self, leaf: Leaf) -> EntryAttributes:
        status = leaf.status
        for file in leaf.writers:
            if file.is_mapped or not file.is_for_source or file.is_due(is_final=True):
                status = status._replace(size=len(file.content))
        self._inodes.trusted(leaf.place.real).add(leaf.number)
        return self._attributes(leaf.number, leaf.place, status)

    def open_directory(self, number: int, thread: int) -> int:
        place = self._inodes.directory(number)
        self.check_unmoved(place)
        handle = next(self._handle_numbers)
        self.listings[handle] = Listing(number, place, thread)
        return handle

    def held_by(self, process: int, real: str) -> set[Place]:
        """The directories of an item that a process has open and has read."""
        listings = [each for each in self.listings.values() if each.place.real == real]
        for listing in listings:
            listing.process = listing.process or processes.process_of(listing.thread)
        return {each.place for each in listings if each.names and each.process == process}

    async def read_directory(self, handle: int, start: int, token: pyfuse3.ReaddirToken) -> None:
        listing, overlay = self.listings[handle], self._overlay
        place = listing.place
        if not start:
            found = await self._read(place, None, overlay.listing, place, self._is_writable)
            listing.names, listing.bare_type = found
            if listing.bare_type:
                self._last_listed.append(listing.number)
            if listing.bare_type and self._full_listings_left:
                self._full_listings_left -= 1
                listing.bare_type = 0
        for index in range(start, len(_DOTS)):
            dot = EntryAttributes()  # The kernel takes only the type and the number from these.
            dot.st_ino = self._inodes.number_above(place) if index else listing.number
            dot.st_mode = stat.S_IFDIR
            pyfuse3.readdir_reply(token, _DOTS[index], dot, index + 1)
        position = max(start - len(_DOTS), 0)
        if listing.bare_type and self._reply_bare(listing, position, token):
            return
        # An error would discard entries that are counted, so nothing is fetched after the first.
        while names := listing.names[position : position + self._batch]:
            entries = await self._read(place, None, overlay.entries, place, names, False)
            taken = self._reply(listing, names, entries, position + len(_DOTS), token)
            if taken < len(names):
                self._batch = taken + taken // 8 + 1
                return
            if any(entries):
                self._batch += len(names) == self._batch and self._batch // 8 + 1
                return
            position += len(names)

    def check_unmoved(self, place: Place) -> None:
        """The kernel checked the caller against the folders it knows, not against a new symlink."""
        if self._is_shared and place.real and os.path.realpath(place.real) != place.real:
            raise AccessError("a symlink has taken the place of a folder or file of the source")

    def _reply_bare(self, listing: Listing, position: int, token: pyfuse3.ReaddirToken) -> bool:
        """Add names with only their type and number. Returns False if that cannot be done."""
        texts = listing.names[position : position + self._batch]
        names = [name.encode(errors="surrogateescape") for name in texts]
        if not names:
            return True
        numbers = self._inodes.unused_numbers(listing.place, names, listing.bare_type)
        if numbers is None:
            return False
        entry, reply = EntryAttributes(), pyfuse3.readdir_reply
        entry.st_mode, entry.entry_timeout, entry.attr_timeout = listing.bare_type, 0, 0
        first = position + len(_DOTS) + 1
        for offset, (name, number) in enumerate(zip(names, numbers, strict=True), first):
            entry.st_ino = number
            if not reply(token, name, entry, offset):
                break
        return True

    def _reply(
        self,
        listing: Listing,
        names: Sequence[str],
        entries: Sequence[tuple[Place, Status] | None],
        offset: int,
        token: pyfuse3.ReaddirToken,
    ) -> int:
        """Add entries to a reply, and give how many of them were dealt with before it was full."""
        inodes, parent, reply = self._inodes, listing.number, pyfuse3.readdir_reply
        trusted = inodes.trusted(listing.place.real)
        for index, entry in enumerate(entries):
            if entry is None:
                continue
            place, status = entry
            name = names[index].encode(errors="surrogateescape")
            if stat.S_ISDIR(status.mode):
                number = inodes.number_directory(place)
                if not reply(token, name, self._of_directory(number, *entry), offset + index + 1):
                    return index
                inodes.count_lookup(number, place)
                continue
            leaf = inodes.enter_leaf(parent, place, status)
            if leaf.writers:
                attributes = self.of_leaf(leaf)
            else:
                attributes = self._attributes(leaf.number, place, leaf.status)
                trusted.add(leaf.number)
            if not reply(token, name, attributes, offset + index + 1):
                return index
            leaf.lookups += 1
        return len(entries)

    def _of_directory(self, number: int, place: Place, status: Status) -> EntryAttributes:
        self._inodes.trusted(place.real).add(number)
        return self._attributes(number, place, status)
