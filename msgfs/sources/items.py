"""Opening a file or a member as an item, with the tree that a mount and `unpack` show of it."""

import os
from collections.abc import Sequence

from msgfs.cfb.reader import is_compound_file
from msgfs.errors import FormatError, LimitError
from msgfs.sources import formats
from msgfs.sources.containers.base import ERRORS, EntryKind
from msgfs.sources.members import Member
from msgfs.storage.snapshot import Snapshot
from msgfs.view.item import Item, NameCache, Options
from msgfs.view.nodes import Fixed, Table, lines


def open_item(snapshot: Snapshot, options: Options, names: NameCache) -> Item:
    """Parse a .msg file or a book, which can then be edited. Raises `FormatError`."""
    if is_compound_file(snapshot.data):
        from msgfs.msg import library
        from msgfs.view.message.item import MessageItem

        message = library.from_snapshot(snapshot, options.codepage, options.unlock)
        return MessageItem(message, snapshot, options, names)
    from msgfs.oab.recognise import looks_like_book

    if not looks_like_book(snapshot.data):
        raise FormatError(f"{snapshot.path}: {formats.refusal(snapshot.path, snapshot.data)}")
    from msgfs.view.book import open_book

    return open_book(snapshot, options, names)


def item_of(member: Member, options: Options, names: NameCache) -> Item:
    """Parse a message or a book wherever it lies. Raises `FormatError` if nothing can be shown."""
    snapshot = member.snapshot()
    if member.is_editable:
        return open_item(snapshot, options, names)
    if member.parent and not member.is_message:
        return Item(member.parent.container().properties(options), [snapshot])
    from msgfs.view.message.item import MessageItem

    return MessageItem(member.message(options), snapshot, options, names)


def shown_item(member: Member, options: Options, names: NameCache) -> Item:
    """Like `item_of`, with an item that tells the cause in place of an error."""
    try:
        return item_of(member, options, names)
    except (FormatError, LimitError) as error:
        return BrokenItem(member, options, error)


class BrokenItem(Item):
    """What a folder shows for something that starts like an item but cannot be opened."""

    def __init__(self, member: Member, options: Options, error: Exception) -> None:
        # The text is the same wherever the source is mounted from.
        self._cause = str(error).replace(os.path.dirname(member.reference.path) + "/", "")
        self._is_book = member.format == formats.BOOK
        advice, exports = "nothing of it can be shown", None
        if member.entry.kind is EntryKind.FILE:
            name = "message.msg" if member.format == formats.MSG else member.entry.name
            advice += f"; .export/{name} has its bytes"
            exports = Table({name: lambda: Fixed(member.blob())})
        errors = Fixed(lines([self._cause, advice]))
        unlisted = [] if options.exports else [".export"]
        root = Table({ERRORS: lambda: errors, ".export": lambda: exports}, unlisted)
        super().__init__(root, [member.snapshot()])

    def problems(self) -> Sequence[str]:
        return [self._cause]

    def is_current(self) -> bool:
        """A book may lack only a sibling, which can turn up at any time."""
        return not self._is_book and super().is_current()
