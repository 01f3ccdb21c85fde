"""An item's time zone as a VTIMEZONE of iCalendar (RFC 5545 3.6.5)."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from msgfs.export.content_lines import basic, line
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
                rule = _rule(change, era.year, later.year - 1 if later else None)
                yield _observance(
                    component, change.onset(era.year), change.before, change.after, rule
                )
            before = offset
        yield line("END", "VTIMEZONE")


def _rule(change: ClockChange, first_year: int, last_year: int | None) -> bytes:
    if last_year == first_year:
        return b""
    when = change.when
    week = -1 if when.day >= LAST_WEEK else when.day
    day = f"BYMONTHDAY={when.day}" if when.year else f"BYDAY={week}{WEEKDAYS[when.day_of_week]}"
    rule = f"FREQ=YEARLY;BYMONTH={when.month};{day}"
    if last_year is None:
        return line("RRULE", rule)
    # A rule ends with its last onset, in UTC. Some readers take that for local time, and would
    # miss the onset east of Greenwich unless it is also listed.
    last = change.onset(last_year)
    ending = line("RDATE", basic(last)) if change.before > timedelta() else b""
    return line("RRULE", f"{rule};UNTIL={basic(last - change.before)}Z") + ending


def _observance(
    component: str, start: datetime, before: timedelta, after: timedelta, rule: bytes = b""
) -> bytes:
    return b"".join(
        (
            line("BEGIN", component),
            line("DTSTART", basic(start)),
            rule,
            line("TZOFFSETFROM", offset_text(before)),
            line("TZOFFSETTO", offset_text(after)),
            line("END", component),
        )
    )
