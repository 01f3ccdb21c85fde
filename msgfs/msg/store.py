"""The properties of one storage, by tag (MS-OXMSG 2.4).

The property stream is a header and an entry of 16 bytes for each property: its tag, its flags, and
its value or size. The size is never read, since the stream itself knows better.
"""

import re
import struct
from collections.abc import Callable, Iterator
from typing import Any

from msgfs import limits
from msgfs.cfb.tree import Storage, Stream
from msgfs.errors import FormatError, LimitError
from msgfs.lazy import forget, lazy
from msgfs.mapi import types
from msgfs.mapi.bag import READABLE, WRITABLE
from msgfs.mapi.tags import item_type, property_type
from msgfs.mapi.types import MULTIPLE, Value
from msgfs.msg import values
from msgfs.storage.blob import Blob, same_bytes

PROPERTY_STREAM = "__properties_version1.0"
TOP_HEADER, EMBEDDED_HEADER, PLAIN_HEADER = 32, 24, 8
DEFAULT_FLAGS = READABLE | WRITABLE

_ENTRY = struct.Struct("<II8s")
_VALUE_STREAM = re.compile("__SUBSTG1\\.0_([0-9A-F]{8})")
_HAS_STREAM = {types.STRING, types.STRING8, types.BINARY, types.GUID, *types.MULTIPLES}
_HAS_STREAM |= {types.SERVER_ID, types.RESTRICTION, types.RULE_ACTION, types.OBJECT}

#: A tag, flags, and the eight bytes that follow them.
Entry = tuple[int, int, bytes]


def stream_name(tag: int, index: int | None = None) -> str:
    return f"__substg1.0_{tag:08X}" + ("" if index is None else f"-{index:08X}")


def tag_of_stream(name: str) -> int | None:
    match = _VALUE_STREAM.fullmatch(name.upper())
    return int(match[1], 16) if match else None


def has_properties(storage: Storage) -> bool:
    """Also where the property stream is lost and only values are left."""
    return bool(storage.stream(PROPERTY_STREAM)) or any(map(tag_of_stream, storage.children))


