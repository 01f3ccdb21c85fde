"""The times of an item for iCalendar, and its time zone as a VTIMEZONE (RFC 5545 3.6.5)."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

from msgfs.export.content_lines import basic, line
from msgfs.mapi.bag import PropertyBag
from msgfs.msg import zones
from msgfs.msg.zones import LAST_WEEK, ClockChange, offset_text

WEEKDAYS = ("SU", "MO", "TU", "WE", "TH", "FR", "SA")


class Zone(zones.Zone):
    """A time zone that can write itself as iCalendar."""

    def lines(self) -> Iterator[bytes]:
        yield line("BEGIN", "VTIMEZONE") + line("TZID", self.name)
        before = None
        for era, later in zip(self.eras, [*self.eras[1:], None], strict=True):
            offset = era.at_new_year(era.year)
            if offset != before and (before is not None or not era.changes):
                component = "STANDARD" if offset == era.standard else "DAYLIGHT"
                start = datetime(era.year, 1, 1)
                yield _observance(component, start, offset if before is None else before, offset)
            for change in era.in_order(era.year):
                component = "DAYLIGHT" if change.is_to_daylight else "STANDARD"
                rule = _rule(change) + (f";COUNT={later.year - era.year}" if later else "")
                yield _observance(
                    component, change.onset(era.year), change.before, change.after, rule
                )
            before = offset
        yield line("END", "VTIMEZONE")


fixed, defined, of_series = Zone.fixed, Zone.defined, Zone.of_series


def moment(bag: PropertyBag, *names: str) -> datetime | None:
    """Return the first of these times that is there and is a real date, in UTC."""
    for value in map(bag.get, names):
        if isinstance(value, datetime) and zones.FIRST_YEAR < value.year < zones.LAST_YEAR:
            return value.replace(tzinfo=None)
    return None


def day_of(midnight: datetime, zone: Zone | None = None) -> date:
    """Return the day that starts at this time of UTC: in the zone, or from UTC-10 to UTC+13."""
    if zone and (local := zone.local(midnight)).time() == time():
        return local.date()
    if midnight.time() == time(11, 59):  # Exchange's way to name the same day everywhere.
        return midnight.date()
    return (midnight + timedelta(hours=13)).date()


def _rule(change: ClockChange) -> str:
    when = change.when
    week = -1 if when.day >= LAST_WEEK else when.day
    day = f"BYMONTHDAY={when.day}" if when.year else f"BYDAY={week}{WEEKDAYS[when.day_of_week]}"
    return f"FREQ=YEARLY;BYMONTH={when.month};{day}"


def _observance(
    component: str, start: datetime, before: timedelta, after: timedelta, rule: str = ""
) -> bytes:
    return b"".join(
        (
            line("BEGIN", component),
            line("DTSTART", basic(start)),
            line("RRULE", rule) if rule else b"",
            line("TZOFFSETFROM", offset_text(before)),
            line("TZOFFSETTO", offset_text(after)),
            line("END", component),
        )
    )
