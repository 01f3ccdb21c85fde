"""A message as it was when its tree was copied, and a list of what was done to the copy since."""

import posixpath
from dataclasses import dataclass, field
from typing import Any

from msgfs import limits
from msgfs.cfb.layout import LONGEST_NAME, NO_DETAILS
from msgfs.cfb.tree import Storage
from msgfs.commands.pack.copied_tree import Copy, edited_file, is_left_out
from msgfs.commands.pack.old_values import LostString
from msgfs.errors import InvalidValueError
from msgfs.mapi import types
from msgfs.mapi.tags import property_type
from msgfs.msg.store import EMBEDDED_HEADER, PROPERTY_STREAM, tag_of_stream
from msgfs.storage.blob import Blob, same_bytes
from msgfs.storage.spool import Spool
from msgfs.view.item import MANIFEST
from msgfs.view.message import manifest as manifests
from msgfs.view.message.shared_names import table_checksum, table_from_rows

#: Stands for a value whose file was edited or removed, until that edit is made again.
_UNKNOWN = b"\x01" * 16


@dataclass
class Changes:
    """What was done to a copied tree, by paths within it. That of a directory ends in a slash."""

    removed: list[str] = field(default_factory=list)
    made: list[str] = field(default_factory=list)
    #: Each path, and the file that has its new content.
    written: dict[str, Copy] = field(default_factory=dict)
    #: What the user should know of files that were passed over.
    notes: list[str] = field(default_factory=list)


class Rebuilder:
    """Builds the storages of a message from its manifest and files, and notes what was edited."""

    def __init__(self, tree: Copy, manifest: dict[str, Any]) -> None:
        self._tree = tree
        #: The whole table of property names, unless the manifest has only `used_names`.
        self._names = manifest.get("names")
        self.names = self._names and self._storage("", manifest, self._names, "", 0)
        is_whole = "used_names" not in manifest
        self._checksum = table_checksum(self.names) if is_whole else manifest["names_checksum"]
        self.changes = Changes()
        #: The manifest of each message's storage.
        self.manifests: dict[Storage, dict[str, Any]] = {}
        #: The strings of each storage for which `_UNKNOWN` stands in.
        self.lost: dict[Storage, list[LostString]] = {}
        self.root = self._message("", manifest, "Root Entry", 0)
        if not is_whole:
            rows = (row for each in self.manifests.values() for row in each["used_names"])
            self.names = table_from_rows(rows)

    def _message(self, path: str, manifest: dict[str, Any], name: str, depth: int) -> Storage:
        if (
            manifest["names_checksum"] != self._checksum
            if "used_names" in manifest
            else manifest["names"] != self._names
        ):
            raise _foreign(path)
        self._compare(path, manifest["files"], "")
        storage = self._storage(path, manifest, manifest["storage"], name, depth)
        self.manifests[storage] = manifest
        return storage

    def _storage(
        self, path: str, manifest: dict[str, Any], described: dict[str, Any], name: str, depth: int
    ) -> Storage:
        if "message" in described:
            inner = f"{path}{described['message']}/"
            if (folder := self._tree.find(inner)) and folder.is_folder:
                return self._message(inner, folder.manifest(), name, depth)
            stand_in = Storage(name)  # Until it is removed.
            stand_in.write(PROPERTY_STREAM, bytes(EMBEDDED_HEADER))
            return stand_in
        storage = Storage(name, bytes.fromhex(described["details"]))
        names = [*described["streams"], *described["storages"]]
        is_odd = len(storage.details) != len(NO_DETAILS) or depth > limits.STORAGE_DEPTH
        if is_odd or any(len(each) > LONGEST_NAME + 1 for each in names):
            raise ValueError(f"the storage {name}")
        for child, recipe in described["streams"].items():
            storage.write(child, data := self._stream(path, manifest, child, recipe))
            tag = tag_of_stream(child) or 0
            if data is _UNKNOWN and property_type(tag) in (types.STRING, types.STRING8):
                old_file, tail = manifest["files"].get(recipe["text"]), recipe.get("tail", "")
                lost = LostString(tag, old_file, bytes.fromhex(tail), manifest["codepage"])
                self.lost.setdefault(storage, []).append(lost)
        for child, recipe in described["storages"].items():
            storage.put(self._storage(path, manifest, recipe, child, depth + 1))
        return storage

    def _stream(self, path: str, manifest: dict[str, Any], name: str, recipe: Any) -> Blob:
        if isinstance(recipe, str):
            return bytes.fromhex(recipe)
        file = path + (recipe.get("data") or recipe["text"])
        copy = self._tree.find(file)
        if copy is None or copy.is_folder:
            return _zeros(recipe["size"]) if "data" in recipe else _UNKNOWN
        content = copy.content()
        if "data" in recipe:
            if len(content) == recipe["size"]:
                return content
            self.changes.written[file] = copy
            return _zeros(recipe["size"])
        if file in self.changes.written:
            return _UNKNOWN
        value = manifests.from_text(tag_of_stream(name) or 0, content[:], manifest["codepage"])
        return value + bytes.fromhex(recipe.get("tail", ""))

    def _compare(self, path: str, files: dict[str, Any], inner: str) -> None:
        """Note how a directory, and those below it in the same message, differ from `files`."""
        if not inner:
            self.changes.removed += (path + name for name in files if self._is_gone(path + name))
        folder = self._tree.find(path + inner)
        assert folder
        for child, copy in folder.children.items():
            if not inner and child in manifests.IGNORED:
                continue
            name = inner + child + "/" * copy.is_folder
            if copy.is_folder:
                has_manifest = MANIFEST in copy.children
                if name not in files and has_manifest:
                    raise _foreign(path + name)
                if name not in files:
                    self.changes.made.append(path + name)
                if not has_manifest:
                    self._compare(path, files, name)
            elif name not in files:
                self._note_new(path, files, name, copy, folder)
            elif isinstance(files[name], str):
                if copy.link is None:  # Copied as a file, or replaced by an editor.
                    target = posixpath.normpath(posixpath.join(inner, files[name]))
                    self._note(path + target, copy, files.get(target))
            elif files[name] is not None:
                self._note(path + name, copy, files[name])

    def _note_new(
        self, path: str, files: dict[str, Any], name: str, copy: Copy, folder: Copy
    ) -> None:
        inner, child = posixpath.split(name)
        if original := edited_file(child):
            others = {original} if posixpath.join(inner, original) in files else folder.children
            if is_left_out(child, copy, others, self.changes.notes):
                return
            self.changes.notes.append(f"{copy.path} is named like an editor's file, but is stored")
        self._note(path + name, copy, None)

    def _note(self, path: str, copy: Copy, old_checksum: object) -> None:
        content = copy.content()
        if old_checksum == manifests.checksum(content):
            return
        other = self.changes.written.setdefault(path, copy)
        if other is not copy and not same_bytes(other.content(), content):
            raise InvalidValueError(f"{other.path} and {copy.path} show one value, and differ")

    def _is_gone(self, path: str) -> bool:
        copy = self._tree.find(path)
        if copy and copy.link is not None and path.endswith("/"):
            raise InvalidValueError(
                f"{copy.path} is a symlink, which is not followed; copy it here"
            )
        return copy is None or copy.is_folder != path.endswith("/")


def _zeros(size: int) -> Blob:
    spool = Spool()
    spool.resize(size)
    return spool


def _foreign(path: str) -> InvalidValueError:
    return InvalidValueError(
        f"{path} was renamed, or comes from another file; give it its old name back, "
        "or pack it by itself and put the result in its place"
    )
