"""A property table (MS-OXOAB 2.9.3): the columns that the header, or any record, may have."""

import re
import struct
from collections.abc import Iterable
from typing import Any, NamedTuple

from msgfs.errors import InvalidValueError, LimitError
from msgfs.filenames import unique
from msgfs.mapi import catalogue, codepages, types
from msgfs.mapi.tags import item_type, other_string_tag, property_id, property_type
from msgfs.mapi.types import Value
from msgfs.oab import tags
from msgfs.oab.encoding import TYPES, Layout, Raw, Values

# The flags of a column (MS-OXOAB 2.9.4).
ANR, PRIMARY_KEY = 1, 2

#: The catalogue has the types that a server offers online. Books store these differently.
_STORED_TAGS = {property_id(tag): tag for tag in (tags.DN, *tags.REFERENCES)}
#: What a server flags for ambiguous name resolution, the three phonetic names last.
_RESOLVED = {
    *(tags.DISPLAY_NAME, tags.ACCOUNT, tags.SURNAME, tags.GIVEN_NAME, tags.PROXY_ADDRESSES),
    *(tags.OFFICE_LOCATION, 0x8C92001F, 0x8C8F001F, 0x8C8E001F),
}
_TAG = re.compile("0[xX][0-9a-fA-F]{8}")


class Column(NamedTuple):
    """One property of a schema, which converts between its raw and its decoded values."""

    position: int
    name: str
    tag: int
    flags: int
    #: The code page of its strings.
    codepage: int

    @property
    def type(self) -> int:
        return property_type(self.tag)

    def means(self, *wanted: int) -> bool:
        """Whether it has one of these tags, in either string type."""
        return self.tag in wanted or (
            self.type in types.STRINGS and other_string_tag(self.tag) in wanted
        )

    def text(self, raw: bytes) -> str:
        return raw.decode("ascii") if raw.isascii() else codepages.decode(raw, self.codepage)

    def decode(self, raw: Raw) -> Value:
        code = property_type(self.tag)
        if code in types.STRINGS:
            return list(map(self.text, raw)) if code & types.MULTIPLE else self.text(raw)
        value: Value = list(raw) if code & types.MULTIPLE else raw
        return bool(raw) if code == types.BOOLEAN else value

    def encode(self, value: Any, old: Raw | None = None) -> Raw:
        """Items that the `old` list has keep their bytes, even those that do not decode."""
        if self.type not in types.STRINGS:
            return int(value) if self.type == types.BOOLEAN else value
        if not self.type & types.MULTIPLE:
            return self._bytes(value)
        kept = {self.text(item): item for item in old or ()}
        return [kept.get(text) or self._bytes(text) for text in value]

    def _bytes(self, text: str) -> bytes:
        raw = text.encode() if text.isascii() else codepages.encode(text, self.codepage)
        if raw is None:
            raise InvalidValueError(
                f"{self.name} is stored in code page {self.codepage}, which cannot hold this text"
            )
        return raw


class Schema:
    """The columns that records may have, in stored order. `extended` gives a new schema."""

    def __init__(self, entries: Iterable[tuple[int, int]], codepage: int) -> None:
        """`entries` are tags and flags; `codepage` is that of the 8-bit strings."""
        self.entries = list(entries)
        self.codepage = codepage
        self.columns: list[Column] = []
        self._by_name: dict[str, Column] = {}
        self._by_tag: dict[int, Column] = {}
        for tag, flags in self.entries:
            column = self._next_column(tag, flags)
            self.columns.append(column)
            self._by_name[column.name] = column
            self._by_tag.setdefault(types.either_string(tag), column)
        self.texts = [column for column in self.columns if column.type in types.STRINGS]
        self.layout = Layout([column.type for column in self.columns])

    def __bytes__(self) -> bytes:
        rows = (struct.pack("<II", *entry) for entry in self.entries)
        return struct.pack("<I", len(self.entries)) + b"".join(rows)

    def column(self, tag: int) -> Column | None:
        """The column with this tag, in either string type."""
        return self._by_tag.get(types.either_string(tag))

    def get(self, values: Values, tag: int) -> Any:
        """A record's decoded value, or None."""
        column = self.column(tag)
        if column is None or column.position not in values:
            return None
        return column.decode(values[column.position])

    def find(self, name: str) -> Column | None:
        """By its listed name, its tag, or another name that the catalogue has for it."""
        column = self._by_name.get(name)
        if column is None and (tag := _stored_tag(name)) is not None:
            return self.column(tag)
        return column

    def propose(self, name: str) -> Column:
        """The column that `extended` would add for a name that `find` does not know."""
        tag = _stored_tag(name)
        if tag is None:
            raise InvalidValueError(
                f"{name} is neither the name of a tagged property nor a tag such as 0x6619001F"
            )
        if property_type(tag) not in TYPES:
            kind = types.type_name(property_type(tag))
            raise InvalidValueError(f"{name} is a {kind}, which an address book cannot hold")
        if len(self.columns) >= tags.MOST_COLUMNS:
            raise LimitError(f"a schema holds at most {tags.MOST_COLUMNS} properties")
        return self._next_column(tag, ANR if types.either_string(tag) in _RESOLVED else 0)

    def extended(self, column: Column) -> "Schema":
        return Schema([*self.entries, (column.tag, column.flags)], self.codepage)

    def tag_named(self, name: str) -> int | None:
        """The tag that a name stands for in this book."""
        column = None if _TAG.fullmatch(name) else self.find(name)
        return column.tag if column else _stored_tag(name)

    def name_for(self, tag: int) -> str:
        """A name that `tag_named` turns into this very tag."""
        name = catalogue.tagged_name(tag, catalogue.ADDRESS_BOOK)
        return name if name and self.tag_named(name) == tag else f"0x{tag:08X}"

    def _next_column(self, tag: int, flags: int) -> Column:
        name = catalogue.tagged_name(tag, catalogue.ADDRESS_BOOK)
        if name is None or name in self._by_name:
            name = unique(f"0x{tag:08X}", self._by_name)
        codepage = codepages.UTF8 if item_type(tag) == types.STRING else self.codepage
        return Column(len(self.columns), name, tag, flags, codepage)


def _stored_tag(name: str) -> int | None:
    if _TAG.fullmatch(name):
        return int(name, 16)
    definition = catalogue.find(name)
    if definition is None or definition.guid:
        return None
    return _STORED_TAGS.get(int(definition.id)) or catalogue.tag_of(name)
