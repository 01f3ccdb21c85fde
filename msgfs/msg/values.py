"""Converting property values to and from their stored bytes (MS-OXMSG 2.1.2 to 2.1.4).

A value of at most eight bytes sits in its entry of the property stream. Any other has a stream. A
list of strings or binaries has a stream of lengths, and a stream for each item.
"""

import struct
from codecs import utf_16_le_decode
from decimal import Decimal
from typing import Any
from uuid import UUID

from msgfs.errors import FormatError, InvalidValueError
from msgfs.mapi import codepages, detection, types
from msgfs.mapi.types import Scalar

_FORMATS = {**types.NUMBER_FORMATS, types.BOOLEAN: "<H"}
_NUMBERS = {code: struct.Struct(form) for code, form in _FORMATS.items()}
#: Types whose value is in the entry.
IN_ENTRY = frozenset(_NUMBERS)
#: The size of an item in a list that is one stream.
ITEM_SIZES = {**{code: form.size for code, form in _NUMBERS.items()}, types.GUID: 16}
#: The size of an item in the stream of lengths.
LENGTH_SIZES = {types.STRING: 4, types.STRING8: 4, types.BINARY: 8}
TERMINATORS = {types.STRING: b"\0\0", types.STRING8: b"\0"}


def decode(code: int, data: bytes, codepage: int, is_users_choice: bool = False) -> Scalar:
    """Decode one value of the type `code`. Decoding a string never fails.

    An 8-bit string that is plainly UTF-8 or UTF-16 is read as that, unless the user chose the code
    page and the bytes are valid in it. `encode` always uses the code page, so that `msgfs pack` can
    tell which strings come back as they were stored.
    """
    if code == types.STRING:
        if len(data) % 2 and not data[-1]:  # A terminator of only one byte.
            data = data[:-1]
        return utf_16_le_decode(data, "replace", True)[0].rstrip("\0")
    if code == types.STRING8:
        text = detection.unicode_text(data, codepage, is_users_choice=is_users_choice)
        return (codepages.decode(data, codepage) if text is None else text).rstrip("\0")
    if form := _NUMBERS.get(code):
        number: Any = form.unpack_from(data)[0]
        if code == types.BOOLEAN:
            return bool(number)
        return Decimal(number).scaleb(-4) if code == types.CURRENCY else number
    if code == types.GUID:
        if len(data) != 16:
            raise FormatError(f"a GUID has 16 bytes, not {len(data)}")
        return UUID(bytes_le=data)
    return data


def encode(code: int, value: Any, codepage: int) -> bytes:
    """Encode one value of the type `code`. A string gets no terminator."""
    data: bytes | None = value
    if code == types.STRING:
        data = value.encode("utf-16-le")
    elif code == types.STRING8:
        data = codepages.encode(value, codepage)
    elif code in _NUMBERS:
        data = _NUMBERS[code].pack(int(value * 10000) if code == types.CURRENCY else value)
    elif code == types.GUID:
        data = value.bytes_le
    if data is None:
        raise InvalidValueError(f"code page {codepage} cannot hold this text")
    return data


def fits_8bit(text: str, codepage: int) -> bool:
    """Whether an 8-bit string in this code page would be read back as the same text."""
    data = codepages.encode(text, codepage)
    return data is not None and detection.unicode_text(data, codepage) in (None, text)


def split(item_code: int, data: bytes) -> list[bytes]:
    """The items of a list that is one stream."""
    size = ITEM_SIZES[item_code]
    if len(data) % size:
        raise FormatError(f"its {len(data)} bytes are no whole number of {size}-byte values")
    return [data[offset : offset + size] for offset in range(0, len(data), size)]
