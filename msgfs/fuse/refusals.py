"""Why a request failed: an errno for the caller, and a line for the log."""

import errno
import logging
import os
import time
from collections import deque

from msgfs import errors
from msgfs.filenames import one_line

#: An error gets the errno of its nearest base class.
_ERRNOS: dict[type, int] = {
    errors.MsgfsError: errno.EIO,
    errors.InvalidValueError: errno.EINVAL,
    errors.LimitError: errno.ENOSPC,
    errors.AccessError: errno.EACCES,
    errors.NotPermittedError: errno.EPERM,
    errors.ConflictError: errno.ESTALE,
    errors.ExistsError: errno.EEXIST,
    # What the kernel knew is gone. On ESTALE it looks the path up anew and tries once more.
    errors.NotFoundError: errno.ESTALE,
    MemoryError: errno.ENOMEM,
}
_KEPT_LINES = 1000
_LONGEST_LINE = 2000

logger = logging.getLogger("msgfs")


class Log:
    """The daemon's log. Its last lines are also `.msgfs/log`."""

    def __init__(self) -> None:
        self._lines: deque[bytes] = deque(maxlen=_KEPT_LINES)

    def content(self) -> bytes:
        return b"".join(self._lines.copy())

    def note(self, path: str, text: str) -> None:
        logger.warning("%s", _clean(path, text))
        self._lines.append(line(path, text, time.time()))

    def refuse(self, path: str, error: Exception) -> int:
        """Log an error, and give its errno."""
        number = errno_of(error)
        if number is None:
            logger.error("a fault in msgfs itself", exc_info=error)
            self.note(path, f"a fault in msgfs itself: {error!r}")
        # With EXDEV the caller copies instead. A `close` raises the very error of its `write`.
        elif number != errno.EXDEV and not (
            isinstance(error, errors.NotFoundError) or vars(error).get("is_logged")
        ):
            vars(error)["is_logged"] = True
            self.note(path, reason(error))
        return number or errno.EIO


def errno_of(error: Exception) -> int | None:
    """The errno for an error; None if nothing raises that error on purpose."""
    if isinstance(error, OSError):
        # ENOSYS would switch the request off for the whole mount.
        return errno.EIO if error.errno in (None, errno.ENOSYS) else error.errno
    return next((_ERRNOS[kind] for kind in type(error).__mro__ if kind in _ERRNOS), None)


def reason(error: Exception) -> str:
    """An error in words. That of a system call says which file or filesystem it came from."""
    if isinstance(error, MemoryError):
        return "there is not enough memory"
    if not (isinstance(error, OSError) and error.strerror):
        return str(error)
    if error.filename:
        return f"{error.filename}: {error.strerror}"
    is_bare = error.errno and error.strerror == os.strerror(error.errno)
    return (
        f"the filesystem below the mount answered: {error.strerror}" if is_bare else error.strerror
    )


def line(path: str, text: str, when: float) -> bytes:
    """One line of `.msgfs/log`."""
    return (
        f"{time.strftime('%Y-%m-%dT%H:%M:%SZ', time.gmtime(when))} {_clean(path, text)}\n".encode()
    )


def _clean(path: str, text: str) -> str:
    whole = one_line(f"{path or '.'}: {text}"[:_LONGEST_LINE])
    return whole.encode(errors="backslashreplace").decode()
