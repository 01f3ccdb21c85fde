"""The names that the property ids from 0x8000 have in one mailbox (MS-PST 2.4.7)."""

import struct

from msgfs import limits
from msgfs.errors import FormatError
from msgfs.mapi.catalogue import PS_MAPI, PS_PUBLIC_STRINGS, Name
from msgfs.pst.contexts import read_properties
from msgfs.pst.database import NodeDatabase
from msgfs.pst.layout import NAME_MAP

GUIDS, ENTRIES, STRINGS = 0x00020102, 0x00030102, 0x00040102
#: The LID or the offset of the string; the GUID's index and the kind; the id less 0x8000.
_ENTRY = struct.Struct("<IHH")
_FIRST_ID = 0x8000
_LONGEST_NAME = 1 << 12


class NameMap:
    """The map of a mailbox's named properties. If it is damaged, `name` raises `FormatError`."""

    def __init__(self, database: NodeDatabase) -> None:
        self._entries: dict[int, tuple[int, int]] = {}
        self._names: dict[int, Name] = {}
        self._damage = ""
        self._is_current = database.is_current(NAME_MAP)
        try:
            values = read_properties(database.node(NAME_MAP))
            blobs = [values.get(tag, b"") for tag in (GUIDS, ENTRIES, STRINGS)]
            self._guids, entries, self._strings = (blob[: limits.VALUE_SIZE // 8] for blob in blobs)
        except FormatError as error:
            self._damage = f"the mailbox's map of property names cannot be read: {error}"
            return
        end = min(len(entries) // _ENTRY.size, _FIRST_ID) * _ENTRY.size
        for key, kind, index in _ENTRY.iter_unpack(entries[:end]):
            self._entries.setdefault(_FIRST_ID + index, (key, kind))

    def name(self, number: int) -> Name | None:
        """Return the name of a property id, or None if the map has none for it."""
        if self._damage:
            raise FormatError(self._damage)
        if number not in self._names and number in self._entries:
            self._names[number] = self._decode(*self._entries[number])
        if number not in self._names and not self._is_current:
            raise FormatError("only an earlier version of the map of property names is left")
        return self._names.get(number)

    def _decode(self, key: int, kind: int) -> Name:
        guid = self._guid(kind >> 1)
        if not kind & 1:
            return guid, key
        size = int.from_bytes(self._strings[key : key + 4], "little")
        if key + 4 + size > len(self._strings) or size > _LONGEST_NAME:
            raise FormatError("the name of a property lies outside the map of names")
        text = self._strings[key + 4 : key + 4 + size].decode("utf-16-le", "replace")
        return guid, text.rstrip("\0")

    def _guid(self, index: int) -> bytes:
        if index < 3:
            return (bytes(16), PS_MAPI, PS_PUBLIC_STRINGS)[index]
        guid = self._guids[16 * (index - 3) : 16 * (index - 2)]
        if len(guid) < 16:
            raise FormatError(f"property set {index} is missing from the map of names")
        return guid
