"""The text form of every property type, as docs/view.md gives it.

`format_scalar` and `parse_scalar` deal with one value on one line. `render` and `parse` deal with
the whole content of a property's file. Parsing raises `InvalidValueError` and nothing else.
"""

import math
import re
import struct
from collections.abc import Callable
from decimal import Decimal
from typing import Any
from uuid import UUID

from msgfs import typed_text
from msgfs.errors import InvalidValueError
from msgfs.mapi import error_codes, types
from msgfs.mapi.times import format_time, parse_time
from msgfs.mapi.types import Scalar, Value
from msgfs.storage.blob import chunks

_BOOLEANS = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}
_UNESCAPED = {"\\\\": "\\", "\\n": "\n", "\\r": "\r"}
_LINE_END = re.compile(r"\r\n?|\n")
_HEX_LINE = 32
_FLOAT32 = struct.Struct("<f")


def format_scalar(code: int, value: Any) -> str:
    return _FORMATTERS.get(code, bytes.hex)(value)


def parse_scalar(code: int, text: str, *, unsigned: bool = False) -> Scalar:
    if code in (types.STRING, types.STRING8):
        return text
    if code in types.INTEGER_BITS:
        return _parse_integer(text.strip(), types.INTEGER_BITS[code], unsigned)
    return _PARSERS.get(code, _parse_hex)(text.strip())


def render(code: int, value: Any) -> bytes:
    if code in types.MULTIPLES:
        text = "".join(f"{line}\n" for line in format_items(code, value))
    elif code in _FORMATTERS:
        text = _FORMATTERS[code](value) + "\n"
    else:
        # In pieces, since no other thread runs during one call.
        pieces = (piece.hex("\n", -_HEX_LINE).encode() + b"\n" for piece in chunks(value))
        return b"".join(pieces) or b"\n"
    return text.encode()


def format_items(code: int, values: list[Any]) -> list[str]:
    """Return the lines of a multi-valued property."""
    if code in types.STRINGS:
        return [v.replace("\\", "\\\\").replace("\n", "\\n").replace("\r", "\\r") for v in values]
    return [format_scalar(code ^ types.MULTIPLE, value) for value in values]


def parse(code: int, content: bytes, *, unsigned: bool = False) -> Value:
    return _parse_text(code, typed_text.decode(content), unsigned)


def vet(code: int, start: bytes, *, unsigned: bool = False) -> None:
    """Refuse the start of a file's content if nothing that follows could make it valid."""
    text = typed_text.decode(start, partial=True)
    if code in types.STRINGS:
        return
    item = code
    if code in types.MULTIPLES:
        item, text = code ^ types.MULTIPLE, _LINE_END.sub("\n", text)
    lines, _, rest = text.rpartition("\n")
    if item not in _FORMATTERS:
        lines, rest = (lines, rest) if code in types.MULTIPLES else ("", text)
        _check_hex_digits(rest)
    elif not _could_become(item, rest.strip().lower()):
        lines = text
    if lines.strip():
        _parse_text(code, lines, unsigned)


def _could_become(code: int, start: str) -> bool:
    if code == types.BOOLEAN:
        return any(word.startswith(start) for word in _BOOLEANS)
    return re.fullmatch(_STARTS.get(code, ".*"), start) is not None


def _parse_text(code: int, text: str, unsigned: bool) -> Value:
    if code not in types.MULTIPLES:
        if text.endswith("\n"):
            text = text[:-1].removesuffix("\r")
        if code in _PARSERS and "\n" in text.strip():  # So that `vet` can judge the first line.
            raise InvalidValueError("this property holds one value, on one line", 2)
        try:
            return parse_scalar(code, text, unsigned=unsigned)
        except InvalidValueError as error:
            raise InvalidValueError(error.reason, error.line or 1) from None
    lines = _LINE_END.split(text)
    if not lines[-1]:
        lines.pop()
    if code in types.STRINGS:
        return [re.sub(r"\\[\\nr]", lambda match: _UNESCAPED[match[0]], line) for line in lines]
    item, values = code ^ types.MULTIPLE, []
    for number, line in enumerate(lines, 1):
        if line.strip() or item == types.BINARY:
            try:
                values.append(parse_scalar(item, line, unsigned=unsigned))
            except InvalidValueError as error:
                raise InvalidValueError(error.reason, number) from None
    return values


def _refuse(text: str, expected: str) -> InvalidValueError:
    return InvalidValueError(f"{text[:60]!r} is not {expected}")


def _parse_integer(text: str, bits: int, unsigned: bool) -> int:
    low = 0 if unsigned else -(1 << bits - 1)
    high = low + (1 << bits) - 1
    if re.fullmatch(r"0[xX][0-9a-fA-F]{1,32}", text) and int(text, 16) < 1 << bits:
        value = int(text, 16)  # Hex gives the bits, whatever their sign.
        return value if value <= high else value - (1 << bits)
    if re.fullmatch(r"[+-]?[0-9]{1,32}", text) and low <= int(text) <= high:
        return int(text)
    raise _refuse(text, f"a whole number from {low} to {high}, in decimal or 0x hex")


