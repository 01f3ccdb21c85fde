"""What /proc says of the process behind a request. Its name is never asked for."""

import os
import re
from contextlib import suppress

#: The position of `exit_code` among the fields that follow the name in /proc/PID/stat (proc(5)).
_EXIT_CODE = 52 - 3
_PROCESS = re.compile(rb"\nTgid:\s*(\d+)")


def process_of(thread: int) -> int:
    """The process that a thread belongs to. The kernel gives a request the id of its thread."""
    found = _PROCESS.search(_status(thread))
    return int(found[1]) if found else thread


def is_running(process: int) -> bool:
    """Whether a process is there and has not begun to exit. It gives up its memory first."""
    return b"\nVmSize:" in _status(process)


def was_killed(process: int) -> bool:
    """Whether a process is exiting because of a signal, so that the kernel closes its files."""
    # Reading `stat` waits for an `exec`, which may be waiting for us to close a file.
    if is_running(process):
        return False
    try:
        with open(f"/proc/{process}/stat", "rb") as file:
            return os.WIFSIGNALED(int(file.read().rpartition(b")")[2].split()[_EXIT_CODE]))
    except (OSError, IndexError):
        return False


def has_open(process: int, name: str) -> bool:
    """Whether a process has a file of this name open, in any directory."""
    with suppress(OSError):
        for descriptor in os.listdir(folder := f"/proc/{process}/fd"):
            with suppress(OSError):
                if os.path.basename(os.readlink(f"{folder}/{descriptor}")) == name:
                    return True
    return False


def _status(process: int) -> bytes:
    try:
        with open(f"/proc/{process}/status", "rb", buffering=0) as file:
            return file.read()
    except OSError:
        return b""
