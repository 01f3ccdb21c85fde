"""What a new version of a file takes over from the old one, besides its name."""

import errno
import os
import stat
import time

from msgfs.errors import AccessError

_SECOND = 10**9
_ACL = "system.posix_acl_access"


def copy_rights(path: str, old: os.stat_result, fd: int, *, need_owner: bool) -> None:
    """Give the open file the owner, mode and access control list of `path`."""
    if not hasattr(os, "fchown"):  # Windows gives a file the rights of its folder.
        return
    new = os.fstat(fd)
    mode = stat.S_IMODE(old.st_mode)
    if (old.st_uid, old.st_gid) != (new.st_uid, new.st_gid):
        try:
            os.fchown(fd, old.st_uid, old.st_gid)
        except PermissionError:
            if need_owner:
                raise AccessError(
                    f"saving would change the owner or group of {path}; "
                    "mount it as its owner or as root"
                ) from None
            if old.st_gid != new.st_gid:
                mode &= ~stat.S_IRWXG  # Those rights were meant for another group.
    if _ACL in _attribute_names(path):
        os.setxattr(fd, _ACL, os.getxattr(path, _ACL))
    elif _ACL in _attribute_names(fd):
        os.removexattr(fd, _ACL)  # Inherited from the folder.
    if mode != stat.S_IMODE(os.fstat(fd).st_mode):
        os.fchmod(fd, mode)


def copy_attributes(path: str, old: os.stat_result, fd: int) -> None:
    """Give the open file the other extended attributes of `path`, and a later time."""
    for name in _attribute_names(path):
        try:
            if name != _ACL:
                os.setxattr(fd, name, os.getxattr(path, name))
        except PermissionError:
            if not name.startswith("security."):  # Those are the system's to set.
                raise
    if os.utime in os.supports_fd:
        os.utime(fd, ns=(old.st_atime_ns, _next_mtime(old.st_mtime_ns)))


def _attribute_names(file: str | int) -> list[str]:
    try:
        return os.listxattr(file) if hasattr(os, "listxattr") else []
    except OSError as error:
        if error.errno != errno.ENOTSUP:
            raise
        return []


def _next_mtime(old: int) -> int:
    """rsync compares whole seconds, so step into the next one, though never far past the clock."""
    now = time.time_ns()
    stepped = max(now, (old // _SECOND + 1) * _SECOND)
    if stepped <= now + 2 * _SECOND:
        return stepped
    return old + 1000 if old <= now + 3 * _SECOND else now
