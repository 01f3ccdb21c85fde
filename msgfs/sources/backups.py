"""`-o backup=DIR`: each source as it was before this mount first edited it."""

import os
import stat
from typing import BinaryIO

from msgfs import filenames
from msgfs.storage import replace
from msgfs.storage.blob import same_bytes
from msgfs.storage.snapshot import Snapshot


class Backups:
    """The folder that gets a copy of each source before its first edit."""

    def __init__(self, folder: str, source_folder: str) -> None:
        self._folder = folder
        self._source_folder = source_folder
        self._kept: set[str] = set()

    def keep(self, snapshot: Snapshot) -> None:
        """An older backup is never overwritten: a different file becomes `name (2).msg`."""
        if snapshot.path in self._kept:
            return
        relative = os.path.relpath(snapshot.path, self._source_folder)
        folder, name = os.path.split(os.path.join(self._folder, relative))
        if relative.startswith("../"):
            folder = self._folder
        os.makedirs(folder, 0o700, exist_ok=True)
        stem, extension = os.path.splitext(name)
        target, number = os.path.join(folder, name), 1
        while os.path.lexists(target) and not _holds(target, snapshot):
            number += 1
            stem = os.fsdecode(os.fsencode(stem)[: filenames.NAME_MAX - 32])
            target = os.path.join(folder, f"{stem} ({number}){extension}")
        if not os.path.lexists(target):
            replace.create(target, lambda out: _copy(snapshot, out))
        self._kept.add(snapshot.path)


def _holds(path: str, snapshot: Snapshot) -> bool:
    found = os.lstat(path)
    is_other_file = stat.S_ISREG(found.st_mode) and not os.path.samestat(found, snapshot.stat)
    return is_other_file and same_bytes(Snapshot(path).data, snapshot.data)


def _copy(snapshot: Snapshot, out: BinaryIO) -> None:
    os.fchmod(out.fileno(), snapshot.stat.st_mode & 0o600)
    replace.copier(snapshot)(out)
    out.flush()
    os.utime(out.fileno(), ns=(snapshot.stat.st_atime_ns, snapshot.stat.st_mtime_ns))
