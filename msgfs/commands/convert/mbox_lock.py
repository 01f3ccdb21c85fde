"""The locks that mail programs take on an mbox: a file `NAME.lock`, fcntl and flock.

Which of them a program honours depends on how it was built, so all three are taken. None is held
while another is awaited, since programs take them in different orders.
"""

import errno
import os
import socket
import struct
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import BinaryIO

from msgfs.errors import ConflictError
from msgfs.storage import lock

WAIT_SECONDS = 60.0
_POLL_SECONDS = 0.05


@contextmanager
def locked(path: str) -> Iterator[BinaryIO]:
    """Open an mbox for reading and writing. Raises `ConflictError` if it stays locked."""
    deadline = time.monotonic() + WAIT_SECONDS
    while time.monotonic() < deadline:
        with ExitStack() as stack:
            if _take_dot_lock(f"{path}.lock", stack):
                file = stack.enter_context(open(path, "r+b"))
                is_locked = _take_record_lock(file.fileno()) and lock.try_lock(file.fileno())
                if is_locked and os.path.samestat(os.fstat(file.fileno()), os.stat(path)):
                    yield file
                    return
        time.sleep(_POLL_SECONDS)
    advice = f"remove {path}.lock if none runs" if os.path.lexists(f"{path}.lock") else "close it"
    raise ConflictError(f"a mail program has locked {path} for {WAIT_SECONDS:.0f} s; {advice}")


def _take_dot_lock(path: str, stack: ExitStack) -> bool:
    """The file names its owner as Dovecot's does, so that a killed run leaves no lasting lock."""
    try:
        with open(path, "x") as file:
            stack.callback(os.unlink, path)
            file.write(f"{os.getpid()}:{socket.gethostname()}")
    except FileExistsError:
        _remove_if_abandoned(path)
        return False
    except OSError as error:
        if error.errno != errno.ENAMETOOLONG:  # Then no other program can have made it either.
            raise
    return True


def _remove_if_abandoned(path: str) -> None:
    with suppress(OSError, ValueError, OverflowError), open(path) as file:
        pid, _, host = file.read(512).partition(":")
        if host == socket.gethostname() and os.name == "posix":
            try:
                os.kill(int(pid), 0)
            except ProcessLookupError:
                os.unlink(path)


def _take_record_lock(fd: int) -> bool:
    if not lock.HAS_FLOCK:
        return True
    import fcntl

    try:
        if sys.platform == "linux":
            # Unlike `lockf`, this outlasts the closing of another descriptor of the file. The
            # zeros after the type of a `struct flock` mean the whole file.
            fcntl.fcntl(fd, fcntl.F_OFD_SETLK, struct.pack("h62x", fcntl.F_WRLCK))
        # Elsewhere fcntl and flock are one lock, which would shut itself out.
    except (BlockingIOError, PermissionError):
        return False
    return True
