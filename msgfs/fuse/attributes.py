"""A status as the kernel takes it, with the owner and the permissions that the mount gives."""

import os
import stat

from pyfuse3 import EntryAttributes

from msgfs.fuse.inodes import ROOT, TRUSTED_SECONDS
from msgfs.sources.places import Place, Status
from msgfs.sources.settings import Settings

_BLOCK = 1 << 17


class Presenter:
    """Turns a status into attributes, as the options of the mount say."""

    def __init__(self, settings: Settings, source: str) -> None:
        self._uid, self._gid = settings.uid, settings.gid
        self._is_shared = settings.is_shared
        self._source = source

    def attributes(self, number: int, place: Place, status: Status) -> EntryAttributes:
        mode, size, source, _, _ = status
        attributes = EntryAttributes()
        attributes.st_ino = number
        attributes.st_mode = mode
        attributes.st_uid = source.st_uid if self._uid is None else self._uid
        attributes.st_gid = source.st_gid if self._gid is None else self._gid
        attributes.st_atime_ns = attributes.st_mtime_ns = source.st_mtime_ns
        attributes.st_ctime_ns = source.st_ctime_ns
        attributes.st_blksize = _BLOCK
        if size:
            attributes.st_size = size
            attributes.st_blocks = size + 511 >> 9
        # Without a size, have the kernel ask again before it uses this entry for anything.
        attributes.entry_timeout = attributes.attr_timeout = (
            0 if size is None or not place.real else TRUSTED_SECONDS
        )
        if self._is_shared:
            self._restrict(attributes, place, status)
        return attributes

    def _restrict(self, attributes: EntryAttributes, place: Place, status: Status) -> None:
        """Take away the bits that an ACL or a parent would deny; the kernel checks only bits."""
        if stat.S_ISLNK(attributes.st_mode):
            return
        if _has_acl(place.real):
            attributes.st_mode &= ~0o077
        for path, sibling in status.siblings:
            attributes.st_mode &= ~0o777 | _allowed_by(path, sibling, status.source)
        folder = self._source
        while attributes.st_ino == ROOT and folder != "/":
            found = os.stat(folder := os.path.dirname(folder))
            is_open = found.st_mode & 0o011 == 0o011 and not _has_acl(folder)
            if not is_open:
                is_group = found.st_mode & 0o010 and found.st_gid == attributes.st_gid
                attributes.st_mode &= ~0o007 if is_group and not _has_acl(folder) else ~0o077
                if found.st_uid != attributes.st_uid and self._uid is None:
                    attributes.st_uid = os.getuid()


def _allowed_by(path: str, sibling: os.stat_result, source: os.stat_result) -> int:
    """The bits that another file of an item grants to the owner, group and others of its source."""
    owner, group, others = (sibling.st_mode >> shift & 0o6 for shift in (6, 3, 0))
    if _has_acl(path):
        group = others = 0
    if sibling.st_gid != source.st_gid:
        group = others = group & others
    if sibling.st_uid != source.st_uid:
        owner, group, others = group & others, group & owner, others & owner
    bits = owner << 6 | group << 3 | others
    return bits | (bits & 0o444) >> 2


def _has_acl(path: str) -> bool:
    try:
        return bool(os.getxattr(path, "system.posix_acl_access", follow_symlinks=False))
    except OSError:
        return False
