"""A recurrence pattern (MS-OXOCAL 2.2.1.44) as a rule of iCalendar (RFC 5545 3.3.10)."""

from msgfs.export.zones import WEEKDAYS
from msgfs.msg import patterns
from msgfs.msg.patterns import DAY, LONGEST_MONTH, MINUTES_A_DAY, MONTH_NTH, WEEK, Pattern
from msgfs.msg.zones import LAST_WEEK

_SHORTEST_MONTH = 28


def rule(pattern: Pattern, until: str) -> str:
    """Return an RRULE. `until` is the end of the last day, in the form that goes with DTSTART."""
    patterns.check(pattern)
    if pattern.pattern_type == DAY:
        parts = _every("DAILY", pattern.period // MINUTES_A_DAY)
    elif pattern.pattern_type == WEEK:
        parts = [*_every("WEEKLY", pattern.period), f"BYDAY={','.join(_weekdays(pattern))}"]
        parts.append(f"WKST={WEEKDAYS[pattern.first_day_of_week]}")
    elif pattern.frequency == patterns.YEARLY and pattern.period % 12 == 0:
        parts = [*_every("YEARLY", pattern.period // 12), f"BYMONTH={pattern.start_date.month}"]
        parts += _in_month(pattern)
    else:
        parts = [*_every("MONTHLY", pattern.period), *_in_month(pattern)]
    if pattern.end_type == patterns.AFTER_DATE:
        parts.append(f"UNTIL={until}")
    elif pattern.end_type == patterns.AFTER_COUNT:
        parts.append(f"COUNT={max(pattern.occurrence_count, 1)}")
    return ";".join(parts)


def period_in_words(pattern: Pattern) -> str:
    if pattern.pattern_type == DAY:
        return f"{pattern.period // MINUTES_A_DAY} day(s)"
    return f"{pattern.period} {'week' if pattern.pattern_type == WEEK else 'month'}(s)"


def _every(frequency: str, interval: int) -> list[str]:
    return [f"FREQ={frequency}", *([f"INTERVAL={interval}"] if interval > 1 else [])]


def _weekdays(pattern: Pattern) -> list[str]:
    return [WEEKDAYS[number] for number in patterns.weekdays(pattern)]


def _in_month(pattern: Pattern) -> list[str]:
    if pattern.pattern_type == MONTH_NTH:
        week = -1 if pattern.week_of_month == LAST_WEEK else pattern.week_of_month
        days = _weekdays(pattern)
        if len(days) == 1:
            return [f"BYDAY={week}{days[0]}"]
        return [f"BYDAY={','.join(days)}", f"BYSETPOS={week}"]
    day = patterns.day_of_month(pattern)
    if day == LONGEST_MONTH:
        return ["BYMONTHDAY=-1"]
    if day <= _SHORTEST_MONTH or (pattern.period % 12 == 0 and pattern.start_date.month != 2):
        return [f"BYMONTHDAY={day}"]
    # In a month that is too short Outlook takes the last day, where iCalendar would take none.
    return [f"BYMONTHDAY={','.join(map(str, range(_SHORTEST_MONTH, day + 1)))}", "BYSETPOS=-1"]
