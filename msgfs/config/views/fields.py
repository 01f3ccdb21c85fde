"""The kinds of field that only views have.

A property is named as its file is, but a catalogued name stands for the 8-bit type of string.
"""

from typing import NamedTuple, TypeVar

from msgfs.errors import FormatError, InvalidValueError
from msgfs.mapi import catalogue, types
from msgfs.mapi.catalogue import Name
from msgfs.mapi.tags import make_tag, property_id, property_type, string_tag
from msgfs.msg import naming
from msgfs.structures.language import Context, Leaf, Number
from msgfs.structures.language.field_type import text_of
from msgfs.xml.xmltext import Element

T = TypeVar("T")


class PropertyReference(NamedTuple):
    """The property that a column shows: its id or its name, and its type."""

    key: int | Name
    type: int


def reference_of(text: str) -> PropertyReference:
    meant = naming.meaning(text)
    if meant is None:
        raise naming.unknown(text[:80])
    key, code = meant
    if code is None:
        known = None if isinstance(key, int) else catalogue.named(key)
        code = known.type if known else types.STRING
    is_spelled_out = meant.type is not None and not text.startswith("Pid")
    return PropertyReference(
        key,
        string_tag(code, unicode=False) if code in types.STRINGS and not is_spelled_out else code,
    )


def name_of(reference: PropertyReference) -> str:
    """`FormatError` for a named property that no text stands for."""
    key, code = reference
    if isinstance(key, int):
        names = [naming.tagged(make_tag(key, code), ""), naming.tag_form(make_tag(key, code))]
    else:
        known = catalogue.named(key)
        # No property is catalogued as PtypNull, so that gives the form with the set's name.
        in_set = f"{naming.named(key, types.NULL)}@{types.type_name(code)}"
        names = [known.name, in_set] if known else [in_set]
    for name in names:
        if naming.meaning(name) and reference_of(name) == reference:
            return name
    raise FormatError("a column's property has a name or a type that cannot be shown")


class _Tag(Number):
    """The tag of a property in a restriction, which has no room for a named property."""

    def format(self, value: int) -> str:
        return name_of(PropertyReference(property_id(value), property_type(value)))

    def parse(self, text: str) -> int:
        key, code = reference_of(text)
        if not isinstance(key, int):
            raise InvalidValueError(f"{text[:60]} is a named property; only a column can be one")
        return make_tag(key, code)


class _Unstored(Leaf[T]):
    """A field without bytes in its record. It is `unknown` until it is filled in from elsewhere."""

    def __init__(self, unknown: T) -> None:
        self._unknown = unknown

    def read(self, context: Context) -> T:
        return self._unknown

    def write(self, value: T, context: Context) -> bytes:
        return b""


class _ColumnProperty(_Unstored[PropertyReference]):
    """The property of a column, shown by name. Its bytes are spread over the column's packet."""

    def format(self, value: PropertyReference) -> str:
        return name_of(value)

    def parse(self, text: str) -> PropertyReference:
        return reference_of(text)


class _Line(_Unstored[str]):
    """A line of PidTagViewDescriptorStrings, such as the header of a column."""

    def format(self, value: str) -> str:
        return value

    def parse(self, text: str) -> str:
        if "\n" in text:
            raise InvalidValueError("a string of a view cannot hold a line break")
        return text

    def take(self, element: Element, context: Context) -> str:
        return self.parse(text_of(element))


TAG = _Tag(4)
COLUMN_PROPERTY = _ColumnProperty(PropertyReference(0, 0))
LINE = _Line("")
