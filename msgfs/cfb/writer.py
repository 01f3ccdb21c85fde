"""Writes compound files strictly, in one pass, with nothing left over from an earlier version.

The order is header, FAT, DIFAT, directory, mini FAT, mini stream, then the large streams. Every
chain is one run of sectors, so all positions are known before the first byte is written.
"""

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from msgfs.cfb import layout
from msgfs.cfb.layout import END_OF_CHAIN, ENTRY, FREE, MINI_CUTOFF, MINI_SHIFT, NO_ENTRY
from msgfs.cfb.tree import Storage, Stream
from msgfs.errors import LimitError
from msgfs.storage.blob import chunks

#: Version 3 ends here, and version 4 would need its range lock sector (MS-CFB 2.8).
LARGEST_FILE = 0x7FFFF000
_UNUSED_ENTRY = ENTRY.pack(b"", 0, layout.UNUSED, 0, *[NO_ENTRY] * 3, b"", 0, 0)


@dataclass(slots=True)
class _Entry:
    """A directory entry that is being laid out, with its links in the red-black tree."""

    node: Stream | Storage
    size: int = 0
    start: int = 0
    colour: int = layout.BLACK
    left: int = NO_ENTRY
    right: int = NO_ENTRY
    child: int = NO_ENTRY

    def pack(self, is_root: bool) -> bytes:
        node = self.node
        name = ("Root Entry" if is_root else node.name).encode("utf-16-le", "surrogatepass")
        if isinstance(node, Stream):
            kind, details = layout.STREAM, layout.NO_DETAILS
        else:
            kind, details = layout.ROOT if is_root else layout.STORAGE, node.details
        links = self.left, self.right, self.child
        size = min(len(name) + 2, 64)
        return ENTRY.pack(name, size, kind, self.colour, *links, details, self.start, self.size)


class _Table:
    """A FAT or mini FAT that hands out sectors in order."""

    def __init__(self, shift: int) -> None:
        self.entries = array("I")
        self._shift = shift

    def allocate(self, size: int) -> int:
        if not size:
            return END_OF_CHAIN
        first = len(self.entries)
        self.entries.extend(range(first + 1, first + _sectors(size, self._shift)))
        self.entries.append(END_OF_CHAIN)
        return first


def generate(root: Storage, version: int = 3) -> Iterator[bytes]:
    """The bytes of the file, in pieces of at most a few MiB."""
    shift = layout.SHIFTS[version]
    entries = _directory(root)
    streams = [(entry, entry.node) for entry in entries if isinstance(entry.node, Stream)]
    small = [pair for pair in streams if pair[0].size < MINI_CUTOFF]
    large = [pair for pair in streams if pair[0].size >= MINI_CUTOFF]

    mini_fat = _Table(MINI_SHIFT)
    for entry, _ in small:
        entry.start = mini_fat.allocate(entry.size)
    entries[0].size = len(mini_fat.entries) << MINI_SHIFT
    sizes = [len(entries) * ENTRY.size, 4 * len(mini_fat.entries), entries[0].size]
    sizes += [entry.size for entry, _ in large]
    counts = [_sectors(size, shift) for size in sizes]
    fat_count, difat_count = _table_sectors(sum(counts), shift)
    if sum(counts) + fat_count + difat_count + 1 << shift > LARGEST_FILE:
        raise LimitError("a message file holds at most 2 GiB")

    fat = _Table(shift)
    fat.entries.extend([layout.FAT_SECTOR] * fat_count + [layout.DIFAT_SECTOR] * difat_count)
    first_directory, first_mini_fat, entries[0].start, *starts = map(fat.allocate, sizes)
    for (entry, _), start in zip(large, starts, strict=True):
        entry.start = start

    header = layout.Header(
        *(layout.SIGNATURE, 0x3E, version, 0xFFFE, shift, MINI_SHIFT),
        directory_sectors=counts[0] if version == 4 else 0,
        fat_sectors=fat_count,
        first_directory_sector=first_directory,
        transaction=0,
        mini_cutoff=MINI_CUTOFF,
        first_mini_fat_sector=first_mini_fat,
        mini_fat_sectors=counts[1],
        first_difat_sector=fat_count if difat_count else END_OF_CHAIN,
        difat_sectors=difat_count,
    )
    in_header, in_sectors = _difat(fat_count, difat_count, shift)
    yield _padded(layout.HEADER.pack(*header) + in_header, shift)
    yield _padded(layout.from_table(fat.entries), shift, b"\xff")
    yield in_sectors
    directory = b"".join([entry.pack(entry is entries[0]) for entry in entries])
    yield _padded(directory, shift, _UNUSED_ENTRY)
    yield _padded(layout.from_table(mini_fat.entries), shift, b"\xff")
    for first in range(0, len(small), 1024):
        batch = small[first : first + 1024]
        yield b"".join([_padded(stream.data[:], MINI_SHIFT) for _, stream in batch])
    yield bytes(-entries[0].size % (1 << shift))
    for entry, stream in large:
        yield from chunks(stream.data)
        yield bytes(-entry.size % (1 << shift))


