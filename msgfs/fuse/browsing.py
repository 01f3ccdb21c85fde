"""The requests about names, attributes and directories."""

import errno
import os
import stat
from collections.abc import Callable, Coroutine, Sequence
from contextlib import suppress
from functools import wraps
from itertools import count
from typing import Any, TypeVar

import pyfuse3
from pyfuse3 import EntryAttributes, FUSEError, RequestContext

from msgfs.errors import AccessError, NotFoundError
from msgfs.fuse.attributes import Presenter
from msgfs.fuse.inodes import Inodes, Leaf
from msgfs.fuse.journal import Journal
from msgfs.fuse.overlay import Overlay
from msgfs.fuse.sweeps import Listing, Sweeps
from msgfs.fuse.turns import Turns
from msgfs.sources.places import Place, Status
from msgfs.sources.settings import Settings
from msgfs.sources.tree import Tree

Handler = TypeVar("Handler", bound=Callable[..., Coroutine[Any, Any, Any]])
_DOTS = (b".", b"..")


def request(handler: Handler) -> Handler:
    """Any other exception than `FUSEError` would end the mount."""

    @wraps(handler)
    async def guarded(self: "Browsing", subject: int, *args: Any) -> Any:
        try:
            return await handler(self, subject, *args)
        except FUSEError:
            raise
        except Exception as error:
            path = self._describe(subject, args if handler.__name__ in _NAMING else ())
            raise FUSEError(self.journal.report(path, error)) from None

    return guarded  # type: ignore[return-value]


#: The requests whose second argument is a name in the directory that is their first.
_NAMING = {"lookup", "create", "mkdir", "unlink", "rmdir", "rename", "symlink", "mknod"}


