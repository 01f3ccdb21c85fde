"""The list of names that Outlook offers while an address is typed, also known as an NK2 file.

Microsoft describes it as the "Autocomplete Stream". Outlook writes each value as it lay in memory:
a tag, four reserved bytes and a slot of eight. A value that does not fit the slot follows it.
What a value leaves of those twelve bytes is arbitrary, and is kept in a `reserved` attribute.
"""

from typing import Any, NamedTuple

from msgfs import limits
from msgfs.errors import InvalidValueError
from msgfs.mapi import types
from msgfs.mapi.tags import property_type
from msgfs.structures.entry_ids import ANY_BINARY
from msgfs.structures.language import (
    BLOCK,
    GUID,
    NARROW,
    TRAILING,
    WIDE,
    Array,
    Const,
    Context,
    Enumeration,
    FieldType,
    Hex,
    Nested,
    Number,
    Record,
    Scalar,
    Sized,
    Structure,
)
from msgfs.structures.language.scalars import parse_hex
from msgfs.structures.values import TAG
from msgfs.xml.xmltext import Element

_SLOT = 8
_OF_ANY_LENGTH: dict[int, FieldType[Any]] = {
    types.STRING: Sized(4, WIDE),
    types.STRING8: Sized(4, NARROW),
    types.BINARY: Sized(4, ANY_BINARY),
}
#: For each type, its kind and how many bytes of the slot it takes; 0 if it follows the slot.
_KINDS: dict[int, tuple[FieldType[Any], int]] = {
    types.INTEGER16: (Scalar(types.INTEGER16), 2),
    types.BOOLEAN: (Enumeration(2, false=0, true=1), 2),
    types.NULL: (Hex(4), 4),
    **{c: (Scalar(c), 4) for c in (types.INTEGER32, types.FLOATING32, types.ERROR_CODE)},
    **{c: (Scalar(c), 8) for c in (types.FLOATING64, types.INTEGER64, types.TIME)},
    types.GUID: (GUID, 0),
    **{code: (kind, 0) for code, kind in _OF_ANY_LENGTH.items()},
    **{types.MULTIPLE | c: (Array(4, kind, "Item"), 0) for c, kind in _OF_ANY_LENGTH.items()},
}


class EntryValue(NamedTuple):
    """One property of an entry. A binary value is a record of `entry_ids`, if need be `Bytes`."""

    tag: int
    value: Any
    #: The reserved bytes and the rest of the slot, without zeros at the end.
    reserved: bytes = b""


class _Value(FieldType[EntryValue]):
    """The bytes and the XML of an `EntryValue`."""

    def read(self, context: Context) -> EntryValue:
        tag = context.number(4)
        if property_type(tag) not in _KINDS:
            raise context.fault(f"a value cannot be of type {types.type_name(property_type(tag))}")
        kind, size = _KINDS[property_type(tag)]
        if size:
            unused, value = context.next(4), kind.read(context)
            unused += context.next(_SLOT - size)
        else:
            unused, value = context.next(4 + _SLOT), kind.read(context)
        return EntryValue(tag, value, unused.rstrip(b"\0"))

    def write(self, value: EntryValue, context: Context) -> bytes:
        kind, size = _KINDS[property_type(value.tag)]
        unused = value.reserved.ljust(4 + _SLOT - size, b"\0")
        data = kind.write(value.value, context)
        slot = data + unused[4:] if size else unused[4:] + data
        return TAG.write(value.tag, context) + unused[:4] + slot

    def show(self, value: EntryValue, element: Element, context: Context) -> None:
        element.attributes["property"] = TAG.format(value.tag)
        if value.reserved:
            element.attributes["reserved"] = value.reserved.hex()
        _KINDS[property_type(value.tag)][0].show(value.value, element, context)

    def take(self, element: Element, context: Context) -> EntryValue:
        others = dict(element.attributes)
        tag = TAG.parse(others.pop("property", "").strip())
        unused = parse_hex(others.pop("reserved", "")).rstrip(b"\0")
        if property_type(tag) not in _KINDS:
            name = types.type_name(property_type(tag))
            raise InvalidValueError(f"a value cannot be of type {name}")
        kind, size = _KINDS[property_type(tag)]
        if len(unused) > 4 + _SLOT - size:
            raise InvalidValueError("reserved is too long for this type; it can be removed")
        bare = Element(element.tag, element.text, others, element.children, element.line)
        return EntryValue(tag, kind.take(bare, context), unused)


class AutocompleteEntry(Record, xml_tag="Entry"):
    """One recipient that Outlook offers. Its first value is the nickname, which is its key."""

    values = Array(4, _Value(), "Value").inline()


class AutocompleteStream(Record):
    """The whole list, heaviest entry first. The major version is 12, or 10 in an .nk2 file."""

    signature = Const(bytes.fromhex("0df0adba"))
    major_version = Number(4).default(12)
    minor_version = Number(4).default(0)
    entries = Array(4, Nested(AutocompleteEntry), "Entry").inline()
    extra_information = BLOCK
    #: Microsoft calls these bytes metadata. In real lists they are the time of the last save.
    time = Scalar(types.TIME)
    trailing = TRAILING


# Outlook keeps 1,000 entries unless it is told otherwise, each of some 30 values and 1.6 KB.
AUTOCOMPLETE = Structure(AutocompleteStream, largest=16 * limits.MIB, most_items=400_000)
