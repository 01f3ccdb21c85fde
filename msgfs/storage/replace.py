"""Atomic replacement: write beside the file, sync, read back, rename, sync the folder.

The staged file has a hidden name that follows from the target's, so the next writer finds what a
crash left. It ends in `.tmp` if it is to replace a file, and in `.part` if the target is new. A
`.tmp` file is never removed while its target is missing, since it may be the only version left.
"""

import contextlib
import errno
import os
import re
import time
from collections.abc import Callable
from typing import BinaryIO

from msgfs.errors import ConflictError, ExistsError, InvalidValueError
from msgfs.storage import descriptors, filesystem, lock, metadata
from msgfs.storage.blob import chunks
from msgfs.storage.snapshot import Snapshot, kept_closed

#: Writes a new file's content, or checks it, through a file that is positioned at its start.
Step = Callable[[BinaryIO], object]

_LEFTOVER = re.compile(r"\.msgfs-[0-9a-f]{16}\.(tmp|part)")
_OWN = re.compile(r"\.msgfs-[0-9a-f]{16}")
#: What Windows and its file servers answer to renaming a file that is open.
_IN_USE = (errno.EBUSY, errno.EACCES, errno.EPERM, errno.ETXTBSY)


class Staged:
    """A complete, synced and checked file beside `target`. Leaving the `with` block drops it.

    It is locked for as long as it lives, which tells it from what a crashed writer left. With
    `like`, it replaces that file and takes over its owner and mode; if it `is_edit`, also its
    extended attributes. With `sync_later`, the disk only starts on it and the commit waits, so that
    files which are staged together share one wait.
    """

    def __init__(
        self,
        target: str,
        write: Step,
        verify: Step | None = None,
        like: Snapshot | None = None,
        *,
        is_edit: bool = True,
        sync_later: bool = False,
    ) -> None:
        folder, name = os.path.split(os.path.realpath(target) if like else target)
        self.target = os.path.join(os.path.realpath(folder), name)
        self._is_replacement = like is not None
        self._is_synced = not sync_later
        self._closed_target = contextlib.ExitStack()
        must_close = like is not None and filesystem.must_close_target(self.target)
        self.path = temporary_path(self.target, ".tmp" if like else ".part")
        self._file = _open_temporary(self.path, self.target, 0o600 if like else 0o666)
        try:
            if must_close:
                # This early, since FUSE passes a close on only some time after it has returned.
                self._closed_target.enter_context(kept_closed(self.target))
                lock.close_lock(self.target)
            write(self._file)
            self._file.flush()
            if like:
                fd = self._file.fileno()
                if is_edit:
                    metadata.copy_attributes(like.path, like.stat, fd)
                metadata.copy_rights(like.path, like.stat, fd, need_owner=is_edit)
            if not sync_later:
                os.fsync(self._file.fileno())
            if verify:
                self._file.seek(0)
                verify(self._file)
            if sync_later and hasattr(os, "posix_fadvise"):  # On Linux this starts the writing.
                with contextlib.suppress(OSError):
                    os.posix_fadvise(self._file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        except BaseException as error:
            self.__exit__()
            if isinstance(error, OSError) and not error.filename and error.strerror:
                reason = f"the new file cannot be written and read back: {error.strerror}"
                raise OSError(error.errno, reason, self.target) from None
            raise

    def __enter__(self) -> "Staged":
        return self

    def __exit__(self, *_: object) -> None:
        self.let_target_be_opened()
        with contextlib.suppress(OSError):
            is_ours = self._file.closed or _is_at(self._file.fileno(), self.path)
            if not lock.HAS_FLOCK:
                self._file.close()
            if is_ours and not self._is_last_version():
                os.unlink(self.path)
        with contextlib.suppress(OSError):  # On a full disk, closing tries the write again.
            self._file.close()

    def commit(self, *, sync_name: bool = True) -> None:
        self._sync()
        try:
            self._rename()
        except OSError:
            if not self._is_last_version():
                raise
            try:  # The filesystem removed the old file first, so the name is free now.
                self._rename()
            except OSError as error:
                raise lost_name(self.target, self.path, error) from None
        self.let_target_be_opened()
        if sync_name:
            sync_folder(os.path.dirname(self.target))

    def commit_as_new(self, *, sync_name: bool = True) -> None:
        """Give the file its name unless another has taken it, which a hard link tells at once."""
        self._sync()
        self._check_ours()
        try:
            os.link(self.path, self.target)
        except OSError:  # The name is taken, or the filesystem has no hard links.
            _check_free(self.target)
            self._rename()
        if sync_name:
            sync_folder(os.path.dirname(self.target))

    def let_target_be_opened(self) -> None:
        self._closed_target.close()

    def _sync(self) -> None:
        if not self._is_synced:
            os.fsync(self._file.fileno())
            self._is_synced = True

    def _check_ours(self) -> None:
        """Where locks stay on one machine, a writer on another takes this for a leftover."""
        if not _is_at(self._file.fileno(), self.path):
            raise ConflictError(f"{self.target} is being written from another machine too")

    def _rename(self) -> None:
        self._check_ours()
        try:
            rename(self.path, self.target)
        except OSError as error:
            # Where a file is at stake, `filesystem.py` has refused such a filesystem before.
            if error.errno not in _IN_USE or (self._is_replacement and lock.HAS_FLOCK):
                raise
            self._file.close()
            rename(self.path, self.target)

    def _is_last_version(self) -> bool:
        return self._is_replacement and not surely_exists(self.target)


def replace(source: Snapshot, write: Step, verify: Step | None = None) -> Snapshot:
    """Put a new version in place of `source`, unless someone else has done so first."""
    with lock.locked(source.path):
        current = source.newest()
        with Staged(source.path, write, verify, like=current) as staged:
            current.newest()
            staged.commit()
            return Snapshot(source.path)


def create(
    path: str,
    write: Step,
    verify: Step | None = None,
    *,
    overwrite: bool = False,
    sync_name: bool = True,
) -> None:
    """Write a target file, which appears whole or not at all.

    A file that is overwritten passes on its mode. A symlink is replaced, never followed. Without
    `sync_name` the folder is not synced, so after a power failure the file may be absent again.
    """
    if not overwrite:
        _check_free(path)
    with staged_target(path, write, verify) as staged:
        (staged.commit if overwrite else staged.commit_as_new)(sync_name=sync_name)


def staged_target(path: str, write: Step, verify: Step | None = None) -> Staged:
    if os.path.islink(path) or not os.path.exists(path):
        return Staged(path, write, verify)
    if not os.path.isfile(path):
        raise InvalidValueError(f"{path} is not a regular file, so it is not overwritten")
    return Staged(path, write, verify, like=Snapshot(path), is_edit=False)


def copier(source: Snapshot) -> Step:
    """The step that writes a snapshot's bytes."""
    return lambda out: out.writelines(chunks(source.data))


def lost_name(target: str, staged: str, error: OSError) -> OSError:
    """The error for a rename that failed after the filesystem had removed its target."""
    reason = (
        f"the filesystem removed it, and then failed to rename its new version ({error.strerror}); "
        f"that version is whole in {staged}: rename it to {os.path.basename(target)}"
    )
    return OSError(errno.EIO, reason, target)


def rename(old: str, new: str) -> None:
    """Rename over whatever has the name, which on Windows `os.rename` does not do."""
    (os.replace if os.name == "nt" else os.rename)(old, new)


def sync_folder(folder: str) -> None:
    if not hasattr(os, "O_DIRECTORY"):
        return
    fd = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        os.fsync(fd)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # As on some network filesystems.
            raise
    finally:
        os.close(fd)


def surely_exists(path: str) -> bool:
    """Whether a file is there after a rename has failed, when a client's caches may be wrong.

    `stat` may not ask the server at all. Opening does, but still finds a file that libfuse has
    moved to a hidden name; a listing does not.
    """
    folder, name = os.path.split(path)
    try:
        os.close(os.open(path, descriptors.FOR_READING))
        return name.casefold() in map(str.casefold, os.listdir(folder or "."))
    except OSError:
        return False


def is_own(name: str) -> bool:
    """Whether a name in a source folder is that of a file being written, or left by a crash."""
    return name.startswith(".msgfs-") and _OWN.match(name) is not None


def is_leftover(name: str) -> bool:
    return _LEFTOVER.fullmatch(name) is not None


def is_in_use(path: str) -> bool:
    """Whether a staged file is there, and its writer is still at work."""
    try:
        fd = os.open(path, os.O_RDWR | descriptors.NO_FOLLOW)
    except OSError:
        return False
    try:
        return not lock.try_lock(fd)
    finally:
        os.close(fd)


def clear_leftover(path: str, *, has_target: bool = False) -> None:
    """Remove a staged file whose writer is gone, unless the file it was to replace is gone too."""
    with contextlib.suppress(OSError):
        fd = os.open(path, os.O_RDWR | descriptors.NO_FOLLOW)
        with contextlib.ExitStack() as stack:
            stack.callback(os.close, fd)
            if lock.try_lock(fd) and _is_at(fd, path) and (has_target or _is_dispensable(path)):
                if not lock.HAS_FLOCK:
                    stack.close()
                os.unlink(path)


def temporary_path(target: str, suffix: str = ".tmp") -> str:
    import hashlib

    folder, name = os.path.split(target)
    digest = hashlib.blake2s(os.fsencode(name), digest_size=8).hexdigest()
    return os.path.join(folder, f".msgfs-{digest}{suffix}")


def _check_free(path: str) -> None:
    if os.path.lexists(path):
        raise ExistsError(f"{path} exists already")


def _is_dispensable(staged: str) -> bool:
    folder, name = os.path.split(staged)
    if name.endswith(".part"):
        return True
    targets = (other for other in os.listdir(folder or ".") if temporary_path(other) == name)
    return any(surely_exists(os.path.join(folder, other)) for other in targets)


def _is_at(fd: int, path: str) -> bool:
    try:
        return os.path.samestat(os.fstat(fd), os.lstat(path))
    except FileNotFoundError:
        return False


def _open_temporary(path: str, target: str, mode: int) -> BinaryIO:
    for _ in range(100):
        try:
            fd = os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL | descriptors.BINARY, mode)
        except FileExistsError:
            clear_leftover(path, has_target=surely_exists(target))
            time.sleep(0.01 * os.path.lexists(path))
            continue
        except OSError as error:
            raise OSError(error.errno, error.strerror, target) from None
        # Until it is locked, another mount may take it for a leftover.
        if lock.try_lock(fd) and _is_at(fd, path):
            return os.fdopen(fd, "r+b")
        os.close(fd)
    raise ConflictError(f"{target} is being written by another program, through {path}")
