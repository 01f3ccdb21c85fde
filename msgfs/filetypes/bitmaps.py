"""Turning the pictures that Windows keeps in documents into BMP files, which any program shows.

A device-independent bitmap (DIB) is a BMP file without its first 14 bytes (MS-WMF 2.2.2.9).
"""

import struct

from msgfs.errors import FormatError
from msgfs.storage.blob import Blob
from msgfs.storage.cursor import Cursor

#: "BM", the size of the file, and the offset of the pixels.
_FILE_HEADER = struct.Struct("<2sI4xI")
#: HeaderSize, Planes, BitCount, Compression and ColorUsed of a BitmapInfoHeader.
_INFO_HEADER = struct.Struct("<I8xHHI12xI4x")
_INFO_HEADER_SIZES = (40, 52, 56, 108, 124)
_BI_BITFIELDS = 3

_METAFILE_HEADER_SIZE = 18
#: For the records that draw a DIB (DIBBITBLT, DIBSTRETCHBLT, STRETCHDIB), the bytes before it.
_DIB_OFFSETS = {0x0940: 16, 0x0B41: 20, 0x0F43: 22}
#: Records that draw nothing: they set modes, colours, the window or the palette.
_SETTINGS = {
    *(0x001E, 0x0035, 0x00F7, 0x0102, 0x0103, 0x0104, 0x0107, 0x0127, 0x012C, 0x012E),
    *(0x01F0, 0x0201, 0x0209, 0x020B, 0x020C, 0x0234, 0x0416, 0x0626),
}
_MOST_RECORDS = 100


class _BitmapFile:
    """A file header followed by a DIB, as a blob that does not load the DIB."""

    def __init__(self, header: bytes, dib: Blob) -> None:
        self._header, self._dib = header, dib

    def __len__(self) -> int:
        return len(self._header) + len(self._dib)

    def __getitem__(self, span: slice, /) -> bytes:
        start, stop, _ = span.indices(len(self))
        size = len(self._header)
        return self._header[start:stop] + self._dib[max(start - size, 0) : max(stop - size, 0)]


def from_dib(dib: Blob) -> Blob | None:
    """The BMP file for a DIB, or None if the bytes are no DIB."""
    if not _INFO_HEADER.size <= len(dib) < 1 << 31:
        return None
    size, planes, bits, compression, colours = _INFO_HEADER.unpack(dib[: _INFO_HEADER.size])
    if size not in _INFO_HEADER_SIZES or planes != 1 or bits not in (1, 4, 8, 16, 24, 32):
        return None
    colours = colours or (1 << bits if bits <= 8 else 0)
    masks = 3 if compression == _BI_BITFIELDS and size == _INFO_HEADER.size else 0
    pixels = size + 4 * (colours + masks)
    if pixels > len(dib):
        return None
    header = _FILE_HEADER.pack(b"BM", _FILE_HEADER.size + len(dib), _FILE_HEADER.size + pixels)
    return _BitmapFile(header, dib)


def from_metafile(metafile: Blob) -> Blob | None:
    """The BMP file for a Windows metafile that draws one bitmap and nothing else, or None."""
    cursor, dib = Cursor(metafile), None
    try:
        cursor.skip(_METAFILE_HEADER_SIZE)
        for _ in range(_MOST_RECORDS):
            size, function = 2 * cursor.number() - 6, cursor.number(2)
            if not function:
                return from_dib(dib) if dib else None
            if function in _SETTINGS:
                cursor.skip(size)
            elif function in _DIB_OFFSETS and dib is None:
                cursor.skip(_DIB_OFFSETS[function])
                dib = cursor.blob(size - _DIB_OFFSETS[function])
            else:
                break
    except FormatError:
        return None
    return None
