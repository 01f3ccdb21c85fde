"""Compressed version 4 details files and template files (MS-OXOAB 2.11), usually named .lzx.

Every block is an LZXD stream of its own. So a reader decodes only the blocks that it needs, and an
edit encodes only those that it touches.
"""

import struct
import threading
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from msgfs.errors import FormatError
from msgfs.limits import MIB
from msgfs.lzx import bounds
from msgfs.lzx.bounds import BLOCK_SIZE
from msgfs.lzx.crc import crc
from msgfs.lzx.tokens import CHUNK_SIZE
from msgfs.storage.blob import Blob

_VERSION = struct.pack("<2I", 3, 1)
_LZX_HDR = struct.Struct("<8s2I")
_LZX_BLK = struct.Struct("<4I")
_RAW, _LZXD = 0, 1

_CACHE_SIZE = 2 * MIB
#: An edit that would leave a smaller block takes in a neighbour.
_SMALLEST_BLOCK = BLOCK_SIZE // 4


class _Block(NamedTuple):
    """One block of a compressed file: its LZX_BLK header, and where its bytes lie."""

    start: int  # In the plain file.
    offset: int  # Of the block's data, in the compressed file.
    flags: int
    stored_size: int
    size: int
    crc: int

    @property
    def span(self) -> range:
        return range(self.start, self.start + self.size)


def is_compressed(head: bytes) -> bool:
    return len(head) >= _LZX_HDR.size and head.startswith(_VERSION)


class CompressedFile:
    """The plain bytes of a compressed file, as a `Blob`.

    Reading a damaged block raises FormatError and harms no other. If the chain of blocks breaks
    off, as in an unfinished download, all that follows counts as one damaged block.
    """

    def __init__(self, data: Blob) -> None:
        head = data[: _LZX_HDR.size]
        if not is_compressed(head):
            raise FormatError("not a compressed address book file")
        self.stored = data
        self._size: int = _LZX_HDR.unpack(head)[2]
        bounds.refuse_bomb(self._size, len(data))
        self.blocks: list[_Block] = []
        self.readable_size = 0
        self.fault = self._index()
        if self.fault and not self.blocks:
            raise FormatError(self.fault)
        #: The plain offsets at which blocks start.
        self.boundaries: Sequence[int] = [block.start for block in self.blocks]
        self._cache: dict[int, bytes] = {}
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, span: slice, /) -> bytes:
        start, stop, _ = span.indices(self._size)
        if start >= stop:
            return b""
        if stop > self.readable_size:
            raise FormatError(self.fault)
        parts = []
        for number in range(
            bisect_right(self.boundaries, start) - 1, bisect_left(self.boundaries, stop)
        ):
            base = self.boundaries[number]
            parts.append(self._plain(number)[max(start - base, 0) : stop - base])
        return b"".join(parts)

    def faults(self) -> list[str]:
        """Decode every block, and say what is wrong with the file."""
        found = []
        for number in range(len(self.blocks)):
            try:
                self._decode(number)
            except FormatError as error:
                found.append(str(error))
        return [*found, self.fault] if self.fault else found

    def _index(self) -> str | None:
        """Follow the block headers; the result says why they ended early."""
        offset = _LZX_HDR.size
        for _ in range(bounds.most_blocks(self._size)):
            if self.readable_size == self._size:
                return None
            lost = f"the bytes from {self.readable_size} on are lost"
            start = offset + _LZX_BLK.size
            if start > len(self.stored):
                return f"the compressed file is cut short: {lost}"
            block = _Block(self.readable_size, start, *_LZX_BLK.unpack(self.stored[offset:start]))
            if block.size > min(self._size - block.start, bounds.BLOCK_LIMIT):
                return f"the block at offset {offset} declares {block.size} bytes: {lost}"
            offset = start + block.stored_size
            if offset > len(self.stored):
                return f"the compressed file is cut short: {lost}"
            if block.size:
                self.blocks.append(block)
                self.readable_size += block.size
        raise FormatError(f"the compressed file has too many blocks for its {self._size} bytes")

    def _plain(self, number: int) -> bytes:
        with self._lock:
            if (plain := self._cache.pop(number, None)) is not None:
                self._cache[number] = plain
                return plain
        plain = self._decode(number)
        with self._lock:
            self._cache[number] = plain
            while len(self._cache) > 2 and (
                len(self._cache) > 64 or sum(map(len, self._cache.values())) > _CACHE_SIZE
            ):
                del self._cache[next(iter(self._cache))]
        return plain

    def _decode(self, number: int) -> bytes:
        from msgfs.lzx.mspack import decode

        block = self.blocks[number]
        try:
            if block.flags not in (_RAW, _LZXD):
                raise FormatError(f"it has the unknown flags 0x{block.flags:X}")
            if block.stored_size > bounds.BLOCK_LIMIT:
                raise FormatError(f"it takes more than {bounds.BLOCK_LIMIT // MIB} MiB")
            stored = self.stored[block.offset : block.offset + block.stored_size]
            if block.flags == _LZXD:
                return decode(stored, block.size, block.crc)
            if (len(stored), crc(stored)) != (block.size, block.crc):
                raise FormatError("its size or its checksum is wrong")
            return stored
        except FormatError as error:
            where = f"bytes {block.start} to {block.span[-1]}"
            raise FormatError(f"compressed block {number} ({where}) is bad: {error}") from None


