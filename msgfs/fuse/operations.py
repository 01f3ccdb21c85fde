"""The requests of the kernel. A handler translates one, makes a call, and translates the answer."""

import errno
import os
import stat
import time
from collections.abc import Callable, Coroutine, Sequence
from contextlib import suppress
from functools import wraps
from itertools import count
from typing import Any, TypeVar, TypeVarTuple

import pyfuse3
from pyfuse3 import EntryAttributes, FileInfo, FUSEError, RequestContext

from msgfs.errors import NotFoundError, NotPermittedError
from msgfs.fuse.attributes import Presenter
from msgfs.fuse.edits import Edits
from msgfs.fuse.handles import Handles, can_be_mapped, is_for_writing
from msgfs.fuse.inodes import ROOT, Inodes
from msgfs.fuse.kept_area import KeptArea
from msgfs.fuse.lookups import Lookups
from msgfs.fuse.processes import process_of
from msgfs.fuse.refusals import Log
from msgfs.fuse.saving import writing
from msgfs.fuse.saving.overlay import CONTROL, Overlay
from msgfs.fuse.saving.removing import MIRRORED
from msgfs.fuse.saving.rules import SavingRules
from msgfs.fuse.saving.state import SavingContext
from msgfs.fuse.scheduling import Scheduler
from msgfs.sources.places import Place, Status
from msgfs.sources.settings import Settings
from msgfs.sources.tree import Tree

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")
Handler = TypeVar("Handler", bound=Callable[..., Coroutine[Any, Any, Any]])
#: The requests whose second argument is a name in the directory that is their first.
_NAMING = {"lookup", "create", "mkdir", "unlink", "rmdir", "rename", "symlink", "mknod"}
#: Editors copy these extended attributes from the old file to the new.
_ACCEPTED_ATTRIBUTES = (b"user.msgfs.", b"system.posix_acl_", b"security.")
_DISK_FIELDS = ("bsize", "frsize", "blocks", "bfree", "bavail", "files", "ffree", "favail")


def request(handler: Handler) -> Handler:
    """Turn the errors of a handler into `FUSEError`, since any other would end the mount."""

    @wraps(handler)
    async def guarded(self: "Operations", subject: int, *args: Any) -> Any:
        try:
            return await handler(self, subject, *args)
        except FUSEError:
            raise
        except Exception as error:
            name = args[0] if handler.__name__ in _NAMING else None
            raise self.refusal(error, subject, name) from None

    return guarded  # type: ignore[return-value]


