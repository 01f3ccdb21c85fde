"""The properties and the tables that nodes hold (MS-PST 2.3.3, 2.3.4).

Both give values by tag, as the bytes that are stored. A value too large for the heap is a blob that
has not been read yet. A value that cannot be found is an `Unreadable`, and harms no other.
"""

import struct
from collections.abc import Container, Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from msgfs.errors import FormatError
from msgfs.lazy import lazy
from msgfs.mapi import types
from msgfs.pst.database import DatabaseNode, DataTree
from msgfs.pst.heap import PROPERTIES, TABLE, Heap, HeapTree
from msgfs.pst.layout import TYPE_MASK
from msgfs.storage.blob import Blob

#: A property's id, its type, and its value or a reference to that.
PROPERTY_RECORD = struct.Struct("<HHI")
#: A signature, the number of columns, where each group of cells ends, the index, and the rows.
TABLE_HEADER = struct.Struct("<BB4HII4x")
#: A tag, the offset and size of its cell, and the bit that says whether a row has that cell.
COLUMN = struct.Struct("<IHBB")

#: The size of each type that a table holds in the cell itself.
CELL_SIZES = {
    **{code: struct.calcsize(form) for code, form in types.NUMBER_FORMATS.items()},
    types.BOOLEAN: 1,
    types.NULL: 0,
}
#: The size of each type that a set of properties holds in the record itself.
RECORD_SIZES = {code: size for code, size in CELL_SIZES.items() if size <= 4}

Values = dict[int, Blob]


class Unreadable:
    """Stands for a value that is damaged: a blob that raises `FormatError` when it is read."""

    def __init__(self, reason: str) -> None:
        self.reason = reason

    def __len__(self) -> int:
        return 1  # Nobody must take it for an empty value, and so not read it.

    def __getitem__(self, span: slice, /) -> bytes:
        raise FormatError(self.reason)


def read_properties(node: DatabaseNode) -> Values:
    """Raises `FormatError` if the list of the properties is damaged."""
    heap = Heap(node, PROPERTIES)
    tree = HeapTree(heap, heap.first_item, key_size=2)
    if tree.record_size != PROPERTY_RECORD.size:
        raise FormatError(f"a list of properties has records of {tree.record_size} bytes")
    values: Values = {}
    for leaf in tree.leaves():
        if len(values) > 0xFFFF:
            raise FormatError("a node has more properties than there are ids")
        for number, code, cell in PROPERTY_RECORD.iter_unpack(leaf):
            if code in RECORD_SIZES:
                values[number << 16 | code] = cell.to_bytes(4, "little")[: RECORD_SIZES[code]]
            elif number:  # Some programs leave an empty record, which is no property.
                values[number << 16 | code] = heap.loaded.get(cell) or _value_at(heap, cell)
    return values


def split_list(data: bytes) -> list[bytes]:
    """Return the items of a list of strings or binaries (MS-PST 2.3.3.4.2)."""
    count = int.from_bytes(data[:4], "little")
    if not count:
        return []
    if 4 + 4 * count > len(data):
        raise FormatError(f"a list of {len(data)} bytes claims {count} values")
    offsets = [*struct.unpack_from(f"<{count}I", data, 4), len(data)]
    if offsets != sorted(offsets):
        raise FormatError("the values of a list overlap")
    return [data[start:end] for start, end in pairwise(offsets)]


class _Column(NamedTuple):
    tag: int
    start: int
    end: int
    #: Which byte of a row, and which bit of that, says that the row has this cell.
    flag_offset: int
    flag: int
    is_inline: bool


class TableContext:
    """Rows of properties, each with an id. All methods raise `FormatError` for damage.

    With `tags`, only those columns are read.
    """

    def __init__(self, node: DatabaseNode, tags: Container[int] | None = None) -> None:
        self._heap = heap = Heap(node, TABLE)
        header = heap.item(heap.first_item)
        fields = TABLE_HEADER.unpack_from(header.ljust(TABLE_HEADER.size))
        signature, count, _, _, flags_start, self._row_size, index, self._rows = fields
        end = TABLE_HEADER.size + count * COLUMN.size
        if signature != TABLE or end > len(header) or not self._row_size:
            raise FormatError("the header of a table is damaged")
        self._index = HeapTree(heap, index, key_size=4)
        columns = _columns(header[TABLE_HEADER.size : end], flags_start, self._row_size)
        self._columns = columns if tags is None else [each for each in columns if each.tag in tags]

    def positions(self) -> Iterator[tuple[int, int]]:
        """Yield the id and the position of each row, in the order of the ids."""
        form = {6: "<IH", 8: "<II"}.get(self._index.record_size)
        if not form:
            raise FormatError(
                f"the index of a table has records of {self._index.record_size} bytes"
            )
        for leaf in self._index.leaves():
            yield from struct.iter_unpack(form, leaf)

    def in_order(self) -> list[tuple[int, int]]:
        """Return the id and the position of each row, in the order in which they are stored."""
        return sorted(self.positions(), key=lambda row: row[1])

    def find(self, row_id: int) -> Values | None:
        """Return the row with this id, if there is one."""
        if (position := self._index.find(row_id)) is None:
            return None
        if self._row_bytes(position)[:4] != row_id.to_bytes(4, "little"):
            raise FormatError("the index of a table leads to another row")
        return self.row(position)

    def row(self, position: int) -> Values:
        row, heap = self._row_bytes(position), self._heap
        values: Values = {}
        for tag, start, end, flag_offset, flag, is_inline in self._columns:
            if row[flag_offset] & flag:
                cell = row[start:end]
                values[tag] = cell if is_inline else _value_at(heap, int.from_bytes(cell, "little"))
        return values

    def _row_bytes(self, position: int) -> bytes:
        if self._rows & TYPE_MASK:
            number, position = divmod(position, self._rows_in_block)
            rows = self._row_blocks.block(number)
        else:
            rows = self._heap.item(self._rows)
        row = rows[position * self._row_size : (position + 1) * self._row_size]
        if len(row) < self._row_size:
            raise FormatError("a row of a table is missing")
        return bytes(row)

    @lazy
    def _row_blocks(self) -> DataTree:
        return self._heap.node.subnode(self._rows).data()

    @lazy
    def _rows_in_block(self) -> int:
        """No row spans two blocks, and all blocks but the last hold equally many."""
        return max(self._row_blocks.block_size(0) // int(self._row_size), 1)


def _value_at(heap: Heap, reference: int) -> Blob:
    """Return what an HNID refers to: an item of the heap, or the unread data of a subnode."""
    try:
        return (
            heap.node.subnode(reference).data() if reference & TYPE_MASK else heap.item(reference)
        )
    except FormatError as error:
        return Unreadable(str(error))


@lru_cache(64)
def _columns(described: bytes, flags_start: int, row_size: int) -> list[_Column]:
    """The tables of recipients and attachments have the same few sets of columns throughout."""
    columns = []
    for tag, start, size, bit in COLUMN.iter_unpack(described):
        flag_offset, flag = flags_start + bit // 8, 0x80 >> bit % 8
        if max(start + size, flag_offset + 1) > row_size:
            raise FormatError("a column of a table lies outside its rows")
        end = start + CELL_SIZES.get(tag & 0xFFFF, 4)
        if end > start + size:
            raise FormatError("a column of a table is too narrow for its type")
        columns.append(_Column(tag, start, end, flag_offset, flag, tag & 0xFFFF in CELL_SIZES))
    return columns
