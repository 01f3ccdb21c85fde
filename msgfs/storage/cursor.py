"""Reading the fields of a binary format one after another, without loading its large parts."""

from msgfs.errors import FormatError
from msgfs.storage.blob import Blob, Extents

_READ_AHEAD = 4096


class Cursor:
    """A position in a blob. Reading past the end raises `FormatError`."""

    def __init__(self, data: Blob) -> None:
        self._data = data
        self._position = 0
        self._buffer, self._buffer_start = b"", 0

    @property
    def remaining(self) -> int:
        return len(self._data) - self._position

    def read(self, size: int) -> bytes:
        start = self.skip(size)
        if start + size > self._buffer_start + len(self._buffer):
            self._buffer = self._data[start : start + max(size, _READ_AHEAD)]
            self._buffer_start = start
        offset = start - self._buffer_start
        return self._buffer[offset : offset + size]

    def number(self, size: int = 4) -> int:
        """Read an unsigned little-endian number of `size` bytes."""
        return int.from_bytes(self.read(size), "little")

    def blob(self, size: int) -> Blob:
        """Pass over `size` bytes and return them, as a range of the source if they are many."""
        if size <= _READ_AHEAD:
            return self.read(size)
        return Extents(self._data, [(self.skip(size), size)])

    def terminated(self) -> bytes:
        """Read a string of 8-bit characters up to its NUL."""
        size = self._data[self._position : self._position + _READ_AHEAD].find(b"\0")
        if size < 0:
            raise FormatError("a name in it has no end")
        return self.read(size + 1)[:-1]

    def skip(self, size: int) -> int:
        """Pass over `size` bytes and return where they start."""
        if not 0 <= size <= self.remaining:
            raise FormatError(f"it is cut short: {self.remaining} of {size} bytes are there")
        self._position += size
        return self._position - size
