"""The files of an address book record: its properties as text, and its photo."""

import re
from typing import Any

from msgfs.errors import InvalidValueError
from msgfs.mapi import text, types
from msgfs.mapi.bag import Property
from msgfs.mapi.tags import property_type
from msgfs.mapi.types import Value
from msgfs.oab import rules, tags
from msgfs.oab.record import Record
from msgfs.oab.schema import Schema
from msgfs.storage.blob import Blob
from msgfs.view.nodes import in_memory
from msgfs.view.properties import PropertyFile

PHOTO = "photo.jpg"
#: Hex takes a little over two characters a byte.
LARGEST_FILE = 3 * tags.LARGEST_RECORD
_JPEG = b"\xff\xd8\xff"
_LINES = types.MULTIPLE | types.STRING


def file_for(record: Record, prop: Property, name: str) -> PropertyFile:
    return (_PhotoFile if name == PHOTO else _ValueFile)(record, prop)


def render(schema: Schema, tag: int, value: Any) -> bytes:
    """The text form of a value. The tags of truncated properties are shown by name."""
    if tag == tags.TRUNCATED:
        return text.render(_LINES, list(map(schema.name_for, value)))
    return text.render(property_type(tag), value)


def parse(schema: Schema, tag: int, content: bytes) -> Any:
    """Read a value's text form, without a list's last empty lines or blanks round an address."""
    if tag == tags.TRUNCATED:
        names: Any = text.parse(_LINES, content)
        return [_tag(schema, n.strip(), line) for line, n in enumerate(names, 1) if n.strip()]
    value: Any = text.parse(property_type(tag), content, unsigned=True)
    if tag in rules.ADDRESSES:
        value = list(map(str.strip, value)) if isinstance(value, list) else value.strip()
    while isinstance(value, list) and value and value[-1] in ("", b""):
        value.pop()
    return value


def check_photo(start: bytes) -> None:
    if not _JPEG.startswith(start[: len(_JPEG)]):
        raise InvalidValueError(f"{PHOTO} takes a JPEG image")


def _tag(schema: Schema, name: str, line: int) -> Any:
    if re.fullmatch("[0-9]+", name):
        return text.parse_scalar(types.INTEGER32, name, unsigned=True)
    if (tag := schema.tag_named(name)) is None:
        raise InvalidValueError(f"{name[:60]!r} is neither a property's name nor a tag", line)
    return tag


class _ValueFile(PropertyFile):
    """One property of a record, as text."""

    __slots__ = ()
    _bag: Record

    @property
    def writable(self) -> bool:
        return self._bag.book.source.refusal is None

    def check_writable(self) -> None:
        self._bag.check_rewritable()

    def write(self, content: Blob) -> None:
        super().write(content)
        self._content = None

    def vet(self, start: bytes) -> None:
        if self._prop.tag != tags.TRUNCATED:
            super().vet(start)
        # Whole lines, which a shell would write. No rule here is met by adding more of them.
        is_lines = start.endswith(b"\n") and b"\0" not in start and start[:1] < b"\xfe"
        if is_lines and (self._prop.type in types.STRINGS or self._prop.tag == tags.TRUNCATED):
            self._bag.check_value(self._prop, self._parse(start))

    def _render(self, value: Value) -> bytes:
        return render(self._bag.schema, self._prop.tag, value)

    def _parse(self, content: Blob) -> Value:
        typed = in_memory(content, LARGEST_FILE)
        if self._prop.name in self._bag and typed == self.content():
            return self._bag.read_value(self._prop)  # Also where the text does not give it back.
        value: Value = parse(self._bag.schema, self._prop.tag, typed)
        return value


class _PhotoFile(_ValueFile):
    """PidTagThumbnailPhoto as the bytes themselves."""

    __slots__ = ()
    is_text = False

    def vet(self, start: bytes) -> None:
        if not (self._prop.name in self._bag and self.content().startswith(start)):
            check_photo(start)
            self._bag.check_value(self._prop, start or _JPEG)

    def _render(self, value: Any) -> bytes:
        return bytes(value)

    def _parse(self, content: Blob) -> Value:
        photo = in_memory(content, tags.LARGEST_RECORD)
        self.vet(photo)
        return photo
