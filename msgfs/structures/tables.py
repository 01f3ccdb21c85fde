"""Tag arrays, sort orders and rows (MS-OXCDATA 2.10, 2.12, 2.15).

No property of the catalogue holds these, and a row means nothing without its table's columns.
`msgfs decode` reads them from logs and network captures.
"""

from functools import lru_cache
from typing import Any, TypeVar

from msgfs.errors import InvalidValueError
from msgfs.mapi import types
from msgfs.mapi.tags import property_id, property_type
from msgfs.structures.entry_ids import EMBEDDED
from msgfs.structures.language import (
    NARROW,
    WIDE,
    Array,
    Context,
    CountOf,
    Enumeration,
    FieldType,
    Flags,
    Hex,
    Layout,
    Nested,
    Number,
    Record,
    Scalar,
    Sized,
    Switch,
)
from msgfs.structures.language.field_type import children_of, take
from msgfs.structures.restrictions import ANY_RESTRICTION
from msgfs.structures.rule_actions import ACTIONS
from msgfs.structures.values import STANDARD, TAG, Tagged, kind_of
from msgfs.xml.xmltext import Element

T = TypeVar("T")

_PRESENT, _ERROR = 0, 0x0A
#: In the type of a column that has a row for each value of a list (2.13.1.2).
_INSTANCES = 0x2000 | types.MULTIPLE
_TYPE_MASK, _X500, _OTHER_TYPE, _UNICODE = 0x0007, 1, 0x8000, 0x0200
_STRING_FLAGS = {
    "EmailAddress": 0x0008,
    "DisplayName": 0x0010,
    "SimpleDisplayName": 0x0400,
    "TransmittableDisplayName": 0x0020,
}


class PropertyTagArray(Record):
    """A list of property tags, such as the columns of a table."""

    tags = Array(2, TAG, "Property").inline()


class SortOrder(Record):
    """One column by which a table is sorted, and the direction."""

    property = TAG
    order = Enumeration(1, Ascending=0, Descending=1, MaximumCategory=4)


class SortOrderSet(Record):
    """The columns by which a table is sorted. The first few of them may group its rows."""

    count = CountOf(2, "orders")
    categorized = Number(2)
    expanded = Number(2)
    orders = Array("count", Nested(SortOrder), "SortOrder").inline()


def _kind_of(code: int, layout: Layout) -> FieldType[Any] | None:
    """Like `values.kind_of`, with the two types that only the rules table has."""
    of_rules: dict[int, FieldType[Any]] = {
        types.RESTRICTION: ANY_RESTRICTION,
        types.RULE_ACTION: ACTIONS,
    }
    return of_rules.get(code) or kind_of(code, layout)


_STORABLE = {name: code for code, name in types.NAMES.items() if _kind_of(code, STANDARD)}


class AnyTagged(Tagged):
    """A tagged value that may also be the condition or the actions of a rule."""

    def _kind(self, tag: int, context: Context) -> FieldType[Any]:
        return _kind_of(property_type(tag), context.layout) or super()._kind(tag, context)


def column_type(tag: int) -> int:
    """The type of a column's values, or 0 if each has its own. Raises `InvalidValueError`."""
    code = property_type(tag)
    if code & _INSTANCES == _INSTANCES:
        code ^= _INSTANCES
    if code == types.NULL and property_id(tag):
        return 0  # The example in MS-OXCDATA 3.2 spells PtypUnspecified so.
    if code and code not in _STORABLE.values():
        raise InvalidValueError(f"a column cannot be of type {types.type_name(code)}")
    return code


@lru_cache(1024)
def cell_record(column: int, is_flagged: bool) -> type[Record]:
    """The record for one value of a column, in the form of 2.13.2, 2.13.3, 2.13.5 or 2.13.6."""
    code = column_type(column)

    def value_kind(context: Context) -> FieldType[Any]:
        kind = _kind_of(code or context.fields["type"] or 0, context.layout)
        if kind is None:
            raise InvalidValueError("<Type> is missing")
        return kind

    class Column(Record):
        """One value of a row, or the reason why it is missing."""

        type = Enumeration(2, True, **_STORABLE).when(lambda _: not code, "the column has no type")
        state = Enumeration(1, True, Present=_PRESENT, Absent=1, Error=_ERROR).when(
            lambda _: is_flagged, "the row is flagged"
        )
        value = Switch(value_kind).when(lambda cell: not cell.state, "State is Present")
        error = Scalar(types.ERROR_CODE).when(lambda cell: cell.state == _ERROR, "State is Error")

        def remark(self, context: Context) -> str:
            return TAG.format(column) if property_id(column) else ""

    return Column


