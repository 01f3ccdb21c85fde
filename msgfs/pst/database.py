"""The lowest layer of a mailbox file: nodes, and the blocks that hold their data (MS-PST 2.2).

Every page and block is checked against its CRC when it is read, and damage raises `FormatError`
there and nowhere else. Any thread may use these objects.
"""

import struct
import zlib
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

from msgfs.errors import FormatError
from msgfs.lazy import lazy
from msgfs.pst import btree, encoding
from msgfs.pst.layout import DATA_TREE, INTERNAL, SUBNODE_TREE, read_checked, read_header
from msgfs.storage.blob import Blob

#: The type, the level and the number of entries of an internal block.
_INTERNAL_HEADER = struct.Struct("<BBH")
#: Deflate cannot shrink data by more than this factor.
_BEST_COMPRESSION = 1032


class NodeDatabase:
    """A mailbox file as nodes and blocks. Raises `FormatError` if it has no usable header."""

    def __init__(self, data: Blob) -> None:
        self.data = data
        self.header = header = read_header(data)
        self.layout = layout = header.layout
        self.nodes = btree.BTree(data, layout, btree.node_pages(layout), header.node_index)
        self.blocks = btree.BTree(data, layout, btree.block_pages(layout), header.block_index)
        #: The most data that the file can hold, unless its nodes name the same blocks many times.
        self.capacity = max(len(data), 1 << 20) * (_BEST_COMPRESSION if layout.is_compressed else 1)

    def node(self, node_id: int) -> "DatabaseNode":
        _, data_id, subnodes_id, _ = _record(self.nodes, node_id, "node")
        return DatabaseNode(self, data_id, subnodes_id)

    def parent(self, node_id: int) -> int | None:
        """Return the folder that a folder or message is in, or None if the index does not say."""
        try:
            return _record(self.nodes, node_id, "node")[3]
        except FormatError:
            return None

    def is_current(self, node_id: int) -> bool:
        """Whether the index leads to a node, which else comes from a page that may be outdated."""
        try:
            return self.nodes.find(node_id) is not None
        except FormatError:
            return False

    def block(self, block_id: int) -> bytes:
        """Return a block's data, decompressed and decoded."""
        offset, size, full_size = self.locate(block_id)
        length = self.layout.stored_size(size)
        try:
            data = read_checked(self.data, self.layout, offset, length, size, (size, block_id))
            if full_size != size:
                data = _inflate(data, full_size)
        except FormatError as error:
            raise FormatError(f"the block at offset {offset} {error}") from None
        if block_id & INTERNAL:
            return data
        return encoding.decode(data, self.header.encoding, block_id & ~1)

    def locate(self, block_id: int) -> tuple[int, int, int]:
        """Return a block's offset, its size in the file, and the size of its data."""
        _, offset, size, full_size = _record(self.blocks, block_id & ~1, "block")
        return offset, size, full_size if self.layout.is_compressed else size


