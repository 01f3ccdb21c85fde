"""The four files of a version 2 or 3 book (MS-OXOAB 2.3 to 2.6), and the schema that they imply.

The browse file has a row of offsets for each record. Names lie in the ANR index, addresses in the
RDN index, and the other properties, in a fixed order, in the details file.
"""

import struct
from collections.abc import Iterable
from functools import cache
from typing import Generic, NamedTuple, TypeVar

from msgfs.errors import FormatError, InvalidValueError
from msgfs.mapi import types
from msgfs.mapi.tags import item_type, property_type, string_tag
from msgfs.oab import tags
from msgfs.oab.encoding import Raw, Values
from msgfs.oab.schema import ANR, PRIMARY_KEY, Column, Schema

T = TypeVar("T")

#: The first field of the browse and index files, and of a changes file, for each version.
FILE_VERSIONS = {2: 0x0A, 3: 0x0E}
CHANGES_VERSIONS = {2: 0x0B, 3: 0x0F}
DETAILS_VERSION = 7

RDN_HDR = struct.Struct("<IIII")
#: oRDN, oDetails, cbDetails, bDispType, bObjType, oSMTP, oDispName, oAlias, oLocation, oSurname
B2_REC = struct.Struct("<IIHBBIIIII")
#: oLT, oGT, iBrowse, oPrev, oNext, and in the RDN index oParentDN. The key follows.
ANR_REC = struct.Struct("<IIIII")
RDN2_REC = struct.Struct("<IIIIII")
#: iBrowse of the first record; the bit in it that marks an alias; the bit in bObjType.
FIRST_ROW, IS_ALIAS, TAKES_RICH_TEXT = 3, 1 << 31, 0x80

# The positions in the schema of what is not in the details file.
DN, SMTP, DISPLAY_NAME, ALIAS, LOCATION, SURNAME, DISPLAY_TYPE, OBJECT_TYPE, RICH = range(9)
ANR_KEYS = (DISPLAY_NAME, ALIAS, LOCATION, SURNAME)
_BROWSED = [
    *((tag, PRIMARY_KEY) for tag in (tags.DN, tags.SMTP_ADDRESS)),
    *((tag, ANR) for tag in (tags.DISPLAY_NAME, tags.ACCOUNT, tags.OFFICE_LOCATION, tags.SURNAME)),
    *((tag, 0) for tag in (tags.DISPLAY_TYPE, tags.OBJECT_TYPE, tags.SEND_RICH_INFO)),
]

#: In version 2, a copy of the business telephone number, which readers are to ignore.
_NULL = 0
_FIRST = (
    *(0x3A220102, 0x3A08001F, 0x3A06001F, 0x3A0A001F, 0x3A29001F, 0x3A27001F, 0x3A28001F),
    *(0x3A2A001F, 0x3A26001F, 0x3A17001F, 0x3A16001F, 0x3A30001F, 0x3A18001F),
)
_LATER = (
    *(0x3A23001F, 0x3A1C001F, 0x3A2E001F, 0x3A21001F, 0x3004001F),
    *(0x800F101F, 0x3A701102, 0x8C6A1102),
)
_DETAILS = {
    2: (*_FIRST, _NULL, 0x3A09001F, 0x3A1B001F, 0x3A2F001F, *_LATER),
    3: (
        *(*_FIRST, 0x8011001F, 0x3A09001F, 0x3A1B101F, 0x3A2F101F, *_LATER),
        *(0x8006001F, 0x8005001F, 0x39FF001F),
    ),
}
_TELEPHONE = len(_BROWSED) + 1
_LARGEST_DETAILS = 0xFFFF
_LONGEST_KEY = 63
_CHOICES = {DISPLAY_TYPE: (0, 1, 2, 3, 4, 6), OBJECT_TYPE: (3, 6, 8)}


class FileSet(NamedTuple, Generic[T]):
    """One value for each of the four files of a book. The field names are part of file names."""

    browse: T
    rdndex: T
    anrdex: T
    details: T | None


def schema(version: int, codepage: int, *, detailed: bool) -> Schema:
    entries = _BROWSED + [(tag, 0) for tag in _DETAILS[version] if tag != _NULL and detailed]
    if version == 2:
        entries = [
            (string_tag(tag, unicode=False) if item_type(tag) == types.STRING else tag, flags)
            for tag, flags in entries
        ]
    return Schema(entries, codepage)


