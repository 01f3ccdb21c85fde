"""Recognising the files that MS-OXOAB describes by their first bytes."""

import enum
import struct
import zlib

from msgfs.errors import FormatError
from msgfs.limits import MIB
from msgfs.lzx import full, mci, patch
from msgfs.storage.blob import Blob

_HEAD = 64
_LARGEST_TEMPLATE = 4 * MIB


class BookKind(enum.Enum):
    """The kinds of address book file that msgfs shows as a directory."""

    #: A Full Details file. A compressed template file looks the same until it is decoded.
    VERSION4 = enum.auto()
    PATCH = enum.auto()
    BROWSE = enum.auto()
    CHANGES = enum.auto()
    TEMPLATE = enum.auto()


def looks_like_book(data: Blob) -> bool:
    """Whether a file is shown as a directory. The siblings of a browse file are not."""
    return kind_of(data) is not None


def kind_of(data: Blob) -> BookKind | None:
    head = data[:_HEAD]
    if full.is_compressed(head) or (head.startswith(b"\x20\0\0\0") and len(head) >= 12):
        return BookKind.VERSION4
    if patch.is_patch(head):
        return BookKind.PATCH
    size, compressed = len(data), mci.is_compressed(head)
    if compressed:
        head, size = _inflated_head(data), int.from_bytes(head[12:16], "little")
    if len(head) < 24:
        return None
    version, serial, count, row = struct.unpack_from("<4I", head)
    # The index files have the browse file's version, but zero or text where it has bObjType.
    if version in (0x0A, 0x0E) and 0 < head[23] & 0x7F < 0x20:
        return BookKind.BROWSE
    if version in (0x0B, 0x0F) and count and 3 <= row < 1 << 24:
        return BookKind.CHANGES
    if version == 7 and serial == 0 and size <= _LARGEST_TEMPLATE:
        from msgfs.oab.templates import is_template

        try:
            return (
                BookKind.TEMPLATE
                if is_template(mci.decompress(data) if compressed else data)
                else None
            )
        except FormatError:
            return None
    return None


def _inflated_head(data: Blob) -> bytes:
    """The first plain bytes of an MS-MCI file (MS-OXOAB 2.8), whatever state the rest is in."""
    flags, block = data[16:20], data[28:1024]
    if flags == bytes(4):
        return block[:_HEAD]
    try:
        return zlib.decompressobj(-15).decompress(block[2:], _HEAD)
    except zlib.error:
        return b""
