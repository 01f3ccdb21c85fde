"""The three files that show the body of a message: body.txt, body.html and body.rtf."""

from abc import abstractmethod
from contextlib import suppress

from msgfs import typed_text
from msgfs.errors import InvalidValueError
from msgfs.mapi.bag import READABLE, WRITABLE
from msgfs.msg import bodies
from msgfs.msg.message import Message
from msgfs.storage.blob import Blob
from msgfs.view.nodes import File, in_memory


class BodyFile(File):
    """One form of the body. Saving it replaces the other forms too."""

    __slots__ = ("_content", "_message")
    costly = True

    def __init__(self, message: Message) -> None:
        self._message = message
        self._content: bytes | None = None

    @property
    def exists(self) -> bool:
        return True

    @property
    def readable(self) -> bool:
        return self._message.body_forms.flags & READABLE != 0

    @property
    def writable(self) -> bool:
        return self._message.body_forms.flags & WRITABLE != 0

    def content(self) -> bytes:
        if self._content is None:
            self._content = self._render()
        return self._content

    def check_writable(self) -> None:
        bodies.check_writable(self._message)

    @abstractmethod
    def _render(self) -> bytes: ...

    @abstractmethod
    def remove(self) -> None:
        """Drop this form, and keep the body in the simpler ones."""


class TextBody(BodyFile):
    """The body as plain text, which every message shows."""

    __slots__ = ()

    def _render(self) -> bytes:
        return self._message.body_text.encode(errors="replace")

    def write(self, content: Blob) -> None:
        self._message.body_text = typed_text.decode(in_memory(content))

    def vet(self, start: bytes) -> None:
        typed_text.decode(start, partial=True)

    def remove(self) -> None:
        message = self._message
        message.edit_body(lambda: bodies.remove(message))


class HtmlBody(BodyFile):
    """The body as HTML, in UTF-8."""

    __slots__ = ()

    @property
    def exists(self) -> bool:
        return self._message.body_forms.has_html

    def _render(self) -> bytes:
        return (self._message.body_html or "").encode(errors="replace")

    def write(self, content: Blob) -> None:
        self._message.body_html = _typed_html(in_memory(content))

    def vet(self, start: bytes) -> None:
        # A shell hears only of errors from `write`, so there is no waiting for a later meta tag.
        _typed_html(start, partial=True)

    def remove(self) -> None:
        message = self._message
        message.edit_body(lambda: bodies.save_text(message, message.body_text))


class RtfBody(BodyFile):
    """The body as RTF, decompressed."""

    __slots__ = ()

    @property
    def exists(self) -> bool:
        return self._message.body_forms.has_rtf

    def _render(self) -> bytes:
        return self._message.body_rtf or b""

    def write(self, content: Blob) -> None:
        from msgfs.rtf import writer

        self._message.body_rtf = writer.from_typed(in_memory(content))

    def vet(self, start: bytes) -> None:
        head = start[:64] if typed_text.has_mark(start[:4]) else start[:64].partition(b"\0")[0]
        text = typed_text.decode(head, "latin-1", partial=True).lstrip()
        if not "{\\rtf".startswith(text[:5]):
            raise InvalidValueError("RTF starts with {\\rtf", 1)

    def remove(self) -> None:
        message = self._message
        if (page := message.body_html) is not None:
            message.edit_body(lambda: bodies.save_html(message, page, keep_rtf=False))
        else:
            message.edit_body(lambda: bodies.save_text(message, message.body_text))


FILES: dict[str, type[BodyFile]] = {
    "body.txt": TextBody,
    "body.html": HtmlBody,
    "body.rtf": RtfBody,
}


def _typed_html(content: bytes, *, partial: bool = False) -> str:
    """Decode saved HTML. Valid UTF-8 is read as that, whatever an old meta tag says."""
    from msgfs.html import pages

    declared = pages.declared_codec(content)
    if not (declared and declared.startswith("iso2022")):  # Those are all ASCII bytes.
        with suppress(InvalidValueError):
            return typed_text.decode(content, partial=partial)
    return typed_text.decode(content, declared, partial=partial)
