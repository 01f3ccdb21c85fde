"""Laying out properties from another format as the storages of a .msg file (MS-OXMSG 2.2, 2.4).

TNEF and mailboxes hold the same properties as a .msg file. Once those are in storages, all that
reads or exports a message serves for these formats too. No value is copied or decoded.
"""

import struct
from collections.abc import Sequence
from functools import lru_cache

from msgfs.cfb.layout import fold
from msgfs.cfb.reader import CompoundFile
from msgfs.cfb.tree import Storage, Stream
from msgfs.errors import FormatError
from msgfs.lazy import lazy
from msgfs.mapi import types
from msgfs.mapi.catalogue import Name
from msgfs.mapi.tags import item_type
from msgfs.msg import standalone, values
from msgfs.msg.attachment import Attachment
from msgfs.msg.file import MessageFile
from msgfs.msg.message import Message
from msgfs.msg.name_table import FIRST_ID, NAME_STORAGE, NameTable, empty_table
from msgfs.msg.recipient import Recipient
from msgfs.msg.store import (
    DEFAULT_FLAGS,
    EMBEDDED_HEADER,
    PLAIN_HEADER,
    PROPERTY_STREAM,
    TOP_HEADER,
    stream_name,
)
from msgfs.storage.blob import Blob

#: Stored values by tag. A string has no terminator. Only a list of strings or binaries is a
#: `list`, only an object a `Storage`, and a value that fits its entry is `bytes`.
StoredValues = dict[int, Blob | list[Blob] | Storage]

#: The named properties that a .msg file has ids for.
_MOST_NAMES = 0xFFFF - FIRST_ID
#: A tag, flags, and the value; or the value's size and, for an object, its kind.
_FIXED_ENTRY, _SIZED_ENTRY = struct.Struct("<II8s"), struct.Struct("<4I")
_EMBEDDED_MESSAGE, _OLE_OBJECT = 1, 4
_COMPOSITE = list, Storage


class MessageBuilder:
    """Makes one `Message`: first the storages of its embedded messages, then itself."""

    def __init__(self) -> None:
        self._names: list[Name] = []

    def add_name(self, name: Name) -> int:
        """Return a new id for a named property. Raises `FormatError` if none is left."""
        if len(self._names) >= _MOST_NAMES:
            raise FormatError(f"it has more than {_MOST_NAMES} named properties")
        self._names.append(name)
        return FIRST_ID + len(self._names) - 1

    def storage(
        self,
        own: StoredValues,
        recipients: Sequence[StoredValues],
        attachments: Sequence[StoredValues],
        *,
        is_embedded: bool,
    ) -> Storage:
        """Return the storage of a message with these properties."""
        parts = [
            _PropertyStorage(f"{kind.storage_prefix}{number:08X}", bytes(PLAIN_HEADER), part)
            for kind, group in ((Recipient, recipients), (Attachment, attachments))
            for number, part in enumerate(group)
        ]
        counts = len(recipients), len(attachments)
        header = struct.pack("<8x4I", *counts, *counts)
        size = EMBEDDED_HEADER if is_embedded else TOP_HEADER
        return _PropertyStorage("", header.ljust(size, b"\0"), own, parts)

    def message(self, storage: Storage, codepage: int | None = None) -> Message:
        """Return the message that is the file. `codepage` overrules what its properties say."""
        root = standalone.empty_root()
        root.children.update(storage.children)
        root.put(_NameStorage(tuple(self._names)))
        return Message(MessageFile(root, codepage=codepage), root)


def intact_root(data: Blob) -> Storage:
    """Return the root of an OLE object. Raises `FormatError` if it has any damage."""
    try:
        compound = CompoundFile(data)
        damage = compound.damage
    except FormatError as error:
        damage = [str(error)]
    if damage:
        raise FormatError(f"an OLE object in it is damaged: {damage[0]}")
    return compound.root


class _PropertyStorage(Storage):
    """The storage of a message, recipient or attachment, whose streams are made when asked for."""

    def __init__(
        self, name: str, header: bytes, stored: StoredValues, parts: Sequence[Storage] = ()
    ) -> None:
        super().__init__(name)
        self._header, self._stored, self._parts = header, stored, parts

    @lazy
    def children(self) -> dict[str, Stream | Storage]:
        children: dict[str, Stream | Storage] = {fold(part.name): part for part in self._parts}
        entries = [self._header]
        for tag, value in self._stored.items():
            name, folded, terminator = _stream_of(tag)
            if isinstance(value, _COMPOSITE):
                entries.append(_put_composite(children, tag, value))
            elif name:
                # Outlook up to 2010 refuses a string stream without any bytes (appendix A).
                children[folded] = Stream(name, data := value or terminator)
                size = (len(data) + len(terminator)) & 0xFFFFFFFF
                entries.append(_SIZED_ENTRY.pack(tag, DEFAULT_FLAGS, size, 0))
            else:
                entries.append(_FIXED_ENTRY.pack(tag, DEFAULT_FLAGS, value))
        children[fold(PROPERTY_STREAM)] = Stream(PROPERTY_STREAM, b"".join(entries))
        return children


@lru_cache(8192)
def _stream_of(tag: int) -> tuple[str, str, bytes]:
    """Return the name of a value's stream, that name folded, and what would end the value."""
    code = tag & 0xFFFF
    name = "" if code in values.IN_ENTRY or code == types.NULL else stream_name(tag)
    return name, fold(name), values.TERMINATORS.get(code, b"")


def _put_composite(
    children: dict[str, Stream | Storage], tag: int, value: list[Blob] | Storage
) -> bytes:
    """Add the storage of an object, or the streams of a list, and return the property's entry."""
    name, folded, _ = _stream_of(tag)
    if isinstance(value, Storage):
        value.name, children[folded] = name, value
        kind = _EMBEDDED_MESSAGE if isinstance(value, _PropertyStorage) else _OLE_OBJECT
        return _SIZED_ENTRY.pack(tag, DEFAULT_FLAGS, 0xFFFFFFFF, kind)
    if terminator := values.TERMINATORS.get(item_type(tag)):
        value = [item[:] + terminator for item in value]
    for index, item in enumerate(value):
        children[fold(stream_name(tag, index))] = Stream(stream_name(tag, index), item)
    size = values.LENGTH_SIZES[item_type(tag)]
    children[folded] = Stream(name, b"".join(len(item).to_bytes(size, "little") for item in value))
    return _SIZED_ENTRY.pack(tag, DEFAULT_FLAGS, size * len(value), 0)


class _NameStorage(Storage):
    """The table of a file's named properties, whose streams are made when they are asked for."""

    def __init__(self, names: tuple[Name, ...]) -> None:
        super().__init__(NAME_STORAGE)
        self._names = names

    @lazy
    def children(self) -> dict[str, Stream | Storage]:
        return dict(_name_streams(self._names))


@lru_cache(128)
def _name_streams(names: tuple[Name, ...]) -> dict[str, Stream | Storage]:
    """Most messages of a mailbox have the same few sets of names, and can share these streams."""
    root = Storage("")
    root.put(storage := empty_table())
    table = NameTable(root, lambda: None)
    for name in names:
        table.add(name, ())
    return storage.children
