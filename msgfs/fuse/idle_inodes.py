"""A compact table of the files that the kernel still knows but has not used lately.

After a `find` over an archive there are millions, and the kernel may not forget one for days.
"""

import struct
import sys

#: An inode's number, that of its directory, and its count of lookups.
_RECORD = struct.Struct("<QQQ")
#: Numbers are hashes, so their low bits spread them evenly.
_BUCKET_MASK = (1 << 14) - 1


class IdleInodes:
    """By inode number, the directory, the name and the count of lookups, in some 35 bytes each."""

    def __init__(self) -> None:
        self._buckets: dict[int, tuple[bytearray, list[str]]] = {}

    def add(self, number: int, parent: int, name: str, lookups: int) -> None:
        """Enter an inode, or add to its count."""
        bucket = self._buckets.get(number & _BUCKET_MASK)
        if bucket is None:
            bucket = self._buckets[number & _BUCKET_MASK] = bytearray(), []
        records, names = bucket
        if (offset := _find(records, number)) < 0:
            records += _RECORD.pack(number, parent, lookups)
            names.append(sys.intern(name))
        else:
            lookups += _RECORD.unpack_from(records, offset)[2]
            _RECORD.pack_into(records, offset, number, parent, lookups)

    def pop(self, number: int) -> tuple[int, str, int] | None:
        """Take an inode out, and give its directory, name and count of lookups."""
        bucket = self._buckets.get(number & _BUCKET_MASK)
        if bucket is None or (offset := _find(bucket[0], number)) < 0:
            return None
        records, names = bucket
        _, parent, lookups = _RECORD.unpack_from(records, offset)
        del records[offset : offset + _RECORD.size]
        return parent, names.pop(offset // _RECORD.size), lookups


def _find(records: bytearray, number: int) -> int:
    key = number.to_bytes(8, "little")
    offset = records.find(key)
    while offset > 0 and offset % _RECORD.size:
        offset = records.find(key, offset + 1)
    return offset