def rdn_hash(keys: Iterable[bytes]) -> int:
    """MS-OXOAB 2.3.3: the serial of a set, from the last parts of its DNs in browse order."""
    serial = 0
    for key in keys:
        for start in range(0, len(key), 4):
            serial ^= int.from_bytes(key[start : start + 4], "little")
        serial = (serial << 1 | serial >> 31) & 0xFFFFFFFF
    return serial


def set_types(values: Values, display_type: int | None, object_type: int | None) -> None:
    """Take over the bytes bDispType and bObjType."""
    if display_type is not None:
        values[DISPLAY_TYPE] = display_type
    if object_type is not None:
        values[OBJECT_TYPE] = object_type & ~TAKES_RICH_TEXT
        values[RICH] = int(object_type >= TAKES_RICH_TEXT)


def object_type_byte(values: Values) -> int:
    return int(values[OBJECT_TYPE] | TAKES_RICH_TEXT * values.get(RICH, 0))


def read_details(version: int, data: bytes, values: Values) -> None:
    """Replace the details in `values`. On `FormatError` it has those before the damage."""
    for old in [position for position in values if position >= len(_BROWSED)]:
        del values[old]
    offset = 0
    try:
        for position, code in _fields(version):
            if code & types.MULTIPLE:
                raw: Raw = []
                count, offset = data[offset], offset + 1
                for _ in range(count):
                    item, offset = _item_at(code ^ types.MULTIPLE, data, offset)
                    raw.append(item)
            else:
                raw, offset = _item_at(code, data, offset)
            if raw and position is not None:
                values[position] = raw
    except (IndexError, ValueError):
        raise FormatError("its details are cut short") from None
    if data[offset:].strip(b"\0"):
        raise FormatError(f"{len(data) - offset} bytes follow its details")


def write_details(version: int, values: Values) -> bytes:
    parts = []
    for position, code in _fields(version):
        raw = values.get(_TELEPHONE if position is None else position)
        if code & types.MULTIPLE:
            if len(raw or ()) > 0xFF:
                raise InvalidValueError(f"a version {version} list holds at most 255 values")
            parts.append(bytes([len(raw or ())]))
        for item in (raw or ()) if code & types.MULTIPLE else [raw or b""]:
            # A value too long for its length field is refused below.
            length = (len(item) & 0xFFFF).to_bytes(2, "little")
            parts.append(length + item if code & 0xFFF == types.BINARY else item + b"\0")
    if sum(map(len, parts)) > _LARGEST_DETAILS:
        raise InvalidValueError(
            f"a version {version} record holds at most {_LARGEST_DETAILS} bytes"
        )
    return b"".join(parts)


def check_record(version: int, values: Values, column: Column) -> None:
    """The rules that these versions add, as far as they concern one column."""
    position, raw = column.position, values.get(column.position)
    if position >= len(_BROWSED):
        write_details(version, values)
    elif raw is None and position in (*_CHOICES, RICH):
        raise InvalidValueError(f"every version {version} record has {column.name}")
    elif position in _CHOICES and raw not in _CHOICES[position]:
        choices = ", ".join(map(str, _CHOICES[position]))
        raise InvalidValueError(f"in version {version}, {column.name} is one of {choices}")
    elif raw and position in ANR_KEYS and len(column.text(raw)) > _LONGEST_KEY:
        raise InvalidValueError(
            f"in version {version}, {column.name} holds at most {_LONGEST_KEY} characters"
        )
    elif raw and position == SMTP and raw.rfind(b"@") > _LONGEST_KEY:
        raise InvalidValueError(
            f"in version {version}, at most {_LONGEST_KEY} bytes come before the @ of an address"
        )


@cache
def _fields(version: int) -> list[tuple[int | None, int]]:
    """The position in the schema and the type of each field of a details record."""
    positions = iter(range(len(_BROWSED), tags.MOST_COLUMNS))
    return [
        (None, types.STRING) if tag == _NULL else (next(positions), property_type(tag))
        for tag in _DETAILS[version]
    ]


def _item_at(code: int, data: bytes, offset: int) -> tuple[bytes, int]:
    if code == types.STRING:
        end = data.index(0, offset)
        return data[offset:end], end + 1
    end = offset + 2 + (data[offset] | data[offset + 1] << 8)
    if end > len(data):
        raise IndexError
    return data[offset + 2 : end], end
