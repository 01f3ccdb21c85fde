"""The table of property names, which all messages of a file share, as their trees show it.

Each embedded message's tree repeats the table, so that its directory can be packed by itself.
Where the copies would add up to much, it holds only the names that the message uses. The size of
a file's tree thus stays linear in the size of the file.
"""

import zlib
from collections.abc import Iterable, Mapping
from typing import Any
from uuid import UUID

from msgfs import limits
from msgfs.cfb.tree import Storage, Stream
from msgfs.errors import FormatError
from msgfs.lazy import lazy
from msgfs.mapi.catalogue import Name
from msgfs.mapi.tags import property_id
from msgfs.msg.message import Message
from msgfs.msg.name_table import FIRST_ID, NAME_STORAGE, NameTable, empty_table

#: The most bytes that the copies of the table in one file's embedded messages may add up to.
_REPEATED_BYTES = limits.MIB // 8


class SharedNames:
    """Which of a file's property names the tree of each message in it shows."""

    def __init__(self, message: Message) -> None:
        self._message = message
        self._file = message.file

    def is_whole_in(self, message: Message) -> bool:
        return message.parent_attachment is None or self._is_repeated

    def shown_in(self, message: Message) -> Mapping[int, Name]:
        names = self._file.names.names
        if self.is_whole_in(message):
            return names
        bags = (message, *message.recipients, *message.attachments)
        used = {property_id(tag) for bag in bags for tag in bag.store.flags}
        return {number: names[number] for number in sorted(used) if number in names}

    @lazy
    def checksum(self) -> int:
        return table_checksum(self._file.root.storage(NAME_STORAGE))

    @lazy
    def _is_repeated(self) -> bool:
        table = self._file.root.storage(NAME_STORAGE)
        embedded = sum(isinstance(bag, Message) for bag in self._message.all_in_file()) - 1
        return table is None or table.size * embedded <= _REPEATED_BYTES


def table_checksum(table: Storage | None) -> int:
    """Give a number by which `pack` tells that a directory comes from a file with this table."""
    crc = 0
    for _, child in sorted(table.children.items()) if table else ():
        if isinstance(child, Stream):
            try:
                crc = zlib.crc32(child.data[:], crc)
            except FormatError:
                continue  # The manifest leaves such a stream out too.
    return crc


def to_rows(names: Mapping[int, Name]) -> list[list[Any]]:
    """Give names as a manifest holds them: the id, the property set, and the LID or string."""
    return [[number, str(UUID(bytes_le=guid)), key] for number, (guid, key) in names.items()]


def table_from_rows(rows: Iterable[list[Any]]) -> Storage:
    """Build a table in which each name has its old id. The ids between them get stand-ins."""
    root = Storage("")
    root.put(empty_table())
    table = NameTable(root, lambda: None)
    names = {number: (UUID(guid).bytes_le, key) for number, guid, key in rows}
    for number, name in sorted(names.items()):
        if isinstance(name[1], int) and not 0 <= name[1] <= 0xFFFFFFFF:
            raise ValueError(f"the LID {name[1]}")
        if table.add(name, range(FIRST_ID, number)) != number:
            raise ValueError(f"the property id {number}")
    return root.storage(NAME_STORAGE) or empty_table()
