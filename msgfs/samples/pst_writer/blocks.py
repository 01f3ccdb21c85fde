"""Writing the blocks, the indexes and the header of a PST file (MS-PST 2.2)."""

import struct
import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import BinaryIO, TypeVar

from msgfs.pst import btree, encoding
from msgfs.pst.layout import (
    DATA_TREE,
    HEADER_SIZE,
    INTERNAL,
    SIGNATURE,
    SUBNODE_TREE,
    MailboxLayout,
)
from msgfs.storage.blob import Blob

#: The blocks of a node's data and of its subnodes.
NodeBlocks = tuple[int, int]

_FIRST_BLOCK_OFFSET = 0x5000

T = TypeVar("T")


def groups(items: Sequence[T], size: int) -> Iterator[Sequence[T]]:
    return (items[start : start + size] for start in range(0, len(items), size))


class BlockWriter:
    """Appends blocks to a file, and ends it with the indexes of its blocks and nodes."""

    def __init__(self, out: BinaryIO, layout: MailboxLayout, method: int) -> None:
        self.layout = layout
        #: The id, the two blocks and the parent of each node.
        self.nodes: list[btree.Record] = []
        self._blocks: list[btree.Record] = []
        self._out, self._method = out, method
        self._offset = out.write(bytes(_FIRST_BLOCK_OFFSET))
        self._last_id = 0
        self._wide_size = struct.calcsize(layout.wide)

    def data(self, value: Blob) -> int:
        """Write a node's data, and return the id of its top block."""
        size = self.layout.block_size
        return self.data_tree(value[at : at + size] for at in range(0, len(value), size))

    def data_tree(self, blocks: Iterable[bytes]) -> int:
        """Write a node's data as exactly these blocks."""
        children = [(self._block(block), len(block)) for block in blocks]
        level = 0
        while len(children) > 1:
            level, below, children = level + 1, children, []
            for group in groups(below, (self.layout.block_size - 8) // self._wide_size):
                ids, sizes = zip(*group, strict=True)
                form = f"<BBHI{len(ids)}{self.layout.wide}"
                listing = struct.pack(form, DATA_TREE, level, len(ids), sum(sizes), *ids)
                children.append((self._block(listing, INTERNAL), sum(sizes)))
        return children[0][0] if children else 0

    def subnodes(self, by_id: dict[int, NodeBlocks]) -> int:
        """Write the list of a node's subnodes, and return the id of its top block."""
        records: list[btree.Record] = sorted((key, *blocks) for key, blocks in by_id.items())
        level = 0
        while records and not (level and len(records) == 1):
            form = struct.Struct(f"<{len(records[0])}{self.layout.wide}")
            below, records = records, []
            for group in groups(below, (self.layout.block_size - 8) // form.size):
                header = struct.pack("<BBH", SUBNODE_TREE, level, len(group))
                listing = b"".join(form.pack(*record) for record in group)
                block_id = self._block(header.ljust(self._wide_size, b"\0") + listing, INTERNAL)
                records.append((group[0][0], block_id))
            level += 1
        return records[0][1] if records else 0

    def finish(self) -> None:
        layout = self.layout
        self._offset += self._out.write(bytes(-self._offset % layout.page_size))
        nodes = self._index(btree.node_pages(layout), sorted(self.nodes))
        blocks = self._index(btree.block_pages(layout), self._blocks)
        header = bytearray(HEADER_SIZE)
        struct.pack_into("<4s4x2sHHBB", header, 0, SIGNATURE, b"SM", layout.version, 19, 1, 1)
        layout.root.pack_into(header, layout.root_offset, self._offset, 0, 0, 0, *nodes, *blocks)
        header[layout.method_offset - 1 : layout.method_offset + 1] = 0x80, self._method
        struct.pack_into("<I", header, 4, encoding.crc(bytes(header[8:479])))
        struct.pack_into("<I", header, 524, encoding.crc(bytes(header[8:524])))
        self._out.seek(0)
        self._out.write(header)

    def _block(self, data: bytes, flag: int = 0) -> int:
        self._last_id += 4
        block_id, full_size = self._last_id | flag, len(data)
        if not flag:
            data = encoding.encode(data, self._method, block_id)
        if self.layout.is_compressed and not (flag or self._method):  # libpff takes only one.
            data = min(data, zlib.compress(data, 1), key=len)
        last = full_size if self.layout.is_compressed else 2  # Elsewhere, a count of references.
        self._blocks.append((block_id, self._offset, len(data), last))
        self._append(data, self.layout.stored_size(len(data)), len(data), block_id, full_size)
        return block_id

    def _index(self, form: btree.PageFormat, records: list[btree.Record]) -> btree.Record:
        """Write an index from its leaves up, and return the id and the offset of its top page."""
        layout, level = self.layout, 0
        room = layout.page_size - layout.trailer.size - layout.page_counts.size
        while not (level and len(records) == 1):
            record = form.branch if level else form.leaf
            most, below, records = room // record.size, records, []
            for group in groups(below, most):
                self._last_id += 4
                records.append((group[0][0], self._last_id, self._offset))
                page = b"".join(record.pack(*each) for each in group).ljust(room, b"\0")
                page += layout.page_counts.pack(len(group), most, record.size, level)
                self._append(page, layout.page_size, form.page_type, self._last_id)
            level += 1
        return records[0][1:]

    def _append(
        self, data: bytes, length: int, first: int, own_id: int, full_size: int = 0
    ) -> None:
        """Write a page or block of `length` bytes, whose trailer starts with `first`."""
        mixed, crc = (self._offset ^ own_id) & 0xFFFFFFFF, encoding.crc(data)
        last = (crc, own_id) if self.layout.is_unicode else (own_id, crc)
        trailer = self.layout.trailer.pack(first, (mixed >> 16 ^ mixed) & 0xFFFF, *last)
        if self.layout.is_compressed:
            trailer = trailer[:-8] + struct.pack("<HH4x", 2, full_size)
        self._offset += self._out.write(data.ljust(length - len(trailer), b"\0") + trailer)
