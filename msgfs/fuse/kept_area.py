"""The kept area: files that a mount has accepted but that their source has no place for.

Each mount has a folder under `$XDG_STATE_HOME/msgfs`. Below it a file lies under the absolute path
of its source and its path in the item, so that a later mount of that source can find it.
"""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Lock
from typing import BinaryIO

from msgfs import filenames
from msgfs.errors import AccessError
from msgfs.sources.places import Place
from msgfs.storage import replace
from msgfs.storage.blob import Blob, chunks


def top_folder() -> str:
    state = os.environ.get("XDG_STATE_HOME", "")
    if not os.path.isabs(state):  # The XDG specification says to ignore a relative path.
        state = os.path.expanduser("~/.local/state")
    return os.path.join(state, "msgfs")


def left_by_mounts_of(source: str, top: str) -> list[str]:
    """The paths of the files that any mount has kept for a source file or folder."""
    found = []
    with suppress(OSError):
        for mount in sorted(os.listdir(top)):
            found += _files_below(os.path.join(top, mount, source.lstrip("/")))
    return found


class KeptArea:
    """The folder of one mount in the kept area. It exists only while it holds a file."""

    def __init__(self) -> None:
        started = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime())
        self.top = top_folder()
        self._folder = os.path.join(self.top, f"{started}-{os.urandom(3).hex()}")
        #: Keeps one thread from removing an empty folder that another is about to use.
        self._lock = Lock()

    def files(self) -> list[str]:
        return _files_below(self._folder)

    def add(self, place: Place, content: Blob, suffix: str = "") -> str:
        """Put a new file on disk, and give its path."""
        with self._new_path(place, suffix) as path:
            os.close(os.open(path, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o600))
        try:
            if len(content):
                self.write(path, content)
        except BaseException:
            self.remove(path)
            raise
        return path

    def add_symlink(self, place: Place, target: str) -> str:
        with self._new_path(place) as path:
            os.symlink(target, path)
        return path

    def write(self, path: str, content: Blob) -> None:
        """Replace the content of a kept file. A crash leaves the old content or the new."""

        def write(out: BinaryIO) -> None:
            os.fchmod(out.fileno(), 0o600)
            for chunk in chunks(content):
                if chunk.count(0) == len(chunk):  # A hole takes no room.
                    out.seek(len(chunk), os.SEEK_CUR)
                else:
                    out.write(chunk)
            out.truncate()

        replace.create(path, write, overwrite=True)

    def move(self, path: str, place: Place) -> str:
        """Give a kept file the path that goes with another place."""
        with self._new_path(place) as new:
            os.rename(path, new)
        self._prune(path)
        return new

    def remove(self, path: str) -> None:
        with suppress(FileNotFoundError):
            os.unlink(path)
        self._prune(path)

    @contextmanager
    def _new_path(self, place: Place, suffix: str = "") -> Iterator[str]:
        """Give an unused path, and make sure that what the caller puts there outlives a crash."""
        folder = os.path.join(self._folder, place.real.lstrip("/"), *(place.inner or ())[:-1])
        try:
            with self._lock:
                _make_private_folders(folder)
                name = os.fsencode(place.name)[: filenames.NAME_MAX - 32]
                wanted = name.decode(errors="ignore") + suffix
                yield os.path.join(folder, filenames.unique(wanted, set(os.listdir(folder))))
                replace.sync_folder(folder)
        except OSError as error:
            raise AccessError(
                f"the source has no place for this file, and the kept area {self.top} cannot be "
                f"written ({error.strerror}); set XDG_STATE_HOME to a folder of your own"
            ) from None

    def _prune(self, path: str) -> None:
        with self._lock, suppress(OSError):
            while path != self._folder:
                os.rmdir(path := os.path.dirname(path))


def _make_private_folders(folder: str) -> None:
    if not os.path.isdir(folder):
        _make_private_folders(parent := os.path.dirname(folder))
        os.makedirs(folder, 0o700, exist_ok=True)
        replace.sync_folder(parent)


def _files_below(folder: str) -> list[str]:
    walk = os.walk(folder)
    return sorted(os.path.join(parent, name) for parent, _, names in walk for name in names)
