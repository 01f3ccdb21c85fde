"""Opening a file as the item that its content says it is."""

import os
from collections.abc import Sequence

from msgfs.cfb.reader import is_compound_file
from msgfs.errors import AccessError, FormatError
from msgfs.storage.snapshot import Snapshot
from msgfs.view.item import Item, NameCache, Options
from msgfs.view.nodes import Fixed, Table, lines


def open_item(snapshot: Snapshot, options: Options, memory: NameCache) -> Item:
    """Parse a file. Raises `FormatError`, with its name and the cause, if nothing can be shown."""
    if is_compound_file(snapshot.data):
        from msgfs.view.message.directory import MessageItem

        return MessageItem(snapshot, options, memory)
    from msgfs.oab.recognise import looks_like_book

    if not looks_like_book(snapshot.data):
        raise FormatError(
            f"{snapshot.path}: not an Outlook .msg file or an address book; "
            "give one of those, or a folder"
        )
    from msgfs.view.book import open_book

    return open_book(snapshot, options, memory)


class BrokenItem(Item):
    """What a folder shows for a file that starts like an item but cannot be opened."""

    modified = False

    def __init__(self, snapshot: Snapshot, options: Options, error: FormatError) -> None:
        self.snapshots = [snapshot]
        # The text is the same wherever the source is mounted from.
        self._cause = str(error).replace(os.path.dirname(snapshot.path) + "/", "")
        name = "message.msg" if is_compound_file(snapshot.data) else os.path.basename(snapshot.path)
        errors = lines([self._cause, f"nothing of it can be shown; .export/{name} has its bytes"])
        exports = Table({name: lambda: Fixed(snapshot.data)})
        self.root = Table(
            {"errors.txt": lambda: Fixed(errors), ".export": lambda: exports},
            [] if options.exports else [".export"],
        )

    @property
    def weight(self) -> int:
        return 1 << 18

    def check_rewritable(self) -> None:
        raise AccessError(self._cause)

    def save(self) -> None:
        self.check_rewritable()

    def problems(self) -> Sequence[str]:
        return [self._cause]

    def is_current(self) -> bool:
        """A book may lack only a sibling, which can turn up at any time."""
        return is_compound_file(self.snapshots[0].data) and super().is_current()
