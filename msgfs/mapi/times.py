"""The text form of a time, to and from 100 ns ticks since 1601.

This is the one reader of times that people type. A time without a zone is in UTC.
"""

import re
from calendar import isleap, monthrange
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from typing import NamedTuple

from msgfs.errors import InvalidValueError
from msgfs.mapi.types import to_datetime, to_ticks

SECOND_TICKS = 10**7
DAY_TICKS = 86400 * SECOND_TICKS
#: The names of RFC 5322, and others that have one meaning. IST and BST have several.
ZONE_HOURS = {
    "z": 0,
    "ut": 0,
    "utc": 0,
    "gmt": 0,
    "est": -5,
    "edt": -4,
    "cst": -6,
    "cdt": -5,
    "mst": -7,
    "mdt": -6,
    "pst": -8,
    "pdt": -7,
    "akst": -9,
    "akdt": -8,
    "hst": -10,
    "wet": 0,
    "west": 1,
    "cet": 1,
    "met": 1,
    "mez": 1,
    "cest": 2,
    "mest": 2,
    "mesz": 2,
    "eet": 2,
    "eest": 3,
    "hkt": 8,
    "sgt": 8,
    "jst": 9,
    "kst": 9,
    "awst": 8,
    "aest": 10,
    "aedt": 11,
    "nzst": 12,
    "nzdt": 13,
}
_WESTMOST, _EASTMOST = timedelta(hours=-12), timedelta(hours=14)
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)

_CLOCK = (
    r"(?P<hour>\d\d?)(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?"
    r"|(?= ?[ap]\.?m))(?: ?(?P<half>[ap])\.?m\b\.?)?"
)
_ZONE_NAME = r"[a-z]+(?:/[\w+-]+){1,2}|[a-z]{1,5}"
_OFFSET = r"(?:utc|gmt) ?[+-]\d\d?(?::?\d\d)?|[+-](?:\d\d(?::?\d\d)?|\d:\d\d)"
_ZONE = rf" ?(?P<zone>{_OFFSET}|{_ZONE_NAME})?(?: \((?P<remark>[^()]*)\))?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ?)?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_MONTH, _YEAR = r"(?P<month>[a-z]{3,9})\.?", r"(?P<year>\d{4})"
_DATES = (
    rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.]{_DAY}",
    rf"{_WEEKDAY}{_DAY}(?:\.?[ -]| of ){_MONTH},?[ -]{_YEAR}",
    rf"{_WEEKDAY}{_MONTH} {_DAY},? {_YEAR}",
)
_SPELLINGS = (
    # After a date alone, only a name is a zone: `-05` might be anything.
    *(rf"{date}(?:(?:(?:t|,? (?:at )?){_CLOCK}|(?= [a-z])){_ZONE})?" for date in _DATES),
    rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)(?:t(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d){_ZONE})?",
    rf"{_WEEKDAY}{_MONTH} {_DAY} {_CLOCK}{_ZONE} {_YEAR}",  # date(1)
    *(rf"{_CLOCK}(?:(?! on ){_ZONE})??,? (?:on )?{date}" for date in _DATES),
)
_SYNONYMS = {
    r"\b(?:12 )?noon\b": "12pm",
    r"\bthe (?=\d)": "",
    r"(?<![\d.:/-])(\d\d?)(?:h|\.(?=\d\d ?[ap]\.?m))(\d\d)": r"\1:\2",
    # After an offset, Go and Java add the zone's name.
    r"(?<=\d)( ?[+-]\d\d:?\d\d)(?: [a-z]{3,5}|\[[\w/+-]+\])$": r"\1",
}
_RANGE = re.compile(r" (\d\d?):(\d\d)(?:-| - )(\d\d?):(\d\d)$")
_FILETIME = re.compile(r"\s*filetime:(0x[0-9a-f]{1,16})\s*", re.IGNORECASE)
#: The ticks that a time lasts, by the finest unit that was typed.
_LENGTHS = {"fraction": 1, "second": SECOND_TICKS, "minute": 60 * SECOND_TICKS}
_LENGTHS |= {"hour": 3600 * SECOND_TICKS, "day": DAY_TICKS}
_EXAMPLE = "write it like 2024-02-01T09:30:00Z"


class TypedTime(NamedTuple):
    """A time as someone typed it."""

    #: The ticks in UTC that the day, hour, minute or second lasts.
    period: range
    #: The ticks that the clock in the typed zone shows.
    on_clock: int
    has_zone: bool


def format_time(ticks: int) -> str:
    moment = to_datetime(ticks)
    if moment is None:
        return f"filetime:0x{ticks:016X}"
    fraction = f".{ticks % SECOND_TICKS:07d}".rstrip(".0")
    return f"{moment.isoformat()[:19]}{fraction}Z"


def parse_time(text: str) -> int:
    """Return the ticks of a time. Like every reader here, it raises `InvalidValueError`."""
    return read(text).period.start


def parse_day(text: str) -> int:
    """Return the day that was typed as its midnight in UTC, whatever time and zone follow it."""
    ticks = read(text).on_clock
    return ticks if _FILETIME.fullmatch(text) else ticks - ticks % DAY_TICKS