class Operations(pyfuse3.Operations):
    """The filesystem, as pyfuse3 calls it."""

    # With it the kernel could ask for a number that it has forgotten, as NFS servers do.
    supports_dot_lookup = False

    def __init__(self, tree: Tree, settings: Settings) -> None:
        super().__init__()
        self._source, self._is_read_only = tree.source, settings.read_only
        self.log, self._is_quick = Log(), tree.is_quick
        self._check_outside_containers = tree.check_outside_containers
        context = SavingContext(tree, KeptArea(), self.log, time.monotonic)
        self._rules = SavingRules(context)
        self._overlay = overlay = Overlay(context, self._rules.states)
        self._inodes = inodes = Inodes(tree)
        self._scheduler = scheduler = Scheduler(tree)
        numbers = count(2)  # Far below any inode number, so that `refusal` can tell them apart.
        presenter = Presenter(settings, tree.source)
        self._lookups = Lookups(overlay, inodes, scheduler, presenter, settings, numbers)
        self._handles = Handles(overlay, inodes, scheduler, numbers, is_shared=settings.is_shared)
        self.edits = Edits(context, self._rules, inodes, scheduler, self._lookups)

    def refusal(self, error: Exception, subject: int, name: bytes | None = None) -> FUSEError:
        """Log why a request about an inode or a handle failed, and give its answer."""
        opened = self._handles.by_number.get(subject) or self._lookups.listings.get(subject)
        try:
            path = self._overlay.path_of(opened.place if opened else self._inodes.place(subject))
        except NotFoundError:
            path = "?"
        path = os.path.join(path, os.fsdecode(name)) if name else path
        return FUSEError(self.log.refuse(path, error))

    @request
    async def lookup(self, parent_inode: int, name: bytes, ctx: RequestContext) -> EntryAttributes:
        text = os.fsdecode(name)
        if self._rules.states:
            place = self._inodes.directory(parent_inode).child(text)
            state = self._rules.states.get(place.real)
            new_parts = state and state.new_parts
            if new_parts and new_parts.is_copied_onto(place, process_of(ctx.pid)):
                raise FUSEError(errno.ENOENT)
        return await self._lookups.lookup(parent_inode, text)

    async def forget(self, inode_list: Sequence[tuple[int, int]]) -> None:
        for number, lookups in inode_list:
            self._inodes.forget(number, lookups)

    @request
    async def getattr(self, inode: int, ctx: RequestContext | None) -> EntryAttributes:
        return await self._lookups.getattr(inode)

    @request
    async def setattr(
        self,
        inode: int,
        attr: EntryAttributes,
        fields: pyfuse3.SetattrFields,
        fh: int | None,
        ctx: RequestContext,
    ) -> EntryAttributes:
        """Change a file's size. Modes, owners and times are ignored, since editors set them."""
        if fields.update_size:
            leaf, size = self._inodes.leaf(inode), attr.st_size
            self._check_outside_containers(leaf.place)
            if fh is not None and (file := self._handles.by_number[fh].file):
                await self._scheduler.run_in_thread(file.place, file.resize, size)
            else:
                self._handles.keep_from_readers(leaf, ctx.pid)
                await self._edit(self._rules.truncate, leaf.place, ctx, size)
        return await self._lookups.getattr(inode)

    @request
    async def access(self, inode: int, mode: int, ctx: RequestContext) -> bool:
        """Check the permission bits, for root too. Only a private mount is asked this."""
        allowed = (await self._lookups.getattr(inode)).st_mode
        return all(allowed & bit * 0o111 for bit in (os.R_OK, os.W_OK, os.X_OK) if mode & bit)

    @request
    async def readlink(self, inode: int, ctx: RequestContext) -> bytes:
        return os.fsencode(await self._read(self._overlay.link_target, self._inodes.place(inode)))

    async def statfs(self, ctx: RequestContext) -> pyfuse3.StatvfsData:
        answer = pyfuse3.StatvfsData()
        with suppress(OSError):
            disk = os.statvfs(self._source)
            for field in _DISK_FIELDS:
                setattr(answer, f"f_{field}", getattr(disk, f"f_{field}"))
        answer.f_namemax = 255
        return answer

    @request
    async def opendir(self, inode: int, ctx: RequestContext) -> int:
        return self._lookups.open_directory(inode, ctx.pid)

    @request
    async def readdir(self, fh: int, start_id: int, token: pyfuse3.ReaddirToken) -> None:
        await self._lookups.read_directory(fh, start_id, token)

    async def releasedir(self, fh: int) -> None:
        del self._lookups.listings[fh]

    async def fsyncdir(self, fh: int, datasync: bool) -> None:
        """Do nothing, since every edit is on disk before it is acknowledged."""

    @request
    async def open(self, inode: int, flags: int, ctx: RequestContext) -> FileInfo:
        leaf = self._inodes.leaf(inode)
        self._lookups.check_unmoved(leaf.place)
        self._lookups.note_use(leaf.parent)
        if not is_for_writing(flags):
            return await self._handles.open_reader(leaf, ctx.pid)
        self._check_outside_containers(leaf.place)
        self._handles.keep_from_readers(leaf, ctx.pid)
        # Handles that go through the page cache of one inode have to agree on its content.
        mapped = [file for file in leaf.writers if file.is_mapped and can_be_mapped(flags)]
        arguments = leaf.place, flags, process_of(ctx.pid), next(iter(mapped), None)
        file = await self._scheduler.run_in_thread(leaf.place, self._rules.open, *arguments)
        self.edits.watch(leaf.place.real)
        if leaf.readers:  # One has come meanwhile.
            file.handles -= 1
            self._handles.keep_from_readers(leaf, ctx.pid)
        return self._handles.add_writer(leaf, file, flags)

    @request
    async def create(
        self, parent_inode: int, name: bytes, mode: int, flags: int, ctx: RequestContext
    ) -> tuple[FileInfo, EntryAttributes]:
        place = self._child(parent_inode, name)
        file = await self.edits.run(
            place, self._rules.create, place, flags, mode, process_of(ctx.pid)
        )
        source = os.stat(place.real)
        status = Status(stat.S_IFREG | source.st_mode & 0o666, len(file.content), source)
        leaf = self._inodes.enter_leaf(parent_inode, place, status)
        leaf.lookups += 1
        return self._handles.add_writer(leaf, file, flags), self._lookups.of_leaf(leaf)

    @request
    async def read(self, fh: int, off: int, size: int) -> bytes:
        return self._handles.by_number[fh].read(off, size)

    @request
    async def write(self, fh: int, off: int, buf: bytes) -> int:
        handle = self._handles.by_number[fh]
        file, offset = handle.file, None if handle.is_appending else off
        assert file
        if handle.is_redirected and not file.is_written:
            # A command may leave `close` to its exit, when no signal can reach it any more.
            await self.edits.for_writer(file, lambda: self._rules.write(file, offset, buf))
            return len(buf)
        is_short = file.is_past_vetting or (file.is_small(len(buf)) and self._is_quick(file.place))
        run = self._scheduler.run_short if is_short else self._scheduler.run_in_thread
        await run(file.place, self._rules.write, file, offset, buf)
        return len(buf)

    @request
    async def flush(self, fh: int) -> None:
        if self._is_read_only:
            raise FUSEError(errno.ENOSYS)  # Then the kernel never asks again.
        handle = self._handles.by_number[fh]
        if not (file := handle.file):
            return
        if file.is_due(is_final=False) or writing.is_unfinished(file):
            await self.edits.save(self._rules.flush, file)
        elif file.is_left_to_save and await self.edits.is_last_close(file):
            await self.edits.save(self._rules.fsync, file)
        else:
            handle.is_redirected = True

    @request
    async def fsync(self, fh: int, datasync: bool) -> None:
        file = self._handles.by_number[fh].file
        if file and file.is_due(is_final=True):
            await self.edits.save(self._rules.fsync, file)

    async def release(self, fh: int) -> None:
        if file := self._handles.by_number[fh].file:
            try:
                try:
                    if file.is_left_to_save:
                        await self.edits.save(self._rules.fsync, file)
                finally:
                    is_failed = file.is_due(is_final=True)
                    run = self.edits.run if is_failed else self._scheduler.run_short
                    await run(file.place, self._rules.release, file)
            except Exception as error:
                self.refusal(error, fh)
            self.edits.watch(file.place.real)
        self._handles.close(fh)

    @request
    async def mkdir(
        self, parent_inode: int, name: bytes, mode: int, ctx: RequestContext
    ) -> EntryAttributes:
        parent, text = self._inodes.directory(parent_inode), os.fsdecode(name)
        self._check_outside_containers(parent)
        self._lookups.check_unmoved(parent)
        await self._edit(self._rules.mkdir, parent, ctx, text)
        self.edits.watch(os.path.join(parent.real, text))
        return await self._lookups.lookup(parent_inode, text)

    @request
    async def symlink(
        self, parent_inode: int, name: bytes, target: bytes, ctx: RequestContext
    ) -> EntryAttributes:
        place = self._child(parent_inode, name)
        await self.edits.run(
            place, self._rules.symlink, place, os.fsdecode(target), process_of(ctx.pid)
        )
        return await self._lookups.lookup(parent_inode, place.name)

    @request
    async def mknod(
        self, parent_inode: int, name: bytes, mode: int, rdev: int, ctx: RequestContext
    ) -> EntryAttributes:
        await self._keep_replaced(parent_inode, name, ctx)
        raise NotPermittedError("only plain files can be stored")

    @request
    async def link(
        self, inode: int, new_parent_inode: int, new_name: bytes, ctx: RequestContext
    ) -> EntryAttributes:
        await self._keep_replaced(new_parent_inode, new_name, ctx)
        raise FUSEError(errno.EPERM)  # Editors try this for a backup, and then rename or copy.

    @request
    async def unlink(self, parent_inode: int, name: bytes, ctx: RequestContext) -> None:
        await self._remove(self._child(parent_inode, name), ctx.pid, is_directory=False)

    @request
    async def rmdir(self, parent_inode: int, name: bytes, ctx: RequestContext) -> None:
        parent = self._inodes.directory(parent_inode)
        self._check_outside_containers(parent)
        if parent.inner is None:  # The rules have to hear of an attempt to remove a whole item.
            (entry,) = self._overlay.entries(parent, [os.fsdecode(name)], False)
            place = entry[0] if entry else parent
        else:
            place = self._child(parent_inode, name)
        await self._remove(place, ctx.pid, is_directory=True)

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
        old, new = self._child(parent_inode_old, name_old), self._child(parent_inode_new, name_new)
        try:
            if old.real != new.real:
                is_directory = stat.S_ISDIR((await self._read(self._overlay.status, old)).mode)
                is_stored = not self._rules.is_kept(old)
                await self.edits.run(new, self._rules.refuse_move, new, is_directory, is_stored)
            await self._edit(self._rules.rename, old, ctx, new, not flags)
        except Exception as error:  # It is the new name that the user knows.
            raise self.refusal(error, parent_inode_new, name_new) from None
        self._handles.follow_rename(old, new)
        self._inodes.rename(old, new, parent_inode_new)

    @request
    async def listxattr(self, inode: int, ctx: RequestContext) -> list[bytes]:
        return list(await self._read(self._overlay.extended_attributes, self._inodes.place(inode)))

    @request
    async def getxattr(self, inode: int, name: bytes, ctx: RequestContext) -> bytes:
        value = None
        if name.startswith(b"user.msgfs."):
            if (place := self._inodes.place(inode)) == CONTROL:
                value = self.edits.answer(name, ctx.pid)
            else:
                value = (await self._read(self._overlay.extended_attributes, place)).get(name)
        if value is None:
            raise FUSEError(pyfuse3.ENOATTR)
        return value

    @request
    async def setxattr(self, inode: int, name: bytes, value: bytes, ctx: RequestContext) -> None:
        if not name.startswith(_ACCEPTED_ATTRIBUTES):
            raise FUSEError(errno.ENOTSUP)
        if self._inodes.place(inode) == CONTROL:
            try:
                await self.edits.obey(name, value, ctx.pid)
            except Exception as error:  # The value is the path that the user knows.
                raise self.refusal(error, ROOT, value.lstrip(b"/")) from None

    async def removexattr(self, inode: int, name: bytes, ctx: RequestContext) -> None:
        raise FUSEError(errno.EPERM if name.startswith(b"user.msgfs.") else pyfuse3.ENOATTR)

    async def _read(self, work: Callable[[Place], T], place: Place) -> T:
        return await self._scheduler.run_read(place, None, work, place)

    async def _remove(self, place: Place, thread: int, *, is_directory: bool) -> None:
        process = process_of(thread)
        held = self._lookups.held_by(process, place.real)
        waiter = None if self._rules.is_kept(place) else process
        arguments = place, process, held, is_directory
        await self.edits.run(place, self._rules.remove, *arguments, waiter=waiter)
        self._inodes.retire(place)

    async def _edit(
        self,
        work: Callable[[Place, *Arguments, int], None],
        place: Place,
        ctx: RequestContext,
        *args: *Arguments,
    ) -> None:
        """Apply a rule that saves the source. It gets the place, `args` and the asking process."""
        process = process_of(ctx.pid)
        await self.edits.run(place, lambda: work(place, *args, process), waiter=process)

    async def _keep_replaced(self, parent_inode: int, name: bytes, ctx: RequestContext) -> None:
        place = self._child(parent_inode, name)
        await self.edits.run(place, self._rules.keep_replaced, place, process_of(ctx.pid))

    def _child(self, parent_inode: int, name: bytes) -> Place:
        parent = self._inodes.directory(parent_inode)
        self._check_outside_containers(parent)
        if parent.inner is None or not parent.real:
            raise NotPermittedError(MIRRORED)
        self._lookups.check_unmoved(parent)
        return parent.child(os.fsdecode(name))
