"""Reading MacBinary, in which Exchange stores a file that was sent from a Macintosh.

A header of 128 bytes is followed by the file's data fork, which is what other systems call the
file, and then by its resource fork. Versions II and III end the header with a CRC.
"""

import binascii
import struct
from typing import NamedTuple

from msgfs.errors import FormatError
from msgfs.storage.blob import Blob
from msgfs.storage.cursor import Cursor

HEADER_SIZE = 128
#: The name's length and the name; the sizes of the two forks; that of a second header; the CRC.
_HEADER = struct.Struct(">xB63s18xII29xH2xH2x")
_CRC_OFFSET = 124
#: The bytes that are zero in every version.
_ZEROS = (0, 74, 82)


class MacFile(NamedTuple):
    """The name and the data fork of a Macintosh file."""

    name: str
    data_fork: Blob


def has_header(start: bytes) -> bool:
    """Whether the bytes could be a header of any version."""
    return len(start) >= HEADER_SIZE and 0 < start[1] < 64 and not any(start[at] for at in _ZEROS)


def has_checked_header(start: bytes) -> bool:
    """Whether the bytes are a header with the right CRC, which no other file has by chance."""
    if not has_header(start):
        return False
    crc: int = _HEADER.unpack_from(start)[-1]
    return binascii.crc_hqx(start[:_CRC_OFFSET], 0) == crc


def read(data: Blob) -> MacFile:
    cursor = Cursor(data)
    header = cursor.read(HEADER_SIZE)
    if not has_header(header):
        raise FormatError("it does not start like MacBinary")
    name_size, name, data_size, _, second_header_size, crc = _HEADER.unpack(header)
    if crc and not has_checked_header(header):
        raise FormatError("its MacBinary header does not match its CRC")
    cursor.skip(second_header_size + -second_header_size % HEADER_SIZE)
    return MacFile(name[:name_size].decode("mac-roman"), cursor.blob(data_size))
