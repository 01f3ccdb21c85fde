"""What /proc says of the process behind a request. Its name is never asked for."""

import os
import re
import signal
import stat
from collections.abc import Iterator
from contextlib import suppress

#: The position of `exit_code` among the fields that follow the name in /proc/PID/stat (proc(5)).
_EXIT_CODE = 52 - 3
_PROCESS = re.compile(rb"\nTgid:\s*(\d+)")
_PARENT = re.compile(rb"\nPPid:\s*(\d+)")
_SIGNAL_MASKS = re.compile(rb"\nSigPnd:\s*(\w+)\nShdPnd:\s*(\w+)\nSigBlk:\s*(\w+)")
#: The signals by which a user ends a command. The kernel turns every fatal one into SIGKILL.
_ENDING = (signal.SIGHUP, signal.SIGINT, signal.SIGQUIT, signal.SIGTERM, signal.SIGKILL)


def process_of(thread: int) -> int:
    """The process that a thread belongs to. The kernel gives a request the id of its thread."""
    found = _PROCESS.search(_status(thread))
    return int(found[1]) if found else thread


def parent_of(process: int) -> int | None:
    found = _PARENT.search(_status(process))
    return int(found[1]) if found else None


def is_told_to_end(process: int) -> bool:
    """Whether a signal such as that of Ctrl-C waits for a process to return from its request."""
    if not (found := _SIGNAL_MASKS.search(_status(process))):
        return False
    of_thread, of_process, blocked = (int(mask, 16) for mask in found.groups())
    return any((of_thread | of_process) & ~blocked & 1 << number - 1 for number in _ENDING)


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
        return any(_descriptors(process, name))
    return False


def may_still_write(opener: int, name: str) -> bool:
    """Whether a file's opener, or a process that it started, has a descriptor left to write it.

    In doubt the answer is yes. This can wait for an `exec`, which may be waiting for the mount.
    """
    status = _status(opener)
    if not status or b"\nState:\tZ" in status:  # Its heirs have another parent by now.
        return True
    family = [opener]
    try:
        for member in family:
            with suppress(FileNotFoundError, ProcessLookupError):
                modes = _descriptors(member, name) if is_running(member) else ()
                if any(mode & stat.S_IWUSR for mode in modes):
                    return True
                family += _children(member)
    except OSError:
        return True
    return False


def _descriptors(process: int, name: str) -> Iterator[int]:
    """Yield a mode for each descriptor of a file of this name. It says how that was opened."""
    for number in os.listdir(folder := f"/proc/{process}/fd"):
        with suppress(FileNotFoundError):
            link = f"{folder}/{number}"
            if os.path.basename(os.readlink(link)) in (name, f"{name} (deleted)"):
                yield os.lstat(link).st_mode


def _children(process: int) -> list[int]:
    if not os.path.exists("/proc/thread-self/children"):  # A kernel may be built without it.
        others = map(int, filter(str.isdecimal, os.listdir("/proc")))
        return [other for other in others if parent_of(other) == process]
    found: list[int] = []
    for thread in os.listdir(folder := f"/proc/{process}/task"):
        with suppress(FileNotFoundError), open(f"{folder}/{thread}/children") as file:
            found += map(int, file.read().split())
    return found


def _status(process: int) -> bytes:
    try:
        with open(f"/proc/{process}/status", "rb", buffering=0) as file:
            return file.read()
    except OSError:
        return b""
