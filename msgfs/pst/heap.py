"""The small items in a node's data, and the sorted records among them (MS-PST 2.3.1, 2.3.2)."""

import struct
from bisect import bisect_right
from collections.abc import Iterator
from itertools import pairwise

from msgfs.errors import FormatError
from msgfs.pst.database import DatabaseNode
from msgfs.pst.layout import TYPE_MASK

#: The offset of the block's map of items, a signature, what the heap holds, and its first item.
HEAP_HEADER = struct.Struct("<HBBI")
HEAP_SIGNATURE = 0xEC
#: What a heap holds (bClientSig).
PROPERTIES, TABLE = 0xBC, 0x7C
#: A signature, the sizes of a key and of a value, the levels above the leaves, and the top item.
TREE_HEADER = struct.Struct("<BBBBI")
TREE_SIGNATURE = 0xB5

_ID_STEP = TYPE_MASK + 1
#: The memory for the items that a table keeps, and what each takes besides its bytes.
_CACHED_BYTES, _ITEM_OVERHEAD = 1 << 21, 120
#: The same for a set of properties, which is read whole.
_PROPERTY_BYTES = 1 << 25


class Heap:
    """The items in a node, by their ids. Raises `FormatError` unless it holds `content`."""

    def __init__(self, node: DatabaseNode, content: int) -> None:
        self.node = node
        self._data = node.data()
        self._shift = node.database.layout.heap_shift
        #: The items of the blocks that were read last, by their ids.
        self.loaded: dict[int, bytes] = {}
        self._loaded_size, self._content = 0, content
        start = self._data.block(0).ljust(HEAP_HEADER.size)
        _, signature, found, first = HEAP_HEADER.unpack_from(start)
        if signature != HEAP_SIGNATURE or found != content:
            raise FormatError(f"a node holds no {'table' if content == TABLE else 'properties'}")
        self.first_item: int = first

    def item(self, heap_id: int) -> bytes:
        """Return an item. The id 0 stands for an empty one."""
        item = self.loaded.get(heap_id) if heap_id else b""
        if item is None and (item := self._load(heap_id >> self._shift).get(heap_id)) is None:
            raise FormatError(f"item {heap_id} is missing from its heap")
        return item

    def _load(self, number: int) -> dict[int, bytes]:
        if self._loaded_size > _CACHED_BYTES and self._content == TABLE:
            self.loaded.clear()
            self._loaded_size = 0
        if self._loaded_size > _PROPERTY_BYTES:
            raise FormatError(f"the small values of a node take more than {_PROPERTY_BYTES} bytes")
        data = self._data.block(number)
        try:
            (start,) = struct.unpack_from("<H", data)
            (count,) = struct.unpack_from("<H", data, start)
            offsets = [*struct.unpack_from(f"<{count + 1}H", data, start + 4)]
        except struct.error:
            raise FormatError("the map of a heap lies outside its block") from None
        if offsets != sorted(offsets) or offsets[-1] > len(data):
            raise FormatError("the items of a heap overlap")
        first = number << self._shift
        ids = range(first + _ID_STEP, first + (1 << self._shift), _ID_STEP)
        items = dict(zip(ids, [data[start:end] for start, end in pairwise(offsets)], strict=False))
        self._loaded_size += len(data) + _ITEM_OVERHEAD * count
        self.loaded.update(items)
        return items


class HeapTree:
    """Records of one size on a heap, sorted by the number that each starts with (a BTH)."""

    def __init__(self, heap: Heap, heap_id: int, key_size: int) -> None:
        header = heap.item(heap_id).ljust(TREE_HEADER.size)
        signature, found, value_size, self._levels, self._top = TREE_HEADER.unpack_from(header)
        if signature != TREE_SIGNATURE or found != key_size:
            raise FormatError("the index of a heap has a damaged header")
        self._heap, self._key_size = heap, key_size
        self.record_size: int = key_size + value_size

    def leaves(self) -> Iterator[bytes]:
        """Yield the records in order, as many at a time as are stored together."""
        pending, seen = [(self._top, self._levels)], set()
        while pending:
            heap_id, level = pending.pop()
            if heap_id in seen:
                raise FormatError("the index of a heap has a loop")
            seen.add(heap_id)
            data, size = self._records(heap_id, level)
            if not level:
                yield data
                continue
            for end in range(len(data), 0, -size):
                pending.append((int.from_bytes(data[end - 4 : end], "little"), level - 1))

    def find(self, key: int) -> int | None:
        """Return the value of the record with this key, as a number."""
        value, found = self._top, None
        for level in range(self._levels, -1, -1):
            found, value = self._last_up_to(key, *self._records(value, level))
        return value if found == key else None

    def _last_up_to(self, key: int, data: bytes, size: int) -> tuple[int | None, int]:
        """Return the key and value of the last record that is not past `key`, or else the first."""

        def key_at(start: int) -> int:
            return int.from_bytes(data[start : start + self._key_size], "little")

        if not data:
            return None, 0
        start = size * max(bisect_right(range(0, len(data), size), key, key=key_at) - 1, 0)
        return key_at(start), int.from_bytes(data[start + self._key_size : start + size], "little")

    def _records(self, heap_id: int, level: int) -> tuple[bytes, int]:
        data, size = self._heap.item(heap_id), self._key_size + 4 if level else self.record_size
        if len(data) % size:
            raise FormatError("the index of a heap ends within a record")
        return data, size
