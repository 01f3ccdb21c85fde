"""The directory that is packed, read so that nothing outside it is ever opened.

A tree may come from a stranger. So a file is reached only through the listings of the directories
above it, never by a path that the manifest gives, and a symlink counts only if it stays inside.
"""

import json
import os
import re
from collections.abc import Container
from typing import Any

from msgfs.commands.portable_names import NAMES_FILE, parse_differences
from msgfs.errors import FormatError, InvalidValueError
from msgfs.lazy import lazy
from msgfs.storage import replace
from msgfs.storage.blob import Blob
from msgfs.storage.snapshot import Snapshot
from msgfs.view.item import MANIFEST, TREE_FORMAT

#: The backups, swap files and locks of editors, each with the name of the file that it is for.
_EDITORS_FILE = re.compile(r"(.+?)(?:\.~\d+)?~|\.(.+)\.(?:sw[a-p]|un~)|#(.+)#|\.#(.+)", re.DOTALL)


class Copy:
    """A file, a directory or a symlink in a copied tree, under its name in the mount."""

    def __init__(self, path: str, top: str, *, is_folder: bool, link: str | None = None) -> None:
        #: Where it is on disk, for messages.
        self.path = path
        self.is_folder = is_folder
        #: The target, if it is a symlink.
        self.link = link
        self._top = top

    @classmethod
    def of_folder(cls, folder: str) -> "Copy":
        return cls(folder, os.path.realpath(folder), is_folder=True)

    @lazy
    def children(self) -> dict[str, "Copy"]:
        """What is in a directory, by name, sorted; nothing for a file or a symlink."""
        return self.list_children()

    def list_children(self) -> dict[str, "Copy"]:
        """`children`, but not remembered, for the many records of a book."""
        if not self.is_folder:
            return {}
        with os.scandir(self.path) as listing:
            found = {each.name: self._child(each) for each in listing}
        found = {name: child for name, child in found.items() if not replace.is_own(name)}
        if names_file := found.pop(NAMES_FILE, None):
            renamed, symlinks = parse_differences(names_file.content()[:], names_file.path)
            named = {renamed.get(name, name): child for name, child in found.items()}
            if len(named) < len(found):
                raise InvalidValueError(f"{names_file.path} gives two files one name")
            found = {name: self._absent_link(name, to) for name, to in symlinks.items()} | named
        return dict(sorted(found.items()))

    def find(self, path: str) -> "Copy | None":
        """What lies at a path that the manifest gives."""
        if path.startswith("/") or ".." in path.split("/"):
            raise FormatError(f"{MANIFEST} names {path}, which is outside the directory")
        found: Copy | None = self
        for name in filter(None, path.split("/")):
            found = found and found.children.get(name)
        return found

    def content(self) -> Blob:
        real = self.path if self.link is None else os.path.realpath(self.path)
        if self.link is not None and not real.startswith(os.path.join(self._top, "")):
            raise InvalidValueError(
                f"{self.path} is a symlink that leads outside the directory; "
                "to store that file, copy it here"
            )
        if not os.path.isfile(real):
            raise InvalidValueError(f"{self.path} is not a regular file")
        return Snapshot(real).data

    def manifest(self) -> dict[str, Any]:
        """The manifest of this directory, if this version of msgfs can read it."""
        file = self.children.get(MANIFEST)
        if file is None:
            raise FormatError(f"{self.path} has no {MANIFEST}: {self._advice()}")
        content = file.content()[:]
        try:
            manifest: dict[str, Any] = json.loads(content)
            is_newer = manifest["format"] > TREE_FORMAT
        except (ValueError, LookupError, TypeError, RecursionError) as error:
            raise FormatError(f"{file.path} is damaged: {error}") from None
        if is_newer:
            version = manifest["format"]
            raise FormatError(f"{file.path} has format {version}, which needs a newer msgfs")
        return manifest

    def _advice(self) -> str:
        names = self.children.keys()
        if names & {"summary.txt", "records.tsv"} and not names & {"properties", "records"}:
            return "a brief tree lacks most of the item, so unpack it again without `-o brief`"
        return "give the directory of one message or address book, copied with its hidden files"

    def _child(self, entry: os.DirEntry[str]) -> "Copy":
        link = os.readlink(entry.path) if entry.is_symlink() else None
        return Copy(entry.path, self._top, is_folder=entry.is_dir(follow_symlinks=False), link=link)

    def _absent_link(self, name: str, target: str) -> "Copy":
        return Copy(os.path.join(self.path, name), self._top, is_folder=False, link=target)


def edited_file(name: str) -> str | None:
    """If this is how an editor names a backup, a swap file or a lock: the file that it is for."""
    match = _EDITORS_FILE.fullmatch(name) if name[-1] in "~#" or name[0] == "." else None
    return match and next(filter(None, match.groups()))


def without_editors_files(children: dict[str, Copy], notes: list[str]) -> dict[str, Copy]:
    """Leave out what editors have left in a directory in which no such name has a place."""
    return {
        name: child
        for name, child in children.items()
        if child.is_folder or not is_left_out(name, child, children, notes)
    }


def is_left_out(name: str, file: Copy, others: Container[str], notes: list[str]) -> bool:
    """Whether an editor has left this file beside one of `others`. If so, it gets a note."""
    original = edited_file(name)
    if original is None or original not in others:
        return False
    notes.append(
        f"left out {file.path}, which an editor made for {original}; rename it to store it"
    )
    return True