@lru_cache(16)
def _cell_kinds(columns: tuple[int, ...], is_flagged: bool) -> list[FieldType[Any]]:
    return [Nested(cell_record(tag, is_flagged)) for tag in columns]


class _Cells(FieldType[list[Any]]):
    """A value for each column of the layout; in a recipient's row, for the first few of them."""

    def read(self, context: Context) -> list[Any]:
        kinds = self._kinds(context)
        count = context.fields.get("column_count", len(kinds))
        if count > len(kinds):
            raise context.fault(f"the row has {count} columns, and {len(kinds)} are given", 3)
        return [kind.read(context) for kind in kinds[:count]]

    def write(self, value: list[Any], context: Context) -> bytes:
        pairs = zip(self._kinds(context), value, strict=False)
        return b"".join(kind.write(cell, context) for kind, cell in pairs)

    def show(self, value: list[Any], element: Element, context: Context) -> None:
        for kind, cell in zip(self._kinds(context), value, strict=False):
            element.children.append(Element("Column"))
            kind.show(cell, element.children[-1], context)

    def take(self, element: Element, context: Context) -> list[Any]:
        kinds, children = self._kinds(context), children_of(element)
        if len(children) > len(kinds) or any(child.tag != "Column" for child in children):
            raise InvalidValueError(f"holds only <Column>, and at most {len(kinds)} times")
        return [take(kind, child, context) for kind, child in zip(kinds, children, strict=False)]

    def _kinds(self, context: Context) -> list[FieldType[Any]]:
        return _cell_kinds(context.layout.columns, bool(context.fields["flagged"]))


class PropertyRow(Record):
    """The values of one row, without their tags. If it is flagged, some may be missing."""

    flagged = Enumeration(1, True, false=0, true=1)
    columns = _Cells().inline()


class StandardPropertyRow(PropertyRow):
    """A row that has all of its values."""

    flagged = Enumeration(1, True, false=0).default(0)


class FlaggedPropertyRow(PropertyRow):
    """A row in which each value says whether it is there."""

    flagged = Enumeration(1, True, true=1).default(1)


class PropertyRowSet(Record):
    """Several rows of one table."""

    rows = Array(2, Nested(PropertyRow), "PropertyRow").inline()


def _string(flag: str) -> FieldType[str | None]:
    text = Switch(lambda context: WIDE if context.fields["flags"] & _UNICODE else NARROW)
    return text.when(lambda row: row.flags & _STRING_FLAGS[flag], f"Flags has {flag}")


def _of_x500(kind: FieldType[T]) -> FieldType[T | None]:
    return kind.when(lambda row: row.flags & _TYPE_MASK == _X500, "Flags has X500DN")


def _of_list(kind: FieldType[T]) -> FieldType[T | None]:
    return kind.when(lambda row: row.flags & _TYPE_MASK >= 6, "Flags has List1 or List2")


_RECIPIENT_FLAGS = Flags(
    2,
    X500DN=(_X500, _TYPE_MASK),
    MsMail=(2, _TYPE_MASK),
    SMTP=(3, _TYPE_MASK),
    Fax=(4, _TYPE_MASK),
    ProfessionalOfficeSystem=(5, _TYPE_MASK),
    List1=(6, _TYPE_MASK),
    List2=(7, _TYPE_MASK),
    OtherType=_OTHER_TYPE,
    **_STRING_FLAGS,
    SameTransmittableName=0x0040,
    OtherTransport=0x0080,
    NoRichText=0x0100,
    Unicode=_UNICODE,
)


class _Recipient(Record):
    """The fields of a recipient's row that come before its columns."""

    flags = _RECIPIENT_FLAGS
    address_prefix_used = _of_x500(Number(1))
    display_type = _of_x500(Number(1))
    distinguished_name = _of_x500(NARROW)
    entry_id = _of_list(Sized(2, EMBEDDED))
    search_key = _of_list(Hex(prefix=2))
    address_type = NARROW.when(
        lambda row: row.flags & (_OTHER_TYPE | _TYPE_MASK) == _OTHER_TYPE,
        "Flags has OtherType and no type besides",
    )
    email_address = _string("EmailAddress")
    display_name = _string("DisplayName")
    simple_display_name = _string("SimpleDisplayName")
    transmittable_display_name = _string("TransmittableDisplayName")
    column_count = CountOf(2, "columns")


class RecipientFlags(Record):
    """The type of a recipient's address, and which fields its row has."""

    flags = _RECIPIENT_FLAGS.inline()


class RecipientRow(PropertyRow, _Recipient):
    """One recipient of a message: its usual properties, then a row of any others."""
