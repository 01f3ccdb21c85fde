"""The `text/` directory of a message: what `find --in-attachments` reads, as files for grep.

A document is `NAME.txt`. An archive or an attached mail file is a directory of the same kind.
"""

import ntpath
from collections.abc import Iterable, Iterator, Sequence

from msgfs import filenames
from msgfs.contents.parts import Body, Unread
from msgfs.contents.walk import Contents, File, Part
from msgfs.lazy import lazy
from msgfs.msg.message import Message
from msgfs.storage.spool import spooled
from msgfs.view.item import Options
from msgfs.view.nodes import Directory, Fixed, Node, lines

_ERRORS = "errors.txt"


def directory(message: Message, options: Options) -> Directory | None:
    """Return None if nothing is attached but embedded messages, which have their own."""
    if all(attachment.message for attachment in message.attachments):
        return None
    return _TextDirectory(Contents(message, open_archives=True), options)


class _TextDirectory(Directory):
    """The texts of the files in a message or an archive, read when it is first looked into."""

    def __init__(self, holder: Contents | File, options: Options) -> None:
        self._holder, self._options = holder, options
        self._unread: list[Unread] = []

    def names(self) -> Sequence[str]:
        return list(self._children)

    def get(self, name: str) -> Node | None:
        return self._children.get(name)

    @lazy
    def _children(self) -> dict[str, Node]:
        holder, self._unread = self._holder, []
        children: dict[str, Node] = {_ERRORS: Fixed(b"")}
        repeats: dict[str, int] = {}
        for name, node in self._nodes(holder.inside if isinstance(holder, File) else [holder]):
            children[filenames.unique(filenames.escape(name), children, repeats)] = node
        del children[_ERRORS]
        if self._unread:
            children[_ERRORS] = Fixed(lines(map(self._line, self._unread)))
        return children

    def _nodes(self, parts: Iterable[Part]) -> Iterator[tuple[str, Node]]:
        for part in parts:
            if isinstance(part, Unread):
                self._unread.append(part)
            elif isinstance(part, Contents):
                yield from self._of_message(part)
            elif isinstance(part, Body):
                yield "body.txt", _file([part.text])
            elif isinstance(part, File):
                yield from self._of_file(part)

    def _of_message(self, contents: Contents) -> Iterator[tuple[str, Node]]:
        if not contents.place:  # The mount shows the rest of it, and its embedded messages.
            files = [f for f in contents.files if not (f.attachment and f.attachment.message)]
            yield from self._nodes([*contents.unread_content(), *files])
            return
        fields = contents.fields(self._options.resolve)
        yield "summary.txt", Fixed(lines(f"{field.name}: {field.text}" for field in fields))
        signed_body = filter(None, [contents.signed and contents.signed.body])
        parts = [*contents.body(), *contents.unread_content(), *signed_body, *contents.files]
        yield from self._nodes(parts)

    def _of_file(self, file: File) -> Iterator[tuple[str, Node]]:
        name = (
            file.name if file.attachment or file.inner else ntpath.basename(file.name) or file.name
        )
        if not file.inside:
            from msgfs.documents import reading

            texts, obstacle, reason = reading.read(
                file.name, file.media_type, file.data, file.codepage, file.charset
            )
            if obstacle:
                self._unread.append(Unread(file.place, obstacle, reason))
            if texts or not obstacle:
                yield f"{name}.txt", _file(texts)
        elif all(isinstance(part, Unread) for part in file.inside) or file.extraction.files:
            yield from self._nodes(file.inside)  # A wrapping is nothing that a person sees.
        else:
            yield name, _TextDirectory(file, self._options)

    def _line(self, unread: Unread) -> str:
        place = "/".join(unread.place[len(self._holder.place) :]) or "this message"
        return f"{place}: {unread.kind}: {unread.reason}"


def _file(texts: list[str]) -> Fixed:
    """Other readings of a text follow it after a form feed."""
    return Fixed(spooled(["\f\n".join(texts).encode(errors="replace")]))
