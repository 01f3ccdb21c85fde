"""The kinds of dates and times in calendar structures."""

import re
from datetime import datetime, timedelta

from msgfs.errors import InvalidValueError
from msgfs.mapi import times
from msgfs.structures.language import Context, Enumeration, Leaf, Number

EPOCH = datetime(1601, 1, 1)
MINUTE = timedelta(minutes=1)
_TICKS_A_MINUTE = 600_000_000

_WEEKDAYS = ("Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday")
WEEKDAY_NUMBERS = {name: number for number, name in enumerate(_WEEKDAYS)}
_MONTHS = (
    *("None", "January", "February", "March", "April", "May", "June", "July", "August"),
    *("September", "October", "November", "December"),
)


def month(size: int) -> Enumeration:
    return Enumeration(size, **{name: number for number, name in enumerate(_MONTHS)})


class LocalTime(Leaf[datetime]):
    """Minutes since 1601 on the clock of the appointment's own time zone, as a naive datetime."""

    def __init__(self, *, is_date: bool = False) -> None:
        self._is_date = is_date

    def read(self, context: Context) -> datetime:
        return EPOCH + context.number(4) * MINUTE

    def write(self, value: datetime, context: Context) -> bytes:
        return ((value - EPOCH) // MINUTE).to_bytes(4, "little")

    def format(self, value: datetime) -> str:
        text = value.isoformat(timespec="minutes")
        return text.removesuffix("T00:00") if self._is_date else text

    def parse(self, text: str) -> datetime:
        typed = times.read(text)
        if typed.has_zone:
            reason = "is on the appointment's own clock; write it like 2024-02-01T09:30"
            raise InvalidValueError(f"{text[:60]!r} has a zone, but this time {reason}")
        minutes, rest = divmod(typed.on_clock, _TICKS_A_MINUTE)
        if rest or minutes >> 32:
            raise InvalidValueError(f"{text[:60]!r} is not a whole minute before the year 9767")
        return EPOCH + minutes * MINUTE


class TimeOfDay(Number):
    """Minutes since midnight, as `14:30`. An end on a later day is `24:00` or more."""

    def __init__(self) -> None:
        super().__init__(4)

    def format(self, value: int) -> str:
        return f"{value // 60:02}:{value % 60:02}"

    def parse(self, text: str) -> int:
        match = re.fullmatch(r"(\d{1,8}):([0-5]\d)(?::00)? ?([ap]m)?", text.lower(), re.ASCII)
        if match and (not match[3] or 1 <= int(match[1]) <= 12):
            hours = int(match[1]) % 12 + 12 * (match[3] == "pm") if match[3] else int(match[1])
            if (minutes := hours * 60 + int(match[2])) < 1 << 32:
                return minutes
        raise InvalidValueError(f"{text[:60]!r} is not a time of day such as 14:30")
