"""Whether a mount can be made, and ending one. Neither needs pyfuse3."""

import errno
import os
import stat

from msgfs.errors import AccessError, InvalidValueError
from msgfs.fuse import kept_area
from msgfs.sources.settings import Settings
from msgfs.storage.mount_table import holds, mounted

_DEVICE = "/dev/fuse"


def check(source: str, mountpoint: str, settings: Settings) -> str:
    """Give the mount point's real path, or raise an error that says why it cannot be used."""
    try:
        os.statvfs(mountpoint)  # Unlike stat, this is never answered from a cache.
        found = os.stat(mountpoint)
    except FileNotFoundError:
        raise InvalidValueError(f"the mount point {mountpoint} is missing; mkdir it") from None
    except OSError as error:
        if error.errno not in (errno.ENOTCONN, errno.ECONNABORTED):
            raise
        raise InvalidValueError(
            f"{mountpoint} is a stale mount without a daemon; run `msgfs unmount {mountpoint}`"
        ) from None
    real = os.path.realpath(mountpoint)
    if not stat.S_ISDIR(found.st_mode):
        raise InvalidValueError(f"the mount point {mountpoint} is not a directory; give one")
    if real in mounted():
        raise InvalidValueError(
            f"{mountpoint} is mounted already; run `msgfs unmount {mountpoint}`"
        )
    source = os.path.realpath(source)
    if holds(source, real):
        raise InvalidValueError(f"the mount point {mountpoint} is inside the source; use another")
    if holds(real, source):
        raise InvalidValueError(f"a mount on {mountpoint} would hide the source; use another place")
    if not settings.read_only and holds(real, os.path.realpath(kept_area.top_folder())):
        raise InvalidValueError(
            f"a mount on {mountpoint} would hide the kept area {kept_area.top_folder()}; "
            "use another place"
        )
    if settings.backup:
        _check_backup(os.path.realpath(settings.backup), source, real)
    if not os.path.exists(_DEVICE):
        raise AccessError(
            f"there is no {_DEVICE}; run `modprobe fuse`, start the container with "
            f"`--device {_DEVICE}`, or use `msgfs unpack`"
        )
    if not os.access(_DEVICE, os.R_OK | os.W_OK):
        raise AccessError(f"no permission to use {_DEVICE}; ask for it, or use `msgfs unpack`")
    return real


def resolve(mountpoint: str) -> str:
    """The path under which the mount table lists a mount point of msgfs."""
    # A stale mount point cannot be looked at, so it is resolved only as far as it can be.
    folder, name = os.path.split(os.path.abspath(mountpoint))
    real = os.path.join(os.path.realpath(folder), name)
    if real not in mounted() and (real := os.path.realpath(real)) not in mounted():
        raise InvalidValueError(f"no msgfs is mounted on {mountpoint}; see `findmnt -t fuse.msgfs`")
    return real


def unmount(real: str, mountpoint: str) -> None:
    """End the mount on `real`, which the user has called `mountpoint`."""
    import shutil
    import subprocess

    command = ["fusermount3", "-u"] if shutil.which("fusermount3") else ["umount"]
    result = subprocess.run(
        [*command, real], capture_output=True, text=True, env={**os.environ, "LC_ALL": "C"}
    )
    if result.returncode and "busy" in result.stderr:
        raise AccessError(f"{mountpoint} is in use; leave it, close its files, and try again")
    if result.returncode:
        raise AccessError(f"cannot unmount {mountpoint}: {' '.join(result.stderr.split())}")


def _check_backup(backup: str, source: str, mountpoint: str) -> None:
    if holds(mountpoint, backup) or holds(source, backup):
        raise InvalidValueError("backup=DIR has to lie outside the source and the mount point")
    os.makedirs(backup, 0o700, exist_ok=True)
    if not os.access(backup, os.W_OK):
        raise AccessError(f"the backup folder {backup} cannot be written; give another")
