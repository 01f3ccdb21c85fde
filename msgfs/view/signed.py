"""The signed directory of a message: the bodies and attachments that its signature covers."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from msgfs import filenames
from msgfs.contents import extraction
from msgfs.errors import MsgfsError
from msgfs.lazy import lazy
from msgfs.msg import kinds, protection
from msgfs.msg.message import Message
from msgfs.view import extracted
from msgfs.view.nodes import Directory, Fixed, Generated, Node, Table, lines

if TYPE_CHECKING:
    from msgfs.mime.entities import Entity
    from msgfs.msg.smime import Content, Wrapper


def directory(message: Message) -> Directory | None:
    wrapper = _wrapper(message)
    return _Signed(wrapper) if wrapper and wrapper.is_signed else None


def status(message: Message) -> str | None:
    """Return the text of the `Security:` line of summary.txt, or None for plain mail."""
    is_smime = kinds.is_smime(message)
    if is_smime and (wrapper := _wrapper(message)):
        return "signed (not verified)" if wrapper.is_signed else "encrypted"
    if protection.is_encrypted(message):
        return "encrypted"
    if is_smime:
        return "marked as signed or encrypted, but no such content can be read"
    return None


def _wrapper(message: Message) -> "Wrapper | None":
    if not kinds.is_smime(message):
        return None
    from msgfs.msg import smime

    try:
        return smime.wrapper(message)
    except MsgfsError:
        return None


class _Signed(Directory):
    """The `signed` directory, whose MIME content is parsed when it is first looked into."""

    def __init__(self, wrapper: "Wrapper") -> None:
        self._wrapper = wrapper

    def names(self) -> Sequence[str]:
        return self._table.names()

    def get(self, name: str) -> Node | None:
        return self._table.get(name)

    @lazy
    def _table(self) -> Table:
        from msgfs.msg import smime

        try:
            content = smime.content(self._wrapper)
        except MsgfsError as error:
            problem = lines([f"the signed content cannot be read: {error}"])
            return Table({"errors.txt": lambda: Fixed(problem)})
        parts = _by_name(content)
        inside = {name: extraction.extract_file(p.content(), name) for name, p in parts.items()}
        problems = content.problems + [
            f"{name} is not wholly extracted: {text}"
            for name, found in inside.items()
            for text in dict.fromkeys(found.problems)
        ]
        page = Generated(lambda: content.html().encode())
        return Table(
            {
                "body.txt": lambda: Generated(lambda: content.text().encode()),
                "body.html": lambda: page if content.page else None,
                "attachments": lambda: _attachments(parts),
                "extracted": lambda: extracted.of_files(inside.values()),
                "errors.txt": lambda: Fixed(lines(problems)) if problems else None,
            }
        )


def _by_name(content: "Content") -> dict[str, "Entity"]:
    from msgfs.msg import smime

    parts: dict[str, Entity] = {}
    repeats: dict[str, int] = {}
    for number, part in enumerate(content.attachments, 1):
        parts[filenames.unique(filenames.escape(smime.name_of(part, number)), parts, repeats)] = (
            part
        )
    return parts


def _attachments(parts: dict[str, "Entity"]) -> Table:
    """List the parts. One without a name of its own also answers to that without the extension."""
    nameless = {name.partition(".")[0]: part for name, part in parts.items() if not part.name}
    makers = {name: partial(Generated, part.content) for name, part in (nameless | parts).items()}
    return Table(makers, unlisted=nameless.keys() - parts.keys())
