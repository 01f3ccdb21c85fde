"""A status as the kernel takes it, with the owner and the permissions that the mount gives."""

import os
import stat

from pyfuse3 import EntryAttributes

from msgfs.fuse.inodes import ROOT, TRUSTED
from msgfs.sources.places import Place, Status
from msgfs.sources.settings import Settings

_BLOCK = 1 << 17


class Presenter:
    def __init__(self, settings: Settings, source: str) -> None:
        self._uid, self._gid = settings.uid, settings.gid
        self._is_shared = settings.is_shared
        self._source = source

    def attributes(self, number: int, place: Place, status: Status) -> EntryAttributes:
        mode, size, source, _ = status
        told = EntryAttributes()
        told.st_ino = number
        told.st_mode = mode
        told.st_uid = source.st_uid if self._uid is None else self._uid
        told.st_gid = source.st_gid if self._gid is None else self._gid
        told.st_atime_ns = told.st_mtime_ns = source.st_mtime_ns
        told.st_ctime_ns = source.st_ctime_ns
        told.st_blksize = _BLOCK
        if size:
            told.st_size = size
            told.st_blocks = size + 511 >> 9
        # Without a size, have the kernel ask again before it uses this entry for anything.
        told.entry_timeout = told.attr_timeout = 0 if size is None or not place.real else TRUSTED
        if self._is_shared:
            self._restrict(told, place)
        return told

    def _restrict(self, told: EntryAttributes, place: Place) -> None:
        """The kernel checks only these bits, so take away what an ACL or a parent would deny."""
        if stat.S_ISLNK(told.st_mode):
            return
        if _has_acl(place.real):
            told.st_mode &= ~0o077
        folder = self._source
        while told.st_ino == ROOT and folder != "/":
            found = os.stat(folder := os.path.dirname(folder))
            is_open = found.st_mode & 0o011 == 0o011 and not _has_acl(folder)
            if not is_open:
                is_group = found.st_mode & 0o010 and found.st_gid == told.st_gid
                told.st_mode &= ~0o007 if is_group and not _has_acl(folder) else ~0o077
                if found.st_uid != told.st_uid and self._uid is None:
                    told.st_uid = os.getuid()


def _has_acl(path: str) -> bool:
    try:
        return bool(os.getxattr(path, "system.posix_acl_access", follow_symlinks=False))
    except OSError:
        return False