class Browsing(pyfuse3.Operations):
    # With it the kernel could ask for a number that is no longer known, as NFS servers do.
    supports_dot_lookup = False

    def __init__(self, tree: Tree, settings: Settings) -> None:
        super().__init__()
        self.journal = Journal()
        self._settings = settings
        self._tree = tree
        self._overlay = Overlay(tree, self.journal)
        self._turns = Turns(tree)
        self._inodes = Inodes(tree)
        self._attributes = Presenter(settings, tree.source).attributes
        self._sweeps = Sweeps()
        self._listings: dict[int, Listing] = {}
        #: Far below any inode number, so that `_describe` can tell them apart.
        self._handle_numbers = count(2)
        self._batch = 256

    @request
    async def lookup(self, parent_inode: int, name: bytes, ctx: RequestContext) -> EntryAttributes:
        parent = self._inodes.directory(parent_inode)
        self._check_unmoved(parent)
        names = (os.fsdecode(name),)
        (entry,) = await self._turns.look(parent, self._overlay.entries, parent, names, True)
        if entry is None:
            raise FUSEError(errno.ENOENT)
        told = self._entry(parent_inode, *entry)
        if stat.S_ISDIR(entry[1].mode):
            self._inodes.count_lookup(told.st_ino, entry[0])
        return told

    async def forget(self, inode_list: Sequence[tuple[int, int]]) -> None:
        for number, lookups in inode_list:
            self._inodes.forget(number, lookups)

    @request
    async def getattr(self, inode: int, ctx: RequestContext | None) -> EntryAttributes:
        if self._inodes.is_directory(inode):
            place = self._inodes.directory(inode)
            status = await self._turns.look(place, self._overlay.status, place)
            if not stat.S_ISDIR(status.mode):
                raise NotFoundError("it is no longer a directory")
            self._inodes.told(place.real).add(inode)
            return self._attributes(inode, place, status)
        leaf = self._inodes.leaf(inode)
        try:
            await self._refresh(leaf)
        except (NotFoundError, FileNotFoundError):
            if not leaf.handles:
                raise
        return self._leaf_attributes(leaf)

    @request
    async def access(self, inode: int, mode: int, ctx: RequestContext) -> bool:
        """Only asked where the mount is private. Root is held to the bits too, as by `open`."""
        allowed = (await self.getattr(inode, ctx)).st_mode
        return all(allowed & bit * 0o111 for bit in (os.R_OK, os.W_OK, os.X_OK) if mode & bit)

    @request
    async def readlink(self, inode: int, ctx: RequestContext) -> bytes:
        place = self._inodes.leaf(inode).place
        return os.fsencode(await self._turns.look(place, self._overlay.link_target, place))

    @request
    async def opendir(self, inode: int, ctx: RequestContext) -> int:
        place = self._inodes.directory(inode)
        self._check_unmoved(place)
        handle = next(self._handle_numbers)
        self._listings[handle] = Listing(inode, place, ctx.pid)
        return handle

    @request
    async def readdir(self, fh: int, start_id: int, token: pyfuse3.ReaddirToken) -> None:
        """An offset is a position in the names as they were when the reading began."""
        listing, overlay = self._listings[fh], self._overlay
        place = listing.place
        if not start_id:
            tidy = not self._settings.read_only
            listed = await self._turns.look(place, overlay.listing, place, tidy)
            listing.names, listing.is_removable = listed
        for index in range(start_id, len(_DOTS)):
            dot = EntryAttributes()  # The kernel takes only the type and the number from these.
            dot.st_ino, dot.st_mode = listing.number, stat.S_IFDIR
            pyfuse3.readdir_reply(token, _DOTS[index], dot, index + 1)
        position = max(start_id - len(_DOTS), 0)
        is_empty = start_id >= len(_DOTS)
        # An error would discard entries that are counted, so nothing is fetched after the first.
        while names := listing.names[position : position + self._batch]:
            entries = await self._turns.look(place, overlay.entries, place, names, False)
            for offset, (name, entry) in enumerate(zip(names, entries, strict=True)):
                if entry is None:
                    continue
                told = self._entry(listing.number, *entry)
                next_id = position + offset + len(_DOTS) + 1
                if not pyfuse3.readdir_reply(token, os.fsencode(name), told, next_id):
                    self._batch = offset + offset // 8 + 1
                    return
                is_empty = False
                if stat.S_ISDIR(entry[1].mode):
                    self._inodes.count_lookup(told.st_ino, entry[0])
            if not is_empty:
                self._batch += len(names) == self._batch and self._batch // 8 + 1
                return
            position += len(names)

    @request
    async def releasedir(self, fh: int) -> None:
        self._sweeps.end(self._listings.pop(fh), self._listings.values())

    @request
    async def fsyncdir(self, fh: int, datasync: bool) -> None:
        """Every edit is on disk before it is acknowledged."""

    @request
    async def listxattr(self, inode: int, ctx: RequestContext) -> list[bytes]:
        return list(await self._extended_attributes(inode))

    @request
    async def getxattr(self, inode: int, name: bytes, ctx: RequestContext) -> bytes:
        found = await self._extended_attributes(inode) if name.startswith(b"user.msgfs.") else {}
        if name not in found:
            raise FUSEError(pyfuse3.ENOATTR)
        return found[name]

    async def statfs(self, ctx: RequestContext) -> pyfuse3.StatvfsData:
        told = pyfuse3.StatvfsData()
        with suppress(OSError):
            disk = os.statvfs(self._tree.source)
            for field in (
                "bsize",
                "frsize",
                "blocks",
                "bfree",
                "bavail",
                "files",
                "ffree",
                "favail",
            ):
                setattr(told, f"f_{field}", getattr(disk, f"f_{field}"))
        told.f_namemax = 255
        return told

    def _entry(self, parent: int, place: Place, status: Status) -> EntryAttributes:
        if not stat.S_ISDIR(status.mode):
            return self._leaf_attributes(self._inodes.enter_leaf(parent, place, status))
        number = self._inodes.number_directory(place)
        self._inodes.told(place.real).add(number)
        return self._attributes(number, place, status)

    def _leaf_attributes(self, leaf: Leaf) -> EntryAttributes:
        status = leaf.status
        for draft in leaf.drafts:
            if draft.is_scratch or draft.is_due(is_final=True):
                status = status._replace(size=len(draft.content))
        self._inodes.told(leaf.place.real).add(leaf.number)
        return self._attributes(leaf.number, leaf.place, status)

    async def _refresh(self, leaf: Leaf) -> None:
        if leaf.retired_until:
            raise NotFoundError("another inode has its name now")
        status = await self._turns.read(leaf, self._overlay.status)
        if stat.S_IFMT(status.mode) != stat.S_IFMT(leaf.status.mode):
            raise NotFoundError("something else has its name now")
        if not leaf.pins:
            leaf.status = status

    async def _extended_attributes(self, inode: int) -> dict[bytes, bytes]:
        place = self._inodes.place(inode)
        try:
            return await self._turns.look(place, self._overlay.extended_attributes, place)
        except NotFoundError:
            return {}

    def _check_unmoved(self, place: Place) -> None:
        """The kernel checked the caller against the folders it knows, not against a new symlink."""
        if self._settings.is_shared and place.real and os.path.realpath(place.real) != place.real:
            raise AccessError("a symlink has taken the place of a folder or file of the source")

    def _place_of(self, subject: int) -> Place:
        listing = self._listings.get(subject)
        return listing.place if listing else self._inodes.place(subject)

    def _describe(self, subject: int, args: Sequence[Any]) -> str:
        try:
            path = self._overlay.path_of(self._place_of(subject))
        except NotFoundError:
            path = "?"
        return os.path.join(path, os.fsdecode(args[0])) if args else path
