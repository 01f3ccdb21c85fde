"""Writing the nodes of a PST file that hold properties or a table (MS-PST 2.3)."""

import struct
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate

from msgfs.pst import heap
from msgfs.pst.contexts import CELL_SIZES, COLUMN, PROPERTY_RECORD, RECORD_SIZES, TABLE_HEADER
from msgfs.pst.layout import LARGE_VALUE
from msgfs.samples.pst_writer.blocks import BlockWriter, NodeBlocks, groups
from msgfs.storage.blob import Blob

_LARGEST_ITEM = 3580
#: Items in one block of a heap.
_MOST_ITEMS = 2047
_ROW_ID, _ROW_VERSION = 0x67F20003, 0x67F30003


class NodeWriter:
    """One node: a heap, and subnodes. `properties` or `table` writes it, once."""

    def __init__(self, blocks: BlockWriter) -> None:
        self.subnodes: dict[int, NodeBlocks] = {}
        self._blocks, self._layout = blocks, blocks.layout
        self._items: list[list[bytes]] = [[]]
        self._used = _header_size(0)

    def add_subnode(self, node_type: int, blocks: NodeBlocks) -> int:
        node_id = 0x401 + len(self.subnodes) << 5 | node_type
        self.subnodes[node_id] = blocks
        return node_id

    def properties(self, values: Mapping[int, Blob]) -> NodeBlocks:
        records = []
        for tag, value in sorted(values.items()):
            size = RECORD_SIZES.get(tag & 0xFFFF)
            cell = self._reference(value) if size is None else value[:size]
            records.append(
                PROPERTY_RECORD.pack(tag >> 16, tag & 0xFFFF, int.from_bytes(cell, "little"))
            )
        return self._finish(heap.PROPERTIES, self._tree(records, 2, PROPERTY_RECORD.size))

    def table(self, rows: Mapping[int, Mapping[int, Blob]], tags: Iterable[int] = ()) -> NodeBlocks:
        """`rows` are by their ids. The table has the columns `tags`, and all that the rows need."""
        others = sorted(set(tags).union(*rows.values()) - {_ROW_ID, _ROW_VERSION})
        size_of = {tag: CELL_SIZES.get(tag & 0xFFFF, 4) for tag in (_ROW_ID, _ROW_VERSION, *others)}
        order = sorted(size_of, key=lambda tag: -min(size_of[tag], 4))
        starts = [0, *accumulate(size_of[tag] for tag in order)]
        ends = [sum(size for size in size_of.values() if size >= least) for least in (4, 2, 1)]
        flag_bytes = (len(order) + 7) // 8
        packed = []
        for row_id, row in rows.items():
            row = {**row, _ROW_ID: row_id.to_bytes(4, "little"), _ROW_VERSION: b"\1\0\0\0"}
            cells = [self._cell(tag, row.get(tag, b""), size_of[tag]) for tag in order]
            flags = sum(
                1 << 8 * flag_bytes - 1 - bit for bit, tag in enumerate(order) if tag in row
            )
            packed.append(b"".join(cells) + flags.to_bytes(flag_bytes))
        record = struct.Struct("<II" if self._layout.is_unicode else "<IH")
        index = [record.pack(*pair) for pair in sorted(zip(rows, range(len(rows)), strict=True))]
        references = self._tree(index, 4, record.size), self._rows(packed)
        header = TABLE_HEADER.pack(heap.TABLE, len(order), *ends, ends[2] + flag_bytes, *references)
        columns = sorted((tag, starts[bit], size_of[tag], bit) for bit, tag in enumerate(order))
        header += b"".join(COLUMN.pack(*column) for column in columns)
        return self._finish(heap.TABLE, self._item(header))

    def _cell(self, tag: int, value: Blob, size: int) -> bytes:
        cell = value[:size] if tag & 0xFFFF in CELL_SIZES else self._reference(value)
        return cell.ljust(size, b"\0")

    def _rows(self, rows: Sequence[bytes]) -> int:
        if sum(map(len, rows)) <= _LARGEST_ITEM:
            return self._item(b"".join(rows))
        size = self._layout.block_size
        *full, last = (b"".join(group) for group in groups(rows, size // len(rows[0])))
        data = self._blocks.data_tree([*(block.ljust(size, b"\0") for block in full), last])
        return self.add_subnode(LARGE_VALUE, (data, 0))

    def _tree(self, records: list[bytes], key_size: int, record_size: int) -> int:
        level = -1
        while records and (level < 0 or len(records) > 1):
            level += 1
            records = [
                group[0][:key_size] + self._item(b"".join(group)).to_bytes(4, "little")
                for group in groups(records, _LARGEST_ITEM // len(records[0]))
            ]
        top = int.from_bytes(records[0][key_size:], "little") if records else 0
        sizes = key_size, record_size - key_size
        return self._item(heap.TREE_HEADER.pack(heap.TREE_SIGNATURE, *sizes, max(level, 0), top))

    def _reference(self, value: Blob) -> bytes:
        if len(value) <= _LARGEST_ITEM:
            return self._item(value[:]).to_bytes(4, "little")
        return self.add_subnode(LARGE_VALUE, (self._blocks.data(value), 0)).to_bytes(4, "little")

    def _item(self, data: bytes) -> int:
        if not data:
            return 0
        self._used += len(data) + 2
        if self._used + 8 > self._layout.block_size or len(self._items[-1]) >= _MOST_ITEMS:
            self._used = _header_size(len(self._items)) + len(data) + 2
            self._items.append([])
        self._items[-1].append(data)
        return len(self._items) - 1 << self._layout.heap_shift | len(self._items[-1]) << 5

    def _finish(self, content: int, first_item: int) -> NodeBlocks:
        blocks = []
        for number, items in enumerate(self._items):
            offsets = list(accumulate(map(len, items), initial=_header_size(number)))
            map_offset = offsets[-1] + offsets[-1] % 2
            header = heap.HEAP_HEADER.pack(map_offset, heap.HEAP_SIGNATURE, content, first_item)
            data = (header[:2] if number else header).ljust(offsets[0], b"\0") + b"".join(items)
            item_map = struct.pack(f"<HH{len(offsets)}H", len(items), 0, *offsets)
            blocks.append(data.ljust(map_offset, b"\0") + item_map)
        return self._blocks.data_tree(blocks), self._blocks.subnodes(self.subnodes)


def _header_size(number: int) -> int:
    """The first block of a heap, and each 128th from the ninth on, have room for fill levels."""
    return 66 if number % 128 == 8 else 2 if number else heap.HEAP_HEADER.size + 4
