"""The one place where bytes that a person saved become text."""

import codecs
import re
from contextlib import suppress

from msgfs.errors import InvalidValueError

# UTF-32 comes first: its little-endian mark starts like that of UTF-16.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


def has_mark(content: bytes) -> bool:
    return any(content.startswith(mark) for mark, _ in MARKS)


def decode(content: bytes, declared: str | None = None, *, partial: bool = False) -> str:
    """Decode by the byte-order mark, else by the `declared` Python codec, else as UTF-8.

    Nothing is guessed. With `partial`, the content may stop in the middle of a character.
    """
    encoding = declared or "utf-8"
    for mark, marked in MARKS:
        if content.startswith(mark):
            content, encoding = content[len(mark) :], marked
            break
        if partial and mark.startswith(content):
            return ""
    try:
        text = codecs.getincrementaldecoder(encoding)().decode(content, not partial)
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InvalidValueError(
            f"byte 0x{content[error.start]:02x} is not {encoding.upper()}; "
            "save as UTF-8, or as UTF-16 with a byte-order mark",
            line,
        ) from None
    if "\0" in text:
        raise InvalidValueError(
            "the text holds a NUL; if it is UTF-16, save it with a byte-order mark",
            text.count("\n", 0, text.index("\0")) + 1,
        )
    return text


def same_text(one: bytes, other: bytes) -> bool:
    """Whether two texts differ only in a byte-order mark, line ends or a final newline."""
    return _plain(one) in (_plain(other), _plain(_unmarked(other)))


def _unmarked(content: bytes) -> bytes:
    """Emacs believes `encoding="UTF-16"` in UTF-8 text, and saves the same bytes after a mark."""
    for mark, encoding in MARKS:
        if content.startswith(mark):
            return content[len(mark) :].removesuffix("\n".encode(encoding))
    return content


def _plain(content: bytes) -> bytes:
    """The text without a mark and without a final newline, and with LF for each line end."""
    for mark, encoding in MARKS:
        if content.startswith(mark):
            with suppress(UnicodeError):
                content = content.decode(encoding).lstrip("\ufeff").encode()
            break
    if b"\r" in content:
        content = re.sub(rb"\r\r?\n|\r", b"\n", content)
    return content.removesuffix(b"\n")
