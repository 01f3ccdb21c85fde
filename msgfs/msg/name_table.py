"""The table that gives the property ids from 0x8000 their names (MS-OXMSG 2.2.3).

There is one for the file, embedded messages included. A name keeps its id for as long as it is
there. The hash buckets are kept up for other readers, but never read: some writers get them wrong.
"""

import struct
import zlib
from collections.abc import Callable, Container

from msgfs.cfb.tree import Storage
from msgfs.errors import AccessError, FormatError, LimitError
from msgfs.lazy import lazy
from msgfs.mapi import catalogue
from msgfs.mapi.catalogue import Name
from msgfs.mapi.tags import make_tag, property_id
from msgfs.msg.blobs import GrowingBytes
from msgfs.msg.property_stream import PropertyStream
from msgfs.msg.store import (
    EMBEDDED_HEADER,
    PLAIN_HEADER,
    PROPERTY_STREAM,
    TOP_HEADER,
    stream_name,
    tag_of_stream,
)

NAME_STORAGE = "__nameid_version1.0"
FIRST_ID, _LAST_ID = 0x8000, 0xFFFE
_GUIDS, _ENTRIES, _STRINGS = (stream_name(make_tag(number, 0x0102)) for number in (2, 3, 4))
#: The LID or the offset of the string; the GUID's index and the kind; the id less 0x8000.
_ENTRY = struct.Struct("<IHH")
_IMPLIED_GUIDS = (catalogue.PS_MAPI, catalogue.PS_PUBLIC_STRINGS)
_GUID_SIZE = 16
_BUCKETS = 31
_LONGEST_NAME = 1 << 16


def empty_table() -> Storage:
    storage = Storage(NAME_STORAGE)
    for name in (_GUIDS, _ENTRIES, _STRINGS):
        storage.write(name, b"")
    return storage


def ids_in_use(root: Storage) -> set[int]:
    """The ids of the named properties in all messages, recipients and attachments of a file."""
    tags: set[int] = set()
    below = (child for _, child in root.walk() if isinstance(child, Storage))
    for storage in (root, *below):
        tags.update(filter(None, map(tag_of_stream, storage.children)))
        inner_header = EMBEDDED_HEADER if tag_of_stream(storage.name) else PLAIN_HEADER
        header_size = TOP_HEADER if storage is root else inner_header
        tags.update(PropertyStream(storage.read(PROPERTY_STREAM), header_size).by_tag)
    return {number for number in map(property_id, tags) if number >= FIRST_ID}


def remove_names(root: Storage, numbers: set[int]) -> None:
    """Write a file's table anew without the names of these ids. A damaged one is left alone."""
    old = NameTable(root, lambda: None)
    if old.broken or numbers.isdisjoint(old.names):
        return
    kept = {number: name for number, name in old.names.items() if number not in numbers}
    root.put(empty_table())
    new = NameTable(root, lambda: None)
    for number in range(FIRST_ID, max(kept, default=0) + 1):
        new.add(kept.get(number, (catalogue.PS_MAPI, number)), ())


