"""The time zone that an appointment carries, for converting between its clock and UTC.

All datetimes are naive. The machine's own zone database plays no part.
"""

import re
from calendar import monthrange
from datetime import date, datetime, time, timedelta
from typing import NamedTuple, Self

from msgfs.errors import FormatError
from msgfs.filenames import one_line
from msgfs.mapi.bag import PropertyBag
from msgfs.structures import time_zones
from msgfs.structures.time_zones import Transition

#: Outlook writes a time in the year after `LAST_YEAR` for "none".
FIRST_YEAR, LAST_YEAR = 1601, 4500
#: The fifth of a weekday in a month stands for the last.
LAST_WEEK = 5
_DAY, _MINUTE = timedelta(days=1), timedelta(minutes=1)
_LARGEST_OFFSET = timedelta(hours=14)


class ClockChange(NamedTuple):
    """A change of the clocks from one offset to another, which happens every year."""

    is_to_daylight: bool
    when: Transition
    before: timedelta
    after: timedelta

    def onset(self, year: int) -> datetime:
        """Return when it happens in a year, on the clock before the change."""
        when = self.when
        first_weekday, length = monthrange(year, when.month)
        if when.year:
            day = min(when.day, length)
        else:
            first = (when.day_of_week - first_weekday - 1) % 7 + 1
            day = range(first, length + 1, 7)[: when.day][-1]
        return datetime(year, when.month, day, when.hour, when.minute, when.second)


class Era(NamedTuple):
    """The rules that hold in a zone from a year on."""

    year: int
    standard: timedelta
    changes: tuple[ClockChange, ...] = ()

    def in_order(self, year: int) -> list[ClockChange]:
        return sorted(self.changes, key=lambda change: change.onset(year))

    def at_new_year(self, year: int) -> timedelta:
        return self.in_order(year)[0].before if self.changes else self.standard


class Zone:
    """A time zone: a name, and its offsets from UTC through the years."""

    def __init__(self, name: str, eras: list[Era]) -> None:
        # Programs disagree on how these are written in a TZID.
        name = " ".join(re.sub(r'[",;:\\^]', " ", one_line(name[:200]).replace(":", "")).split())
        self.name = name or f"UTC{offset_text(eras[-1].standard)}"
        self.eras = [eras[0]._replace(year=FIRST_YEAR), *eras[1:]]

    @classmethod
    def fixed(cls, offset: timedelta) -> Self:
        return cls("", [Era(FIRST_YEAR, offset)])

    @classmethod
    def implied(cls, local: datetime, utc: datetime) -> Self | None:
        """Return the zone in which both are the same moment, if there can be one."""
        return cls.fixed(local - utc) if abs(local - utc) <= _LARGEST_OFFSET else None

    @classmethod
    def defined(cls, bag: PropertyBag, use: str) -> Self | None:
        """Return the zone that is defined for `StartDisplay`, `EndDisplay` or `Recur`."""
        data = bag.get(f"PidLidAppointmentTimeZoneDefinition{use}")
        if not data:
            return None
        definition = time_zones.TIME_ZONE_DEFINITION.decode(data)
        rules = {min(max(rule.year, FIRST_YEAR), LAST_YEAR): rule for rule in definition.rules}
        eras = [_era(year, rules[year]) for year in sorted(rules)]
        return cls(definition.key_name, eras) if eras else None

    @classmethod
    def of_series(cls, bag: PropertyBag) -> Self | None:
        """Return the zone of a series.

        Older clients update PidLidTimeZoneStruct alone, so it wins where the two disagree.
        """
        zone = cls.defined(bag, "Recur") or cls.defined(bag, "StartDisplay")
        data = bag.get("PidLidTimeZoneStruct")
        if not data:
            return zone
        era = _era(FIRST_YEAR, time_zones.TIME_ZONE.decode(data))
        if zone and any(era[1:] == other[1:] for other in zone.eras):
            return zone
        return cls(bag.get("PidLidTimeZoneDescription") or "", [era])

    def local(self, utc: datetime) -> datetime:
        year = (utc + self._era(utc.year).standard).year
        era = self._era(year)
        offset = era.at_new_year(year)
        for change in era.in_order(year):
            if utc >= change.onset(year) - change.before:
                offset = change.after
        return utc + offset

    def utc(self, local: datetime) -> datetime:
        """Return a time on the zone's clock in UTC.

        A time that is skipped or repeated has the offset before the change (RFC 5545 3.3.5).
        """
        era = self._era(local.year)
        offset = era.at_new_year(local.year)
        for change in era.in_order(local.year):
            if local >= change.onset(local.year) + max(change.after - change.before, timedelta()):
                offset = change.after
        return local - offset

    def _era(self, year: int) -> Era:
        return next((era for era in reversed(self.eras) if era.year <= year), self.eras[0])


def moment(bag: PropertyBag, *names: str) -> datetime | None:
    """Return the first of these times that is there and is a real date, in UTC."""
    for value in map(bag.get, names):
        if isinstance(value, datetime) and FIRST_YEAR < value.year < LAST_YEAR:
            return value.replace(tzinfo=None)
    return None


def day_of(midnight: datetime, zone: Zone | None = None) -> date:
    """Return the day that starts at this time of UTC: in the zone, or from UTC-10 to UTC+13."""
    if zone and (local := zone.local(midnight)).time() == time():
        return local.date()
    if midnight.time() == time(11, 59):  # Exchange's way to name the same day everywhere.
        return midnight.date()
    return (midnight + timedelta(hours=13)).date()


def offset_text(offset: timedelta) -> str:
    """Return an offset from UTC as in `+0130`."""
    hours, minutes = divmod(abs(offset) // _MINUTE, 60)
    return f"{'-' if offset < timedelta() else '+'}{hours:02}{minutes:02}"


def _era(year: int, rule: time_zones.ZoneRule | time_zones.TimeZone) -> Era:
    standard = -(rule.bias + rule.standard_bias) * _MINUTE
    daylight = -(rule.bias + rule.daylight_bias) * _MINUTE
    dates = (rule.standard_date, rule.daylight_date)
    if max(abs(standard), abs(daylight)) >= _DAY:
        raise FormatError("a time zone is a day or more away from UTC")
    if not all(when.month for when in dates):
        return Era(year, standard)
    if not all(map(_exists, dates)):
        raise FormatError("a time zone changes its clocks at a time that does not exist")
    changes = (
        ClockChange(False, rule.standard_date, daylight, standard),
        ClockChange(True, rule.daylight_date, standard, daylight),
    )
    return Era(year, standard, changes)


def _exists(when: Transition) -> bool:
    is_day = when.month <= 12 and 1 <= when.day <= 31 and when.day_of_week < 7
    return is_day and when.hour < 24 and when.minute < 60 and when.second < 60
