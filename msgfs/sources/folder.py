"""Listing and `stat` for a mounted folder, telling messages and books by their first bytes.

It looks at the first bytes of a file, and parses none.
"""

import os
import stat

from msgfs.cfb.layout import SIGNATURE
from msgfs.errors import MsgfsError
from msgfs.sources.places import Place, Status, directory_mode
from msgfs.storage import replace
from msgfs.storage.snapshot import Snapshot, first_bytes, signature

MESSAGE_SUFFIXES = (".msg", ".oft")
BOOK_SUFFIXES = (".oab", ".lzx")
_SHOWN = (stat.S_IFREG, stat.S_IFDIR, stat.S_IFLNK)


def names(folder: str, *, tidy: bool) -> list[str]:
    """List a folder without our staged files. With `tidy`, remove those that a crash left."""
    found = sorted(os.listdir(folder))
    own = set(filter(replace.is_own, [name for name in found if name[0] == "."]))
    for name in filter(replace.is_leftover, own if tidy else ()):
        replace.clear_leftover(os.path.join(folder, name))
    return [name for name in found if name not in own] if own else found


def look(path: str) -> tuple[Place, Status] | None:
    """The place and status of a path; None if there is nothing, or a device, socket or pipe."""
    try:
        found = os.lstat(path)
    except (FileNotFoundError, NotADirectoryError):
        return None
    kind = stat.S_IFMT(found.st_mode)
    if kind == stat.S_IFREG and _is_item(path):
        return Place(path, ()), Status(directory_mode(found.st_mode), 0, found)
    return (Place(path), mirrored(found)) if kind in _SHOWN else None


def mirrored(found: os.stat_result) -> Status:
    if stat.S_ISDIR(found.st_mode):
        return Status(found.st_mode, 0, found)
    mode = found.st_mode if stat.S_ISLNK(found.st_mode) else found.st_mode & ~0o222
    return Status(mode, found.st_size, found, signature(found))


def _is_item(path: str) -> bool:
    suffix = path[-4:].lower()
    try:
        if suffix in MESSAGE_SUFFIXES:
            return first_bytes(path, len(SIGNATURE)) == SIGNATURE
        if suffix in BOOK_SUFFIXES:
            from msgfs.oab.recognise import looks_like_book

            return looks_like_book(Snapshot(path).data)
    except (PermissionError, FileNotFoundError, MsgfsError):
        pass
    return False
