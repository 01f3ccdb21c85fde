"""A folder on disk as a container, which is the only kind that can be written."""

import os
import stat

from msgfs.sources.containers.base import Container, Entry, EntryKind
from msgfs.storage import replace

_KINDS = {
    stat.S_IFDIR: EntryKind.FOLDER,
    stat.S_IFREG: EntryKind.FILE,
    stat.S_IFLNK: EntryKind.SYMLINK,
}


class DiskFolder(Container):
    """A folder as it is at each call, without the files that a save stages in it."""

    holds_files = True

    def __init__(self, path: str) -> None:
        self._path = path

    def entries(self) -> list[Entry]:
        with os.scandir(self._path) as listing:
            kinds = {each.name: _kind(each) for each in listing if not replace.is_own(each.name)}
        return [Entry(name, kinds[name]) for name in sorted(kinds)]

    def entry(self, name: str) -> Entry | None:
        try:
            found = os.lstat(f"{self._path}/{name}")
        except (FileNotFoundError, NotADirectoryError):
            return None
        return None if replace.is_own(name) else entry_for(name, found)

    def clear_leftovers(self) -> None:
        """Remove the staged files that a crash has left."""
        for name in os.listdir(self._path):
            if name[0] == "." and replace.is_leftover(name):
                replace.clear_leftover(os.path.join(self._path, name))


def entry_for(name: str, status: os.stat_result) -> Entry:
    kind = _KINDS.get(stat.S_IFMT(status.st_mode), EntryKind.SPECIAL)
    return Entry(name, kind, size=status.st_size, status=status)


def _kind(listed: os.DirEntry[str]) -> EntryKind:
    if listed.is_symlink():
        return EntryKind.SYMLINK
    if listed.is_file():
        return EntryKind.FILE
    return EntryKind.FOLDER if listed.is_dir() else EntryKind.SPECIAL