class NameTable:
    """The names of the named properties in one file, by id."""

    def __init__(self, root: Storage, on_change: Callable[[], None]) -> None:
        self._root = root
        self._on_change = on_change
        self.names: dict[int, Name] = {}
        #: The ids whose entries make no sense.
        self.broken: set[int] = set()
        #: The ids that `add` has given.
        self.added: set[int] = set()
        self._count = 0
        self._growing: dict[str, GrowingBytes] = {}
        try:
            self._load(root.storage(NAME_STORAGE) or empty_table())
        except FormatError:
            self._count = _LAST_ID

    def id_of(self, name: Name) -> list[int]:
        """Return the ids of a name. A sound table has at most one."""
        return self._ids.get(catalogue.folded(name), [])

    def add(self, name: Name, used: Container[int]) -> int:
        """Give a new name an id. One that is `used` without having a name is not taken over."""
        if self.broken:
            raise AccessError("the table of property names is damaged, so it is not extended")
        while FIRST_ID + self._count in used:
            self._append((catalogue.PS_MAPI, FIRST_ID + self._count))
        return self._append(name)

    @lazy
    def _ids(self) -> dict[Name, list[int]]:
        ids: dict[Name, list[int]] = {}
        for number, name in self.names.items():
            ids.setdefault(catalogue.folded(name), []).append(number)
        return ids

    def _load(self, storage: Storage) -> None:
        guids, strings = _guids(storage), storage.read(_STRINGS)
        data = storage.read(_ENTRIES)[: (_LAST_ID + 1 - FIRST_ID) * _ENTRY.size]
        entries = list(_ENTRY.iter_unpack(data[: len(data) - len(data) % _ENTRY.size]))
        indexes = [entry[2] for entry in entries]
        if len(set(indexes)) < len(indexes) or max(indexes, default=0) >= FIRST_ID:
            indexes = list(range(len(entries)))
        self._count = max(indexes, default=-1) + 1
        room = 4 * len(strings)  # Any number of entries may point at one long string.
        for index, (key, kind, _) in zip(indexes, entries, strict=True):
            size = int.from_bytes(strings[key : key + 4], "little") if kind & 1 else 0
            fits = not kind & 1 or (key + 4 + size <= len(strings) and size <= room)
            if not (fits and 0 < kind >> 1 <= len(guids)):
                self.broken.add(FIRST_ID + index)
                continue
            if kind & 1:
                room -= size
                key = strings[key + 4 : key + 4 + size].decode("utf-16-le", "replace").rstrip("\0")
            self.names[FIRST_ID + index] = guids[(kind >> 1) - 1], key

    def _append(self, name: Name) -> int:
        guid, key = name
        if FIRST_ID + self._count > _LAST_ID or len(str(key)) > _LONGEST_NAME:
            raise LimitError("the table of property names is full")
        self._on_change()
        if guid not in self._guid_indexes:
            guids = self._stream(_GUIDS, _GUID_SIZE)
            guids.append(guid)
            self._guid_indexes[guid] = len(_IMPLIED_GUIDS) + len(guids) // _GUID_SIZE
        kind = self._guid_indexes[guid] << 1 | isinstance(key, str)
        if isinstance(key, str):
            strings, encoded = self._stream(_STRINGS, 1), key.encode("utf-16-le")
            strings.append(bytes(-len(strings) % 4))
            hashed = str(catalogue.folded(name)[1]).encode("utf-16-le")
            located, checksum = len(strings), zlib.crc32(hashed, 0xFFFFFFFF) ^ 0xFFFFFFFF
            strings.append(len(encoded).to_bytes(4, "little") + encoded + bytes(-len(encoded) % 4))
        else:
            located = checksum = key
        bucket = stream_name(make_tag(0x1000 + (checksum ^ kind) % _BUCKETS, 0x0102))
        for stream, first in ((_ENTRIES, located), (bucket, checksum)):
            self._stream(stream, _ENTRY.size).append(_ENTRY.pack(first, kind, self._count))
        number = FIRST_ID + self._count
        self._count += 1
        self._ids.setdefault(catalogue.folded(name), []).append(number)
        self.names[number] = name
        self.added.add(number)
        return number

    @lazy
    def _storage(self) -> Storage:
        """The table's storage, which is added to a file that lacks it."""
        storage = self._root.storage(NAME_STORAGE) or empty_table()
        self._root.put(storage)
        return storage

    @lazy
    def _guid_indexes(self) -> dict[bytes, int]:
        numbered = list(enumerate(_guids(self._storage), 1))
        return {guid: index for index, guid in reversed(numbered)}

    def _stream(self, name: str, record_size: int) -> GrowingBytes:
        """Return a stream of the table to append to, without any part of a record at its end."""
        if name not in self._growing:
            old = self._storage.read(name)
            self._growing[name] = GrowingBytes(old[: len(old) - len(old) % record_size])
            self._storage.write(name, self._growing[name])
        return self._growing[name]


def _guids(storage: Storage) -> list[bytes]:
    data = storage.read(_GUIDS)
    starts = range(0, len(data) - _GUID_SIZE + 1, _GUID_SIZE)
    return [*_IMPLIED_GUIDS, *(data[start : start + _GUID_SIZE] for start in starts)]
