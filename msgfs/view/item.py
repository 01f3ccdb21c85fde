"""An item: one parsed version of a message or an address book, with its tree."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from msgfs import limits
from msgfs.errors import AccessError
from msgfs.storage.snapshot import Snapshot
from msgfs.view.nodes import Directory

#: The listed file in which an item's tree says what `pack` needs beyond the other files.
MANIFEST = ".manifest.json"
#: The `format` in that file. Every later release reads every earlier number.
TREE_FORMAT = 1


@dataclass(frozen=True)
class Options:
    """The choices of `-o` that decide how a source is read and what its tree lists."""

    codepage: int | None = None
    unlock: bool = False
    #: Whether `.export` is listed.
    exports: bool = False
    #: Gives the SMTP address for an Exchange address, if it knows one.
    resolve: Callable[[str], str | None] | None = field(default=None, compare=False)
    #: Whether a directory lists only what a person reads. The rest still answers to its name.
    brief: bool = False
    #: Whether mailboxes, archives and mail under any name are opened inside a folder on disk.
    deep: bool = False
    #: Whether a message lists `text/`, with the text of its attachments.
    text: bool = False
    #: Whether edits of people, subject and date are made in the transport headers too.
    headers: bool = False


#: What a source's items remember from version to version so that names do not shift while
#: mounted. Values are replaced, never changed in place: an edit works on a shallow copy, which
#: counts only once it is saved.
NameCache = dict[Any, Any]


class Item:
    """One parsed version of a message or a book, and its tree. Only subclasses can be edited."""

    def __init__(self, root: Directory, snapshots: Sequence[Snapshot]) -> None:
        self.root = root
        #: The files that were read for it, the one that it is named after first.
        self.snapshots = snapshots

    @property
    def weight(self) -> int:
        """A rough count of the bytes of memory that the item takes once it has been browsed."""
        return 1 << 18

    @property
    def modified(self) -> bool:
        return False

    def check_rewritable(self) -> None:
        """Raise `AccessError` if saving would lose something, as with a partly readable file."""
        raise AccessError(next(iter(self.problems()), "this cannot be edited"))

    def save(self) -> None:
        """Replace the source atomically; `ConflictError` if it has changed since it was read.

        Afterwards, `snapshots` are those of the new files.
        """
        self.check_rewritable()

    def problems(self) -> Sequence[str]:
        """Look everywhere, and give a line for each thing that is damaged."""
        return ()

    def remarks(self) -> Sequence[str]:
        """Give a line for each thing that is off the specification but loses nothing."""
        return ()

    def usual_remarks(self) -> Sequence[str]:
        """Give a line for each way of straying from the specification that Outlook has too."""
        return ()

    def is_quick(self, path: tuple[str, ...], *, is_sized: bool) -> bool:
        """Whether anything about this path, or a child of it, is done in milliseconds.

        A file that `is_sized` has been made before, though this item may have been parsed since.
        """
        return self.weight < 6 * limits.MIB or (is_sized and len(path) > 1 and self.is_current())

    def is_current(self) -> bool:
        return all(map(Snapshot.is_current, self.snapshots))
