"""The properties of one storage, by tag (MS-OXMSG 2.4).

Each has an entry in the property stream. A value that does not fit its entry has streams too.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any

from msgfs import limits
from msgfs.cfb.tree import Storage, Stream
from msgfs.errors import FormatError, LimitError
from msgfs.lazy import forget, lazy
from msgfs.mapi import types
from msgfs.mapi.bag import READABLE, WRITABLE
from msgfs.mapi.tags import item_type, property_id, property_type
from msgfs.mapi.types import MULTIPLE, Value
from msgfs.msg import property_stream, values
from msgfs.msg.blobs import DeferredBytes
from msgfs.msg.property_stream import Entry, PropertyStream
from msgfs.storage.blob import Blob, same_bytes

PROPERTY_STREAM = "__properties_version1.0"
TOP_HEADER, EMBEDDED_HEADER, PLAIN_HEADER = property_stream.HEADER_SIZES
DEFAULT_FLAGS = READABLE | WRITABLE

_VALUE_STREAM = re.compile("__SUBSTG1\\.0_([0-9A-F]{8})")
_HAS_STREAM = {types.STRING, types.STRING8, types.BINARY, types.GUID, *types.MULTIPLES}
_HAS_STREAM |= {types.SERVER_ID, types.RESTRICTION, types.RULE_ACTION, types.OBJECT}


def stream_name(tag: int, index: int | None = None) -> str:
    return f"__substg1.0_{tag:08X}" + ("" if index is None else f"-{index:08X}")


@lru_cache(8192)
def _folded_name(tag: int) -> str:
    return stream_name(tag).upper()


def tag_of_stream(name: str) -> int | None:
    match = _VALUE_STREAM.fullmatch(name.upper())
    return int(match[1], 16) if match else None


def has_properties(storage: Storage) -> bool:
    """Whether a storage holds properties, even if only the streams of their values are left."""
    return bool(storage.stream(PROPERTY_STREAM)) or any(map(tag_of_stream, storage.children))


class PropertyStore:
    """The properties of one storage by tag, read from and written to its streams."""

    #: Whether the storage holds a property stream that is yet to be packed from the entries.
    _is_stream_deferred = False

    def __init__(self, storage: Storage, header_size: int, on_change: Callable[[], None]) -> None:
        """`on_change` is called before anything changes."""
        self.storage = storage
        self._on_change = on_change
        try:
            data = self._whole(storage.stream(PROPERTY_STREAM))
        except FormatError:
            data = b""  # The values that have streams still show.
        self._table = PropertyStream(data, header_size)
        self._by_tag = self._table.by_tag

    @property
    def header(self) -> bytes:
        return self._table.header

    @property
    def spare(self) -> bytes:
        """The bytes after the last whole entry."""
        return self._table.spare

    @property
    def entries(self) -> list[Entry]:
        return self._table.entries()

    @lazy
    def flags(self) -> dict[int, int]:
        """Every property that has a value: in the order of the entries, then those without one."""
        streams = {
            int(match[1], 16)
            for name, child in self.storage.children.items()
            if (match := _VALUE_STREAM.fullmatch(name)) and isinstance(child, Stream)
        }
        found: dict[int, int] = {}
        for tag, flags, _ in self._table.rows():
            if property_type(tag) not in _HAS_STREAM or tag in streams:
                found.setdefault(tag, flags)
        for tag in sorted(streams.difference(found)):
            if property_type(tag) not in values.IN_ENTRY:
                found[tag] = DEFAULT_FLAGS
        return found

    def flags_of(self, tag: int) -> int | None:
        """Return a property's flags, or None unless it has a value."""
        entry, code = self._by_tag.get(tag), property_type(tag)
        if code in values.IN_ENTRY or (entry and code not in _HAS_STREAM):
            return entry[1] if entry else None
        if not self.stream(tag):
            return None
        return entry[1] if entry else DEFAULT_FLAGS

    def tags_with_id(self, number: int) -> list[int]:
        """Return the tags of the properties with this id. A sound storage has at most one."""
        return [tag for tag in self._tags_by_id.get(number, ()) if self.flags_of(tag) is not None]

    def entry_tags(self) -> Iterator[int]:
        return iter(self._by_tag)

    def has_entry(self, tag: int) -> bool:
        return tag in self._by_tag

    def stream(self, tag: int) -> Stream | None:
        child = self.storage.children.get(_folded_name(tag))
        return child if isinstance(child, Stream) else None

    def read(self, tag: int, codepage: int, is_users_choice: bool = False) -> Value:
        code = property_type(tag)
        if code == types.STRING and (stream := self.stream(tag)):  # By far the commonest case.
            return values.decode(code, self._whole(stream), 0)
        if code in types.MULTIPLES:
            items = self.items(tag)
            return [
                values.decode(code ^ MULTIPLE, item, codepage, is_users_choice) for item in items
            ]
        return values.decode(code, self.raw(tag), codepage, is_users_choice)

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
        """Store a value. `flags` apply only if the property is new."""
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

    def fill(self, new: Mapping[int, Any], codepage: int) -> None:
        """Store several single values whose tags are not there yet, faster than one by one."""
        encoded = {tag: values.encode(property_type(tag), new[tag], codepage) for tag in new}
        _check_size(max(map(len, encoded.values()), default=0), LimitError)
        self._before_change()
        forget(self, "_tags_by_id")
        for tag, data in encoded.items():
            if property_type(tag) in values.IN_ENTRY:
                self._table.set(tag, DEFAULT_FLAGS, data.ljust(8, b"\0"))
            else:
                self._table.set(tag, DEFAULT_FLAGS, self._size_slot(tag, data))
                self.storage.put(Stream(stream_name(tag), data))

    def write_stream(self, tag: int, data: Blob, flags: int = DEFAULT_FLAGS) -> None:
        old = self.stream(tag)
        if old and same_bytes(old.data, data):
            return
        self.set_entry(tag, self._size_slot(tag, data), flags)
        self.storage.write(stream_name(tag), data)

    def write_later(self, tag: int, compute: Callable[[], bytes]) -> None:
        """Replace a string or binary value by bytes that are computed when they are first read.

        A value that follows each of many edits is so computed once, not once for each.
        """
        data = DeferredBytes(lambda: compute() or values.TERMINATORS.get(property_type(tag), b""))
        self._before_change(tag)
        self._table.set_later(tag, DEFAULT_FLAGS, lambda: self._size_slot(tag, data))
        self.storage.write(stream_name(tag), data)

    def set_entry(self, tag: int, slot: bytes, flags: int = DEFAULT_FLAGS) -> None:
        self._before_change(tag)
        self._table.set(tag, flags, slot)

    def remove(self, tag: int) -> None:
        if tag in self._by_tag or self.storage.get(stream_name(tag)):
            self._before_change()
            self._table.remove(tag)
            self._remove_streams(tag)

    def retype(self, old: int, new: int, value: Value, codepage: int) -> None:
        """Give a property another tag and value, in its place and with its flags."""
        self._before_change()
        self._table.change_tag(old, new)
        self._remove_streams(old)
        self.write(new, value, codepage)

    def set_header(self, header: bytes) -> None:
        self._before_change()
        self._table.header = header

    def packed(self) -> bytes:
        """Return the property stream without its header."""
        return self._table.without_header()

    def valueless(self) -> Iterator[int]:
        """Yield the tags of entries that lack their stream."""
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
        self._before_change(tag)
        self._remove_streams(tag)
        items = [item + values.TERMINATORS.get(code, b"") for item in items]
        lengths = (len(item).to_bytes(values.LENGTH_SIZES[code], "little") for item in items)
        self.write_stream(tag, b"".join(lengths), flags)
        for index, item in enumerate(items):
            self.storage.write(stream_name(tag, index), item)
        self._item_streams[tag] = [stream_name(tag, index) for index in range(len(items))]

    def _remove_streams(self, tag: int) -> None:
        self.storage.remove(stream_name(tag))
        for name in self._item_streams.pop(tag, ()) if tag & MULTIPLE else ():
            self.storage.remove(name)

    def _size_slot(self, tag: int, data: Blob) -> bytes:
        size = len(data) + len(values.TERMINATORS.get(property_type(tag), b""))
        reserved = self._by_tag[tag][2][4:] if tag in self._by_tag else bytes(4)
        return min(size, 0xFFFFFFFF).to_bytes(4, "little") + reserved

    def _before_change(self, written_tag: int | None = None) -> None:
        self._on_change()
        forget(self, "flags")
        if written_tag is not None and "_tags_by_id" in self.__dict__:
            self._tags_by_id.setdefault(property_id(written_tag), {})[written_tag] = None
        if not self._is_stream_deferred:
            self._is_stream_deferred = True
            if not any(self._table.spare):  # Strict readers refuse this padding.
                self._table.spare = b""
            self.storage.write(PROPERTY_STREAM, DeferredBytes(self._pack))

    def _pack(self) -> bytes:
        self._is_stream_deferred = False
        return self._table.to_bytes()

    @lazy
    def _tags_by_id(self) -> dict[int, dict[int, None]]:
        """The tags that have had a value, in their order. Some may have been removed since."""
        found: dict[int, dict[int, None]] = {}
        for tag in self.flags:
            found.setdefault(property_id(tag), {})[tag] = None
        return found

    @lazy
    def _item_streams(self) -> dict[int, list[str]]:
        """The names of the streams that hold the items of each list, stray ones included."""
        found: dict[int, list[str]] = {}
        for name in self.storage.children:
            start, dash, _ = name.partition("-")
            if dash and (tag := tag_of_stream(start)) is not None:
                found.setdefault(tag, []).append(name)
        return found

    @staticmethod
    def _whole(stream: Stream | None) -> bytes:
        if stream is None:
            return b""
        data = stream.data
        if stream.size > limits.VALUE_SIZE:
            _check_size(stream.size)
        return data[:]


def _check_size(size: int, error: type[Exception] = FormatError) -> None:
    if size > limits.VALUE_SIZE:
        raise error(f"a value holds at most {limits.VALUE_SIZE // limits.MIB} MiB")