def compress(plain: Blob, progress: Callable[[int], object] | None = None) -> Iterator[bytes]:
    """A whole compressed file. `progress` is told each count of further plain bytes done."""

    def blocks() -> Iterator[bytes]:
        for start in range(0, len(plain), BLOCK_SIZE):
            data = plain[start : start + BLOCK_SIZE]
            yield _encoded(data)
            if progress:
                progress(len(data))

    return _file(len(plain), BLOCK_SIZE, blocks())


def recompress(old: CompressedFile, pieces: Sequence[range | bytes]) -> Iterator[bytes]:
    """The compressed file of `pieces` joined, where a range stands for those bytes of `old`."""
    plan = _plan(old, pieces)
    kept = [step for step in plan if isinstance(step, _Block)]
    block_max = max([BLOCK_SIZE, *(max(block.size, block.stored_size) for block in kept)])

    def blocks() -> Iterator[bytes]:
        for step in plan:
            if isinstance(step, _Block):
                yield old.stored[step.offset - _LZX_BLK.size : step.offset + step.stored_size]
            else:
                yield from map(_encoded, step.blocks(old))

    return _file(sum(map(len, pieces)), block_max, blocks())


class _Stretch:
    """Consecutive pieces that have to be encoded."""

    def __init__(self) -> None:
        self.pieces: list[range | bytes] = []
        self.size = 0

    def add(self, piece: range | bytes) -> None:
        self.pieces.append(piece)
        self.size += len(piece)

    def blocks(self, old: CompressedFile) -> Iterator[bytes]:
        """Equal shares, so that a block that has grown a little leaves no splinter."""
        count = -(-self.size // BLOCK_SIZE)
        share = -(-self.size // count)
        pending = bytearray()
        for piece in self.pieces:
            for start in range(0, len(piece), share):
                part = piece[start : start + share]
                pending += old[part.start : part.stop] if isinstance(part, range) else part
                if len(pending) >= share:
                    yield bytes(pending[:share])
                    del pending[:share]
        if pending:
            yield bytes(pending)


def _plan(old: CompressedFile, pieces: Sequence[range | bytes]) -> list[_Block | _Stretch]:
    plan: list[_Block | _Stretch] = []
    for part in _parts(old, pieces):
        last = plan[-1] if plan else None
        if isinstance(part, _Block):
            # Outlook is reported to refuse raw blocks, so those are not carried over.
            if part.flags != _RAW and (
                not isinstance(last, _Stretch) or last.size >= _SMALLEST_BLOCK
            ):
                plan.append(part)
                continue
            part = part.span
        if not isinstance(last, _Stretch):
            plan.append(last := _Stretch())
        last.add(part)
    match plan[-2:]:
        case [_Block() as block, _Stretch() as tail] if (
            min(block.size, tail.size) < _SMALLEST_BLOCK and block.size + tail.size <= BLOCK_SIZE
        ):  # Or every record added at the end would get a block of its own.
            tail.pieces.insert(0, block.span)
            tail.size += block.size
            del plan[-2]
    return plan


def _parts(
    old: CompressedFile, pieces: Sequence[range | bytes]
) -> Iterator[_Block | range | bytes]:
    """The pieces cut at the old blocks' edges, with the block in place of a range that fills it."""
    joined: list[range | bytes] = []
    for piece in filter(None, pieces):
        last = joined[-1] if joined else None
        if isinstance(piece, range) and isinstance(last, range) and last.stop == piece.start:
            joined[-1] = range(last.start, piece.stop)
        else:
            joined.append(piece)
    for piece in joined:
        if not isinstance(piece, range):
            yield piece
            continue
        if piece.start < 0 or piece.stop > old.readable_size:
            raise FormatError(old.fault or f"{piece} is not within the old file")
        first = bisect_right(old.boundaries, piece.start)
        inner = old.boundaries[first : bisect_left(old.boundaries, piece.stop)]
        for number, edges in enumerate(pairwise([piece.start, *inner, piece.stop]), first - 1):
            block, span = old.blocks[number], range(*edges)
            yield block if span == block.span else span


def _file(size: int, block_max: int, blocks: Iterable[bytes]) -> Iterator[bytes]:
    bounds.require_room(size)
    yield _LZX_HDR.pack(_VERSION, block_max, size)
    written = _LZX_HDR.size
    for block in blocks:
        written += len(block)
        yield block
    bounds.require_readable(size, written)


def _encoded(data: bytes) -> bytes:
    from msgfs.lzx import deflate, encoder

    matcher = deflate.Matcher()
    chunks = [matcher.tokens(data[at : at + CHUNK_SIZE]) for at in range(0, len(data), CHUNK_SIZE)]
    stream = encoder.encode(chunks, len(data))
    if len(stream) > BLOCK_SIZE:  # ulBlockMax bounds the stream too.
        return _encoded(data[: len(data) // 2]) + _encoded(data[len(data) // 2 :])
    return _LZX_BLK.pack(_LZXD, len(stream), len(data), crc(data)) + stream
