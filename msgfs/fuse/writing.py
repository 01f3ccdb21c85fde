"""The requests that open, write, make, rename and remove."""

import errno
import os
import stat
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar, TypeVarTuple

import pyfuse3
import trio
from pyfuse3 import EntryAttributes, FileInfo, FUSEError, RequestContext

from msgfs.errors import NotFoundError, NotPermittedError
from msgfs.fuse.browsing import request
from msgfs.fuse.drafts import Draft
from msgfs.fuse.editing import MIRRORED, Editing
from msgfs.fuse.inodes import Leaf
from msgfs.fuse.reading import Handle, Reading, invalidate, is_for_writing
from msgfs.fuse.sweeps import identify
from msgfs.sources.places import Place
from msgfs.sources.settings import Settings
from msgfs.sources.tree import Tree

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")
#: Editors copy these from the old file to the new.
_ACCEPTED_ATTRIBUTES = (b"user.msgfs.", b"system.posix_acl_", b"security.")


class Filesystem(Reading):
    def __init__(self, tree: Tree, settings: Settings) -> None:
        super().__init__(tree, settings)
        self._editing = Editing(self._overlay)

    def report_unsaved(self) -> None:
        for draft in self._overlay.drafts():
            if len(draft.content) and draft.content is not draft.base:
                path = self._overlay.path_of(draft.place)
                self.journal.note(path, "this was taken for a temporary file, and is not kept")

    @request
    async def open(self, inode: int, flags: int, ctx: RequestContext) -> FileInfo:
        leaf = self._inodes.leaf(inode)
        if not is_for_writing(flags):
            return await self._open_reader(leaf, ctx.pid)
        self._check_unmoved(leaf.place)
        self._keep_from_readers(leaf, ctx.pid)
        draft = await self._turns.look(leaf.place, self._editing.open, leaf.place, flags)
        if leaf.pins:  # One came meanwhile.
            draft.handles -= 1
            self._keep_from_readers(leaf, ctx.pid)
        return self._writer(leaf, draft, flags)

    @request
    async def create(
        self, parent_inode: int, name: bytes, mode: int, flags: int, ctx: RequestContext
    ) -> tuple[FileInfo, EntryAttributes]:
        parent, text = self._inodes.directory(parent_inode), os.fsdecode(name)
        draft = await self._turns.look(parent, self._editing.create, parent, text, flags, mode)
        leaf = self._inodes.enter_leaf(parent_inode, draft.place, self._overlay.status_of(draft))
        return self._writer(leaf, draft, flags), self._leaf_attributes(leaf)

    @request
    async def write(self, fh: int, off: int, buf: bytes) -> int:
        handle = self._handles[fh]
        draft = handle.draft
        assert draft
        turn = self._turns.look if draft.is_cheap else self._turns.change
        await turn(draft.place, draft.write, self._tree, None if handle.is_appending else off, buf)
        return len(buf)

    @request
    async def flush(self, fh: int) -> None:
        if self._settings.read_only:
            raise FUSEError(errno.ENOSYS)  # Then the kernel never asks again.
        if draft := self._handles[fh].draft:
            await self._save(draft, is_final=False)

    @request
    async def fsync(self, fh: int, datasync: bool) -> None:
        if draft := self._handles[fh].draft:
            await self._save(draft, is_final=True)

    @request
    async def release(self, fh: int) -> None:
        handle = self._handles[fh]
        leaf, draft = handle.leaf, handle.draft
        try:
            if draft and draft.is_only_emptied:
                await self._commit(draft.place, self._editing.release, draft)
            elif draft:
                await self._turns.look(draft.place, self._editing.release, draft)
        except Exception as error:
            self.journal.report(self._describe(fh, ()), error)
        self._close(fh)
        if draft:
            at = leaf.drafts.index(draft)
            leaf.drafts = leaf.drafts[:at] + leaf.drafts[at + 1 :]
            # The kernel has moved the size with each write, whatever became of them.
            leaf.status = leaf.status._replace(
                size=None if not leaf.handles else len(draft.content)
            )
            invalidate(leaf.number)

    @request
    async def setattr(
        self,
        inode: int,
        attr: EntryAttributes,
        fields: pyfuse3.SetattrFields,
        fh: int | None,
        ctx: RequestContext,
    ) -> EntryAttributes:
        """Modes, owners and times follow from the source. Editors set them, so that is no error."""
        if fields.update_size:
            leaf = self._inodes.leaf(inode)
            if draft := self._handles[fh].draft if fh is not None else None:
                await self._turns.change(draft.place, draft.resize, attr.st_size)
            else:
                self._keep_from_readers(leaf, ctx.pid)
                await self._commit(leaf.place, self._editing.truncate, leaf.place, attr.st_size)
        return await self.getattr(inode, ctx)

    @request
    async def setxattr(self, inode: int, name: bytes, value: bytes, ctx: RequestContext) -> None:
        if not name.startswith(_ACCEPTED_ATTRIBUTES):
            raise FUSEError(errno.ENOTSUP)

    @request
    async def removexattr(self, inode: int, name: bytes, ctx: RequestContext) -> None:
        raise FUSEError(errno.EPERM if name.startswith(b"user.msgfs.") else pyfuse3.ENOATTR)

    @request
    async def mkdir(
        self, parent_inode: int, name: bytes, mode: int, ctx: RequestContext
    ) -> EntryAttributes:
        parent = self._inodes.directory(parent_inode)
        self._check_unmoved(parent)
        await self._commit(parent, self._editing.mkdir, parent, os.fsdecode(name))
        return await self.lookup(parent_inode, name, ctx)

    @request
    async def symlink(
        self, parent_inode: int, name: bytes, target: bytes, ctx: RequestContext
    ) -> EntryAttributes:
        parent = self._inodes.directory(parent_inode)
        texts = os.fsdecode(name), os.fsdecode(target)
        await self._turns.look(parent, self._editing.symlink, parent, *texts)
        return await self.lookup(parent_inode, name, ctx)

    @request
    async def mknod(self, parent_inode: int, name: bytes, *_: object) -> EntryAttributes:
        raise NotPermittedError("only plain files can be stored")

    @request
    async def link(self, inode: int, *_: object) -> EntryAttributes:
        raise FUSEError(errno.EPERM)

    @request
    async def unlink(self, parent_inode: int, name: bytes, ctx: RequestContext) -> None:
        place = self._child(parent_inode, name)
        # mv from another filesystem unlinks the old file first. When it moves one away, it has
        # just read it.
        is_being_replaced = identify(ctx.pid)[1] == "mv" and self._last_reads.get(ctx.pid) != place
        await self._remove(place, ctx.pid, is_being_replaced)

    @request
    async def rmdir(self, parent_inode: int, name: bytes, ctx: RequestContext) -> None:
        await self._remove(self._child(parent_inode, name), ctx.pid, False)

    @request
    async def rename(
        self,
        parent_inode_old: int,
        name_old: bytes,
        parent_inode_new: int,
        name_new: bytes,
        flags: int,
        ctx: RequestContext,
    ) -> None:
        if flags & ~pyfuse3.RENAME_NOREPLACE:
            raise FUSEError(errno.EINVAL)
        if self._inodes.directory(parent_inode_new).inner is None:
            raise NotPermittedError(MIRRORED)
        old, new = self._child(parent_inode_old, name_old), self._child(parent_inode_new, name_new)
        if old.real != new.real:
            status = await self._turns.look(old, self._overlay.status, old)
            if stat.S_ISDIR(status.mode):
                raise NotPermittedError("a directory cannot be moved to another")
            raise FUSEError(errno.EXDEV)
        try:
            is_moved = await self._commit(old, self._editing.rename, old, new, not flags)
        except NotFoundError:
            raise
        except Exception as error:  # It is the new name that the user knows.
            raise FUSEError(self.journal.report(self._overlay.path_of(new), error)) from None
        for handle in self._handles.values():
            if is_moved and handle.draft and handle.draft.place == old:
                handle.draft.place = new
        self._inodes.retire(old)
        self._inodes.retire(new)

    async def _remove(self, place: Place, pid: int, is_being_replaced: bool) -> None:
        if not self._sweeps.absorbs(place, pid, self._listings.values()):
            await self._commit(place, self._editing.remove, place, is_being_replaced)
        self._inodes.retire(place)

    def _child(self, parent_inode: int, name: bytes) -> Place:
        parent = self._inodes.directory(parent_inode)
        if parent.inner is None or not parent.real:
            raise NotPermittedError(MIRRORED)
        self._check_unmoved(parent)
        return parent.child(os.fsdecode(name))

    def _keep_from_readers(self, leaf: Leaf, pid: int) -> None:
        """Writing would change the size and the pages under a reader of this inode."""
        if leaf.pins or leaf.retired_until:
            leaf.retire()
            self._bounce(leaf, pid)

    def _writer(self, leaf: Leaf, draft: Draft, flags: int) -> FileInfo:
        leaf.drafts += (draft,)
        is_appending = bool(flags & os.O_APPEND)
        return self._file_info(Handle(leaf, draft, draft=draft, is_appending=is_appending))

    async def _save(self, draft: Draft, *, is_final: bool) -> None:
        if not draft.is_due(is_final=is_final):
            return
        real = draft.place.real
        try:
            await self._turns.change(draft.place, self._editing.save, draft, is_final)
        finally:
            outdated = self._invalidate(real)
        # No directory is locked for this request, so it can wait until the kernel has dropped them.
        for leaf in outdated:
            with suppress(OSError):
                name = os.fsencode(leaf.place.name)
                await trio.to_thread.run_sync(pyfuse3.invalidate_entry, leaf.parent, name)

    async def _commit(self, place: Place, work: Callable[[*Arguments], T], *args: *Arguments) -> T:
        try:
            return await self._turns.change(place, work, *args)
        finally:
            for leaf in self._invalidate(place.real):
                name = os.fsencode(leaf.place.name)
                pyfuse3.invalidate_entry_async(leaf.parent, name, ignore_enoent=True)

    def _invalidate(self, real: str) -> list[Leaf]:
        """Have the kernel ask again. Gives the inodes that readers hold at their old version."""
        # The folder's time has moved too.
        numbers = self._inodes.take_told(real) | self._inodes.take_told(os.path.dirname(real))
        for number in numbers:
            invalidate(number)
        return self._inodes.pinned(numbers)
