"""Changes files (MS-OXOAB 2.7): what turns one generation of a set into the next."""

import struct
from bisect import bisect_left
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from msgfs.errors import FormatError, InvalidValueError, LimitError
from msgfs.mapi import codepages
from msgfs.oab.details import OAB_HDR
from msgfs.oab.encoding import Values
from msgfs.oab.legacy import layout, writer
from msgfs.oab.legacy.layout import FileSet
from msgfs.oab.legacy.reader import LegacyReader, joined_dn
from msgfs.oab.legacy.source import plain_of
from msgfs.storage.blob import Blob

#: iBrowse, type, a reserved byte, the flags as one big-endian number, cbData.
_CHG_REC = struct.Struct("<IBx2sI")
MODIFICATION, ADDITION, DELETION = range(3)
# The flags a to i. The flag h says that the details have grown, and only a writer needs it.
_OBJECT_TYPE, _SMTP, _DETAILS, _DISPLAY_TYPE = 0x8000, 0xC0, 0x04, 0x01
_GROWN = 0x02
_NAMES = {0x20: layout.ALIAS, 0x10: layout.LOCATION, 0x08: layout.SURNAME}
_EVERYTHING = 0xFFFF
#: How a change says that there is no value.
_ABSENT = (b"", b" ")


class Change(NamedTuple):
    """One addition, modification or deletion in a changes file."""

    row: int
    kind: int
    flags: int
    data: bytes


class Changes(NamedTuple):
    """The content of a whole changes file."""

    version: int
    #: The serial of the set that they apply to.
    serial: int
    changes: list[Change]


def read(stored: Blob) -> Changes:
    data = plain_of(stored)
    versions = {number: version for version, number in layout.CHANGES_VERSIONS.items()}
    if len(data) < OAB_HDR.size or OAB_HDR.unpack_from(data)[0] not in versions:
        raise FormatError("not a changes file")
    number, serial, count = OAB_HDR.unpack_from(data)
    # Each change has a row or a DN of its own, so that none can compress to less than a byte.
    changes = list(islice(_changes(data), min(count + 1, len(stored))))
    if len(changes) != count:
        raise FormatError(f"the header counts {count} changes, but the file has more or fewer")
    return Changes(versions[number], serial, changes)


def apply(
    base: FileSet[bytes], changes: Changes, codepage: int = codepages.DEFAULT
) -> FileSet[bytes]:
    reader = LegacyReader(base)
    if (reader.version, reader.serial) != (changes.version, changes.serial):
        raise FormatError(
            f"the changes are for a version {changes.version} book with the RDN hash "
            f"0x{changes.serial:08X}, not a version {reader.version} one with 0x{reader.serial:08X}"
        )
    old: list[Values | None] = list(_sound_rows(reader, "the base"))
    inserted: dict[int, list[Values]] = {}
    for number, change in enumerate(changes.changes, 1):
        try:
            _carry_out(change, reader, old, inserted)
        except FormatError as error:
            raise FormatError(f"change {number}: {error}") from None
    schema = layout.schema(reader.version, codepage, detailed=base.details is not None)
    rows = [
        {position: raw for position, raw in values.items() if position < len(schema.columns)}
        for row, kept in enumerate([*old, None])
        for values in (*inserted.get(row, ()), kept)
        if values is not None
    ]
    if not rows:
        raise FormatError("the changes leave no record")
    try:
        return writer.write(reader.version, schema, rows, reader.parents)
    except InvalidValueError as error:
        raise FormatError(str(error)) from None


def make(old: FileSet[bytes], new: FileSet[bytes]) -> bytes:
    """Return the plain changes file that turns one set into another.

    Raises `FormatError` for a damaged set, and `LimitError` for what such a file cannot say.
    """
    base, goal = LegacyReader(old), LegacyReader(new)
    if (base.version, old.details is None) != (goal.version, new.details is None):
        raise LimitError("a changes file changes neither the version nor whether there are details")
    before, after = _sound_rows(base, "the old book"), _sound_rows(goal, "the new book")
    # A file has at least one change, which may change nothing.
    made = list(_differences(base, before, after)) or [Change(0, MODIFICATION, 0, b"")]
    changes = Changes(base.version, base.serial, made)
    for found, meant in zip(LegacyReader(apply(old, changes)).rows(), after, strict=True):
        if found != meant:
            dn = meant[layout.DN].decode("ascii", "replace")
            raise LimitError(f"a changes file cannot hold {dn}, in which a value is only a blank")
    return OAB_HDR.pack(layout.CHANGES_VERSIONS[base.version], base.serial, len(made)) + b"".join(
        _CHG_REC.pack(row + layout.FIRST_ROW, kind, flags.to_bytes(2), len(data)) + data
        for row, kind, flags, data in made
    )


