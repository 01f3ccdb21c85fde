"""Byte strings that need not be in memory."""

import io
import os
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from typing import BinaryIO, Protocol

from msgfs.storage import descriptors

CHUNK = 1 << 20
#: Reading so many bytes too many costs less than another system call.
_GAP = 1 << 13


class Blob(Protocol):
    """Anything with a length that gives `bytes` when sliced, `bytes` itself included.

    Slicing is safe from any thread, and `blob[:]` loads all of it.
    """

    def __len__(self) -> int: ...

    def __getitem__(self, span: slice, /) -> bytes: ...


class Extents:
    """Runs of another blob, given as (offset, length), joined end to end."""

    __slots__ = ("_base", "_runs", "_starts")

    def __init__(self, base: Blob, runs: Sequence[tuple[int, int]]) -> None:
        self._base = base
        self._runs = runs
        self._starts = [0, *accumulate(length for _, length in runs)]

    def __len__(self) -> int:
        return self._starts[-1]

    def __getitem__(self, span: slice, /) -> bytes:
        position, stop, _ = span.indices(self._starts[-1])
        if stop - position == self._starts[-1]:
            return self._whole()
        index = bisect_right(self._starts, position) - 1
        parts = []
        while position < stop:
            shift = self._runs[index][0] - self._starts[index]
            index += 1
            end = min(stop, self._starts[index])
            parts.append(self._base[position + shift : end + shift])
            position = end
        return b"".join(parts)

    def _whole(self) -> bytes:
        """Many short runs near each other are cut out of one read."""
        base, runs, start = self._base, self._runs, 0
        if len(runs) > 8 and not isinstance(base, bytes):
            first, end = min(runs)[0], max(map(sum, runs))
            if end - first < len(runs) * _GAP:
                base, start = base[first:end], first
        return b"".join([base[at - start : at - start + length] for at, length in runs])


class Written:
    """A file that was just written, and is still open, as a blob."""

    def __init__(self, file: BinaryIO) -> None:
        self._fd = file.fileno()
        self._size = os.fstat(self._fd).st_size

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, span: slice, /) -> bytes:
        start, stop, _ = span.indices(self._size)
        return descriptors.read_at(self._fd, start, max(stop - start, 0))


class BlobFile(io.RawIOBase):
    """A blob as a seekable file, for libraries that read one."""

    def __init__(self, blob: Blob) -> None:
        self._blob, self._position = blob, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = max(offset + (0, self._position, len(self._blob))[whence], 0)
        return self._position

    def read(self, size: int = -1) -> bytes:
        data = self._blob[self._position : None if size < 0 else self._position + size]
        self._position += len(data)
        return data


def unpacked(blob: Blob) -> Blob:
    """Have a blob that is stored compressed unpacked and checked now, and kept so by the caller."""
    read: Callable[[], Blob] | None = getattr(blob, "read", None)
    return read() if read else blob


def chunks(blob: Blob) -> Iterator[bytes]:
    for offset in range(0, len(blob), CHUNK):
        yield blob[offset : offset + CHUNK]


def same_bytes(one: Blob, other: Blob) -> bool:
    return one is other or (
        len(one) == len(other) and all(map(bytes.__eq__, chunks(one), chunks(other)))
    )
