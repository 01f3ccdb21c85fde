"""An uncompressed template file: a table of offsets and sizes, and the data that they point to.

The tables of named properties hold pointers whose meaning in a file is not documented, and there
may be data that nothing points to. So an edit moves nothing: it clears the parts that it replaces,
and puts the new ones where there is room.
"""

import struct
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from msgfs.errors import FormatError, LimitError
from msgfs.limits import MIB
from msgfs.storage.blob import Blob

#: Of a file, and of all its parts together, since they may overlap.
LARGEST = MIB
MOST_ADDRESS_TEMPLATES = 1000
DISPLAY_KINDS = (
    "mail-user",
    "distribution-list",
    "public-folder",
    "agent",
    "organization",
    "private-distribution-list",
    "remote-mail-user",
)

_VERSION = struct.pack("<I", 7)
_OAB_HDR_SIZE = 12
_PAIR = struct.Struct("<2I")
_ENTRY_SIZE = 4 * _PAIR.size
_NAMES_STRUCT = struct.Struct("<2H3I")
_NAMES_AT = _OAB_HDR_SIZE + len(DISPLAY_KINDS) * _ENTRY_SIZE
_COUNT_AT = _NAMES_AT + _NAMES_STRUCT.size
_FIXED_SIZE = _COUNT_AT + 4
#: A PropertyName_r takes 12 bytes with a pointer to its GUID, and this many with the GUID itself.
_LARGEST_NAME = 24
#: Zeros after unknown data may belong to it.
_MARGIN = 16


class Template(NamedTuple):
    """The four stored parts of one display template. One that is absent is empty."""

    dn: bytes = b""
    controls: bytes = b""
    script: bytes = b""
    name: bytes = b""


def is_template(plain: Blob) -> bool:
    """The details file of a version 2 or 3 book has the same header. But its text, read as offsets
    and sizes, is out of all bounds."""
    try:
        Container(plain)
    except FormatError:
        return False
    return all(max(pair) <= LARGEST for pair in _PAIR.iter_unpack(plain[_OAB_HDR_SIZE:_NAMES_AT]))


def empty(address_templates: int) -> bytes:
    table = address_templates.to_bytes(4, "little") + bytes(address_templates * _ENTRY_SIZE)
    return _VERSION.ljust(_COUNT_AT, b"\0") + table


class Container:
    """The templates in one uncompressed template file."""

    def __init__(self, plain: Blob) -> None:
        if plain[:4] != _VERSION or len(plain) < _FIXED_SIZE:
            raise FormatError("not a display template file, or one that is cut short")
        if len(plain) > LARGEST:
            raise FormatError(f"a template file holds at most {LARGEST // MIB} MiB")
        self.data = plain[:]
        count = int.from_bytes(self.data[_COUNT_AT:_FIXED_SIZE], "little")
        self._table_size = _FIXED_SIZE + count * _ENTRY_SIZE
        if count > MOST_ADDRESS_TEMPLATES or self._table_size > len(plain):
            raise FormatError(f"the template file claims {count} address templates")
        kinds = [*DISPLAY_KINDS, *(f"address-{number}" for number in range(count))]
        offsets = [
            *range(_OAB_HDR_SIZE, _NAMES_AT, _ENTRY_SIZE),
            *range(_FIXED_SIZE, self._table_size, _ENTRY_SIZE),
        ]
        #: Where each template's four pairs of offset and size are.
        self._pairs = {
            kind: range(at, at + _ENTRY_SIZE, _PAIR.size)
            for kind, at in zip(kinds, offsets, strict=True)
        }
        self._spans = {at: self._span(at) for pairs in self._pairs.values() for at in pairs}
        if any(span and span.start < self._table_size for span in self._spans.values()):
            raise FormatError("the table of the template file points into itself")
        if sum(len(range(len(plain))[s.start : s.stop]) for s in self._spans.values()) > LARGEST:
            raise FormatError(f"the templates add up to more than {LARGEST // MIB} MiB")
        self.templates = {
            kind: Template(*(self.data[s.start : s.stop] for s in map(self._span, pairs)))
            for kind, pairs in self._pairs.items()
        }

    @property
    def named_properties(self) -> int:
        return int(_NAMES_STRUCT.unpack_from(self.data, _NAMES_AT)[0])

    def losses(self) -> list[str]:
        return [
            f"{kind}: the file ends before the end of its {part}"
            for kind, pairs in self._pairs.items()
            for part, at in zip(Template._fields, pairs, strict=True)
            if self._spans[at].stop > len(self.data)
        ]

    def with_templates(self, templates: Mapping[str, Template]) -> bytes:
        """The file with these templates in place of those of the same kinds."""
        changes = {
            at: new
            for kind, template in templates.items()
            for at, old, new in zip(self._pairs[kind], self.templates[kind], template, strict=True)
            if new != old
        }
        if not changes:
            return self.data
        if losses := self.losses():
            raise FormatError(losses[0])
        data, taken = bytearray(len(self.data)), bytearray(len(self.data))
        kept = [span for at, span in self._spans.items() if at not in changes]
        for span in (range(self._table_size), *kept, *self._unknown()):
            old = data[span.start : span.stop] = self.data[span.start : span.stop]
            taken[span.start : span.stop] = b"\1" * len(old)
        for at, part in changes.items():
            offset = _room(taken, len(part), self._spans[at].start) if part else 0
            for buffer, content in ((data, part), (taken, b"\1" * len(part))):
                buffer += bytes(max(offset - len(buffer), 0))
                buffer[offset : offset + len(part)] = content
            _PAIR.pack_into(data, at, offset, len(part))
        del data[taken.rindex(1) + 1 :]
        try:
            return Container(bytes(data)).data
        except FormatError as error:
            raise LimitError(str(error)) from None

    def _span(self, at: int) -> range:
        offset, size = _PAIR.unpack_from(self.data, at)
        return range(offset, offset + size) if offset and size else range(0)

    def _unknown(self) -> Iterator[range]:
        """The tables of named properties, and whatever else lies between the parts."""
        names, guids, *offsets = _NAMES_STRUCT.unpack_from(self.data, _NAMES_AT)
        sizes = 4 * names, 16 * guids, _LARGEST_NAME * names
        tables = [range(at, at + size) for at, size in zip(offsets, sizes, strict=True) if at]
        # The names' size is a guess, which must not keep the start of a replaced part.
        last = tables.pop() if offsets[-1] else range(0)
        yield from tables
        position, end = self._table_size, range(len(self.data), len(self.data))
        for span in sorted([*self._spans.values(), end], key=lambda span: span.start):
            gap = range(position, span.start)
            if used := len(self.data[gap.start : gap.stop].rstrip(b"\0")):
                yield gap[: used + _MARGIN]
            if last.start in gap:
                yield range(last.start, min(last.stop, gap.stop))
            position = max(position, span.stop)


def _room(taken: bytearray, size: int, preferred: int) -> int:
    """Where `size` bytes are free: at `preferred`, else at the first multiple of four."""
    offset = preferred
    if 1 in taken[offset : offset + size]:
        offset = 0
        while (last := taken.rfind(1, offset, offset + size)) >= 0:
            offset = (last + 4) & ~3
    return offset
