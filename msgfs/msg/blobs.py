"""The content of streams that change often, kept so that one more change costs no full copy."""

from collections.abc import Callable

from msgfs.lazy import lazy


class GrowingBytes:
    """A blob that can be appended to."""

    def __init__(self, start: bytes) -> None:
        self._data = bytearray(start)

    def append(self, more: bytes) -> None:
        self._data += more

    def __len__(self) -> int:
        return len(self._data)

    def __getitem__(self, span: slice, /) -> bytes:
        return bytes(self._data[span])


class DeferredBytes:
    """A blob whose bytes are computed when they are first needed, if ever."""

    def __init__(self, compute: Callable[[], bytes]) -> None:
        self._compute = compute

    @lazy
    def _data(self) -> bytes:
        return self._compute()

    def __len__(self) -> int:
        return len(self._data)

    def __getitem__(self, span: slice, /) -> bytes:
        return self._data[span]
