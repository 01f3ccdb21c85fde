"""PidTagViewDescriptorBinary, field by field (MS-OXOCFG 2.2.4.1)."""

from msgfs.config.views.restrictions import ANY_RESTRICTION
from msgfs.structures.language import (
    TRAILING,
    WIDE,
    Array,
    Attempt,
    Const,
    CountOf,
    Hex,
    Nested,
    Number,
    Record,
    Sized,
    Structure,
)

VERSION = 8
#: In the flags of a column.
NAMED = 0x1000
#: The kind of a column whose property has a string for a name.
BY_STRING = 1
#: In the flags of the view.
DESCENDING = 2
#: In place of the index of the sorted column.
BY_CONVERSATION = 0xFFFFFFFF


class ColumnPacket(Record):
    """One column of a view as it is stored (MS-OXOCFG 2.2.4.1.1)."""

    type = Number(2)
    short_id = Number(2)
    width = Number(4)
    reserved = Hex(4)
    flags = Number(4)
    more_reserved = Hex(12)
    kind = Number(4)
    id = Number(4)
    guid = Hex(16).when(lambda column: column.flags & NAMED, "it is named")
    name = Sized(4, WIDE).when(
        lambda column: column.flags & NAMED and column.kind == BY_STRING, "a string names it"
    )


class ViewPacket(Record):
    """A view as it is stored: a header, the columns, and perhaps a restriction."""

    reserved = Hex(8)
    version = Const(VERSION.to_bytes(4, "little"))
    flags = Number(4)
    pointer = Hex(4)
    count = CountOf(4, "columns")
    sort_index = Number(4)
    group_count = Number(4)
    #: A bit for each grouping column, set if it ascends.
    group_orders = Number(4)
    more_reserved = Hex(24)
    columns = Array("count", Nested(ColumnPacket))
    restriction = Attempt(ANY_RESTRICTION)
    trailing = TRAILING


PACKET = Structure(ViewPacket)
