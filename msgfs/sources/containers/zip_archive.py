"""A ZIP archive as a container of folders and files."""

import re
from collections.abc import Sequence

from msgfs import filenames
from msgfs.documents import archives
from msgfs.lazy import lazy
from msgfs.sources.containers.base import Container, Entry, EntryKind
from msgfs.storage.blob import Blob

#: The Finder stores the icon and labels of `x.msg` as `__MACOSX/._x.msg`.
_HIDDEN = {"__MACOSX": "what the Finder adds to a ZIP archive"}


class ZipFolder(Container):
    """One folder of a ZIP archive. `members` have the names that lead to them from there."""

    def __init__(self, members: Sequence[tuple[Sequence[str], archives.ZipMember]]) -> None:
        self._members = members

    def entries(self) -> list[Entry]:
        return self._entries

    def folder(self, entry: Entry) -> Container:
        return ZipFolder([(names[1:], each) for names, each in self._folders[entry.location]])

    def blob(self, entry: Entry) -> Blob:
        member: Blob = self._members[entry.location][1]
        return member

    @lazy
    def _folders(self) -> dict[str, list[tuple[Sequence[str], archives.ZipMember]]]:
        found: dict[str, list[tuple[Sequence[str], archives.ZipMember]]] = {}
        for names, member in self._members:
            if len(names) > 1:
                found.setdefault(names[0], []).append((names, member))
        return found

    @lazy
    def _entries(self) -> list[Entry]:
        """An archive may use a name twice, so repeats are numbered."""
        found = [
            Entry(name, EntryKind.FOLDER, name, hidden_as=_HIDDEN.get(name, ""))
            for name in self._folders
        ]
        for index, (names, member) in enumerate(self._members):
            if len(names) == 1:
                found.append(
                    Entry(names[0], EntryKind.FILE, index, member.size, time=member.modified)
                )
        named: dict[str, Entry] = {}
        repeats: dict[str, int] = {}
        for entry in found:
            name = filenames.unique(entry.name, named, repeats)
            named[name] = entry._replace(name=name)
        return [named[name] for name in sorted(named)]


def open_archive(data: Blob) -> Container:
    return ZipFolder([(_names(each.name), each) for each in archives.members(data)])


def _names(path: str) -> list[str]:
    """Split a member's path into valid file names, none of which leads out of the archive."""
    names = [name for name in re.split(r"[/\\]", path) if name not in ("", ".")] or ["unnamed"]
    return [
        name if name.isprintable() and name != ".." else filenames.escape(name) for name in names
    ]