class DataTree:
    """The data of a node, as a blob and as a series of blocks (MS-PST 2.2.2.8.3.2)."""

    def __init__(self, database: NodeDatabase, block_id: int) -> None:
        self._database = database
        self._last_read = 0, b""
        self._level = 0
        self._children: Sequence[int] = (block_id,) if block_id else ()
        if block_id & INTERNAL:
            self._level, self._size, self._children = self._read_list(block_id, (1, 2))
        else:
            self._size = database.locate(block_id)[2] if block_id else 0
        if self._size > database.capacity:
            raise FormatError(f"block {block_id} claims more data than the file can hold")

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, span: slice, /) -> bytes:
        start, stop, _ = span.indices(self._size)
        if start >= stop:
            return b""
        starts = self._starts
        first, last = bisect_right(starts, start) - 1, bisect_right(starts, stop - 1)
        data = b"".join([self.block(index) for index in range(first, last)])
        return data[start - starts[first] : stop - starts[first]]

    def block(self, index: int) -> bytes:
        block_id, last = self._block_id(index), self._last_read
        if last[0] != block_id or not block_id:
            self._last_read = last = block_id, self._database.block(block_id)
        return last[1]

    def block_size(self, index: int) -> int:
        return self._database.locate(self._block_id(index))[2]

    def _block_id(self, index: int) -> int:
        if index >= len(self._block_ids):
            raise FormatError(f"a reference leads to block {index + 1} of {len(self._block_ids)}")
        return self._block_ids[index]

    @lazy
    def _block_ids(self) -> Sequence[int]:
        if self._level < 2:
            return self._children
        found: list[int] = []
        for child in self._children:
            found += self._read_list(child, (1,))[2]
            if len(found) > self._size // self._database.layout.alignment + 1:
                raise FormatError("a list of blocks is longer than its size allows")
        return found

    @lazy
    def _starts(self) -> Sequence[int]:
        if not self._level:
            return 0, self._size
        sizes = [self._database.locate(block_id)[2] for block_id in self._block_ids]
        if sum(sizes) != self._size:
            raise FormatError(f"blocks that should hold {self._size} bytes hold {sum(sizes)}")
        return [0, *accumulate(sizes)]

    def _read_list(self, block_id: int, levels: Sequence[int]) -> tuple[int, int, Sequence[int]]:
        """Return the level, the total size and the children of an XBLOCK or an XXBLOCK."""
        data = self._database.block(block_id)
        try:
            kind, level, count = _INTERNAL_HEADER.unpack_from(data)
            size, *children = struct.unpack_from(f"<I{count}{self._database.layout.wide}", data, 4)
        except struct.error:
            raise FormatError(f"block {block_id} is too short for its list of blocks") from None
        if kind != DATA_TREE or level not in levels:
            raise FormatError(f"block {block_id} is not the list of blocks that it should be")
        return level, size, children


class DatabaseNode:
    """A run of data, with subnodes whose ids count only within it (MS-PST 2.2.1.1)."""

    def __init__(self, database: NodeDatabase, data_id: int, subnodes_id: int) -> None:
        self.database = database
        self._data_id, self._subnodes_id = data_id, subnodes_id

    def data(self) -> DataTree:
        return DataTree(self.database, self._data_id)

    def subnode(self, node_id: int) -> "DatabaseNode":
        if not (record := self.subnodes.get(node_id)):
            raise FormatError(f"subnode {node_id} is missing")
        return DatabaseNode(self.database, record[1], record[2])

    @lazy
    def subnodes(self) -> dict[int, btree.Record]:
        """For each subnode's id: that id, and the blocks of its data and of its own subnodes."""
        if not self._subnodes_id:
            return {}
        level, records = self._read_subnodes(self._subnodes_id, (0, 1))
        if level:
            leaves = dict.fromkeys(block_id for _, block_id in records)
            records = [record for leaf in leaves for record in self._read_subnodes(leaf, (0,))[1]]
        return {record[0]: record for record in records}

    def _read_subnodes(
        self, block_id: int, levels: Sequence[int]
    ) -> tuple[int, list[btree.Record]]:
        """Return the level and the entries of an SLBLOCK or an SIBLOCK."""
        data, layout = self.database.block(block_id), self.database.layout
        kind, level, count = _INTERNAL_HEADER.unpack_from(data.ljust(_INTERNAL_HEADER.size))
        form = f"<{layout.node_id}{1 if level else 2}{layout.wide}"
        start = struct.calcsize(layout.wide)  # The header is padded to the width of an id.
        end = start + count * struct.calcsize(form)
        if kind != SUBNODE_TREE or level not in levels or end > len(data):
            raise FormatError(f"block {block_id} is not the list of subnodes that it should be")
        return level, list(struct.iter_unpack(form, data[start:end]))


def _record(index: btree.BTree, key: int, noun: str) -> btree.Record:
    try:
        record = index.find(key)
    except FormatError:
        if not (record := index.loose.find(key)):
            raise
    if not record:
        raise FormatError(f"{noun} {key} is missing from the index")
    return record


def _inflate(data: bytes, size: int) -> bytes:
    try:
        inflated = zlib.decompressobj().decompress(data, size + 1)
    except zlib.error:
        raise FormatError("cannot be decompressed") from None
    if len(inflated) != size:
        raise FormatError(f"does not decompress to its {size} bytes")
    return inflated
