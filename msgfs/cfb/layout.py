"""The on-disk layout of a compound file (MS-CFB 2.2 to 2.6).

After the header the file is an array of sectors. The FAT gives each sector's successor, so a
stream is a chain. Streams under 4096 bytes lie in 64-byte sectors inside the mini stream, chained
by the mini FAT. The directory is a chain of 128-byte entries, and the children of each storage
form a red-black tree. The DIFAT lists the sectors of the FAT itself.
"""

import struct
import sys
from array import array
from typing import NamedTuple

SIGNATURE = bytes.fromhex("d0cf11e0a1b11ae1")

LAST_SECTOR = 0xFFFFFFFA
DIFAT_SECTOR = 0xFFFFFFFC
FAT_SECTOR = 0xFFFFFFFD
END_OF_CHAIN = 0xFFFFFFFE
FREE = NO_ENTRY = 0xFFFFFFFF

MINI_SHIFT = 6
MINI_CUTOFF = 4096
#: The sector shift of each major version.
SHIFTS = {3: 9, 4: 12}

UNUSED, STORAGE, STREAM, ROOT = 0, 1, 2, 5
RED, BLACK = 0, 1
LONGEST_NAME = 31


class Header(NamedTuple):
    """The fields at the start of a compound file (MS-CFB 2.2)."""

    signature: bytes
    minor_version: int
    major_version: int
    byte_order: int
    sector_shift: int
    mini_shift: int
    directory_sectors: int
    fat_sectors: int
    first_directory_sector: int
    transaction: int
    mini_cutoff: int
    first_mini_fat_sector: int
    mini_fat_sectors: int
    first_difat_sector: int
    difat_sectors: int


HEADER = struct.Struct("<8s16x5H6x9I")
HEADER_SIZE = 512
#: The DIFAT entries that fill the rest of the header.
HEADER_DIFAT = 109

#: Name, its size, type, colour, left, right, child, details, first sector, size. The details are
#: the CLSID, the state bits, and the times of creation and change.
ENTRY = struct.Struct("<64sHBB3I36sIQ")
NO_DETAILS = bytes(36)


def to_table(data: bytes) -> "array[int]":
    table = array("I", data[: len(data) & ~3])
    if sys.byteorder == "big":
        table.byteswap()
    return table


def from_table(table: "array[int]") -> bytes:
    return to_table(table.tobytes()).tobytes() if sys.byteorder == "big" else table.tobytes()


def fold(name: str) -> str:
    """The form in which names compare: each UTF-16 unit in upper case (MS-CFB 2.6.4)."""
    if name.isascii():
        return name.upper()
    return "".join(c.upper() if len(c.upper()) == 1 and c <= "\uffff" else c for c in name)
