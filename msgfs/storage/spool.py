"""A growing buffer that moves from memory to a private file when it gets large."""

import os
import weakref
from collections.abc import Iterable

from msgfs.storage import descriptors
from msgfs.storage.blob import Blob

_IN_MEMORY = 1 << 20


class Spool:
    """A writable blob. Its file has no name, so nobody else can open it and a crash leaves none."""

    def __init__(self, parts: Iterable[bytes] = ()) -> None:
        self._memory = bytearray()
        self._fd: int | None = None
        self._size = 0
        for part in parts:
            self.write(self._size, part)

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, span: slice, /) -> bytes:
        if self._fd is None:
            return bytes(self._memory[span])
        start, stop, _ = span.indices(self._size)
        return descriptors.read_at(self._fd, start, max(stop - start, 0))

    def write(self, offset: int, data: bytes) -> None:
        if offset + len(data) > self._size:
            self.resize(offset + len(data))
        if self._fd is None:
            self._memory[offset : offset + len(data)] = data
        else:
            descriptors.write_at(self._fd, offset, data)

    def resize(self, size: int) -> None:
        if self._fd is None and size > _IN_MEMORY:
            self._move_to_disk()
        if self._fd is not None:
            os.ftruncate(self._fd, size)
        elif size < self._size:
            del self._memory[size:]
        else:
            self._memory += bytes(size - self._size)
        self._size = size

    def _move_to_disk(self) -> None:
        fd = descriptors.nameless_file()
        weakref.finalize(self, os.close, fd)
        descriptors.write_at(fd, 0, bytes(self._memory))
        self._fd = fd
        self._memory = bytearray()


def spooled(parts: Iterable[bytes]) -> Blob:
    """Join generated content without holding more than a little of it in memory."""
    spool = Spool(parts)
    return spool[:] if len(spool) <= _IN_MEMORY else spool
