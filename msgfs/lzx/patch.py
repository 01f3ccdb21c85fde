"""Differential patches between two version 4 files (MS-OXOAB 2.10).

Each block is an LZXD stream whose reference data is the next slice of the old file. The header's
checksums leave out the files' own 12-byte headers, and so equal their ulSerial fields.
"""

import struct
from collections.abc import Callable, Iterator
from typing import NamedTuple

from msgfs.errors import FormatError
from msgfs.lzx import bounds
from msgfs.lzx.crc import crc
from msgfs.storage.blob import CHUNK, Blob

_VERSION = struct.pack("<2I", 3, 2)
_PATCH_HDR = struct.Struct("<8s5I")
_PATCH_BLK = struct.Struct("<4I")
_OAB_HDR_SIZE = 12


class PatchHeader(NamedTuple):
    """The PATCH_HDR of a patch: the sizes and checksums of the files before and after."""

    source_size: int
    target_size: int
    source_crc: int
    target_crc: int


class _Block(NamedTuple):
    """One block of a patch: its PATCH_BLK header, and where its bytes lie."""

    offset: int
    patch_size: int
    target_size: int
    source_size: int
    crc: int


def is_patch(head: bytes) -> bool:
    return head.startswith(_VERSION)


def read_header(data: Blob) -> PatchHeader:
    head = data[: _PATCH_HDR.size]
    if len(head) < _PATCH_HDR.size or not is_patch(head):
        raise FormatError("not an address book patch")
    return PatchHeader(*_PATCH_HDR.unpack(head)[2:])


def apply(
    base: Blob, patch: Blob, progress: Callable[[int], object] | None = None
) -> Iterator[bytes]:
    """The new file, piece by piece. It is sound only if the iteration ends without an error."""
    from msgfs.lzx.mspack import decode

    header = read_header(patch)
    if len(base) != header.source_size:
        raise FormatError(
            f"wrong base: the patch is for a file of {header.source_size} bytes, "
            f"and this one has {len(base)}"
        )
    blocks = _index(patch, header)
    if not _agrees(found := _body_crc(base), header.source_crc):
        raise FormatError(
            f"wrong base: the patch is for a file with checksum 0x{header.source_crc:08X}, "
            f"and this one has 0x{found:08X}"
        )
    source = target = 0
    checksum = crc(b"")
    for number, block in enumerate(blocks):
        stream = patch[block.offset : block.offset + block.patch_size]
        reference = base[source : source + block.source_size]
        try:
            data = decode(stream, block.target_size, block.crc, reference)
        except FormatError as error:
            raise FormatError(f"block {number} of the patch is bad: {error}") from None
        checksum = crc(data[max(_OAB_HDR_SIZE - target, 0) :], checksum)
        source += block.source_size
        target += block.target_size
        yield data
        if progress:
            progress(len(data))
    if not _agrees(checksum, header.target_crc):
        raise FormatError(
            f"bad checksum: the patch promises a file with 0x{header.target_crc:08X}, "
            f"and the result has 0x{checksum:08X}"
        )


def make(old: Blob, new: Blob, progress: Callable[[int], object] | None = None) -> Iterator[bytes]:
    """The patch that turns `old` into `new`. `progress` counts bytes of `new`."""
    from msgfs.lzx.pairing import pairs

    bounds.require_room(max(len(old), len(new)))
    header = PatchHeader(len(old), len(new), _body_crc(old), _body_crc(new))
    yield _PATCH_HDR.pack(_VERSION, bounds.BLOCK_SIZE, *header)
    written = _PATCH_HDR.size
    for reference, data in pairs(old, new):
        block = _encoded(reference, data)
        written += len(block)
        yield block
        if progress:
            progress(len(data))
    bounds.require_readable(len(new) - len(old), written)


def _encoded(reference: bytes, data: bytes) -> bytes:
    from msgfs.lzx import delta, encoder

    stream = encoder.encode(delta.tokens(reference, data), len(data), len(reference))
    if len(stream) > bounds.BLOCK_SIZE:  # ulBlockMax bounds the stream too.
        half = len(data) // 2
        return _encoded(reference[:half], data[:half]) + _encoded(reference[half:], data[half:])
    return _PATCH_BLK.pack(len(stream), len(data), len(reference), crc(data)) + stream


def _index(patch: Blob, header: PatchHeader) -> list[_Block]:
    bounds.refuse_bomb(header.target_size - header.source_size, len(patch))
    blocks: list[_Block] = []
    offset, source_left, target_left = _PATCH_HDR.size, header.source_size, header.target_size
    while target_left:
        if len(blocks) == bounds.most_blocks(header.source_size + header.target_size):
            raise FormatError(f"the patch has more than the {len(blocks)} blocks its size allows")
        start = offset + _PATCH_BLK.size
        if start > len(patch):
            raise FormatError(f"the patch is cut short before block {len(blocks)}")
        block = _Block(start, *_PATCH_BLK.unpack(patch[offset:start]))
        offset = start + block.patch_size
        source_left -= block.source_size
        target_left -= block.target_size
        if offset > len(patch):
            raise FormatError(f"the patch is cut short in block {len(blocks)}")
        largest = max(block.patch_size, block.source_size + block.target_size)
        if min(source_left, target_left) < 0 or largest > bounds.BLOCK_LIMIT:
            raise FormatError(f"block {len(blocks)} of the patch declares impossible sizes")
        blocks.append(block)
    return blocks


def _body_crc(file: Blob) -> int:
    checksum = crc(b"")
    for offset in range(_OAB_HDR_SIZE, len(file), CHUNK):
        checksum = crc(file[offset : offset + CHUNK], checksum)
    return checksum


def _agrees(found: int, declared: int) -> bool:
    """libmspack ignores the header's checksums, so nothing confirms that servers leave out the
    final inversion there as well. Either form proves as much."""
    return declared in (found, found ^ 0xFFFFFFFF)
