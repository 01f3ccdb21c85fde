"""Reading AppleSingle and BinHex 4.0, in which a Macintosh sends both forks of a file as mail.

RFC 1740 and RFC 1741 describe them. `macbinary.py` reads the form in which Exchange stores one.
"""

import binascii
import re
import string
import struct

from msgfs import limits
from msgfs.errors import FormatError
from msgfs.filetypes.macbinary import MacFile
from msgfs.storage.blob import Blob
from msgfs.storage.cursor import Cursor

APPLE_SINGLE = b"\0\x05\x16\0"
BINHEX = b"(This file must be converted"

#: An entry of AppleSingle: its id, its offset and its length.
_ENTRY = struct.Struct(">III")
_COUNT_OFFSET = 24
_DATA_FORK, _REAL_NAME = 1, 3

_BINHEX_LETTERS = b"!\"#$%&'()*+,-012345689@ABCDEFGHIJKLMNPQRSTUVXYZ[`abcdefhijklmpqr"
_BASE64_LETTERS = f"{string.ascii_uppercase}{string.ascii_lowercase}{string.digits}+/".encode()
_AS_BASE64 = bytes.maketrans(_BINHEX_LETTERS, _BASE64_LETTERS)
#: This byte and a count repeat the byte before them. With the count 0 it stands for itself.
_RUN = re.compile(rb"([^\x90]*+)(?:\x90(.))?", re.DOTALL)
#: After the name: a version, type, creator and flags; the sizes of the two forks.
_BINHEX_HEADER = struct.Struct(">11xII")


def read_apple_single(data: Blob) -> MacFile:
    cursor = Cursor(data)
    cursor.skip(_COUNT_OFFSET)
    table = cursor.read(int.from_bytes(cursor.read(2)) * _ENTRY.size)
    places = {number: (offset, size) for number, offset, size in _ENTRY.iter_unpack(table)}

    def entry(number: int) -> Blob:
        offset, size = places.get(number, (0, 0))
        (within := Cursor(data)).skip(offset)
        return within.blob(size)

    return MacFile(entry(_REAL_NAME)[:255].decode("mac-roman"), entry(_DATA_FORK))


def read_binhex(data: Blob) -> MacFile:
    if len(data) > limits.VALUE_SIZE:
        raise FormatError(f"BinHex is read up to {limits.VALUE_SIZE // limits.MIB} MiB")
    _, _, rest = data[:].replace(b"\r", b"\n").partition(b"\n:")
    letters = rest.partition(b":")[0].translate(None, b" \t\n")
    if letters.translate(None, _BINHEX_LETTERS):
        raise FormatError("it has letters that BinHex has not")
    padding = b"A" * (-len(letters) % 4)
    cursor = Cursor(_expanded(binascii.a2b_base64(letters.translate(_AS_BASE64) + padding)))
    name = cursor.read(cursor.number(1))
    header = cursor.read(_BINHEX_HEADER.size)
    cursor.skip(2)  # The header's CRC. A wrong size also fails that of the fork.
    fork = cursor.read(_BINHEX_HEADER.unpack(header)[0])
    if binascii.crc_hqx(fork, 0) != int.from_bytes(cursor.read(2)):
        raise FormatError("the file in it does not match its CRC")
    return MacFile(name.decode("mac-roman"), fork)


def _expanded(packed: bytes) -> bytes:
    result = bytearray()
    for run in _RUN.finditer(packed):
        result += run[1]
        if count := run[2]:
            result += result[-1:] * (count[0] - 1) if count[0] else b"\x90"
        if len(result) > limits.VALUE_SIZE:
            raise FormatError(f"it unpacks to more than {limits.VALUE_SIZE // limits.MIB} MiB")
    return bytes(result)