#: What a storage's content takes: directory entries, mini sectors and sectors.
Footprint = tuple[int, int, int]


def file_size(root: Storage, version: int, known: dict[Storage, Footprint]) -> int:
    """The length of what `generate` gives. `known` spares later calls the storages of this one."""
    shift = layout.SHIFTS[version]
    entries, mini, large = _footprint(root, shift, known)
    sizes = (entries + 1) * ENTRY.size, 4 * mini, mini << MINI_SHIFT
    sectors = large + sum(_sectors(size, shift) for size in sizes)
    return sectors + sum(_table_sectors(sectors, shift)) + 1 << shift


def _footprint(storage: Storage, shift: int, known: dict[Storage, Footprint]) -> Footprint:
    if storage not in known:
        entries, mini, large = len(storage.children), 0, 0
        for child in storage.children.values():
            if isinstance(child, Storage):
                inner = _footprint(child, shift, known)
                entries, mini, large = entries + inner[0], mini + inner[1], large + inner[2]
            elif child.size < MINI_CUTOFF:
                mini += _sectors(child.size, MINI_SHIFT)
            else:
                large += _sectors(child.size, shift)
        known[storage] = entries, mini, large
    return known[storage]


def _directory(root: Storage) -> list[_Entry]:
    entries = [_Entry(root)]
    for entry in entries:
        if isinstance(entry.node, Stream):
            entry.size = entry.node.size
            continue
        first, children = len(entries), entry.node.children
        entries += [_Entry(children[name]) for name in sorted(children, key=_order)]
        # All levels that are full are black, and the rest is red.
        entry.child = _link(entries, first, len(entries), (len(children) + 1).bit_length() - 1)
    return entries


def _order(folded: str) -> tuple[int, bytes]:
    units = folded.encode("utf-16-be", "surrogatepass")
    return len(units), units


def _link(entries: Sequence[_Entry], start: int, stop: int, black_levels: int) -> int:
    """Make a balanced tree of these sorted entries, and give its root."""
    if start == stop:
        return NO_ENTRY
    middle = (start + stop) // 2
    entry = entries[middle]
    entry.colour = layout.BLACK if black_levels else layout.RED
    entry.left = _link(entries, start, middle, black_levels - 1)
    entry.right = _link(entries, middle + 1, stop, black_levels - 1)
    return middle


def _table_sectors(data_sectors: int, shift: int) -> tuple[int, int]:
    """How many FAT and DIFAT sectors it takes to describe the data, and themselves."""
    per_sector = 1 << shift - 2
    fat = difat = 0
    while fat * per_sector < data_sectors + fat + difat:
        fat = -(-(data_sectors + fat + difat) // per_sector)
        difat = -(-max(fat - layout.HEADER_DIFAT, 0) // (per_sector - 1))
    return fat, difat


def _difat(fat_count: int, difat_count: int, shift: int) -> tuple[bytes, bytes]:
    """The part in the header, and the sectors."""
    per_sector = (1 << shift - 2) - 1
    listed = array("I", range(fat_count))
    listed.extend([FREE] * (layout.HEADER_DIFAT + difat_count * per_sector - fat_count))
    sectors = array("I")
    for number in range(difat_count):
        start = layout.HEADER_DIFAT + number * per_sector
        sectors += listed[start : start + per_sector]
        sectors.append(fat_count + number + 1 if number + 1 < difat_count else END_OF_CHAIN)
    return layout.from_table(listed[: layout.HEADER_DIFAT]), layout.from_table(sectors)


def _sectors(size: int, shift: int) -> int:
    return -(-size >> shift)


def _padded(data: bytes, shift: int, filler: bytes = b"\0") -> bytes:
    return data + filler * (-len(data) % (1 << shift) // len(filler))
