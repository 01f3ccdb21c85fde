"""Opening a mailbox from Python, and going through its folders and messages (docs/library.md)."""

import os
import warnings
from collections.abc import Callable, Iterator

from msgfs.errors import FormatError
from msgfs.mapi import codepages
from msgfs.msg.message import Message
from msgfs.sources.members import Member, member_at
from msgfs.sources.references import Reference
from msgfs.view.item import Options


def open_mailbox(
    path: str | os.PathLike[str],
    *,
    codepage: int | None = None,
    note: Callable[[str], object] | None = None,
) -> "Folder":
    """Open a PST, an OST, an mbox or a ZIP archive, or a folder in one, for reading.

    `codepage` is that of 8-bit strings, whatever a message says. `note` is called with a sentence
    for each damaged folder or message that is met; without it, each is a warning.
    """
    codepages.check(codepage)
    shown = os.fspath(path)
    member = member_at(Reference.parse(os.path.join(os.getcwd(), shown)))
    try:
        if not member.is_container or member.is_disk_folder:
            raise FormatError("not a mailbox or an archive, nor a folder in one")
        member.container()
    except FormatError as error:
        raise FormatError(f"{shown}: {error}") from None
    return Folder(member, shown, Options(codepage=codepage), note or _warn)


class Folder:
    """A folder of a mailbox. Nothing is kept, so a mailbox of any size takes little memory."""

    def __init__(
        self, member: Member, path: str, options: Options, note: Callable[[str], object]
    ) -> None:
        #: The name that the folder has in a mount, and its path as `msgfs find` prints it.
        self.name, self.path = member.entry.name, path
        self._member, self._options, self._note = member, options, note

    @property
    def folders(self) -> list["Folder"]:
        """The folders in this one. The hidden messages are not among them."""
        return self._folders(hidden=False)

    def walk(self) -> Iterator["Folder"]:
        """Yield this folder and all below it, each before its own folders."""
        pending = [self]
        while pending:
            yield (folder := pending.pop())
            pending += reversed(folder.folders)

    def messages(self, *, hidden: bool = False) -> Iterator[Message]:
        """Yield the messages of this folder, or else its hidden ones."""
        return (message for _, message in self.items(hidden=hidden))

    def items(self, *, hidden: bool = False) -> Iterator[tuple[str, Message]]:
        """Like `messages`, with the path of each before it."""
        if hidden:
            for folder in self._folders(hidden=True):
                yield from folder.items()
            return
        for path, member in self._children(tells_problems=True):
            if not member.is_message:
                continue
            try:
                message = member.message(self._options)
            except FormatError as error:
                self._note(f"{path}: {error}")
                continue
            for damage in (*message.file.import_doubts, *message.file.import_damage):
                self._note(f"{path}: {damage}")
            yield path, message

    def __repr__(self) -> str:
        return f"<Folder {self.path!r}>"

    def _folders(self, hidden: bool) -> list["Folder"]:
        return [
            Folder(member, path, self._options, self._note)
            for path, member in self._children(tells_problems=False)
            if member.is_container and bool(member.entry.hidden_as) == hidden
        ]

    def _children(self, tells_problems: bool) -> Iterator[tuple[str, Member]]:
        try:
            members, problems = self._member.children(), self._member.container().problems()
        except FormatError as error:
            members, problems = iter(()), [str(error)]
        for problem in problems if tells_problems else ():
            self._note(f"{self.path}: {problem}")
        for member in members:
            yield os.path.join(self.path, member.entry.name), member.recognised()


def _warn(text: str) -> None:
    warnings.warn(text, stacklevel=3)
