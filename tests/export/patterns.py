"""The days of a recurrence pattern, found day by day from its phase (MS-OXOCAL 2.2.1.44.1)."""

from calendar import monthrange
from datetime import datetime, timedelta
from itertools import count, islice

EPOCH = datetime(1601, 1, 1)


def days(pattern, most):
    every = (pattern.start_date + timedelta(number) for number in count())
    found = list(islice((day for day in every if falls_on(pattern, day)), most))
    if pattern.end_type == 0x2022:
        return found[: pattern.occurrence_count]
    return [day for day in found if pattern.end_type != 0x2021 or day <= pattern.end_date]


def starts(pattern, most):
    kept = [day for day in days(pattern, most) if day not in pattern.deleted_dates]
    usual = [day + timedelta(minutes=pattern.start_time) for day in kept]
    return sorted(usual + [each.start for each in pattern.exceptions])


def falls_on(pattern, day):
    phase = EPOCH + timedelta(minutes=pattern.first_date_time)
    if pattern.pattern_type == 0:
        return (day - phase).days * 1440 % pattern.period == 0
    if pattern.pattern_type == 1:
        return (day - phase).days // 7 % pattern.period == 0 and is_users_choice(pattern, day)
    if ((day.year - phase.year) * 12 + day.month - phase.month) % pattern.period:
        return False
    length = monthrange(day.year, day.month)[1]
    if pattern.pattern_type == 3:
        chosen = [n for n in range(1, length + 1) if is_users_choice(pattern, day.replace(day=n))]
        return day.day == chosen[-1 if pattern.week_of_month == 5 else pattern.week_of_month - 1]
    return day.day == (length if pattern.pattern_type == 4 else min(pattern.day_of_month, length))


def is_users_choice(pattern, day):
    return pattern.weekdays >> day.isoweekday() % 7 & 1
