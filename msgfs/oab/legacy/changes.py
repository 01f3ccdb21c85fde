"""Changes files (MS-OXOAB 2.7): what turns one generation of a set into the next."""

import struct
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from msgfs.errors import FormatError, InvalidValueError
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
# The flags a to i; h only says that the details have grown.
_OBJECT_TYPE, _SMTP, _DETAILS, _DISPLAY_TYPE = 0x8000, 0xC0, 0x04, 0x01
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
    old: list[Values | None] = list(reader.rows())
    if reader.faults or reader.computed_serial != reader.serial:
        raise FormatError(f"the base is damaged: {[*reader.faults, 'its RDN hash is wrong'][0]}")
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
