"""How `msgfs undo` and `msgfs unmount` talk to a daemon. This side needs no pyfuse3.

They set and get extended attributes of `.msgfs`, a directory at the root of the mount that is not
listed and belongs to whoever mounted.
"""

import errno
import os
from contextlib import suppress

from msgfs.errors import AccessError, InvalidValueError, NotPermittedError
from msgfs.fuse import kept_area, mountpoints
from msgfs.storage import mount_table

CONTROL_NAME = ".msgfs"
#: Setting one of these to a path within the mount undoes saves of the source that holds it.
UNDO, UNDO_ALL = b"user.msgfs.undo", b"user.msgfs.undo-all"
#: Setting this carries out all removals and renames that were put off.
FINISH = b"user.msgfs.finish"
#: Getting this gives the reason why the caller's last command failed.
REASON = b"user.msgfs.reason"
#: Getting this gives the folder or file that is mounted, a NUL, and the mount's kept area.
PATHS = b"user.msgfs.paths"


def undo(path: str, *, to_start: bool) -> None:
    """Have the daemon put back the source that holds a path. The path itself may be gone."""
    real = os.path.realpath(path)
    mountpoint = mount_table.mountpoint_above(real)
    if mountpoint is None:
        raise InvalidValueError(f"{path} is not in a msgfs mount; undo lasts only while mounted")
    control, inner = os.path.join(mountpoint, CONTROL_NAME), real[len(mountpoint) :] or "/"
    try:
        os.setxattr(control, UNDO_ALL if to_start else UNDO, os.fsencode(inner))
    except OSError as error:
        if error.errno == errno.EROFS:
            raise NotPermittedError(
                f"{path}: the mount is read-only, so nothing was saved"
            ) from None
        try:
            reason = os.fsdecode(os.getxattr(control, REASON))
        except OSError:
            raise AccessError(
                f"{path}: the daemon cannot be asked ({error.strerror}); "
                "only whoever mounted can undo, while it runs"
            ) from None
        raise NotPermittedError(f"{path}: {reason}") from None


def unmount(mountpoint: str) -> list[str]:
    """End a mount, and give the paths of the files that are left in the kept area."""
    real = mountpoints.resolve(mountpoint)
    control = os.path.join(real, CONTROL_NAME)
    # The mount table has the source too, for a daemon that is gone, but only in ASCII.
    source, top = mount_table.mounted()[real], kept_area.top_folder()
    with suppress(OSError):
        source, top = os.fsdecode(os.getxattr(control, PATHS)).split("\0")
        os.setxattr(control, FINISH, b"1")
    mountpoints.unmount(real, mountpoint)
    return kept_area.left_by_mounts_of(source, top)