def _sound_rows(reader: LegacyReader, what: str) -> list[Values]:
    rows = list(reader.rows())
    if reader.faults or reader.computed_serial != reader.serial:
        raise FormatError(f"{what} is damaged: {[*reader.faults, 'its RDN hash is wrong'][0]}")
    return rows


def _differences(base: LegacyReader, before: list[Values], after: list[Values]) -> Iterator[Change]:
    parents = writer.parent_offsets(base.parents)
    old_start = new_start = 0
    for old_row, new_row in [*_staying(before, after), (len(before), len(after))]:
        for row in range(old_start, old_row):
            yield Change(row, DELETION, 0, b"")
        for values in after[new_start:new_row]:
            container, rdn = writer.split_dn(values[layout.DN])
            data = values.get(layout.DISPLAY_NAME, b" ") + b"\0"
            data += _parent_offset(parents, container) + rdn + b"\0"
            yield Change(old_row, ADDITION, 0, data + _data(base, parents, values, _EVERYTHING))
        if old_row < len(before) and before[old_row] != after[new_row]:
            flags = _flags(base.version, before[old_row], after[new_row])
            yield Change(old_row, MODIFICATION, flags, _data(base, parents, after[new_row], flags))
        old_start, new_start = old_row + 1, new_row + 1


def _staying(before: list[Values], after: list[Values]) -> list[tuple[int, int]]:
    """Return the old and the new row of the most records that keep DN, display name and order.

    A modification can change none of the three, so every other record is deleted and added.
    """
    rows = {(v[layout.DN], v.get(layout.DISPLAY_NAME)): row for row, v in enumerate(before)}
    # The longest increasing subsequence: `ends[n]` ends the best one of n + 1 pairs so far.
    ends: list[tuple[int, int]] = []
    previous: dict[tuple[int, int], tuple[int, int] | None] = {}
    for new_row, values in enumerate(after):
        old_row = rows.pop((values[layout.DN], values.get(layout.DISPLAY_NAME)), None)
        if old_row is not None:
            length = bisect_left(ends, pair := (old_row, new_row))
            previous[pair] = ends[length - 1] if length else None
            ends[length : length + 1] = [pair]
    pairs = ends[-1:]
    while pairs and (earlier := previous[pairs[-1]]):
        pairs.append(earlier)
    return pairs[::-1]


def _flags(version: int, old: Values, new: Values) -> int:
    fields = [*_NAMES.items(), (_SMTP, layout.SMTP), (_DISPLAY_TYPE, layout.DISPLAY_TYPE)]
    flags = sum(flag for flag, position in fields if old.get(position) != new.get(position))
    if layout.object_type_byte(old) != layout.object_type_byte(new):
        flags |= _OBJECT_TYPE
    old_details, new_details = (layout.write_details(version, values) for values in (old, new))
    if old_details != new_details:
        flags |= _DETAILS | _GROWN * (len(new_details) > len(old_details))
    return flags


def _data(base: LegacyReader, parents: dict[bytes, int], values: Values, flags: int) -> bytes:
    """Return the fields that the flags name, in the order in which `_modify` reads them."""
    data = b""
    if flags & _SMTP and layout.SMTP in values:
        local, at, domain = values[layout.SMTP].rpartition(b"@")
        data += _parent_offset(parents, domain) + local + at + b"\0"
    elif flags & _SMTP:
        data += bytes(4) + b" \0"
    for flag, position in _NAMES.items():
        if flags & flag:
            data += values.get(position, b" ") + b"\0"
    if flags & _DETAILS:
        details = layout.write_details(base.version, values)
        data += len(details).to_bytes(2, "little") + details
    if flags & _DISPLAY_TYPE:
        data += bytes([values[layout.DISPLAY_TYPE]])
    if flags & _OBJECT_TYPE:
        data += bytes([layout.object_type_byte(values)])
    return data


