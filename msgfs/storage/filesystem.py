"""Finding out how a file can be replaced on the filesystem that holds it, by trying.

| the filesystem | for example | a save |
|---|---|---|
| keeps files that have no name | ext4, xfs, btrfs, overlayfs | renames over the open source |
| hides an open file under another name | NFS, sshfs, exFAT | first closes the source |
| cannot rename over an open file | SMB through gvfs, drvfs | is refused |

The last kind replaces a file by deleting it first, and so may lose it.
"""

import errno
import os
import time
from contextlib import ExitStack, suppress

from msgfs.errors import AccessError
from msgfs.storage import descriptors

_MOUNTS = "/proc/self/mountinfo"
#: When a server refuses a rename, Linux's SMB client deletes the target and tries again. That
#: makes it pass any trial, so it alone is known by its name.
_KERNEL_SMB = (b"cifs", b"smb3")
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT)
_CLEAN_UP_SECONDS = 2

#: The answer of `must_close_target` for each mount that was tried.
_tried: dict[tuple[int, bytes], bool] = {}


def must_close_target(path: str) -> bool:
    """Whether a file must be closed before another is renamed over it.

    Raises `AccessError`, with the reason, if it cannot be replaced safely in either way.
    """
    if not hasattr(os, "major"):  # Windows
        return True
    folder = os.path.dirname(os.path.abspath(path))
    device = os.stat(folder).st_dev
    mount = _mount_line(device)
    if mount.partition(b" - ")[2].partition(b" ")[0] in _KERNEL_SMB:
        raise AccessError(
            f"{path} is on an SMB share, where replacing a file can lose it; edit a local copy"
        )
    if (device, mount) not in _tried:
        must_close = not _has_nameless_files(folder)
        if must_close:
            _try_replacing(folder, path)
        _tried[device, mount] = must_close
    return _tried[device, mount]


def _mount_line(device: int) -> bytes:
    """The line of the mount table, since a device number without a disk is soon used again."""
    if os.major(device) == 0:
        with suppress(OSError), open(_MOUNTS, "rb") as table:
            for line in table:
                if line.split(b" ", 3)[2] == b"0:%d" % os.minor(device):
                    return line
    return b""


def _has_nameless_files(folder: str) -> bool:
    try:
        os.close(os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o600))
    except (AttributeError, OSError):
        return False
    return True


def _try_replacing(folder: str, path: str) -> None:
    """Do to two small files what a save does, in a hidden folder of their own."""
    trial = os.path.join(folder, f".msgfs-{os.urandom(8).hex()}.trial")
    old, new = os.path.join(trial, "old"), os.path.join(trial, "new")
    step = "make a file"
    try:
        with ExitStack() as stack:
            os.mkdir(trial, 0o700)
            stack.callback(_remove, trial)
            for name in (old, new):
                fd = os.open(name, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o600)
                stack.callback(os.close, fd)
                descriptors.write_at(fd, 0, b"trial")
                os.fsync(fd)
            step = "open a file for both reading and writing"
            stack.callback(os.close, fd := os.open(old, os.O_RDWR))
            descriptors.read_at(fd, 0, 1)
            step = "rename a file over one that is in use"
            os.rename(new, old)
    except OSError as error:
        if error.errno in _NO_ROOM:
            raise OSError(error.errno, error.strerror, path) from None
        raise AccessError(
            f"{path} cannot be saved safely, since its filesystem cannot {step} "
            f"({error.strerror}); edit a local copy"
            + (", or give rclone `--vfs-cache-mode writes`" if "rename" not in step else "")
        ) from None


def _remove(trial: str) -> None:
    """FUSE and NFS remove a hidden file only some time after it was closed."""
    deadline = time.monotonic() + _CLEAN_UP_SECONDS
    while time.monotonic() < deadline:
        for name in ("old", "new"):
            with suppress(OSError):
                os.unlink(os.path.join(trial, name))
        with suppress(OSError):
            os.rmdir(trial)
            return
        time.sleep(0.01)
