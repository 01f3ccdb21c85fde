"""Tag arrays, sort orders and rows (MS-OXCDATA 2.10, 2.12, 2.15).

No property of the catalogue holds these, and a row means nothing without its table's columns.
So they are for programs that have such bytes from elsewhere.
"""

from collections.abc import Sequence
from typing import Any, TypeVar

from msgfs.errors import FormatError, InvalidValueError
from msgfs.mapi import types
from msgfs.mapi.tags import property_type
from msgfs.structures.entry_ids import EMBEDDED
from msgfs.structures.language import (
    NARROW,
    WIDE,
    Array,
    Context,
    CountOf,
    Enumeration,
    Flags,
    Hex,
    Kind,
    Nested,
    Number,
    Record,
    Scalar,
    Sized,
    Structure,
    Switch,
)
from msgfs.structures.language.kind import children_of, take
from msgfs.structures.values import STANDARD, TAG, kind_of
from msgfs.xml.xmltext import Element

T = TypeVar("T")

_PRESENT, _ERROR = 0, 0x0A
_TYPE_MASK, _X500, _OTHER_TYPE, _UNICODE = 0x0007, 1, 0x8000, 0x0200
_STRING_FLAGS = {
    "EmailAddress": 0x0008,
    "DisplayName": 0x0010,
    "SimpleDisplayName": 0x0400,
    "TransmittableDisplayName": 0x0020,
}


class PropertyTagArray(Record):
    tags = Array(2, TAG, "Property").inline()


class SortOrder(Record):
    property = TAG
    order = Enumeration(1, Ascending=0, Descending=1, MaximumCategory=4)


class SortOrderSet(Record):
    count = CountOf(2, "orders")
    categorized = Number(2)
    expanded = Number(2)
    orders = Array("count", Nested(SortOrder), "SortOrder").inline()


def _cell(column: int, is_flagged: bool) -> Kind[Any]:
    """One of the four forms of 2.13.2, 2.13.3, 2.13.5 and 2.13.6."""
    is_typed = not property_type(column)
    storable = {name: code for code, name in types.NAMES.items() if kind_of(code, STANDARD)}

    def value_kind(context: Context) -> Kind[Any]:
        kind = kind_of(context.fields["type"] or property_type(column), context.layout)
        if kind is None:
            raise InvalidValueError("<Type> is missing")
        return kind

    if not is_typed and property_type(column) not in storable.values():
        raise FormatError(f"a column cannot be of type {types.type_name(property_type(column))}")

    class Column(Record):
        type = Enumeration(2, True, **storable).when(lambda _: is_typed, "the column has no type")
        state = Enumeration(1, True, Present=_PRESENT, Absent=1, Error=_ERROR).when(
            lambda _: is_flagged, "the row is flagged"
        )
        value = Switch(value_kind).when(lambda cell: not cell.state, "State is Present")
        error = Scalar(types.ERROR_CODE).when(lambda cell: cell.state == _ERROR, "State is Error")

        def remark(self, context: Context) -> str:
            return TAG.format(column)

    return Nested(Column)


class _Cells(Kind[list[Any]]):
    """A value for each column; in a recipient's row, for the first `column_count` of them."""

    def __init__(self, columns: Sequence[int]) -> None:
        self._forms = [[_cell(tag, is_flagged) for tag in columns] for is_flagged in (False, True)]

    def read(self, context: Context) -> list[Any]:
        kinds = self._kinds(context)
        count = context.fields.get("column_count", len(kinds))
        if count > len(kinds):
            raise context.fault(f"the row has more than {len(kinds)} columns")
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

    def _kinds(self, context: Context) -> list[Kind[Any]]:
        is_flagged: int = context.fields["flagged"]
        return self._forms[is_flagged]


def _string(flag: str) -> Kind[str | None]:
    text = Switch(lambda context: WIDE if context.fields["flags"] & _UNICODE else NARROW)
    return text.when(lambda row: row.flags & _STRING_FLAGS[flag], f"Flags has {flag}")


def _of_x500(kind: Kind[T]) -> Kind[T | None]:
    return kind.when(lambda row: row.flags & _TYPE_MASK == _X500, "Flags has X500DN")


def _of_list(kind: Kind[T]) -> Kind[T | None]:
    return kind.when(lambda row: row.flags & _TYPE_MASK >= 6, "Flags has List1 or List2")


class _Recipient(Record):
    flags = Flags(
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


def _row(tags: Sequence[int]) -> type[Record]:
    class PropertyRow(Record):
        flagged = Enumeration(1, True, false=0, true=1)
        columns = _Cells(tags).inline()

    return PropertyRow


def property_row(columns: Sequence[int]) -> Structure[Any]:
    """A row of a table whose columns have these tags."""
    return Structure(_row(columns))


def recipient_row(columns: Sequence[int]) -> Structure[Any]:
    return Structure(type("RecipientRow", (_row(columns), _Recipient), {}))


PROPERTY_TAG_ARRAY = Structure(PropertyTagArray)
SORT_ORDER_SET = Structure(SortOrderSet)
