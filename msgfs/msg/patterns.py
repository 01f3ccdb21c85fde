"""The days on which a recurrence pattern falls (MS-OXOCAL 2.2.1.44)."""

from calendar import monthrange
from datetime import MAXYEAR, datetime, timedelta

from msgfs.errors import FormatError
from msgfs.msg.zones import LAST_WEEK
from msgfs.structures.recurrence import AppointmentRecurrencePattern, RecurrencePattern

Pattern = AppointmentRecurrencePattern | RecurrencePattern

#: The values of PatternType, RecurFrequency and EndType.
DAY, WEEK, MONTH, MONTH_NTH, MONTH_END = range(5)
WEEKLY, YEARLY = 0x200B, 0x200D
AFTER_DATE, AFTER_COUNT = 0x2021, 0x2022
MINUTES_A_DAY, LONGEST_MONTH = 1440, 31
#: Calendar types that differ from the Gregorian one only in names and in the number of the year.
_GREGORIAN = {0, 1, 2, 3, 4, 5, 7, 9, 10, 11, 12}


def midnight(moment: datetime) -> datetime:
    return moment.replace(hour=0, minute=0, second=0, microsecond=0)


def weekday(day: datetime) -> int:
    """Return the day of the week as patterns count it, from 0 for Sunday."""
    return day.isoweekday() % 7


def weekdays(pattern: Pattern) -> list[int]:
    return [number for number in range(7) if (pattern.weekdays or 0) >> number & 1]


def day_of_month(pattern: Pattern) -> int:
    return LONGEST_MONTH if pattern.pattern_type == MONTH_END else pattern.day_of_month or 1


def is_gregorian(pattern: Pattern) -> bool:
    """Whether the pattern needs no other months than the Gregorian ones."""
    kind = pattern.pattern_type
    return kind <= WEEK or (kind <= MONTH_END and pattern.calendar_type in _GREGORIAN)


def check(pattern: Pattern) -> None:
    """Raise `FormatError` unless the days of the pattern can be worked out."""
    kind = pattern.pattern_type
    if not is_gregorian(pattern):
        raise FormatError("it recurs by the months of another calendar than the Gregorian one")
    if not pattern.period or (kind == DAY and pattern.period % MINUTES_A_DAY):
        raise FormatError("its recurrence pattern has a period that is not a number of days")
    has_no_weekday = kind in (WEEK, MONTH_NTH) and not weekdays(pattern)
    has_no_week = kind == MONTH_NTH and not 1 <= (pattern.week_of_month or 0) <= LAST_WEEK
    has_no_day = kind == MONTH and not 1 <= (pattern.day_of_month or 0) <= LONGEST_MONTH
    has_no_start = kind == WEEK and pattern.first_day_of_week >= 7
    if has_no_weekday or has_no_week or has_no_day or has_no_start:
        raise FormatError("its recurrence pattern names no day")


def first_day(pattern: Pattern) -> datetime:
    """Return the day of the first instance: the start date, unless the rule does not fall on it."""
    check(pattern)
    start = midnight(pattern.start_date)
    if pattern.pattern_type == DAY:
        return start
    return next(day for step in (0, 1) for day in _days(pattern, step) if day >= start)


def month_number(day: datetime) -> int:
    """Return the number of months from the year 0 to the month of a day."""
    return day.year * 12 + day.month - 1


def days_of_month(number: int) -> list[datetime]:
    """Return all days of the month that has this `month_number`."""
    year, month = divmod(number, 12)
    if not 0 < year <= MAXYEAR:
        raise OverflowError
    return [datetime(year, month + 1, day + 1) for day in range(monthrange(year, month + 1)[1])]


def day_in_month(pattern: Pattern, number: int) -> datetime:
    """Return the day on which a monthly or yearly pattern falls in the month `number`."""
    days = days_of_month(number)
    if pattern.pattern_type != MONTH_NTH:
        return days[: day_of_month(pattern)][-1]
    days = [day for day in days if weekday(day) in weekdays(pattern)]
    return days[-1] if pattern.week_of_month == LAST_WEEK else days[: pattern.week_of_month][-1]


def _days(pattern: Pattern, step: int) -> list[datetime]:
    """Return the days of a pattern, `step` periods after the week or month of its start."""
    start = midnight(pattern.start_date)
    if pattern.pattern_type != WEEK:
        return [day_in_month(pattern, month_number(start) + step * pattern.period)]
    into_week = (weekday(start) - pattern.first_day_of_week) % 7
    first = start + timedelta(7 * step * pattern.period - into_week)
    week = (first + timedelta(number) for number in range(7))
    return [day for day in week if weekday(day) in weekdays(pattern)]
