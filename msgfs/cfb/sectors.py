"""Chains of sectors as ranges of bytes. No walk takes more steps than there are sectors."""

import sys
from array import array
from collections.abc import Sequence
from itertools import groupby

from msgfs.cfb import layout
from msgfs.errors import FormatError
from msgfs.storage.blob import Blob

#: An offset and a length, in bytes.
Run = tuple[int, int]

_STRIDE = 1024
_NUMBERS = array("I", range(4 * _STRIDE))
_ONES = int.from_bytes(array("I", [1] * _STRIDE), sys.byteorder)
_RAMP = int.from_bytes(array("I", range(1, _STRIDE + 1)), sys.byteorder)


class Sectors:
    """The sectors of the file, or of the mini stream, with the table that chains them."""

    def __init__(self, data: Blob, table: "array[int]", shift: int, skipped: int = 0) -> None:
        self.data = data
        self._table = table
        self._shift = shift
        self._skipped = skipped
        self._size = len(data)
        self._count = min(len(table), -(-self._size >> shift) - skipped)

    def runs(self, sector: int, size: int) -> list[Run]:
        """Where a stream of this size lies; `FormatError` unless all of it is there."""
        last, offset = sector + (size - 1 >> self._shift), sector + self._skipped << self._shift
        if (
            sector <= last < self._count
            and offset + size <= self._size
            and (sector == last or self._table[sector:last] == _NUMBERS[sector + 1 : last + 1])
        ):
            return [(offset, size)]  # Most streams are short and in one piece.
        if size > self._size:
            raise FormatError(f"its size, {size} bytes, is more than the file holds")
        runs = self._follow(sector, size)
        found = runs[0][1] if len(runs) == 1 else sum(length for _, length in runs)
        if found < size:
            raise FormatError(f"its chain of sectors ends or loops after {found} of {size} bytes")
        return runs

    def whole_chain(self, sector: int) -> list[Run]:
        """As much as can be followed of a chain whose length is not known."""
        return self._follow(sector, self._size)

    def _follow(self, sector: int, size: int) -> list[Run]:
        table, shift, count = self._table, self._shift, self._count
        runs: list[Run] = []
        seen: set[int] = set()
        while size and sector < count and sector not in seen:
            seen.add(first := sector)
            if table[sector] == sector + 1:  # Outlook leaves most sectors of a directory alone.
                last = min(first + (size - 1 >> shift), count - 1)
                while sector + _STRIDE < last and _is_unbroken(table, sector):
                    sector += _STRIDE
                while sector < last and table[sector] == sector + 1:
                    sector += 1
            offset, length = first + self._skipped << shift, sector + 1 - first << shift
            length = length if length < size else size
            if offset + length > self._size:
                runs.append((offset, self._size - offset))
                break
            runs.append((offset, length))
            size -= length
            sector = table[sector]
        # A loop that comes back into the middle of a run shows only as an overlap.
        while len(runs) > 1 and overlap(runs):
            runs = _before_overlap(runs)
        return runs


def _is_unbroken(table: "array[int]", first: int) -> bool:
    """Whether each sector of a stride leads to the next. They are compared as one large number."""
    end = first + _STRIDE
    return table[end - 1] == end and (
        int.from_bytes(table[first:end], sys.byteorder) == first * _ONES + _RAMP
    )


def overlap(runs: Sequence[Run]) -> bool:
    end = 0
    for offset, length in sorted(runs):
        if offset < end:
            return True
        end = offset + length
    return False


def _before_overlap(runs: list[Run]) -> list[Run]:
    sound, unsound = 1, len(runs)
    while unsound - sound > 1:
        middle = (sound + unsound) // 2
        sound, unsound = (sound, middle) if overlap(runs[:middle]) else (middle, unsound)
    return runs[:sound]


def read_fat(data: Blob, header: layout.Header) -> "array[int]":
    """The part of the FAT that describes this file. The counts in the header are not trusted."""
    shift = header.sector_shift
    per_sector = 1 << shift - 2
    needed = -(-(len(data) - 1 >> shift) // per_sector)

    def sectors(first: int, count: int = 1) -> "array[int]":
        offset, size = first + 1 << shift, count << shift
        return layout.to_table(data[offset : offset + size].ljust(size, b"\xff"))

    difat = layout.to_table(data[layout.HEADER.size : layout.HEADER_SIZE])
    following = header.first_difat_sector
    while len(difat) < needed and following <= layout.LAST_SECTOR:
        difat += sectors(following)
        following = difat.pop()
    fat = array("I")
    for _, neighbours in groupby(enumerate(difat[:needed]), lambda pair: pair[1] - pair[0]):
        numbers = [number for _, number in neighbours]
        fat += sectors(numbers[0], len(numbers))
    return fat
