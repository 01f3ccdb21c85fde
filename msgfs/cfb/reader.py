"""Reads compound files leniently.

Whatever does not change the data is passed over: colours and order of the sibling trees, counts in
the header, marks in the FAT. A broken stream fails alone, when it is read. `damage` names all that
could not be read, and so tells whether the file can be written anew without loss.
"""

import struct
from codecs import utf_16_le_decode
from functools import lru_cache

from msgfs import limits
from msgfs.cfb import layout
from msgfs.cfb.layout import ENTRY, MINI_CUTOFF, NO_ENTRY, fold
from msgfs.cfb.sectors import Run, Sectors, overlap, read_fat
from msgfs.cfb.tree import Storage, Stream
from msgfs.errors import FormatError
from msgfs.lazy import lazy
from msgfs.storage.blob import Blob, Extents

#: A larger mini stream is read piece by piece.
_LOADED_MINI_STREAM = 4 * limits.MIB
_TYPE_OFFSET = 66
#: The fields of `ENTRY` that a stream needs: name, type, left, right, child, first sector, size.
_LINKS = struct.Struct("<64s2xBx3I36xIQ")
_TOO_MANY_BYTES = "its streams claim more bytes than the file has"


class CompoundFile:
    """A compound file that is open for reading; `root` is its tree of storages and streams."""

    def __init__(self, data: Blob) -> None:
        self.header = header = _read_header(data)
        self.sectors = Sectors(data, read_fat(data, header), header.sector_shift, skipped=1)
        self._directory_runs = self.sectors.whole_chain(header.first_directory_sector)
        directory = Extents(data, self._directory_runs)
        self.entry_count = len(directory) // ENTRY.size
        if self.entry_count > limits.DIRECTORY_ENTRIES:
            raise FormatError(f"it has more than {limits.DIRECTORY_ENTRIES} streams and storages")
        self._directory = directory[: self.entry_count * ENTRY.size]
        if not self.entry_count or self._directory[_TYPE_OFFSET] != layout.ROOT:
            raise FormatError("its directory is missing; the file is cut short or damaged")
        self._visited = bytearray(self.entry_count)
        self._visited[0] = 1
        self._faults: list[str] = []
        # Version 3 leaves the upper half of a size undefined (MS-CFB 2.6.3).
        self._size_mask = 0xFFFFFFFF if header.sector_shift == 9 else -1
        *_, child, details, self._first_mini_sector, _ = ENTRY.unpack_from(self._directory)
        self.root: Storage = _StoredStorage("Root Entry", details, self, child, 0)

    @lazy
    def damage(self) -> list[str]:
        """What cannot be read, found without reading any stream. Ask before changing the tree."""
        faults: list[str] = []
        large = self._directory_runs + self._mini_runs + self._mini_fat_runs
        small: list[Run] = []
        # Any number of entries may name one long chain, so the sum of their sizes is bounded.
        file_size = len(self.sectors.data)
        room = 4 * file_size
        storages = [("", self.root)]
        for path, storage in storages:
            for entry in storage.children.values():
                if type(entry) is _StoredStream and (size := entry.size):
                    try:
                        if size < MINI_CUTOFF:
                            small += self.mini_sectors.runs(entry.start, size)
                        else:
                            large += entry.runs()
                    except FormatError as error:
                        faults.append(f"the stream {path}{entry.name} cannot be read: {error}")
                    if size <= file_size and (room := room - size) < 0:
                        return [*self._faults, *faults, _TOO_MANY_BYTES]
                elif isinstance(entry, Storage):
                    storages.append((f"{path}{entry.name}/", entry))
        if overlap(large) or overlap(small):
            faults.append("two streams share sectors, so one of them shows wrong data")
        kinds = self._directory[_TYPE_OFFSET :: ENTRY.size]
        used = 1 + kinds.count(layout.STREAM) + kinds.count(layout.STORAGE)
        if lost := used - self._visited.count(1):
            faults.append(f"{lost} streams or storages belong to no storage, and are not shown")
        return self._faults + faults

    @lazy
    def _mini_runs(self) -> list[Run]:
        return self.sectors.whole_chain(self._first_mini_sector) if self._has_mini_stream else []

    @lazy
    def _mini_fat_runs(self) -> list[Run]:
        first = self.header.first_mini_fat_sector
        return self.sectors.whole_chain(first) if self._has_mini_stream else []

    @property
    def _has_mini_stream(self) -> bool:
        return bool(ENTRY.unpack_from(self._directory)[-1] or self.header.mini_fat_sectors)

    @lazy
    def mini_sectors(self) -> Sectors:
        data = self.sectors.data
        stream: Blob = Extents(data, self._mini_runs)
        if len(stream) <= _LOADED_MINI_STREAM:
            stream = stream[:]
        table = layout.to_table(Extents(data, self._mini_fat_runs)[:])
        return Sectors(stream, table, layout.MINI_SHIFT)

    def children_of(self, parent: "_StoredStorage") -> dict[str, Stream | Storage]:
        children: dict[str, Stream | Storage] = {}
        if parent.depth >= limits.STORAGE_DEPTH:
            self._faults.append(f"storages nested past {limits.STORAGE_DEPTH} levels are not shown")
            return children
        directory, visited, unpack = self._directory, self._visited, _LINKS.unpack_from
        count, size_mask = self.entry_count, self._size_mask
        pending = [parent.first_child] if parent.first_child != NO_ENTRY else []
        for index in pending:
            if index >= count or visited[index]:
                self._faults.append(f"the directory of {parent.name} has a broken or looping link")
                continue
            raw, kind, left, right, child, start, size = unpack(directory, index << 7)
            if left != NO_ENTRY:
                pending.append(left)
            if right != NO_ENTRY:
                pending.append(right)
            name, folded = _names(raw)
            entry: Stream | Storage
            if kind == layout.STREAM:
                entry = _StoredStream(name, self, start, size & size_mask)
            elif kind == layout.STORAGE:
                details = ENTRY.unpack_from(directory, index << 7)[7]
                entry = _StoredStorage(name, details, self, child, parent.depth + 1)
            else:
                visited[index] = 2
                self._faults.append(f"the directory of {parent.name} links to an unused entry")
                continue
            visited[index] = 1
            if children.setdefault(folded, entry) is not entry:
                self._faults.append(f"{parent.name} holds {name} twice; one of them is shown")
        return children


