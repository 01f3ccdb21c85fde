"""Turning the copied tree of a message, edited or not, back into a file.

The message is first rebuilt as it was. Then each edit is made through the same nodes as in a mount,
so that it is checked, and the same copies follow it.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from msgfs.commands.pack import old_values
from msgfs.commands.pack.copied_tree import Copy
from msgfs.commands.pack.rebuild import Changes, Rebuilder
from msgfs.errors import InvalidValueError, MsgfsError, NotPermittedError
from msgfs.msg import standalone
from msgfs.msg.bag import StoredBag
from msgfs.msg.file import MessageFile
from msgfs.msg.message import Message
from msgfs.msg.name_table import NAME_STORAGE
from msgfs.msg.rules.spans import END, START
from msgfs.storage import replace
from msgfs.view.item import Options
from msgfs.view.message.attachments import PROPERTIES
from msgfs.view.message.bodies import FILES, BodyFile
from msgfs.view.message.directory import MessageDirectory
from msgfs.view.message.manifest import checksum
from msgfs.view.message.part_names import PartNames
from msgfs.view.nodes import Directory, File, descend
from msgfs.view.properties import PropertyDirectory

#: What is in these follows from the rest, so it may be missing from a copy.
_DERIVED = {"named-properties", "signed", "config"}


def pack_message(
    tree: Copy, manifest: dict[str, Any], target: str, overwrite: bool, options: Options
) -> list[str]:
    """Write the file, and return a line for each edit and for each loss that the source had."""
    rebuilt = Rebuilder(tree, manifest)
    if rebuilt.names:
        rebuilt.root.rename(rebuilt.names, NAME_STORAGE)
    file = MessageFile(rebuilt.root, version={3: 3, 4: 4}[manifest["version"]], unlock=True)
    file.is_guarded = not options.unlock
    file.rewrites_headers = options.headers
    message = Message(file, rebuilt.root)
    if message.codepage != manifest["codepage"]:
        file.codepage = manifest["codepage"]
    old_values.restore(message, rebuilt.lost)
    editor = _Editor(tree.path, message)
    for bag in message.all_in_file():
        # The stand-in for an embedded message that was removed has no manifest.
        if isinstance(bag, Message) and (own := rebuilt.manifests.get(bag.storage)):
            editor.notes += (f"the source was damaged: {text}" for text in own["damage"])
            for kind in ("recipients", "attachments"):
                editor.part_names.set_names(bag, kind, own[kind])
    editor.apply(rebuilt.changes)
    if manifest["embedded"]:
        file = standalone.file_of(message)
    file = standalone.for_target(file, target)
    replace.create(target, file.write, file.verify, overwrite=overwrite)
    return rebuilt.changes.notes + editor.notes


class _Editor:
    """Makes the edits that were found in a copied tree, through the nodes of the view."""

    def __init__(self, folder: str, message: Message) -> None:
        self._folder = folder
        self._message = message
        self.part_names = PartNames({})
        self.notes: list[str] = []

    def apply(self, changes: Changes) -> None:
        gone = set(changes.removed)
        removals = [
            path
            for path in changes.removed
            if gone.isdisjoint((*_parents(path), _owner(path))) and self._counts(path, changes)
        ]
        writes = sorted(changes.written, key=self._rank)
        results: dict[str, int] = {}
        for path in changes.made:
            if PROPERTIES not in path.split("/"):
                with self._parent(path, "added") as (directory, name):
                    directory.mkdir(name)
        for path in writes:
            self._pin(path)
        for path in writes:
            if any(_owner(parent) in gone for parent in _parents(path)):
                continue
            with self._parent(path, "changed") as (directory, name):
                file = directory.get(name) or directory.blank(name)
                if not isinstance(file, File) or not file.writable:
                    raise NotPermittedError(
                        "this only shows other files; edit those, and delete it"
                    )
                file.write(changes.written[path].content())
            results[path] = self._shown(path)
        for path in removals:
            if self._node(path):
                with self._parent(path, "removed") as (directory, name):
                    directory.remove(name)
        for path, result in results.items():
            if self._shown(path) != result:
                raise InvalidValueError(
                    f"{os.path.join(self._folder, path)}: another edit in this directory would "
                    "overwrite this one; keep one of them"
                )

    def _counts(self, path: str, changes: Changes) -> bool:
        """Whether the lack of a path is a removal. That of a fixed directory is a broken copy."""
        node, parts = self._node(path), path.rstrip("/").split("/")
        if self._is_derived(parts):
            return False
        if isinstance(node, Directory) and not _has_files(node):
            return False  # Not every tool copies an empty directory.
        if isinstance(node, Directory) and not node.removable:
            raise InvalidValueError(f"{os.path.join(self._folder, path)} is missing")
        if isinstance(node, BodyFile):  # Saving one form replaces the others anyway.
            return not any(path[: -len(parts[-1])] + name in changes.written for name in FILES)
        return not isinstance(node, File) or (node.writable and not node.costly)

    def _is_derived(self, parts: list[str]) -> bool:
        return any(
            part in _DERIVED and isinstance(descend(self._root(), parts[:at]), MessageDirectory)
            for at, part in enumerate(parts)
        )

    def _rank(self, path: str) -> tuple[bool, bool, bool]:
        """Order the writes: data before its name, and properties before what is made from them.

        An address comes after the person's name, which would else follow it where they were equal.
        """
        node = self._node(path)
        is_made_from_others = isinstance(node, File) and node.costly
        return PROPERTIES in path.split("/"), is_made_from_others, path.endswith("Address")

    def _pin(self, path: str) -> None:
        """Keep a property that was edited itself from following the edit of another."""
        *parents, name = path.split("/")
        directory = descend(self._root(), parents)
        if isinstance(directory, PropertyDirectory) and isinstance(bag := directory.bag, StoredBag):
            stem = name if name in bag else name.removesuffix(".xml")
            with suppress(InvalidValueError):  # Writing it will say what is wrong with the name.
                pinned = bag.canonical_name(bag.find_property(stem) or bag.propose_property(stem))
                # These two give the same result in either order, but only if they can move.
                if pinned not in (START, END):
                    bag.pin(pinned)

    def _shown(self, path: str) -> int:
        node = self._node(path)
        return checksum(node.content()) if isinstance(node, File) else -1

    def _root(self) -> Directory:
        return MessageDirectory(self._message, Options(unlock=True), self.part_names)

    def _node(self, path: str) -> object:
        return descend(self._root(), path.rstrip("/").split("/"))

    @contextmanager
    def _parent(self, path: str, verb: str) -> Iterator[tuple[Directory, str]]:
        *parents, name = path.rstrip("/").split("/")
        directory = descend(self._root(), parents)
        try:
            if not isinstance(directory, Directory):
                raise NotPermittedError("it belongs to nothing in this message")
            yield directory, name
        except MsgfsError as error:
            raise InvalidValueError(f"{os.path.join(self._folder, path)}: {error}") from None
        self.notes.append(f"{verb} {path}")


def _has_files(directory: Directory) -> bool:
    children = map(directory.get, directory.names())
    return any(not isinstance(child, Directory) or _has_files(child) for child in children)


def _parents(path: str) -> list[str]:
    return [path[: at + 1] for at, character in enumerate(path[:-1]) if character == "/"]


def _owner(path: str) -> str | None:
    """The attachment file that a directory of properties belongs to."""
    head, separator, name = path.rpartition(f"attachments/{PROPERTIES}/")
    return f"{head}attachments/{name[:-1]}" if separator and name.endswith("/") else None
