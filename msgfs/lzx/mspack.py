"""Decoding of one LZXD stream by the system's libmspack, in memory.

libmspack exports no bare LZXD decoder, so each stream is wrapped as a patch of one block; with
no reference data, that is decoded just as a block of a full file is. The library does all its I/O
through an `mspack_system` and never looks into a file name or handle, so both are simply
pointers to `BytesIO` objects. No state is shared between calls.
"""

import ctypes
import functools
import struct
import threading
from ctypes import CFUNCTYPE, POINTER, PYFUNCTYPE, c_int, c_size_t, c_void_p, py_object
from io import BytesIO
from typing import Any

from msgfs.errors import FormatError, MsgfsError

LIBRARY = "libmspack.so.0"

#: Writing fails only for want of memory, which must not be taken for damage.
_ERR_WRITE, _ERR_NOMEMORY = 4, 6
_REASONS = {3: "its compressed data ends too soon", 9: "its checksum is wrong"}


class _Decompressor(ctypes.Structure):
    """The start of `struct msoab_decompressor`."""

    _fields_ = (
        ("decompress", c_void_p),
        ("decompress_incremental", PYFUNCTYPE(c_int, c_void_p, py_object, py_object, py_object)),
    )


class _Library:
    """The system's libmspack, loaded through ctypes.

    Calls keep the GIL. A block takes about a millisecond but calls back dozens of times, and
    next to a busy thread each callback would wait five to get the GIL again."""

    def __init__(self) -> None:
        try:
            library = ctypes.PyDLL(LIBRARY)
            self._create = library.mspack_create_oab_decompressor
            self._destroy = library.mspack_destroy_oab_decompressor
        except (OSError, AttributeError) as error:
            raise MsgfsError(
                "compressed address books need libmspack: install the package libmspack0 "
                f"(Debian, Ubuntu) or libmspack (Fedora, Arch, Alpine); {error}"
            ) from None
        self._create.argtypes, self._create.restype = [c_void_p], POINTER(_Decompressor)
        self._destroy.argtypes, self._destroy.restype = [c_void_p], None
        self._methods = _system_methods()  # Kept, or the pointers below would dangle.
        self._system = (c_void_p * (len(self._methods) + 1))(  # The last member is null_ptr.
            *(ctypes.cast(method, c_void_p) for method in self._methods)
        )

    def patch(self, patch: BytesIO, base: BytesIO, output: BytesIO) -> int:
        """One of the library's MSPACK_ERR codes."""
        decompressor = self._create(self._system)
        if not decompressor:
            return _ERR_NOMEMORY
        try:
            method = decompressor.contents.decompress_incremental
            return int(method(decompressor, patch, base, output))
        finally:
            self._destroy(decompressor)


def _system_methods() -> list[Any]:
    """The members of `struct mspack_system`, in order."""
    libc = ctypes.PyDLL(None)
    memcpy = PYFUNCTYPE(c_void_p, c_void_p, c_void_p, c_size_t)(("memcpy", libc))
    calloc = PYFUNCTYPE(c_void_p, c_size_t, c_size_t)(("calloc", libc))

    def read(file: BytesIO, buffer: int, size: int) -> int:
        data = file.read(size)
        memcpy(buffer, data, len(data))
        return len(data)

    def write(file: BytesIO, buffer: int, size: int) -> int:
        try:
            return file.write(ctypes.string_at(buffer, size))
        except MemoryError:
            return -1

    transfer = CFUNCTYPE(c_int, py_object, c_void_p, c_int)
    # These must not be null, but the OAB decompressor has no use for them.
    seek = tell = message = CFUNCTYPE(c_int)(lambda: -1)
    return [
        CFUNCTYPE(c_void_p, c_void_p, c_void_p, c_int)(lambda _system, name, _mode: name),
        CFUNCTYPE(None, c_void_p)(lambda _file: None),
        transfer(read),
        transfer(write),
        seek,
        tell,
        message,
        # Zeroed, since a damaged stream can copy from parts of the window never written.
        CFUNCTYPE(c_void_p, c_void_p, c_size_t)(lambda _system, size: calloc(1, size)),
        libc.free,
        CFUNCTYPE(None, c_void_p, c_void_p, c_size_t)(lambda old, new, n: memcpy(new, old, n)),
    ]


_library = functools.cache(_Library)


def decode(stream: bytes, size: int, checksum: int, reference: bytes = b"") -> bytes:
    """The `size` bytes that `stream` holds. The error's text continues "the block is bad: "."""
    header = struct.pack("<7I", 3, 2, max(size, len(reference)), len(reference), size, 0, 0)
    block = struct.pack("<4I", len(stream), size, len(reference), checksum)
    library, output, status = _library(), BytesIO(), []

    def run() -> None:
        status.append(library.patch(BytesIO(header + block + stream), BytesIO(reference), output))

    if threading.current_thread() is threading.main_thread():
        # Signal handlers run in this thread. A KeyboardInterrupt raised inside a callback would be
        # dropped by ctypes, and libmspack would go on with an undefined return value.
        worker = threading.Thread(target=run)
        worker.start()
        worker.join()
    else:
        run()
    if status in ([], [_ERR_WRITE], [_ERR_NOMEMORY]):
        raise MemoryError("libmspack could not decode a block")
    if status[0]:
        raise FormatError(_REASONS.get(status[0], "its compressed data is damaged"))
    return output.getvalue()