class _StoredStorage(Storage):
    """A storage of a file, whose directory entries are read when its children are asked for."""

    def __init__(
        self, name: str, details: bytes, file: CompoundFile, first_child: int, depth: int
    ) -> None:
        super().__init__(name, details)
        self._file, self.first_child, self.depth = file, first_child, depth

    @lazy
    def children(self) -> dict[str, Stream | Storage]:
        return self._file.children_of(self)


class _StoredStream(Stream):
    """A stream of a file, whose chain of sectors is followed when its data is asked for."""

    __slots__ = ("_file", "_runs", "size", "start")
    size: int

    def __init__(self, name: str, file: CompoundFile, start: int, size: int) -> None:
        self.name = name
        self.start = start
        self.size = size
        self._file = file
        self._runs: list[Run] | None = None

    def runs(self) -> list[Run]:
        """Return where a stream lies that is too large for the mini stream."""
        if self._runs is None:
            self._runs = self._file.sectors.runs(self.start, self.size)
        return self._runs

    @property
    def data(self) -> Blob:
        if not (size := self.size):
            return b""
        if size >= MINI_CUTOFF:
            return Extents(self._file.sectors.data, self.runs())
        sectors = self._file.mini_sectors
        runs = sectors.runs(self.start, size)
        offset = runs[0][0]
        return (
            sectors.data[offset : offset + size] if len(runs) == 1 else Extents(sectors.data, runs)
        )


@lru_cache(4096)
def _names(raw: bytes) -> tuple[str, str]:
    """Give an entry's name and its folded form. The same few hundred occur in every message."""
    name = utf_16_le_decode(raw, "surrogatepass")[0].partition("\0")[0]
    return name, fold(name)


def is_compound_file(data: Blob) -> bool:
    return data[: len(layout.SIGNATURE)] == layout.SIGNATURE


def _read_header(data: Blob) -> layout.Header:
    if not is_compound_file(data):
        raise FormatError("not an Outlook .msg file: it does not start like a compound file")
    if len(data) <= layout.HEADER_SIZE:
        raise FormatError("the file is cut short: it ends within its header")
    header = layout.Header(*layout.HEADER.unpack(data[: layout.HEADER.size]))
    if header.sector_shift not in layout.SHIFTS.values():
        raise FormatError("its header is damaged: sectors hold 512 or 4096 bytes")
    return header
