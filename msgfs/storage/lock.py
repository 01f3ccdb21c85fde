"""The lock that makes writers of one source take turns, across processes and machines.

It is `flock` on the source itself. Where the source must be closed before it is replaced (see
`filesystem.py`), that lock cannot last to the end. There, the writers of one machine also lock the
folder, so that none opens the source meanwhile, and the staged file keeps out those of others.
"""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from msgfs.errors import AccessError, ConflictError, MsgfsError
from msgfs.storage import filesystem

try:
    import fcntl
except ImportError:  # Windows, where an open file cannot be removed, which is lock enough.
    HAS_FLOCK = False
else:
    HAS_FLOCK = True

WAIT_SECONDS = 120.0
#: For each thread and real path that is locked, what closes the descriptor of the lock.
_held: dict[tuple[int, str], ExitStack] = {}


class LockedError(ConflictError):
    """Another program has held the lock of a source for as long as one would wait."""


def check_writable(path: str) -> None:
    """Refuse a read-only file or folder, for root too, and a filesystem that cannot save it."""
    real = os.path.realpath(path)
    check_permission(real, "source file")
    check_permission(os.path.dirname(real), "source folder")
    filesystem.must_close_target(real)


def check_permission(path: str, what: str) -> None:
    if not os.stat(path).st_mode & 0o222 or not os.access(path, os.W_OK):
        raise AccessError(f"the {what} {path} is read-only")


@contextmanager
def locked(path: str, seconds: float = WAIT_SECONDS) -> Iterator[None]:
    """Hold the source's lock. A thread may nest these. Replacing the file ends the protection.

    Raises `LockedError` after waiting for so many seconds.
    """
    real = os.path.realpath(path)
    is_nested = _key(real) in _held
    if not is_nested:
        check_writable(real)
    if is_nested or not HAS_FLOCK:
        yield
        return
    folder = os.path.dirname(real)
    with ExitStack() as stack:
        if filesystem.must_close_target(real) and _key(folder) not in _held:
            stack.enter_context(_holding(folder, os.O_RDONLY, seconds))
        # NFS grants an exclusive lock on a file to writers only.
        stack.enter_context(_holding(real, os.O_RDWR, seconds))
        yield


def is_taken(path: str) -> bool:
    """Whether a save would have to wait. One that would fail for another reason would not."""
    try:
        with locked(path, 0):
            return False
    except (MsgfsError, OSError) as error:
        return isinstance(error, LockedError)


def close_lock(path: str) -> None:
    """Close the descriptor by which this thread has locked a source, if it has."""
    if closer := _held.get(_key(os.path.realpath(path))):
        closer.close()


def try_lock(fd: int) -> bool:
    try:
        if HAS_FLOCK:
            fcntl.flock(fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _key(real: str) -> tuple[int, str]:
    return threading.get_ident(), real


@contextmanager
def _holding(real: str, flags: int, seconds: float) -> Iterator[None]:
    with ExitStack() as closer:
        closer.callback(os.close, _acquire(real, flags, seconds))
        _held[_key(real)] = closer
        try:
            yield
        finally:
            del _held[_key(real)]


def _acquire(path: str, flags: int, seconds: float) -> int:
    deadline = time.monotonic() + seconds
    while True:
        fd = os.open(path, flags)
        try:
            # The last holder may have renamed a new file over the one that was opened here.
            if try_lock(fd) and os.path.samestat(os.fstat(fd), os.stat(path)):
                return fd
        except OSError as error:
            os.close(fd)
            raise OSError(error.errno, f"it cannot be locked: {error.strerror}", path) from None
        os.close(fd)
        if time.monotonic() >= deadline:
            raise LockedError(f"{path}: another program has kept it locked for {seconds:.0f} s")
        time.sleep(0.002)
