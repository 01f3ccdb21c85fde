"""The mounts of msgfs on this machine, as the kernel lists them."""

import os
import re


def mounted() -> dict[str, str]:
    """The source of each msgfs mount, by its mount point."""
    try:
        with open("/proc/self/mounts", "rb") as table:
            rows = [line.split(b" ") for line in table]
    except FileNotFoundError:  # Only Linux has this file, and mounts.
        return {}
    return {_unescape(row[1]): _unescape(row[0]) for row in rows if row[2] == b"fuse.msgfs"}


def mountpoint_above(path: str) -> str | None:
    real = os.path.realpath(path)
    return max((point for point in mounted() if holds(point, real)), key=len, default=None)


def holds(folder: str, path: str) -> bool:
    return os.path.commonpath([folder, path]) == folder


def _unescape(field: bytes) -> str:
    return os.fsdecode(re.sub(rb"\\([0-7]{3})", lambda octal: bytes([int(octal[1], 8)]), field))