class PropertyStore:
    def __init__(self, storage: Storage, header_size: int, on_change: Callable[[], None]) -> None:
        """`on_change` is called before anything changes."""
        self.storage = storage
        self._on_change = on_change
        try:
            data = self._whole(storage.stream(PROPERTY_STREAM))
        except FormatError:
            data = b""  # The values that have streams still show.
        header_size = _header_size(data, header_size)
        end = len(data) - max(len(data) - header_size, 0) % _ENTRY.size
        self.header = data[:header_size].ljust(header_size, b"\0")
        self.spare = data[end:]
        self.entries: list[Entry] = list(_ENTRY.iter_unpack(data[header_size:end]))
        self._by_tag = {entry[0]: entry for entry in reversed(self.entries)}

    @lazy
    def flags(self) -> dict[int, int]:
        """Every property that has a value: in the order of the entries, then those without one."""
        streams = {
            int(match[1], 16)
            for name, child in self.storage.children.items()
            if (match := _VALUE_STREAM.fullmatch(name)) and isinstance(child, Stream)
        }
        found: dict[int, int] = {}
        for tag, flags, _ in self.entries:
            if property_type(tag) not in _HAS_STREAM or tag in streams:
                found.setdefault(tag, flags)
        for tag in sorted(streams.difference(found)):
            if property_type(tag) not in values.IN_ENTRY:
                found[tag] = DEFAULT_FLAGS
        return found

    def flags_of(self, tag: int) -> int | None:
        """None unless the property has a value."""
        entry, code = self._by_tag.get(tag), property_type(tag)
        if code in values.IN_ENTRY or (entry and code not in _HAS_STREAM):
            return entry[1] if entry else None
        if not self.stream(tag):
            return None
        return entry[1] if entry else DEFAULT_FLAGS

    def has_entry(self, tag: int) -> bool:
        return tag in self._by_tag

    def stream(self, tag: int) -> Stream | None:
        child = self.storage.children.get(f"__SUBSTG1.0_{tag:08X}")
        return child if isinstance(child, Stream) else None

    def read(self, tag: int, codepage: int) -> Value:
        code = property_type(tag)
        if code in types.MULTIPLES:
            return [values.decode(code ^ MULTIPLE, item, codepage) for item in self.items(tag)]
        return values.decode(code, self.raw(tag), codepage)

    def raw(self, tag: int) -> bytes:
        stream = None if property_type(tag) in values.IN_ENTRY else self.stream(tag)
        return self._whole(stream) if stream else self._by_tag[tag][2]

    def items(self, tag: int) -> list[bytes]:
        code, data = item_type(tag), self.raw(tag)
        if code in values.ITEM_SIZES:
            return values.split(code, data)
        items, size = [], 0
        for index in range(len(data) // values.LENGTH_SIZES[code]):
            stream = self.storage.stream(stream_name(tag, index))
            if stream is None:
                raise FormatError(f"the stream of its value {index + 1} is missing")
            _check_size(size := size + stream.size)
            items.append(stream.data[:])
        if self.storage.stream(stream_name(tag, len(items))):
            raise FormatError("it has more values than its stream of lengths says")
        return items

    def write(self, tag: int, value: Any, codepage: int, flags: int = DEFAULT_FLAGS) -> None:
        """`flags` are those of a new property."""
        code = property_type(tag)
        if code in types.MULTIPLES:
            items = [values.encode(code ^ MULTIPLE, item, codepage) for item in value]
            self._write_items(tag, items, flags)
            return
        data = values.encode(code, value, codepage)
        in_entry = code not in _HAS_STREAM and not self.stream(tag) and len(data) == 8
        if code in values.IN_ENTRY or in_entry:
            self.set_entry(tag, data.ljust(8, b"\0"), flags)
        else:
            _check_size(len(data), LimitError)
            # Outlook up to 2010 refuses a string stream without any bytes (MS-OXMSG appendix A).
            self.write_stream(tag, data or values.TERMINATORS.get(code, b""), flags)

    def write_stream(self, tag: int, data: Blob, flags: int = DEFAULT_FLAGS) -> None:
        old = self.stream(tag)
        if old and same_bytes(old.data, data):
            return
        size = len(data) + len(values.TERMINATORS.get(property_type(tag), b""))
        reserved = self._by_tag[tag][2][4:] if tag in self._by_tag else bytes(4)
        self.set_entry(tag, min(size, 0xFFFFFFFF).to_bytes(4, "little") + reserved, flags)
        self.storage.write(stream_name(tag), data)

    def set_entry(self, tag: int, slot: bytes, flags: int = DEFAULT_FLAGS) -> None:
        if tag in self._by_tag:
            self._rewrite([(t, f, slot if t == tag else s) for t, f, s in self.entries])
        else:
            self._rewrite([*self.entries, (tag, flags, slot)])

    def remove(self, tag: int) -> None:
        if tag in self._by_tag or self.storage.get(stream_name(tag)):
            self._rewrite([entry for entry in self.entries if entry[0] != tag])
            self._remove_streams(tag)

    def retype(self, old: int, new: int, value: Value, codepage: int) -> None:
        """Give a property another tag and value, in its place and with its flags."""
        self._rewrite([(new if t == old else t, f, s) for t, f, s in self.entries])
        self._remove_streams(old)
        self.write(new, value, codepage)

    def set_header(self, header: bytes) -> None:
        self.header = header
        self._rewrite(self.entries)

    def packed(self) -> bytes:
        """The property stream without its header."""
        return b"".join([_ENTRY.pack(*entry) for entry in self.entries]) + self.spare

    def valueless(self) -> Iterator[int]:
        """The tags of entries that lack their stream."""
        for tag in self._by_tag:
            if tag not in self.flags and not self.storage.storage(stream_name(tag)):
                yield tag

    def _write_items(self, tag: int, items: list[bytes], flags: int) -> None:
        code = item_type(tag)
        _check_size(sum(map(len, items)), LimitError)
        if code in values.ITEM_SIZES:
            self.write_stream(tag, b"".join(items), flags)
            return
        if len(items) > limits.LIST_ITEMS:
            raise LimitError(f"a list of strings or binaries holds {limits.LIST_ITEMS} values")
        self._on_change()
        self._remove_streams(tag)
        items = [item + values.TERMINATORS.get(code, b"") for item in items]
        lengths = (len(item).to_bytes(values.LENGTH_SIZES[code], "little") for item in items)
        self.write_stream(tag, b"".join(lengths), flags)
        for index, item in enumerate(items):
            self.storage.write(stream_name(tag, index), item)

    def _remove_streams(self, tag: int) -> None:
        self.storage.remove(stream_name(tag))
        if tag & MULTIPLE:
            prefix = stream_name(tag).upper() + "-"
            for name in [name for name in self.storage.children if name.startswith(prefix)]:
                self.storage.remove(name)

    def _rewrite(self, entries: list[Entry]) -> None:
        self._on_change()
        self.entries = entries
        self._by_tag = {entry[0]: entry for entry in reversed(entries)}
        self.storage.write(PROPERTY_STREAM, self.header + self.packed())
        forget(self, "flags")

    @staticmethod
    def _whole(stream: Stream | None) -> bytes:
        if stream is None:
            return b""
        data = stream.data
        _check_size(stream.size)
        return data[:]


def _check_size(size: int, error: type[Exception] = FormatError) -> None:
    if size > limits.VALUE_SIZE:
        raise error(f"a value holds at most {limits.VALUE_SIZE // limits.MIB} MiB")


def _header_size(data: bytes, expected: int) -> int:
    """Some writers give an embedded message the header of a file, or the other way round."""
    other = {TOP_HEADER: EMBEDDED_HEADER, EMBEDDED_HEADER: TOP_HEADER}.get(expected)
    if other is None or len(data) < other or (len(data) - expected) % _ENTRY.size < 8:
        return expected

    def sense(size: int) -> int:
        starts = range(size, len(data) - _ENTRY.size + 1, _ENTRY.size)
        entries = (_ENTRY.unpack_from(data, start) for start in starts)
        return sum(
            tag > 0xFFFF and property_type(tag) in types.NAMES and f < 8 for tag, f, _ in entries
        )

    return other if sense(other) >= sense(expected) else expected
