"""A PST or OST file as a container of folders and messages (docs/mailboxes.md)."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime

from msgfs import filenames
from msgfs.errors import FormatError
from msgfs.importers.pst import MessageReader
from msgfs.lazy import lazy
from msgfs.mapi import types
from msgfs.msg.message import Message
from msgfs.pst.database import NodeDatabase
from msgfs.pst.folders import (
    MESSAGE_SIZE,
    TIMES,
    FolderChildren,
    FolderTree,
    LostFolder,
    StoredFolder,
)
from msgfs.pst.layout import ROOT_FOLDER
from msgfs.sources.containers.base import ERRORS, Container, Entry, EntryKind, message_name
from msgfs.storage.blob import Blob
from msgfs.view.item import Options
from msgfs.view.nodes import Directory

ASSOCIATED = Entry(".associated", EntryKind.FOLDER, hidden_as="a hidden message of its mailbox")
_SYSTEM = Entry(".system", EntryKind.FOLDER)
_LOST = Entry(".lost", EntryKind.FOLDER)
_MESSAGE_NAME = re.compile(r".* \(([0-9]{1,10})\)\.msg")


def open_mailbox(data: Blob) -> Container:
    """Return the user's top folder. Raises `FormatError` if the file has no usable header."""
    database = NodeDatabase(data)
    tree = FolderTree(database)
    return _TopFolder(MessageReader(database), StoredFolder(tree, tree.top_id))


class _Messages(Container):
    """The messages of a folder, or its hidden ones, named without opening any."""

    def __init__(self, reader: MessageReader, messages: FolderChildren) -> None:
        self._reader, self._messages = reader, messages
        self._was_listed = False

    def entries(self) -> list[Entry]:
        entries = [self._message_entry(node_id) for node_id in self._messages.ids()]
        self._was_listed = True
        return entries

    def entry(self, name: str) -> Entry | None:
        match = _MESSAGE_NAME.fullmatch(name)
        if not match or int(match[1]) not in self._messages:
            return None
        entry = self._message_entry(int(match[1]))
        return entry if entry.name == name else None

    def message(self, entry: Entry, options: Options) -> Message:
        return self._reader.message(entry.location, options.codepage)

    def problems(self) -> list[str]:
        if not self._was_listed:
            self.entries()
        return list(self._messages.problems)

    def _message_entry(self, node_id: int) -> Entry:
        summary = self._messages.summary(node_id)
        moment = _time_of(summary)
        name = message_name(moment, self._reader.title(node_id, summary), node_id)
        size = int.from_bytes(summary.get(MESSAGE_SIZE, b"")[:4], "little")
        time = int(moment.timestamp()) if moment else None
        return Entry(name, EntryKind.MESSAGE, node_id, size, time=time)


class _MailFolder(_Messages):
    """A folder of a mailbox: its subfolders, its messages, and `.associated`."""

    def __init__(self, reader: MessageReader, folder: StoredFolder) -> None:
        super().__init__(reader, folder.messages)
        self._folder = folder
        self.has_properties = not isinstance(folder, LostFolder)

    def entries(self) -> list[Entry]:
        return [*self._subfolders.values(), *super().entries(), ASSOCIATED]

    def entry(self, name: str) -> Entry | None:
        if _MESSAGE_NAME.fullmatch(name):
            return super().entry(name)
        if name.startswith(".") or name == ERRORS:
            return ASSOCIATED if name == ASSOCIATED.name else None
        return self._listed_subfolders.get(name) or self._subfolders.get(name)

    def folder(self, entry: Entry) -> Container:
        if entry == ASSOCIATED:
            return _Messages(self._reader, self._folder.associated)
        return _MailFolder(self._reader, self._folder.subfolder(entry.location))

    def properties(self, options: Options) -> Directory:
        from msgfs.sources.containers.pst_properties import FolderProperties

        return FolderProperties(self._reader.message(self._folder.node_id, options.codepage))

    def problems(self) -> list[str]:
        return [*self._damage, *super().problems(), *self._folder.subfolders.problems]

    @lazy
    def _listed_subfolders(self) -> dict[str, Entry]:
        """Those in the table are named first, so that finding one takes no pass over the index."""
        return self._with_subfolders({}, self._folder.subfolders.listed_ids())

    @lazy
    def _subfolders(self) -> dict[str, Entry]:
        listed = {entry.location for entry in self._listed_subfolders.values()}
        others = (node_id for node_id in self._folder.subfolders.ids() if node_id not in listed)
        return self._with_subfolders(dict(self._listed_subfolders), others)

    def _with_subfolders(self, entries: dict[str, Entry], ids: Iterable[int]) -> dict[str, Entry]:
        for node_id in ids:
            text = self._reader.text(*self._folder.stored_name(node_id))
            name = filenames.fit(filenames.escape(text))
            if (
                not name.strip()
                or name in entries
                or name == ERRORS
                or _MESSAGE_NAME.fullmatch(name)
            ):
                name = filenames.unique(f"{name.strip()[:55] or 'no name'} ({node_id})", entries)
            entries[name] = Entry(name, EntryKind.FOLDER, node_id)
        return entries

    @lazy
    def _damage(self) -> list[str]:
        try:
            own = self._reader.message(self._folder.node_id) if self.has_properties else None
        except FormatError as error:
            return [f"the properties of the folder cannot be read: {error}"]
        return own.file.damage if own else []


class _TopFolder(_MailFolder):
    """The user's top folder, which also holds all that lies outside it."""

    def entries(self) -> list[Entry]:
        added = (self.entry(each.name) for each in (_SYSTEM, _LOST))
        return [*super().entries(), *filter(None, added)]

    def entry(self, name: str) -> Entry | None:
        tree = self._folder.tree
        if name == _SYSTEM.name:
            return _SYSTEM if tree.top_id != ROOT_FOLDER else None
        if name == _LOST.name:
            return _LOST if any(tree.lost.values()) else None
        return super().entry(name)

    def folder(self, entry: Entry) -> Container:
        tree = self._folder.tree
        if entry == _SYSTEM:
            return _MailFolder(self._reader, StoredFolder(tree, ROOT_FOLDER))
        if entry == _LOST:
            return _MailFolder(self._reader, LostFolder(tree))
        return super().folder(entry)

    def problems(self) -> list[str]:
        return [*self._folder.tree.problems(), *super().problems()]

    def inspect(self) -> Sequence[str]:
        found: list[str] = []
        for _ in self._reader.database.blocks.records(found):
            pass
        return found


def _time_of(summary: dict[int, bytes]) -> datetime | None:
    for tag in TIMES:
        if 0 < (ticks := int.from_bytes(summary.get(tag, b""), "little")) < types.NO_DATE_TICK:
            return types.to_datetime(ticks)
    return None