def _parse_boolean(text: str) -> bool:
    if text.lower() not in _BOOLEANS:
        raise _refuse(text, "true or false")
    return _BOOLEANS[text.lower()]


def _parse_float(text: str) -> float:
    if re.fullmatch(r"[+-]?(inf|infinity|nan)", text.lower()):
        return float(text)
    number = r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?"
    if not re.fullmatch(number, text) or math.isinf(float(text)):
        raise _refuse(text, "a number such as 1234.5, with a point and no thousands separator")
    return float(text)


def parse_fraction(text: str) -> float:
    """Read a share of a whole as people type it: `0.5`, `0,5` or `50%`."""
    number = text.strip().removesuffix("%").rstrip()
    try:
        value = _parse_float(number.replace(",", ".", 1))
    except InvalidValueError:
        raise _refuse(text.strip(), "a share such as 0.5 or 50%") from None
    return value / 100 if text.strip().endswith("%") else value


def _narrow(value: float) -> float | None:
    try:
        return float(_FLOAT32.unpack(_FLOAT32.pack(value))[0])
    except OverflowError:
        return None


def _parse_float32(text: str) -> float:
    value = _narrow(_parse_float(text))
    if value is None:
        raise _refuse(text, "within the range of a 32-bit float")
    return value


def _format_float32(value: float) -> str:
    shortened = (float(f"{value:.{digits}g}") for digits in range(1, 10))
    return repr(next((short for short in shortened if _narrow(short) == value), value))


def _parse_currency(text: str) -> Decimal:
    if re.fullmatch(r"[+-]?([0-9]{1,20}(\.[0-9]{0,4}0*)?|\.[0-9]{1,4}0*)", text):
        value = Decimal(text)
        if -(1 << 63) <= value * 10000 < 1 << 63:
            return value
    raise _refuse(text, "an amount such as 1234.5, with at most four decimals after a point")


def _parse_guid(text: str) -> UUID:
    bare = text[1:-1] if text[:1] + text[-1:] == "{}" else text
    if not re.fullmatch(r"[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}", bare.lower()):
        raise _refuse(text, "a GUID such as 00020d0b-0000-0000-c000-000000000046")
    return UUID(bare)


def _format_error_code(value: int) -> str:
    return f"0x{value:08X} {error_codes.name_of(value)}".rstrip()


def _parse_error_code(text: str) -> int:
    words = text.split()
    meant = {
        _parse_integer(word, 32, word[0] != "-") & 0xFFFFFFFF
        if word[0] in "-0123456789"
        else error_codes.number_of(word)
        for word in words
    }
    if len(words) > 2 or len(meant) != 1 or (number := meant.pop()) is None:
        raise _refuse(text, "an error code such as 0x8004010F NotFound, or one of the two")
    return number


def _check_hex_digits(text: str) -> None:
    if stray := re.search(r"[^0-9a-fA-F\s]", text):
        line = text.count("\n", 0, stray.start()) + 1
        raise InvalidValueError(f"{stray[0]!r} is not a hex digit", line)


def _parse_hex(text: str) -> bytes:
    _check_hex_digits(text)
    digits = "".join(text.split())
    if len(digits) % 2:
        raise InvalidValueError("the number of hex digits is odd", text.count("\n") + 1)
    return bytes.fromhex(digits)


_FORMATTERS: dict[int, Callable[[Any], str]] = {
    **dict.fromkeys((*types.INTEGER_BITS, types.STRING, types.STRING8, types.GUID), str),
    types.FLOATING32: _format_float32,
    types.FLOATING64: repr,
    types.FLOATING_TIME: repr,
    types.CURRENCY: lambda value: f"{value.normalize():f}",
    types.ERROR_CODE: _format_error_code,
    types.BOOLEAN: lambda value: "true" if value else "false",
    types.TIME: format_time,
}
_PARSERS: dict[int, Callable[[str], Scalar]] = {
    types.FLOATING32: _parse_float32,
    types.FLOATING64: _parse_float,
    types.FLOATING_TIME: _parse_float,
    types.CURRENCY: _parse_currency,
    types.ERROR_CODE: _parse_error_code,
    types.BOOLEAN: _parse_boolean,
    types.TIME: parse_time,
    types.GUID: _parse_guid,
}
#: The start of a date such as 01/02/2024, whose first two numbers differ and may both be months.
_DAY_OR_MONTH_FIRST = r"0?([1-9]|1[0-2])[-/.](?!0?\1[-/.])0?([1-9]|1[0-2])[-/.]\d"
#: How an unfinished line may start, in lower case.
_STARTS = {
    **dict.fromkeys(types.INTEGER_BITS, r"[+-]?[0-9]*|0x[0-9a-f]*"),
    **dict.fromkeys(
        (types.FLOATING32, types.FLOATING64, types.FLOATING_TIME),
        r"[+-]?([0-9.e+-]*|i[nfity]*|na?n?)",
    ),
    types.CURRENCY: r"[+-]?[0-9.]*",
    types.GUID: r"\{?[0-9a-f-]*\}?",
    types.TIME: rf"(?!{_DAY_OR_MONTH_FIRST})(\d|fi?|[adjmnostw][aceouph]|.$|$).*",
}
