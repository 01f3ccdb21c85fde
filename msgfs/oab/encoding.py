"""One version 4 record as bytes and as raw values (MS-OXOAB 2.9.5, 2.9.6).

A record is its size, a presence bit for each column of the schema, and the values of the columns
that are present, with nothing between them. A raw value is what is stored, without its framing:
an integer, undecoded bytes, or a list of either. Whatever is not edited stays raw, and so exact.
"""

from typing import Any

from msgfs.errors import FormatError
from msgfs.mapi import types
from msgfs.mapi.types import BINARY, BOOLEAN, INTEGER32, MULTIPLE, OBJECT, STRING
from msgfs.oab.tags import MOST_VALUES

Raw = Any
#: A record's raw values by the position of their column.
Values = dict[int, Raw]

TYPES = frozenset(
    {INTEGER32, BOOLEAN, OBJECT, BINARY, MULTIPLE | INTEGER32, MULTIPLE | BINARY, *types.STRINGS}
)
_STRING_LIST = MULTIPLE | STRING
_MOST_PLANS = 2048

#: Strings are split out of so many bytes at a time: nearly always all that a record has.
_WINDOW = 4096

#: The positions that are present, and the steps that read them: a type, and how many values of it
#: follow each other.
_Plan = tuple[list[int], list[tuple[int, int]]]


class Layout:
    """Splits and joins the records of a schema whose columns have these types."""

    def __init__(self, codes: list[int]) -> None:
        self.codes = [types.either_string(code) for code in codes]
        #: Where the values start in a record.
        self.start = 4 + (len(codes) + 7) // 8
        self._plans: dict[bytes, _Plan] = {}

    def split(self, record: bytes) -> tuple[Values, str | None]:
        """The values up to the first that is damaged, and what is wrong, if anything."""
        presence, offset = record[4 : self.start], self.start
        positions, steps = self._plans.get(presence) or self._plan(presence)
        found: list[Raw] = []
        try:
            for code, count in steps:
                if code == STRING:
                    offset = _add_strings(found, count, record, offset)
                elif code == BOOLEAN or (code == INTEGER32 and record[offset] < 0x80):
                    found.append(record[offset])
                    offset += 1
                else:
                    value, offset = _value_at(code, record, offset)
                    found.append(value)
            surplus = len(record) - offset
            fault = f"{surplus} bytes follow its last value" if surplus else None
        except (IndexError, FormatError) as error:
            why = error if isinstance(error, FormatError) else "runs past the end of the record"
            fault = f"column {positions[len(found)] + 1} {why}, which hides those after it"
        return dict(zip(positions, found, strict=False)), fault

    def join(self, values: Values) -> bytes:
        presence = bytearray(self.start - 4)
        parts = []
        for position in sorted(values):
            presence[position >> 3] |= 0x80 >> (position & 7)
            parts.append(encode(self.codes[position], values[position]))
        return _framed(bytes(presence) + b"".join(parts))

    def adopt(self, record: bytes, older: "Layout") -> bytes:
        """A record of a schema that this one extends. Its unused presence bits are cleared."""
        presence = bytearray(record[4 : older.start].ljust(self.start - 4, b"\0"))
        if used := len(older.codes) % 8:
            presence[older.start - 5] &= 0xFF00 >> used
        return _framed(bytes(presence) + record[older.start :])

    def _plan(self, presence: bytes) -> _Plan:
        bits = "".join(f"{byte:08b}" for byte in presence)[: len(self.codes)]
        positions = [position for position, bit in enumerate(bits) if bit == "1"]
        steps: list[tuple[int, int]] = []
        for position in positions:
            code, count = self.codes[position], 1
            if code == STRING and steps and steps[-1][0] == STRING:
                count += steps.pop()[1]
            steps.append((code, count))
        if len(self._plans) >= _MOST_PLANS:
            self._plans.clear()
        plan = self._plans[presence] = positions, steps
        return plan


def _add_strings(found: list[Raw], count: int, data: bytes, offset: int) -> int:
    """Add so many strings, and give where they end; `IndexError` if the data ends too soon."""
    window = _WINDOW
    while count:
        piece = data[offset : offset + window]
        strings = piece.split(b"\0", count)
        unread = len(strings.pop())
        if not strings and len(piece) < window:
            raise IndexError
        found += strings
        count -= len(strings)
        offset += len(piece) - unread
        window *= 2
    return offset


def _value_at(code: int, data: bytes, offset: int) -> tuple[Raw, int]:
    """A value, and where it ends; `IndexError` if the data ends too soon."""
    if code == OBJECT:  # Its presence bit should be clear, but is not always. It has no bytes.
        return b"", offset
    if code not in TYPES:
        raise FormatError(f"has the type {types.type_name(code)}, whose length is not known")
    if not code & MULTIPLE:
        return _scalar_at(code, data, offset)
    count, end = _scalar_at(INTEGER32, data, offset)
    if count > MOST_VALUES:
        raise FormatError(f"claims {count} values")
    items: list[Raw] = []
    if code == _STRING_LIST:
        return items, _add_strings(items, count, data, end)
    for _ in range(count):
        value, end = _scalar_at(code ^ MULTIPLE, data, end)
        items.append(value)
    return items, end


def _scalar_at(code: int, data: bytes, offset: int) -> tuple[Raw, int]:
    """An integer, or a binary value, which an integer precedes; and where it ends."""
    number, end = data[offset], offset + 1
    if number > 0x7F:
        if not 0x81 <= number <= 0x84:
            raise FormatError(f"holds an integer that starts with 0x{number:02X}")
        end += number - 0x80
        number = int.from_bytes(data[offset + 1 : end], "little")
    if end + (number if code == BINARY else 0) > len(data):
        raise IndexError
    return (data[end : end + number], end + number) if code == BINARY else (number, end)


def encode(code: int, value: Raw) -> bytes:
    """One value with its framing. For either string type, `code` is the Unicode one."""
    if code == STRING:
        return bytes(value + b"\0")
    if code == BOOLEAN or (code == INTEGER32 and value < 0x80):
        return bytes([value])
    if code == INTEGER32:
        length = (value.bit_length() + 7) // 8
        return bytes([0x80 + length, *value.to_bytes(length, "little")])
    if code == OBJECT:
        return b""
    items = [value] if code == BINARY else [encode(code ^ MULTIPLE, item) for item in value]
    return encode(INTEGER32, len(value)) + b"".join(items)


def _framed(body: bytes) -> bytes:
    return (len(body) + 4).to_bytes(4, "little") + body
