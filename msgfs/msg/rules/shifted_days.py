"""Moving a recurrence pattern to another first day, so that it keeps its number of instances.

A daily or weekly series moves as a whole, by the same number of days. A monthly or yearly one takes
the new day of the month, or the new weekday and week of the month.
"""

from collections.abc import Callable
from copy import copy
from datetime import datetime

from msgfs.errors import InvalidValueError
from msgfs.msg import patterns
from msgfs.msg.patterns import month_number, weekday
from msgfs.msg.zones import LAST_WEEK
from msgfs.structures.recurrence import AppointmentRecurrencePattern as Pattern
from msgfs.structures.recurrence import RecurrencePattern

#: The fields that FirstDateTime is computed from, and those that a pattern cannot lack.
_RULE_FIELDS = (
    *("frequency", "pattern_type", "period", "weekdays", "day_of_month", "week_of_month"),
    *("end_type", "occurrence_count", "first_day_of_week", "start_date", "end_date"),
)


def shifted(
    old: Pattern, old_first: datetime, new_first: datetime
) -> tuple[Pattern, Callable[[datetime], datetime]]:
    """Return the new pattern, and a function that gives the new day of each old instance.

    The times of day and the exceptions are left to the caller.
    """
    new = copy(old)
    if new_first == old_first:
        return new, lambda day: day
    if not patterns.is_gregorian(old):
        raise InvalidValueError(
            "the series recurs by the months of another calendar than the Gregorian one, so only "
            "its time of day can be changed here"
        )
    is_by_month = old.pattern_type > patterns.WEEK
    months = month_number(new_first) - month_number(old_first)

    def new_day(day: datetime) -> datetime:
        if is_by_month:
            return patterns.day_in_month(new, month_number(day) + months)
        return day + (new_first - old_first)

    if old.pattern_type == patterns.WEEK:
        _rotate_week(new, (new_first - old_first).days % 7)
    elif old.pattern_type == patterns.MONTH_NTH:
        _set_week_of_month(new, new_first)
    elif is_by_month and patterns.day_in_month(old, month_number(new_first)) != new_first:
        new.pattern_type, new.day_of_month = patterns.MONTH, new_first.day
    new.start_date = new_first
    if old.end_type in (patterns.AFTER_DATE, patterns.AFTER_COUNT):
        new.end_date = new_day(_last_day(old, old_first) if is_by_month else old.end_date)
    new.deleted_dates = [new_day(day) for day in old.deleted_dates]
    rule = {name: getattr(new, name) for name in _RULE_FIELDS}
    computed = RecurrencePattern(**rule, deleted_dates=[], modified_dates=[])
    new.first_date_time = computed.first_date_time
    return new, new_day


def _rotate_week(pattern: Pattern, days: int) -> None:
    weekdays = patterns.weekdays(pattern)
    pattern.weekdays = sum(1 << (number + days) % 7 for number in weekdays)
    pattern.frequency = patterns.WEEKLY  # "Every weekday" counts as daily, but no other days do.
    if pattern.period > 1 and len(weekdays) > 1:
        # Else a day that passes the end of the week would fall into a week that is left out.
        pattern.first_day_of_week = (pattern.first_day_of_week + days) % 7


def _set_week_of_month(pattern: Pattern, day: datetime) -> None:
    if len(patterns.weekdays(pattern)) == 1:
        pattern.weekdays = 1 << weekday(day)
    for week in (pattern.week_of_month, *range(1, LAST_WEEK + 1)):
        pattern.week_of_month = week
        if patterns.day_in_month(pattern, month_number(day)) == day:
            return
    raise InvalidValueError(
        f"the series falls on one of the first four or the last of certain weekdays in a month, "
        f"and {day.date()} is none of those; change the rule in PidLidAppointmentRecur.xml"
    )


def _last_day(pattern: Pattern, first: datetime) -> datetime:
    """Return the day of the last instance of a monthly or yearly pattern that has an end."""
    months = max(month_number(pattern.end_date) - month_number(first), 0)
    last = month_number(first) + months - months % pattern.period
    if patterns.day_in_month(pattern, last) > pattern.end_date and last > month_number(first):
        last -= pattern.period
    return patterns.day_in_month(pattern, last)
