"""The walk over the sources of a command, through folders and containers alike."""

import os
from collections.abc import Collection, Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from msgfs.commands.report import Report
from msgfs.errors import FormatError, InvalidValueError, MsgfsError
from msgfs.sources import formats
from msgfs.sources.containers.base import Entry, EntryKind
from msgfs.sources.formats import Format
from msgfs.sources.members import Member, member_at
from msgfs.sources.references import Reference
from msgfs.storage import mount_table
from msgfs.view.item import MANIFEST, Options

if TYPE_CHECKING:
    from msgfs.msg.message import Message

_NOT_FOLLOWED = {
    EntryKind.SYMLINK: "a symlink, which is followed only as a SOURCE",
    EntryKind.SPECIAL: "a pipe, a socket or a device",
}
_ADDED_BY_MSGFS = (EntryKind.ERRORS, EntryKind.PROPERTIES)


class Source(NamedTuple):
    """One thing that the walk has met. It is picklable."""

    member: Member
    #: The path as the user would write it, which starts with the source that they gave.
    shown: str
    #: The path below that source; empty for the source itself.
    relative: str = ""
    #: Why it cannot be opened, or why a folder's listing may lack something.
    error: Exception | None = None
    #: Why commands pass over it: it is hidden in its mailbox, or is an unpacked tree.
    hidden_as: str = ""

    def message(self, options: Options) -> "Message":
        """Raises `OSError` or `MsgfsError`, also for a source that is no message."""
        if self.error:
            raise self.error
        return self.member.message(options)

    def why_left_out(self, *, takes_books: bool = False) -> str:
        """Why a command on messages passes over this; empty if it must open it, or try to."""
        member = self.member
        is_taken = member.is_item if takes_books else member.is_message
        if self.error or not self.relative or is_taken:
            return self.hidden_as
        if member.entry.kind in _NOT_FOLLOWED:
            return _NOT_FOLLOWED[member.entry.kind]
        try:
            what = self.hidden_as or formats.describe(member.entry.name, member.blob())
        except (OSError, MsgfsError) as error:
            what = f"not readable: {getattr(error, 'strerror', error)}"
        return what or "not a message"


def source_at(path: str) -> Source:
    """What a user means by a path. A file is taken for what its content says."""
    # `abspath` would take `link/..` for `.`.
    absolute = os.path.join(os.getcwd(), path) if path and not os.path.isabs(path) else path
    try:
        source = Source(member_at(Reference.parse(absolute)), path)
        source.member.check_opens()
        source = _as_one_item(source) if source.member.is_disk_folder else source
    except (OSError, MsgfsError) as error:
        entry = Entry(os.path.basename(path), EntryKind.FILE)
        return Source(Member(Reference(absolute), entry), path, error=error)
    return (
        source._replace(error=InvalidValueError(f"it is {source.hidden_as}"), hidden_as="")
        if source.hidden_as
        else source
    )


def everything(top: Source, opened: Collection[Format] = ()) -> Iterator[Source]:
    """Give a source and all below it, a container before its content.

    In a folder on disk, files are opened if their names say so or their format is among `opened`.
    As with `grep -r`, symlinks in it are not followed. Only the listings of the containers on the
    way to the current one are held in memory.
    """
    stack = [iter([top])]
    while stack:
        source = next(stack[-1], None)
        if source is None:
            stack.pop()
            continue
        if source.member.is_container and not source.error:
            try:
                stack.append(_children(source, source.member.children(), opened))
                if problems := source.member.container().problems():
                    raise FormatError("; ".join(problems))
            except (OSError, MsgfsError) as error:
                source = source._replace(error=error)
        yield source


def messages(
    paths: Iterable[str], report: Report, *, deep: bool, for_check: bool = False
) -> Iterator[Source]:
    """Give each message in the sources and each that failed, and report the rest as left out.

    `for_check` adds books, hidden messages, and each mailbox or archive as a whole.
    """
    for path in paths:
        for source in everything(source_at(path), formats.DEEP if deep else ()):
            if for_check and source.member.parent:
                source = source._replace(hidden_as="")
            if source.member.is_container and not source.error:
                if for_check and source.member.format:
                    yield source
            elif why := source.why_left_out(takes_books=for_check):
                report.leave_out(source.shown, why)
            else:
                yield source


def _children(
    folder: Source, members: Iterable[Member], opened: Collection[Format]
) -> Iterator[Source]:
    shown, relative = os.path.join(folder.shown, ""), os.path.join(folder.relative, "")
    for member in members:
        entry = member.entry
        if entry.kind not in _ADDED_BY_MSGFS:
            name, hidden_as = entry.name, folder.hidden_as or entry.hidden_as
            member = member.expected(opened)
            error = _why_unreadable(member) if member.parent else None
            source = Source(member, shown + name, relative + name, error, hidden_as)
            yield _as_one_item(source) if member.is_disk_folder else source


def _why_unreadable(member: Member) -> MsgfsError | None:
    """A file in an archive that cannot be unpacked may hold mail, so it counts as failed."""
    try:
        _ = member.entry.kind is EntryKind.FILE and member.blob()[:1]
    except MsgfsError as error:
        # Only damage is called so, and not every subclass can be pickled.
        return error if type(error) is FormatError else MsgfsError(str(error))
    return None


def _as_one_item(source: Source) -> Source:
    """Take a directory that shows a message, in a mount or named and unpacked, as one thing."""
    path = source.member.reference.path
    as_file = source.member._replace(entry=source.member.entry._replace(kind=EntryKind.FILE))
    if os.path.isdir(os.path.join(path, ".export")) and mount_table.mountpoint_above(path):
        exported = Reference(os.path.join(path, ".export", "message.msg"))
        if os.path.exists(exported.path):
            return source._replace(member=as_file._replace(reference=exported, format=formats.MSG))
        return source._replace(
            member=as_file, hidden_as="an address book in a mount; give its file"
        )
    names = () if source.relative else os.listdir(path)
    if MANIFEST in names and "summary.txt" in names and ".export" not in names:
        return source._replace(member=as_file, hidden_as="an unpacked tree; `msgfs pack` it first")
    return source