def parse_period(text: str) -> range:
    """Return the ticks of the year, month, day, hour, minute or second that the text names."""
    plain = " ".join(text.lower().split())
    match = re.fullmatch(rf"{_YEAR}(?:[-/.](?P<month>\d\d?))?", plain, re.ASCII)
    match = match or re.fullmatch(rf"{_MONTH},? {_YEAR}", plain, re.ASCII)
    if not match:
        return read(text).period
    year, month = match["year"], match["month"] or "1"
    start = parse_time(f"{year}-{month}-1" if month.isdigit() else f"1 {month} {year}")
    days = monthrange(int(year), _month(month))[1] if match["month"] else 365 + isleap(int(year))
    return range(start, start + days * DAY_TICKS)


def read(text: str) -> TypedTime:
    if match := _FILETIME.fullmatch(text):
        ticks = int(match[1], 16)
        return TypedTime(range(ticks, ticks + 1), ticks, has_zone=False)
    plain = " ".join(text.lower().replace("\u2212", "-").split())
    for spelled, usual in _SYNONYMS.items():
        plain = re.sub(spelled, usual, plain)
    if match := re.match(r"(\d\d?)[-/.](\d\d?)[-/.](\d\d+)", plain, re.ASCII):
        plain = _year_first(match) + plain[match.end() :]
    try:
        _check_no_range(plain)
        for spelling in _SPELLINGS:
            if match := re.fullmatch(spelling, plain, re.ASCII):
                return _typed_time(match.groupdict())
    except (ValueError, OverflowError) as error:
        raise InvalidValueError(f"{text.strip()[:60]!r} is not a time: {error}") from None
    raise InvalidValueError(f"{text.strip()[:60]!r} is not a time; {_EXAMPLE}")


def _check_no_range(plain: str) -> None:
    """Refuse `9:00-10:00` and `11:00-1:00`, which read as two times no less than as one."""
    ends = _RANGE.search(plain)
    if ends and (len(ends[3]) == 1 or int(ends[1] + ends[2]) < int(ends[3] + ends[4])):
        _zone(f"-{ends[3]}:{ends[4]}")  # Where no zone has that offset, say so.
        raise ValueError("it may be a range; give one time, or put a blank before the offset")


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


def _typed_time(parts: dict[str, str]) -> TypedTime:
    year, day, hour, minute, second = (
        int(parts[name] or 0) for name in ("year", "day", "hour", "minute", "second")
    )
    if half := parts.get("half"):
        if not 1 <= hour <= 12:
            raise ValueError(f"there is no hour {hour} {half}m")
        hour = hour % 12 + 12 * (half == "p")
    named = parts["zone"] or parts["remark"]
    zone = _zone(named or "z")
    moment = datetime(year, _month(parts["month"]), day, hour, minute, second, tzinfo=zone)
    offset = _offset_ticks(moment)
    if parts["hour"] and offset != (later := _offset_ticks(moment.replace(fold=1))):
        what = "skip that time" if later > offset else "show that time twice"
        raise ValueError(f"the clocks of {zone} {what} on that day; give an offset such as +01:00")
    fraction = int((parts.get("fraction") or "")[:7].ljust(7, "0"))
    on_clock = to_ticks(moment.replace(tzinfo=UTC)) + fraction
    if min(on_clock, start := on_clock - offset) < 0:
        raise ValueError("times start in 1601")
    length = next(length for unit, length in _LENGTHS.items() if parts.get(unit))
    if length == DAY_TICKS:  # The clocks may change on that day.
        length += offset - _offset_ticks(moment.replace(hour=23, minute=59, fold=1))
    return TypedTime(range(start, start + length), on_clock, bool(named))


def _offset_ticks(moment: datetime) -> int:
    return int((moment.utcoffset() or timedelta()).total_seconds()) * SECOND_TICKS


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    for number, name in enumerate(_MONTHS, 1):
        if name.startswith(text):
            return number
    raise ValueError(f"there is no month {text!r}")


def _zone(text: str) -> tzinfo:
    if text in ZONE_HOURS:
        return timezone(timedelta(hours=ZONE_HOURS[text]))
    if "/" in text:
        return _zone_of_place(text)
    match = re.fullmatch(r"(?:utc|gmt)? ?(([+-])(\d\d??):?([0-5]\d)?)", text)
    if not match:
        raise ValueError(
            f"the zone {text.upper()} is unknown or ambiguous; "
            "give an offset such as +01:00, or a place such as Europe/London"
        )
    offset = timedelta(hours=int(match[3]), minutes=int(match[4] or 0)) * int(f"{match[2]}1")
    if not _WESTMOST <= offset <= _EASTMOST:
        raise ValueError(f"no zone has the offset {match[1]}; give one time, not a range")
    return timezone(offset)


@cache
def _zone_of_place(text: str) -> tzinfo:
    import zoneinfo  # It is slow to load, and seldom needed.

    for name in zoneinfo.available_timezones():
        if name.lower() == text:
            return zoneinfo.ZoneInfo(name)
    raise ValueError(f"there is no zone {text.title()}")
