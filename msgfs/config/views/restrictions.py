"""The restriction of a view (MS-OXOCFG 2.2.4.1.3).

Its XML is like that of any other restriction, but it has fewer operators, and its bytes are not
those of MS-OXCDATA: every block has 16, and those that it does not use may hold anything.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from msgfs.config.decoded import FixedHex, spare
from msgfs.config.views.fields import LINE, TAG
from msgfs.errors import InvalidValueError
from msgfs.mapi import types
from msgfs.mapi.tags import property_type
from msgfs.structures import restrictions as usual
from msgfs.structures.language import (
    Array,
    Choice,
    Const,
    Context,
    CountOf,
    Enumeration,
    FieldType,
    Flags,
    Hex,
    Number,
    Record,
    Scalar,
)
from msgfs.xml.xmltext import Element

_SLOT = 8
#: For each type, its kind and how many bytes of the slot that takes.
_KINDS: dict[int, tuple[FieldType[Any], int]] = {
    types.INTEGER16: (Scalar(types.INTEGER16), 2),
    **{c: (Scalar(c), 4) for c in (types.INTEGER32, types.FLOATING32, types.ERROR_CODE)},
    **{c: (Scalar(c), 8) for c in (types.FLOATING64, types.FLOATING_TIME, types.CURRENCY)},
    **{c: (Scalar(c), 8) for c in (types.INTEGER64, types.TIME)},
    types.BOOLEAN: (Enumeration(2, false=0, true=1), 2),
    types.STRING8: (LINE, 0),
    types.GUID: (FixedHex(0), 0),  # The format has nowhere to keep one.
    types.BINARY: (Hex(), 4),
}


@dataclass
class PropValue:
    """A value that a view's restriction compares with (MS-OXOCFG 2.2.4.1.3.1)."""

    tag: int
    value: Any
    #: The four bytes before the slot, and what the value leaves of it.
    reserved: bytes


class _Value(FieldType[PropValue]):
    """The bytes and the XML of a `PropValue`. Its tag is shown unless it is the restriction's."""

    def read(self, context: Context) -> PropValue:
        tag, before = context.number(4), context.next(4)
        code = property_type(tag)
        if code not in _KINDS:
            raise context.fault(f"a value cannot be of type {types.type_name(code)}")
        kind, size = _KINDS[code]
        if code == types.BINARY:
            length, after = context.number(size), context.next(_SLOT - size)
            return PropValue(tag, context.next(length), before + after)
        value = b"" if code == types.GUID else kind.read(context)
        return PropValue(tag, value, before + context.next(_SLOT - size))

    def write(self, value: PropValue, context: Context) -> bytes:
        code = property_type(value.tag)
        data, buffer = _KINDS[code][0].write(value.value, context), b""
        if code == types.BINARY:
            data, buffer = len(data).to_bytes(4, "little"), data
        start = TAG.write(value.tag, context) + value.reserved[:4]
        return start + data + value.reserved[4:] + buffer

    def show(self, value: PropValue, element: Element, context: Context) -> None:
        if value.tag != context.fields.get("property"):
            element.attributes["property"] = TAG.format(value.tag)
        if any(value.reserved):
            element.attributes["reserved"] = value.reserved.hex()
        _KINDS[property_type(value.tag)][0].show(value.value, element, context)

    def take(self, element: Element, context: Context) -> PropValue:
        others = dict(element.attributes)
        name, reserved = others.pop("property", None), others.pop("reserved", None)
        tag = context.fields.get("property") if name is None else TAG.parse(name.strip())
        if tag is None:
            raise InvalidValueError('needs an attribute such as property="PidTagSubject"')
        if property_type(tag) not in _KINDS:
            raise InvalidValueError(
                f"a view holds no value of {types.type_name(property_type(tag))}"
            )
        kind, size = _KINDS[property_type(tag)]
        unused = bytes(4 + _SLOT - size)
        if reserved is not None:
            try:
                unused = FixedHex(len(unused)).parse(reserved)
            except InvalidValueError as error:
                raise InvalidValueError(f"reserved {error.reason}; it can be removed") from None
        bare = Element(element.tag, element.text, others, element.children, element.line)
        return PropValue(tag, kind.take(bare, context), unused)


def _word(number: int) -> Const:
    return Const(number.to_bytes(4, "little"))


ANY_RESTRICTION = Choice(
    lambda: (
        *(And, Or, Not, ContentRestriction, Compare, CompareProperties),
        *(BitMask, Size, Exist, SubObject, Comment),
    ),
    "type",
)
_VALUE = _Value()
_RELATION = Enumeration(4, False, **usual.RELATIONS)


class And(Record):
    """A restriction that holds if all of those within it do."""

    type = _word(0)
    count = CountOf(4, "restrictions")
    reserved = spare(8)
    restrictions = Array("count", ANY_RESTRICTION).inline()


class Or(And):
    """A restriction that holds if any of those within it does."""

    type = _word(1)


class Not(Record):
    """A restriction that holds if the one within it does not."""

    type = _word(2)
    reserved = spare(12)
    restriction = ANY_RESTRICTION.inline()


class ContentRestriction(Record, xml_tag="Content"):
    """A restriction that looks for text or bytes in a property."""

    type = _word(3)
    match = Flags(4, **usual.EXTENTS, **usual.TOLERANCES)
    property = TAG
    reserved = spare(4)
    count = _word(1)
    value = _VALUE


class Compare(Record):
    """A restriction that compares a property with a value."""

    type = _word(4)
    operator = _RELATION
    property = TAG
    reserved = spare(4)
    count = _word(1)
    value = _VALUE


class CompareProperties(Record):
    """A restriction that compares two properties with each other."""

    type = _word(5)
    operator = _RELATION
    property = TAG
    other_property = TAG


class BitMask(Record):
    """A restriction that tests some bits of a property."""

    type = _word(6)
    operator = Enumeration(4, Zero=0, NotZero=1)
    property = TAG
    mask = Number(4, in_hex=True)


class Size(Record):
    """A restriction that compares the size of a property with a number of bytes."""

    type = _word(7)
    operator = _RELATION
    property = TAG
    bytes = Number(4)


class Exist(Record):
    """A restriction that holds if the message has a property."""

    type = _word(8)
    reserved = spare(4)
    property = TAG
    more_reserved = spare(4)


class SubObject(Record):
    """A restriction that holds if any recipient, or any attachment, meets the one within it."""

    type = _word(9)
    table = Enumeration(4, Recipients=0x0E12000D, Attachments=0x0E13000D)
    reserved = spare(8)
    restriction = ANY_RESTRICTION.inline()


class Comment(Record):
    """A restriction with notes for the client, which take no part in the result."""

    type = _word(10)
    count = CountOf(4, "values")
    reserved = spare(8)
    values = Array(4, _VALUE, "Value")
    restriction = ANY_RESTRICTION.inline()

    def is_plausible(self) -> bool:
        return bool(self.count == len(self.values))


def strings_in(restriction: Record | None) -> Iterator[PropValue]:
    """The values whose text is among the view's strings, in the order that they have there."""
    pending: list[Any] = [restriction]
    while pending:
        item = pending.pop()
        if isinstance(item, PropValue):
            if property_type(item.tag) == types.STRING8:
                yield item
        elif isinstance(item, list):
            pending += reversed(item)
        elif isinstance(item, Record):
            pending += (getattr(item, field.name) for field in reversed(item.shown_fields))
