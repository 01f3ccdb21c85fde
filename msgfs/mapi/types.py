"""Property types (MS-OXCDATA 2.13.1) and the Python values that stand for them.

A tag is `id << 16 | type`. Inside msgfs a time is its count of 100 ns ticks since 1601, since
`datetime` holds neither that precision nor that range. A type that is not known is `bytes`.
"""

from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Any
from uuid import UUID

Scalar = bool | int | float | Decimal | str | bytes | UUID
Value = Scalar | list[Any]

NULL = 0x0001
INTEGER16 = 0x0002
INTEGER32 = 0x0003
FLOATING32 = 0x0004
FLOATING64 = 0x0005
CURRENCY = 0x0006
FLOATING_TIME = 0x0007
ERROR_CODE = 0x000A
BOOLEAN = 0x000B
OBJECT = 0x000D
INTEGER64 = 0x0014
STRING8 = 0x001E
STRING = 0x001F
TIME = 0x0040
GUID = 0x0048
SERVER_ID = 0x00FB
RESTRICTION = 0x00FD
RULE_ACTION = 0x00FE
BINARY = 0x0102
MULTIPLE = 0x1000

STRINGS = frozenset({STRING8, STRING, MULTIPLE | STRING8, MULTIPLE | STRING})
INTEGER_BITS = {INTEGER16: 16, INTEGER32: 32, INTEGER64: 64}
#: For `struct`. A boolean is missing, since its width depends on where it is stored.
NUMBER_FORMATS = {
    INTEGER16: "<h",
    INTEGER32: "<i",
    FLOATING32: "<f",
    FLOATING64: "<d",
    CURRENCY: "<q",
    FLOATING_TIME: "<d",
    ERROR_CODE: "<I",
    INTEGER64: "<q",
    TIME: "<Q",
}

_MAY_REPEAT = {
    INTEGER16: "Integer16",
    INTEGER32: "Integer32",
    FLOATING32: "Floating32",
    FLOATING64: "Floating64",
    CURRENCY: "Currency",
    FLOATING_TIME: "FloatingTime",
    INTEGER64: "Integer64",
    STRING8: "String8",
    STRING: "String",
    TIME: "Time",
    GUID: "Guid",
    BINARY: "Binary",
}
NAMES = {
    0x0000: "PtypUnspecified",
    NULL: "PtypNull",
    ERROR_CODE: "PtypErrorCode",
    BOOLEAN: "PtypBoolean",
    OBJECT: "PtypObject",
    SERVER_ID: "PtypServerId",
    RESTRICTION: "PtypRestriction",
    RULE_ACTION: "PtypRuleAction",
    **{code: f"Ptyp{name}" for code, name in _MAY_REPEAT.items()},
    **{MULTIPLE | code: f"PtypMultiple{name}" for code, name in _MAY_REPEAT.items()},
}
MULTIPLES = frozenset(MULTIPLE | code for code in _MAY_REPEAT)

EPOCH = datetime(1601, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
LAST_DATED_TICK = (datetime.max.replace(tzinfo=UTC) - EPOCH) // _MICROSECOND * 10 + 9
#: Outlook writes the year 4501 for a time that is not set.
NO_DATE_TICK = (datetime(4500, 1, 1, tzinfo=UTC) - EPOCH) // _MICROSECOND * 10


def type_name(code: int) -> str:
    return NAMES.get(code) or f"0x{code:04X}"


def either_string(code: int) -> int:
    """Return a type or tag with the 8-bit string types taken as the Unicode ones."""
    return code | 1 if code & 0xEFFF == STRING8 else code


def to_datetime(ticks: int) -> datetime | None:
    """Return a count of ticks as a time in UTC, or None past the year 9999."""
    return EPOCH + ticks // 10 * _MICROSECOND if 0 <= ticks <= LAST_DATED_TICK else None


def to_ticks(moment: datetime) -> int:
    """Return a time as ticks since 1601. A time without a zone is taken as UTC."""
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - EPOCH) // _MICROSECOND * 10
