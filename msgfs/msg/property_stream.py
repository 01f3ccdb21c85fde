"""The stream that lists the properties of a storage (MS-OXMSG 2.4).

It is a header and an entry of 16 bytes for each property: its tag, its flags, and its value or
size. The size is never read, since the stream of the value knows better.
"""

import struct
from collections.abc import Callable, Iterator

from msgfs.lazy import lazy
from msgfs.mapi import types
from msgfs.mapi.tags import property_type

#: For the message that is the file, for an embedded one, and for a recipient or an attachment.
HEADER_SIZES = _TOP, _EMBEDDED, _ = 32, 24, 8
_ENTRY = struct.Struct("<II8s")

#: A tag, flags, and the eight bytes that follow them, which are called its slot here.
Entry = tuple[int, int, bytes]


class PropertyStream:
    """A parsed property stream, in which setting or removing an entry takes constant time.

    It keeps the order of the entries, a tag that occurs twice, and spare bytes at the end.
    """

    def __init__(self, data: bytes, header_size: int) -> None:
        header_size = _header_size(data, header_size)
        end = len(data) - max(len(data) - header_size, 0) % _ENTRY.size
        self.header = data[:header_size].ljust(header_size, b"\0")
        self.spare = data[end:]
        entries: list[Entry] = list(_ENTRY.iter_unpack(data[header_size:end]))
        #: The first entry of each tag, which is the one that counts.
        self.by_tag = {entry[0]: entry for entry in reversed(entries)}
        #: A removed entry leaves None, so that the others keep their positions.
        self._rows: list[Entry | None] = list(entries)
        self._deferred_slots: dict[int, Callable[[], bytes]] = {}

    def entries(self) -> list[Entry]:
        for tag, compute in list(self._deferred_slots.items()):
            self.set(tag, self.by_tag[tag][1], compute())
        return list(self.rows())

    def rows(self) -> Iterator[Entry]:
        """Yield the entries for their tags and flags. A deferred slot may be out of date."""
        return filter(None, self._rows)

    def set(self, tag: int, flags: int, slot: bytes) -> None:
        """Set the slot of a tag. `flags` apply only if it has no entry yet."""
        self._deferred_slots.pop(tag, None)
        if tag not in self.by_tag:
            self._positions[tag] = (len(self._rows),)
            self.by_tag[tag] = entry = (tag, flags, slot)
            self._rows.append(entry)
            return
        for position in reversed(self._positions[tag]):
            if row := self._rows[position]:
                self._rows[position] = self.by_tag[tag] = (tag, row[1], slot)

    def set_later(self, tag: int, flags: int, compute: Callable[[], bytes]) -> None:
        """Like `set`, for a slot that is computed only when the entries are asked for."""
        if tag not in self.by_tag:
            self.set(tag, flags, bytes(8))
        self._deferred_slots[tag] = compute

    def remove(self, tag: int) -> None:
        self._deferred_slots.pop(tag, None)
        self.by_tag.pop(tag, None)
        for position in self._positions.pop(tag, ()):
            self._rows[position] = None

    def change_tag(self, old: int, new: int) -> None:
        """Give the entries of a tag another tag, in their places and with their flags."""
        if old not in self.by_tag:
            return
        self.remove(new)
        self._deferred_slots.pop(old, None)
        del self.by_tag[old]
        self._positions[new] = self._positions.pop(old)
        for position in reversed(self._positions[new]):
            if row := self._rows[position]:
                self._rows[position] = self.by_tag[new] = (new, row[1], row[2])

    def without_header(self) -> bytes:
        return b"".join([_ENTRY.pack(*entry) for entry in self.entries()]) + self.spare

    def to_bytes(self) -> bytes:
        return self.header + self.without_header()

    @lazy
    def _positions(self) -> dict[int, tuple[int, ...]]:
        positions: dict[int, list[int]] = {}
        for position, row in enumerate(self._rows):
            if row:
                positions.setdefault(row[0], []).append(position)
        return {tag: tuple(found) for tag, found in positions.items()}


def _header_size(data: bytes, expected: int) -> int:
    """Return the size of the header that a stream really has.

    Some writers give an embedded message the header of a file, or the other way round.
    """
    other = {_TOP: _EMBEDDED, _EMBEDDED: _TOP}.get(expected)
    if other is None or len(data) < other or (len(data) - expected) % _ENTRY.size < 8:
        return expected

    def plausible_entries(size: int) -> int:
        starts = range(size, len(data) - _ENTRY.size + 1, _ENTRY.size)
        entries = (_ENTRY.unpack_from(data, start) for start in starts)
        return sum(
            tag != property_type(tag) and property_type(tag) in types.NAMES and flags < 8
            for tag, flags, _ in entries
        )

    return other if plausible_entries(other) >= plausible_entries(expected) else expected
