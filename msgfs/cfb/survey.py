"""A quick pass over a whole compound file, which gives up at the first thing that is unusual.

`reader.py` reads what it can of any file, makes an object of each entry, and finds damage by
following every chain sector by sector. A search of a million files cannot afford that. This pass
takes a fraction of the time, and succeeds only on files in which the reader would find no damage.
"""

import struct
from array import array
from itertools import count
from operator import ne
from typing import Any

from msgfs import limits
from msgfs.cfb import layout
from msgfs.cfb.layout import MINI_CUTOFF, MINI_SHIFT, NO_ENTRY, STORAGE, STREAM
from msgfs.cfb.sectors import Run, read_fat
from msgfs.storage.blob import Blob, Extents

#: A storage. By their folded names, each stream is a `Blob` and each storage such a `dict`.
Tree = dict[str, Any]

#: The fields of `layout.ENTRY` that matter here: name, type, left, right, child, sector, size.
_ENTRY = struct.Struct("<64s2xBx3I36xIQ")
_LARGEST_TABLE = 16 * limits.MIB
_NAMES_KEPT = 8192

#: Folded names by their bytes. The same few hundred occur in every message.
_names: dict[bytes, str] = {}


class _UnusualError(Exception):
    """The file is damaged, or laid out in a way that is left to the reader."""


class _Chains:
    """The chains of one allocation table, each of which may be taken once.

    A chain is taken run by run, and each run up to where the table breaks it off. Two chains
    that share a sector therefore share the end of a run, and so does a loop with itself.
    """

    def __init__(self, data: Blob, table: "array[int]", shift: int, skipped: int) -> None:
        self._data, self._table, self._shift, self._skipped = data, table, shift, skipped
        self._size = len(data)
        self._count = min(len(table), -(-self._size >> shift) - skipped)
        #: This is 1 for each sector that the next does not follow, and 2 once it has been taken.
        self.ends = bytearray(map(ne, table[: self._count], count(1)))

    def take(self, sector: int, size: int | None = None) -> Extents:
        """Give a stream of this size, or of whatever size its chain has."""
        runs: list[Run] = []
        left = self._size if size is None else size
        while sector <= layout.LAST_SECTOR:
            last = self.ends.find(1, sector)
            if last < 0 or not left or self.ends.find(2, sector, last) >= 0:
                raise _UnusualError
            self.ends[last] = 2
            offset = sector + self._skipped << self._shift
            length = min(last + 1 - sector << self._shift, left)
            if offset + length > self._size or length <= last - sector << self._shift:
                raise _UnusualError
            runs.append((offset, length))
            left -= length
            sector = self._table[last]
        if size is not None and left:
            raise _UnusualError
        return Extents(self._data, runs)


def survey(data: Blob) -> Tree | None:
    """Give the root storage of a sound file. None says only that the reader has to decide."""
    if len(data) <= layout.HEADER_SIZE:
        return None
    header = layout.Header(*layout.HEADER.unpack(data[: layout.HEADER.size]))
    if header.signature != layout.SIGNATURE or header.sector_shift not in layout.SHIFTS.values():
        return None
    try:
        return _survey(data, header)
    except (_UnusualError, IndexError):
        return None


def _survey(data: Blob, header: layout.Header) -> Tree:
    large = _Chains(data, read_fat(data, header), header.sector_shift, 1)
    entries: list[Any] = list(_ENTRY.iter_unpack(_loaded(large, header.first_directory_sector)))
    _, kind, _, _, first_child, first_sector, size = entries[0]
    if kind != layout.ROOT:
        raise _UnusualError
    has_mini_stream = size or header.mini_fat_sectors
    mini_stream = _loaded(large, first_sector) if has_mini_stream else b""
    mini_fat = _loaded(large, header.first_mini_fat_sector) if has_mini_stream else b""
    small = _Chains(mini_stream, layout.to_table(mini_fat), MINI_SHIFT, 0)
    size_mask = 0xFFFFFFFF if header.sector_shift == 9 else -1
    ends, names = small.ends, _names
    entries[0] = None  # Each entry is struck out when it is visited.
    root: Tree = {}
    storages = [(root, first_child, 1)]
    for children, first_child, depth in storages:
        if depth >= limits.STORAGE_DEPTH:
            raise _UnusualError
        pending = [] if first_child == NO_ENTRY else [first_child]
        for index in pending:
            if (entry := entries[index]) is None:
                raise _UnusualError
            entries[index] = None
            raw, kind, left, right, child, sector, size = entry
            if left != NO_ENTRY:
                pending.append(left)
            if right != NO_ENTRY:
                pending.append(right)
            name = names.get(raw) or _folded_name(raw)
            size &= size_mask
            if kind != STREAM:
                if kind != STORAGE:
                    raise _UnusualError
                children[name] = {}
                storages.append((children[name], child, depth + 1))
            elif size >= MINI_CUTOFF:
                children[name] = large.take(sector, size)
            elif not size:
                children[name] = b""
            elif ends[last := sector + (size - 1 >> MINI_SHIFT)] == 1 and (
                last == sector or not any(ends[sector:last])
            ):  # Most streams are small and in one piece.
                ends[last] = 2
                children[name] = mini_stream[sector << MINI_SHIFT : (sector << MINI_SHIFT) + size]
            else:
                children[name] = small.take(sector, size)[:]
        if len(children) != len(pending):  # A name occurs twice.
            raise _UnusualError
    if any(entry[1] in (STREAM, STORAGE) for entry in filter(None, entries)):
        raise _UnusualError
    return root


def _loaded(chains: _Chains, sector: int) -> bytes:
    content = chains.take(sector)
    if len(content) > _LARGEST_TABLE:
        raise _UnusualError
    return content[:]


def _folded_name(raw: bytes) -> str:
    if len(_names) >= _NAMES_KEPT:
        _names.clear()
    name = _names[raw] = layout.fold(raw.decode("utf-16-le", "replace").partition("\0")[0])
    return name
