"""The signed directory of a message: the bodies and attachments that its signature covers."""

import re
from collections.abc import Sequence

from msgfs.contents.walk import Contents, File
from msgfs.lazy import lazy
from msgfs.msg import protection
from msgfs.msg.message import Message
from msgfs.view import extracted
from msgfs.view.nodes import Directory, Fixed, Generated, Node, Table, lines

#: The name that a part gets if it has none of its own.
_MADE_NAME = re.compile(r"(attachment-\d+)\..*")


def directory(message: Message) -> Directory | None:
    return _SignedDirectory(message) if protection.status(message) == protection.SIGNED else None


class _SignedDirectory(Directory):
    """The `signed` directory, whose MIME content is parsed when it is first looked into."""

    def __init__(self, message: Message) -> None:
        self._message = message

    def names(self) -> Sequence[str]:
        return self._table.names()

    def get(self, name: str) -> Node | None:
        return self._table.get(name)

    @lazy
    def _table(self) -> Table:
        signed = Contents(self._message).signed
        assert signed
        body, files = signed.body, signed.files
        problems = signed.problems + [
            f"{file.name} is not wholly extracted: {text}"
            for file in files
            for text in dict.fromkeys(file.extraction.problems)
        ]
        if not body:
            return Table({"errors.txt": lambda: Fixed(lines(problems))})
        return Table(
            {
                "body.txt": lambda: Generated(body.text.encode),
                "body.html": lambda: (
                    None if (page := body.html) is None else Generated(page.encode)
                ),
                "attachments": lambda: _attachments(files),
                "extracted": lambda: extracted.directory(files),
                "errors.txt": lambda: Fixed(lines(problems)) if problems else None,
            }
        )


def _attachments(files: list[File]) -> Table:
    """List the parts. One without a name of its own also answers to that without the extension."""
    named = extracted.by_name(files)
    short = {made[1]: file for name, file in named.items() if (made := _MADE_NAME.fullmatch(name))}
    return extracted.table(short | named, unlisted=short.keys() - named.keys())
