"""Strings in UTF-16 or in the code page of the message."""

from codecs import utf_16_le_decode
from functools import cache

from msgfs.errors import InvalidValueError
from msgfs.mapi import codepages
from msgfs.structures.language.field_type import Context, FieldType, text_of
from msgfs.structures.language.scalars import parse_hex
from msgfs.xml.xmltext import Element

_UTF16 = 1200
# Bytes that a code page lacks are decoded one at a time, so they count towards the limit of items.
_ODD_BYTES_AN_ITEM = 4


class Garbled(str):
    """The best reading of bytes that are not text in their encoding. It is written as `raw`."""

    raw: bytes

    @classmethod
    def of(cls, raw: bytes, page: int) -> "Garbled":
        text = cls(codepages.decode(raw, page))
        text.raw = raw
        return text


class Text(FieldType[str]):
    """A string that ends with a NUL, or else fills what is left."""

    def __init__(self, *, wide: bool, terminated: bool = True) -> None:
        self._wide = wide
        self._terminator = bytes((1 + wide) * terminated)

    def read(self, context: Context) -> str:
        start = context.at
        end = self._find_end(context.data, start, context.end)
        if end < 0:
            raise context.fault("a string has no end")
        context.at = end + len(self._terminator)
        raw = context.data[start:end]
        if self._wide:
            try:
                return utf_16_le_decode(raw, "strict", True)[0]
            except UnicodeDecodeError:
                pass
        elif raw.isascii() and _extends_ascii(context.codepage):
            return raw.decode()
        context.spend(len(raw) // _ODD_BYTES_AN_ITEM)
        return Garbled.of(raw, _UTF16) if self._wide else _decode_narrow(raw, context.codepage)

    def write(self, value: str, context: Context) -> bytes:
        raw = value.raw if isinstance(value, Garbled) else self._encode(value, context.codepage)
        data = raw + self._terminator
        if self._find_end(data, 0, len(data)) != len(raw):
            raise InvalidValueError("this string cannot hold a NUL or half a character")
        return data

    def show(self, value: str, element: Element, context: Context) -> None:
        if isinstance(value, Garbled):
            element.attributes["bytes"] = value.raw.hex()
            element.comment = value
        else:
            element.text = value

    def take(self, element: Element, context: Context) -> str:
        text = text_of(element, ("bytes",))
        if "bytes" not in element.attributes:
            return text
        if text.strip():
            raise InvalidValueError("has both text and a bytes attribute; remove one")
        raw = parse_hex(element.attributes["bytes"])
        return Garbled.of(raw, _UTF16 if self._wide else context.codepage)

    def _find_end(self, data: bytes, start: int, limit: int) -> int:
        if not self._terminator:
            return limit
        end = data.find(self._terminator, start, limit)
        while self._wide and end >= 0 and end - start & 1:
            end = data.find(self._terminator, end + 1, limit)
        return end

    def _encode(self, text: str, page: int) -> bytes:
        if self._wide:
            try:
                return text.encode("utf-16-le")
            except UnicodeEncodeError:
                raise InvalidValueError("the text holds half a surrogate pair") from None
        data = _encode_narrow(text, page)
        if data is None:
            raise InvalidValueError(f"code page {page} cannot hold {text[:60]!r}")
        return data


def narrowed(text: str, page: int) -> str:
    """The text with a question mark for each character that the code page lacks."""
    return text.encode(_codec(page), "replace").decode(_codec(page), "replace")


def _decode_narrow(raw: bytes, page: int) -> str:
    text = codepages.decode(raw, page)
    return text if _encode_narrow(text, page) == raw else Garbled.of(raw, page)


def _encode_narrow(text: str, page: int) -> bytes | None:
    """Stricter than `codepages.encode`: bytes that the page leaves unassigned are no text."""
    if text.isascii() and _extends_ascii(page):
        return text.encode()
    try:
        data = text.encode(_codec(page))
    except UnicodeError:
        return None
    return data if codepages.decode(data, page) == text else None


def _codec(page: int) -> str:
    return codepages.codec(page) or "cp1252"


@cache
def _extends_ascii(page: int) -> bool:
    sample = bytes(range(128))
    return codepages.decode(sample, page) == sample.decode()


NARROW = Text(wide=False)
WIDE = Text(wide=True)
