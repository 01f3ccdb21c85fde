"""The text form of a time, to and from 100 ns ticks since 1601."""

import re
from datetime import UTC, datetime

from msgfs.errors import InvalidValueError
from msgfs.mapi.types import to_datetime, to_ticks

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
# The names that RFC 2822 defines. Others, such as IST or BST, mean several things.
_ZONE_HOURS = {"z": 0, "ut": 0, "utc": 0, "gmt": 0, "est": -5, "edt": -4, "cst": -6, "cdt": -5}
_ZONE_HOURS |= {"mst": -7, "mdt": -6, "pst": -8, "pdt": -7}

_CLOCK = (
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?"
    r" ?(?P<half>[ap]m)?"
)
_ZONE = r" ?(?P<zone>(?:utc|gmt)?[+-]\d\d(?::?\d\d)?|[a-z]{1,5})?(?: \([^()]*\))?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ?)?"
_DAY, _MONTH, _YEAR = r"(?P<day>\d\d?)", r"(?P<month>[a-z]{3,9})\.?", r"(?P<year>\d{4})"
_AFTER_DATE = rf"(?:(?:t|,? ){_CLOCK}{_ZONE})?"
_SPELLINGS = (
    rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.]{_DAY}{_AFTER_DATE}",
    rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)(?:t(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d){_ZONE})?",
    rf"{_WEEKDAY}{_DAY}\.?[ -]{_MONTH}[ -]{_YEAR}{_AFTER_DATE}",
    rf"{_WEEKDAY}{_MONTH} {_DAY},? {_YEAR}{_AFTER_DATE}",
    rf"{_WEEKDAY}{_MONTH} {_DAY} {_CLOCK}{_ZONE} {_YEAR}",  # date(1)
)
_EXAMPLE = "write it like 2024-02-01T09:30:00Z"


def format_time(ticks: int) -> str:
    moment = to_datetime(ticks)
    if moment is None:
        return f"filetime:0x{ticks:016X}"
    fraction = f".{ticks % 10**7:07d}".rstrip(".0")
    return f"{moment.isoformat()[:19]}{fraction}Z"


def parse_time(text: str) -> int:
    plain = " ".join(text.lower().split())
    if match := re.fullmatch(r"filetime:(0x[0-9a-f]{1,16})", plain):
        return int(match[1], 16)
    if match := re.match(r"(\d\d?)[-/.](\d\d?)[-/.](\d\d+)", plain, re.ASCII):
        plain = _year_first(match) + plain[match.end() :]
    for spelling in _SPELLINGS:
        if match := re.fullmatch(spelling, plain, re.ASCII):
            try:
                return _ticks(match.groupdict())
            except ValueError as error:
                raise InvalidValueError(f"{text.strip()[:60]!r} is not a time: {error}") from None
    raise InvalidValueError(f"{text.strip()[:60]!r} is not a time; {_EXAMPLE}")


def _year_first(date: re.Match[str]) -> str:
    """Reorder a date such as 13/05/2024, provided that it has only one reading."""
    month, day = sorted((int(date[1]), int(date[2])))
    if len(date[3]) == 2:
        doubt = "which number is the year?"
    elif month != day and day <= 12:
        doubt = "day or month first?"
    else:
        return f"{date[3]}-{month}-{day}"
    raise InvalidValueError(f"{date.string[:60]!r} is ambiguous: {doubt} Please {_EXAMPLE}")


def _ticks(parts: dict[str, str]) -> int:
    year, day, hour, minute, second = (
        int(parts[name] or 0) for name in ("year", "day", "hour", "minute", "second")
    )
    if half := parts.get("half"):
        if not 1 <= hour <= 12:
            raise ValueError(f"there is no hour {hour} {half}")
        hour = hour % 12 + 12 * (half == "pm")
    moment = datetime(year, _month(parts["month"]), day, hour, minute, second, tzinfo=UTC)
    fraction = int((parts.get("fraction") or "")[:7].ljust(7, "0"))
    ticks = to_ticks(moment) + fraction - _offset_minutes(parts["zone"] or "z") * 60 * 10**7
    if ticks < 0:
        raise ValueError("times start in 1601")
    return ticks


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    for number, name in enumerate(_MONTHS, 1):
        if name.startswith(text):
            return number
    raise ValueError(f"there is no month {text!r}")


def _offset_minutes(zone: str) -> int:
    if zone in _ZONE_HOURS:
        return _ZONE_HOURS[zone] * 60
    match = re.search(r"([+-])([01]\d|2[0-3]):?([0-5]\d)?$", zone)
    if not match:
        raise ValueError(f"the zone {zone.upper()} is ambiguous; give an offset such as +01:00")
    return (int(match[2]) * 60 + int(match[3] or 0)) * (-1 if match[1] == "-" else 1)