def _parent_offset(parents: dict[bytes, int], parent: bytes) -> bytes:
    offset = parents.get(parent) or parents.get(parent + b"/")
    if offset is None:
        raise LimitError(
            "a changes file can only point to the mail domains and DN containers of the old book, "
            f"which lacks {parent.decode('ascii', 'replace')}; hand out the new files whole"
        )
    return offset.to_bytes(4, "little")


def _changes(data: bytes) -> Iterator[Change]:
    offset = OAB_HDR.size
    while offset < len(data):
        start = offset + _CHG_REC.size
        row, kind, flags, size = _CHG_REC.unpack(data[offset:start].ljust(_CHG_REC.size, b"\0"))
        if start + size > len(data) or kind & 7 > DELETION:
            raise FormatError(f"the change at byte {offset} is cut short or of no known type")
        offset = start + size
        yield Change(row - layout.FIRST_ROW, kind & 7, int.from_bytes(flags), data[start:offset])


def _carry_out(
    change: Change, base: LegacyReader, old: list[Values | None], inserted: dict[int, list[Values]]
) -> None:
    if not 0 <= change.row < len(old) + (change.kind == ADDITION):
        raise FormatError(f"the book has no record {change.row + 1}")
    fields = _Fields(change.data)
    if change.kind == ADDITION:
        values: Values = {}
        _set(values, layout.DISPLAY_NAME, fields.string())
        values[layout.DN] = joined_dn(base.parent(fields.number(4)), fields.string())
        _modify(values, _EVERYTHING, fields, base)
        inserted.setdefault(change.row, []).append(values)
    elif (existing := old[change.row]) is None:
        raise FormatError(f"record {change.row + 1} was deleted before")
    elif change.kind == MODIFICATION:
        _modify(existing, change.flags, fields, base)
    else:  # The 2009 edition has a deletion repeat the record's names; the 2016 one does not.
        old[change.row] = None


def _modify(values: Values, flags: int, fields: "_Fields", base: LegacyReader) -> None:
    if flags & _SMTP:
        domain, local = fields.number(4), fields.string()
        _set(values, layout.SMTP, b"" if local in _ABSENT else local + base.parent(domain))
    for flag, position in _NAMES.items():
        if flags & flag:
            _set(values, position, fields.string())
    if flags & _DETAILS:
        # The specification has this count both with and without its own two bytes.
        count = fields.number(2)
        size = fields.left - bool(flags & _DISPLAY_TYPE) - bool(flags & _OBJECT_TYPE)
        if count not in (size, size + 2) or size < 0:
            raise FormatError(f"its details claim {count} bytes, but have {size}")
        details = fields.take(size)
        blank = layout.write_details(base.version, {})
        layout.read_details(base.version, details if details.strip(b" \0") else blank, values)
    display_type = fields.number(1) if flags & _DISPLAY_TYPE else None
    layout.set_types(values, display_type, fields.number(1) if flags & _OBJECT_TYPE else None)
    if fields.left:
        raise FormatError(f"{fields.left} bytes follow the fields that its flags name")


def _set(values: Values, position: int, raw: bytes) -> None:
    if raw in _ABSENT:
        values.pop(position, None)
    else:
        values[position] = raw


class _Fields:
    """The data of one change, from which fields are taken one after another."""

    def __init__(self, data: bytes) -> None:
        self._rest = data

    @property
    def left(self) -> int:
        return len(self._rest)

    def take(self, size: int) -> bytes:
        if size > self.left:
            raise FormatError("it is cut short")
        taken, self._rest = self._rest[:size], self._rest[size:]
        return taken

    def number(self, size: int) -> int:
        return int.from_bytes(self.take(size), "little")

    def string(self) -> bytes:
        return self.take(len(self._rest.partition(b"\0")[0]) + 1)[:-1]
