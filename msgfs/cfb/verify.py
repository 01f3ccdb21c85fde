"""A second opinion on a compound file, from olefile, which shares no code with our reader."""

import sys
from array import array
from typing import Any, BinaryIO

import olefile

from msgfs import limits
from msgfs.cfb.layout import END_OF_CHAIN, MINI_CUTOFF, fold
from msgfs.cfb.tree import Storage, Stream
from msgfs.errors import FormatError
from msgfs.storage.blob import CHUNK

#: olefile recurses through storages and their sibling trees alike.
_FRAMES = 1000 + 24 * limits.STORAGE_DEPTH


class _LinearOleFile(olefile.OleFileIO):  # type: ignore[type-arg]
    """olefile, without the two places where its time grows with the square of the file."""

    fat: Any
    minifat: Any
    ministream: Any
    minisectorsize: int

    def __init__(self, file: BinaryIO, strictness: int) -> None:
        self._starts: set[tuple[int, bool]] = set()
        sys.setrecursionlimit(max(sys.getrecursionlimit(), _FRAMES))
        super().__init__(file, raise_defects=strictness)

    def loadfat_sect(self, sect: Any) -> Any:
        earlier: Any = self.fat
        self.fat = array("I")
        last = super().loadfat_sect(sect)
        earlier += self.fat
        self.fat = earlier
        return last

    def small_stream(self, first_sector: int, size: int) -> bytes:
        """`openstream` would search for the stream by its path, and read sector by sector."""
        if self.ministream is not None:
            count = -(-size // self.minisectorsize)
            if _is_one_run(self.minifat, first_sector, count):
                self.ministream.seek(first_sector * self.minisectorsize)
                return bytes(self.ministream.read(size))
        return bytes(self._open(first_sector, size).getvalue())

    def _check_duplicate_stream(self, first_sect: int, minifat: bool = False) -> None:
        if (first_sect, minifat) in self._starts and first_sect < END_OF_CHAIN - 2:
            self._raise_defect(olefile.DEFECT_INCORRECT, "Stream referenced twice")
        self._starts.add((first_sect, minifat))


def verify(file: BinaryIO, root: Storage) -> None:
    """Raise `FormatError` unless olefile, in strict mode, finds exactly this tree in the file."""
    try:
        reader: Any = _LinearOleFile(file, olefile.DEFECT_INCORRECT)
        pending = [(reader.root, root)]
        for found, storage in pending:
            kids = {
                fold(kid.name_utf16.decode("utf-16-le", "surrogatepass")): kid for kid in found.kids
            }
            if kids.keys() != storage.children.keys():
                raise FormatError(f"the entries of {storage.name} differ")
            for name, child in storage.children.items():
                if isinstance(child, Storage):
                    pending.append((kids[name], child))
                elif not _holds(reader, kids[name], child):
                    raise FormatError(f"the stream {child.name} differs")
    except (FormatError, olefile.olefile.OleFileError) as error:
        raise FormatError(f"the new file did not read back as it was written: {error}") from None


def objections(file: BinaryIO) -> list[str]:
    """What olefile holds against a file."""
    try:
        reader: Any = _LinearOleFile(file, olefile.DEFECT_FATAL)
    except Exception as error:  # On hostile input it raises all kinds.
        return [f"olefile cannot open it: {error}"]
    return list(dict.fromkeys(f"olefile says: {text}" for _, text in reader.parsing_issues))


def _holds(reader: Any, found: Any, stream: Stream) -> bool:
    expected, size = stream.data, stream.size
    if found.size != size or not size:
        return bool(found.size == size)
    if size < MINI_CUTOFF:
        return bool(reader.small_stream(found.isectStart, size) == expected[:])
    # olefile would load the stream whole, so follow its FAT here. We write one run of sectors.
    first, count = found.isectStart, -(-size // reader.sectorsize)
    if not _is_one_run(reader.fat, first, count):
        return False
    reader.fp.seek((first + 1) * reader.sectorsize)
    return all(
        reader.fp.read(min(CHUNK, size - offset)) == expected[offset : offset + CHUNK]
        for offset in range(0, size, CHUNK)
    )


def _is_one_run(table: "array[int]", first: int, count: int) -> bool:
    run = array("I", range(first + 1, first + count))
    run.append(END_OF_CHAIN)
    return table[first : first + count] == run
