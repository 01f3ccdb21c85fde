"""A ZIP archive as a container of folders and files."""

import re
from collections.abc import Sequence

from msgfs import filenames
from msgfs.documents import archives
from msgfs.errors import FormatError
from msgfs.lazy import lazy
from msgfs.sources.containers.base import ERRORS, Container, Entry, EntryKind
from msgfs.storage.blob import Blob

#: The Finder stores the icon and labels of `x.msg` as `__MACOSX/._x.msg`.
_HIDDEN = {"__MACOSX": "what the Finder adds to a ZIP archive"}
_SYMLINK = "a symlink, which is not followed in an archive"

_Placed = tuple[Sequence[str], archives.ZipMember]


class ZipFolder(Container):
    """One folder of a ZIP archive. `members` have the names that lead to them from there."""

    holds_files = True

    def __init__(self, members: Sequence[_Placed], damage: str = "") -> None:
        self._members, self._damage = members, damage

    def problems(self) -> list[str]:
        return [self._damage] if self._damage else []

    def entries(self) -> list[Entry]:
        return self._entries

    def folder(self, entry: Entry) -> Container:
        return ZipFolder(self._folders[entry.location])

    def blob(self, entry: Entry) -> Blob:
        member: Blob = self._members[entry.location][1]
        return member

    @lazy
    def _folders(self) -> dict[str, list[_Placed]]:
        found: dict[str, list[_Placed]] = {}
        for names, member in self._members:
            if len(names) > 1:
                found.setdefault(names[0], []).append((names[1:], member))
            elif member.is_folder:
                found.setdefault(names[0], [])
        return found

    @lazy
    def _entries(self) -> list[Entry]:
        """An archive may use a name twice, so repeats are numbered."""
        found = [
            Entry(name, EntryKind.FOLDER, name, hidden_as=_HIDDEN.get(name, ""))
            for name in self._folders
        ]
        for index, (names, member) in enumerate(self._members):
            if len(names) == 1 and not member.is_folder:
                hidden_as = _SYMLINK if member.is_symlink else ""
                found.append(
                    Entry(names[0], EntryKind.FILE, index, member.size, hidden_as, member.modified)
                )
        named = {ERRORS: Entry(ERRORS, EntryKind.ERRORS)} if self._damage else {}
        repeats: dict[str, int] = {}
        for entry in found:
            name = filenames.unique(entry.name, named, repeats)
            named[name] = entry._replace(name=name)
        return [named[name] for name in sorted(named) if named[name].kind is not EntryKind.ERRORS]


def open_archive(data: Blob) -> Container:
    """Raises `FormatError` if no member can be found."""
    members, damage = archives.listing(data)
    if damage and not members:
        raise FormatError(damage)
    named = [each for each in members if not each.is_folder or each.name not in ("/", "./")]
    return ZipFolder([(_names(each.name), each) for each in named], damage)


def _names(path: str) -> list[str]:
    """Split a member's path into valid file names, none of which leads out of the archive."""
    names = [name for name in re.split(r"[/\\]", path) if name not in ("", ".")] or ["unnamed"]
    return [
        name if name.isprintable() and name != ".." else filenames.escape(name) for name in names
    ]
