"""A message as it was when its tree was copied, and a list of what was done to the copy since."""

import os
from dataclasses import dataclass, field
from typing import Any

from msgfs import limits
from msgfs.cfb.layout import LONGEST_NAME, NO_DETAILS
from msgfs.cfb.tree import Storage
from msgfs.commands.pack.copies import read_manifest
from msgfs.errors import FormatError, InvalidValueError
from msgfs.msg.store import EMBEDDED_HEADER, PROPERTY_STREAM, tag_of_stream
from msgfs.storage.blob import Blob
from msgfs.storage.snapshot import Snapshot
from msgfs.storage.spool import Spool
from msgfs.view.item import MANIFEST
from msgfs.view.message import manifest as manifests

#: Stands for a value whose file was edited or removed, until that edit is made again.
_UNKNOWN = b"\x01" * 16


@dataclass
class Changes:
    """Paths within the top message's directory. That of a directory ends in a slash."""

    removed: list[str] = field(default_factory=list)
    made: list[str] = field(default_factory=list)
    #: Each path, and the file that has its new content.
    written: dict[str, str] = field(default_factory=dict)


class Rebuilder:
    def __init__(self, folder: str, manifest: dict[str, Any]) -> None:
        self._folder = folder
        self._names = manifest["names"]
        self.changes = Changes()
        #: The manifest of each message's storage.
        self.manifests: dict[Storage, dict[str, Any]] = {}
        self.root = self._message("", manifest, "Root Entry", 0)
        self.names = self._names and self._storage("", manifest, self._names, "", 0)

    def _message(self, path: str, manifest: dict[str, Any], name: str, depth: int) -> Storage:
        if manifest["names"] != self._names:
            raise _foreign(path)
        self._compare(path, manifest["files"], "")
        storage = self._storage(path, manifest, manifest["storage"], name, depth)
        self.manifests[storage] = manifest
        return storage

    def _storage(
        self, path: str, manifest: dict[str, Any], told: dict[str, Any], name: str, depth: int
    ) -> Storage:
        if "message" in told:
            inner = f"{path}{_inside(told['message'])}/"
            if os.path.isdir(self._real(inner)):
                return self._message(inner, read_manifest(self._real(inner)), name, depth)
            stand_in = Storage(name)  # Until it is removed.
            stand_in.write(PROPERTY_STREAM, bytes(EMBEDDED_HEADER))
            return stand_in
        storage = Storage(name, bytes.fromhex(told["details"]))
        names = [*told["streams"], *told["storages"]]
        is_odd = len(storage.details) != len(NO_DETAILS) or depth > limits.STORAGE_DEPTH
        if is_odd or any(len(each) > LONGEST_NAME + 1 for each in names):
            raise ValueError(f"the storage {name}")
        for child, recipe in told["streams"].items():
            storage.write(child, self._stream(path, manifest, child, recipe))
        for child, recipe in told["storages"].items():
            storage.put(self._storage(path, manifest, recipe, child, depth + 1))
        return storage

    def _stream(self, path: str, manifest: dict[str, Any], name: str, recipe: Any) -> Blob:
        if isinstance(recipe, str):
            return bytes.fromhex(recipe)
        file = path + _inside(recipe.get("data") or recipe["text"])
        if not os.path.isfile(self._real(file)):
            return _zeros(recipe["size"]) if "data" in recipe else _UNKNOWN
        content = Snapshot(self._real(file)).data
        if "data" in recipe:
            if len(content) == recipe["size"]:
                return content
            self.changes.written[file] = self._real(file)
            return _zeros(recipe["size"])
        if file in self.changes.written:
            return _UNKNOWN
        value = manifests.from_text(tag_of_stream(name) or 0, content[:], manifest["codepage"])
        return value + bytes.fromhex(recipe.get("tail", ""))

    def _compare(self, path: str, files: dict[str, Any], inner: str) -> None:
        """Note how a directory, and those below it in the same message, differ from `files`."""
        found = {}
        for entry in os.scandir(self._real(path + inner)):
            if inner or entry.name not in manifests.IGNORED:
                is_folder = entry.is_dir(follow_symlinks=False)
                found[inner + entry.name + "/" * is_folder] = entry
        if not inner:
            self.changes.removed += (
                path + name
                for name in files
                if not _is_there(self._real(path + _inside(name)), name.endswith("/"))
            )
        for name, entry in sorted(found.items()):
            told = files.get(name, ...)
            if name.endswith("/"):
                has_manifest = os.path.isfile(os.path.join(entry.path, MANIFEST))
                if told is ... and has_manifest:
                    raise _foreign(path + name)
                if told is ...:
                    self.changes.made.append(path + name)
                if not has_manifest:
                    self._compare(path, files, name)
            elif isinstance(told, str):
                if not entry.is_symlink():  # Copied as a file, or replaced by an editor.
                    target = os.path.normpath(os.path.join(os.path.dirname(name), told))
                    self._note(path + _inside(target), entry.path, files.get(target))
            elif told is not None:
                self._note(path + name, entry.path, told)

    def _note(self, path: str, file: str, told: object) -> None:
        content = Snapshot(file).data
        if told == manifests.checksum(content):
            return
        other = self.changes.written.setdefault(path, file)
        if other != file and Snapshot(other).data[:] != content[:]:
            raise InvalidValueError(f"{other} and {file} show one value, and differ")

    def _real(self, path: str) -> str:
        return os.path.join(self._folder, path)


def _is_there(path: str, is_folder: bool) -> bool:
    return os.path.isdir(path) if is_folder else os.path.lexists(path) and not os.path.isdir(path)


def _inside(path: str) -> str:
    if path.startswith("/") or ".." in path.split("/"):
        raise FormatError(f"{MANIFEST} names {path}, which is outside the directory")
    return path


def _zeros(size: int) -> Blob:
    spool = Spool()
    spool.resize(size)
    return spool


def _foreign(path: str) -> InvalidValueError:
    return InvalidValueError(
        f"{path} was renamed, or comes from another file; give it its old name back, "
        "or pack it by itself and put the result in its place"
    )
