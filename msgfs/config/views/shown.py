"""Converting an Outlook view between its stored binary form and the records of view.xml.

Sorting and grouping are marks on the columns, so that they move with them.
"""

import struct

from msgfs.config.decoded import FixedHex, spare
from msgfs.config.views import packet
from msgfs.config.views.fields import COLUMN_PROPERTY, LINE, PropertyReference
from msgfs.config.views.packet import ColumnPacket, ViewPacket
from msgfs.config.views.restrictions import ANY_RESTRICTION
from msgfs.errors import FormatError
from msgfs.mapi import types
from msgfs.structures.language import (
    TRAILING,
    WIDE,
    Array,
    Attempt,
    Enumeration,
    Flags,
    Nested,
    Number,
    Record,
)

MOST_GROUPS = 4
NO_ORDER, _ASCENDING, _DESCENDING = range(3)

_ORDER = Enumeration(
    1, True, **{"None": NO_ORDER, "Ascending": _ASCENDING, "Descending": _DESCENDING}
).default(NO_ORDER)
_OTHER_BITS = Number(4, in_hex=True).default(0)
_IDS = struct.Struct("<HII")


class Column(Record):
    """One column of a view as view.xml shows it."""

    header = LINE.default("")
    property = COLUMN_PROPERTY
    width = Number(4)
    flags = Flags(
        4,
        RightJustify=(1, 3),
        CenterJustify=(2, 3),
        Bitmap=0x8,
        NotSortable=0x20,
        SortDescending=0x40,
        Moveable=0x100,
        ColumnsDialog=0x200,
        SortDialog=0x400,
        GroupDialog=0x800,
        RColumnsDialog=0x2000,
        MultiValued=0x4000,
    ).default(0)
    group = _ORDER
    sort = _ORDER
    reserved = spare(16)
    #: The short id, the kind and the id, where they are not what the property makes them.
    stored_ids = FixedHex(_IDS.size).default(b"")


class View(Record):
    """A whole view as view.xml shows it."""

    name = WIDE.default("")
    sort_by_conversation = _ORDER
    blank_column = Nested(Column).default(
        lambda _: Column(property=PropertyReference(4, types.NULL), width=7, flags=0x28)
    )
    columns = Array(None, Nested(Column), "Column")
    restriction = Attempt(ANY_RESTRICTION)
    other_flags = _OTHER_BITS
    other_group_flags = _OTHER_BITS
    reserved = spare(36)
    trailing = TRAILING
    other_strings = Array(None, LINE, "String").default(lambda _: [])


def from_packet(stored: ViewPacket) -> View:
    """Without its strings. Raises `FormatError`."""
    columns = [_column(column) for column in stored.columns]
    if stored.group_count > min(MOST_GROUPS, len(columns) - 1):
        raise FormatError("the view lacks columns that it refers to")
    for number, column in enumerate(columns[1 : 1 + stored.group_count]):
        column.group = _ASCENDING if stored.group_orders >> number & 1 else _DESCENDING
    view = View(
        blank_column=columns[0],
        columns=columns[1:],
        restriction=stored.restriction,
        other_flags=stored.flags & ~packet.DESCENDING,
        other_group_flags=stored.group_orders >> stored.group_count << stored.group_count,
        reserved=stored.reserved + stored.pointer + stored.more_reserved,
        trailing=stored.trailing,
    )
    order = _DESCENDING if stored.flags & packet.DESCENDING else _ASCENDING
    if stored.sort_index == packet.BY_CONVERSATION:
        view.sort_by_conversation = order
    elif stored.sort_index < len(columns):
        columns[stored.sort_index].sort = order
    else:
        raise FormatError("the view is sorted by a column that it lacks")
    return view


def to_packet(view: View) -> ViewPacket:
    """The view has one sort order, and its grouping columns come first."""
    columns = [view.blank_column, *view.columns]
    index = next((n for n, column in enumerate(columns) if column.sort), packet.BY_CONVERSATION)
    order = view.sort_by_conversation or columns[index].sort
    groups = [column.group == _ASCENDING for column in columns if column.group]
    orders = sum(ascends << number for number, ascends in enumerate(groups))
    return ViewPacket(
        reserved=view.reserved[:8],
        flags=view.other_flags & ~packet.DESCENDING | packet.DESCENDING * (order == _DESCENDING),
        pointer=view.reserved[8:12],
        sort_index=index,
        group_count=len(groups),
        group_orders=view.other_group_flags >> len(groups) << len(groups) | orders,
        more_reserved=view.reserved[12:],
        columns=[_column_packet(column) for column in columns],
        restriction=view.restriction,
        trailing=view.trailing,
    )


def _reference(stored: ColumnPacket) -> PropertyReference:
    if stored.guid is None:
        return PropertyReference(stored.short_id, stored.type)
    key = (stored.name or "") if stored.kind == packet.BY_STRING else stored.id
    return PropertyReference((stored.guid, key), stored.type)


def _usual_ids(reference: PropertyReference) -> bytes:
    key = reference.key if isinstance(reference.key, int) else reference.key[1]
    if isinstance(key, str):
        return _IDS.pack(0, packet.BY_STRING, 0)
    return _IDS.pack(key & 0xFFFF, 0, key)


def _column(stored: ColumnPacket) -> Column:
    reference = _reference(stored)
    ids = _IDS.pack(stored.short_id, stored.kind, stored.id)
    return Column(
        property=reference,
        width=stored.width,
        flags=stored.flags & ~packet.NAMED,
        reserved=stored.reserved + stored.more_reserved,
        stored_ids=b"" if ids == _usual_ids(reference) else ids,
    )


def _column_packet(column: Column) -> ColumnPacket:
    key, code = column.property
    guid, name = (None, None) if isinstance(key, int) else key

    def with_ids(ids: bytes) -> ColumnPacket:
        short_id, kind, number = _IDS.unpack(ids)
        return ColumnPacket(
            type=code,
            short_id=short_id,
            width=column.width,
            reserved=column.reserved[:4],
            flags=column.flags & ~packet.NAMED | packet.NAMED * bool(guid),
            more_reserved=column.reserved[4:],
            kind=kind,
            id=number,
            guid=guid,
            name=name if isinstance(name, str) else None,
        )

    # Stored ids that were left behind when the property was changed must not undo that.
    if column.stored_ids and _reference(kept := with_ids(column.stored_ids)) == column.property:
        return kept
    return with_ids(_usual_ids(column.property))
