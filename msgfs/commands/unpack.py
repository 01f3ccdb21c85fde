"""The tree of a source as plain files. Nothing is written through a symlink or outside DIR."""

import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from msgfs.errors import ExistsError, InvalidValueError, MsgfsError
from msgfs.sources.items import BrokenItem
from msgfs.sources.places import Place, Status
from msgfs.sources.tree import Tree
from msgfs.storage.blob import chunks

_FOLDER = os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW


class Job(NamedTuple):
    """An item, a file or a symlink, and the path to give it."""

    place: Place
    status: Status
    target: str


class Plan:
    """Makes the folders, and lists what goes into them."""

    def __init__(self, tree: Tree, target: str, *, overwrite: bool) -> None:
        target = os.path.realpath(target)
        if os.path.commonpath([target, tree.source]) in (target, tree.source) and (
            overwrite or tree.root.inner is None
        ):
            raise InvalidValueError(f"{target} and the source lie in each other; use another")
        if not overwrite and os.path.lexists(target) and os.listdir(target):
            raise ExistsError(f"{target} is not empty")
        os.makedirs(target, 0o700, exist_ok=True)
        self.jobs: list[Job] = []
        self.faults: list[str] = []
        self._folders: list[Job] = []
        top = Job(tree.root, tree.status(tree.root), target)
        (self._folders if tree.root.inner is None else self.jobs).append(top)
        for folder in self._folders:
            with _noting(self.faults, folder.place.real):
                self._plan(tree, folder)

    def finish(self) -> None:
        for folder in reversed(self._folders):
            with _noting(self.faults, folder.target):
                _stamp(folder.target, folder.status)

    def _plan(self, tree: Tree, folder: Job) -> None:
        os.chmod(folder.target, 0o700)
        names = tree.names(folder.place)
        for name, entry in zip(names, tree.entries(folder.place, names, exact=False), strict=True):
            if entry is None:
                continue
            job = Job(*entry, os.path.join(folder.target, name))
            if job.place.inner is None and stat.S_ISDIR(job.status.mode):
                if os.path.islink(job.target) or not os.path.isdir(job.target):
                    _clear(job.target)
                    os.mkdir(job.target, 0o700)
                self._folders.append(job)
            else:
                self.jobs.append(job)


def unpack(tree: Tree, job: Job) -> list[str]:
    """Gives a line for each thing that went wrong. It goes on past all of them."""
    faults: list[str] = []
    with _noting(faults, job.place.real):
        if job.place != tree.root:
            _clear(job.target)
        if job.place.inner is None:
            _write_leaf(tree, job.place, job.status, job.target, None)
            return faults
        item = tree.item(job.place.real)
        if job.place == tree.root:
            os.chmod(job.target, 0o700)
            for name in {*tree.names(job.place), *_OPTIONAL}:
                _clear(os.path.join(job.target, name))
        else:
            os.mkdir(job.target, 0o700)
        _write_directory(tree, job.place, job.status, job.target, None, faults)
        if isinstance(item, BrokenItem) or item.root.get("errors.txt"):
            faults.append(f"{job.place.real}: {item.problems()[0]}; see its errors.txt")
        if not item.is_current() and not isinstance(item, BrokenItem):
            faults.append(f"{job.place.real}: it changed meanwhile; unpack it again")
    return faults


#: An earlier tree in the same place may have had these.
_OPTIONAL = ("body.html", "body.rtf", "config", "signed", "errors.txt")


def _write_directory(
    tree: Tree, place: Place, status: Status, name: str, parent: int | None, faults: list[str]
) -> None:
    """By descriptors, since the path of a deeply embedded message can pass PATH_MAX."""
    fd = os.open(name, _FOLDER, dir_fd=parent)
    try:
        for child in tree.names(place):
            with _noting(faults, os.path.join(place.real, *place.child(child).inner or ())):
                (entry,) = tree.entries(place, [child], exact=False)
                if entry and stat.S_ISDIR(entry[1].mode):
                    os.mkdir(child, 0o700, dir_fd=fd)
                    _write_directory(tree, *entry, child, fd, faults)
                elif entry:
                    _write_leaf(tree, *entry, child, fd)
        _stamp(fd, status)
    finally:
        os.close(fd)


def _write_leaf(tree: Tree, place: Place, status: Status, name: str, parent: int | None) -> None:
    if stat.S_ISLNK(status.mode):
        os.symlink(tree.link_target(place), name, dir_fd=parent)
        times = (status.source.st_mtime_ns,) * 2
        os.utime(name, ns=times, dir_fd=parent, follow_symlinks=False)
        if not os.geteuid():
            with suppress(OSError):
                owner = status.source.st_uid, status.source.st_gid
                os.chown(name, *owner, dir_fd=parent, follow_symlinks=False)
        return
    content, status = tree.read(place)
    fd = os.open(name, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600, dir_fd=parent)
    try:
        for chunk in chunks(content):
            while chunk:
                chunk = chunk[os.write(fd, chunk) :]
        _stamp(fd, status)
    except BaseException:
        os.unlink(name, dir_fd=parent)  # Half a file would pass for a whole one.
        raise
    finally:
        os.close(fd)


def _stamp(file: str | int, status: Status) -> None:
    with suppress(PermissionError):  # Not every filesystem has owners and modes.
        if not os.geteuid() and (status.source.st_uid or status.source.st_gid):
            os.chown(file, status.source.st_uid, status.source.st_gid)
        os.chmod(file, stat.S_IMODE(status.mode) & ~(stat.S_ISUID | stat.S_ISGID))
        os.utime(file, ns=(status.source.st_mtime_ns,) * 2)


def _clear(path: str) -> None:
    if os.path.isdir(path) and not os.path.islink(path):
        os.chmod(path, 0o700)
        for folder, names, _ in os.walk(path):
            for name in (name for name in names if not os.path.islink(os.path.join(folder, name))):
                os.chmod(os.path.join(folder, name), 0o700)
        shutil.rmtree(path)
    elif os.path.lexists(path):
        os.unlink(path)


@contextmanager
def _noting(faults: list[str], path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        faults.append(f"{path}: {error.strerror or error}")
    except MsgfsError as error:
        faults.append(f"{path}: {error}")
    except Exception as error:
        faults.append(f"{path}: a fault in msgfs itself: {error!r}")
