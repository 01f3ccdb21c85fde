"""The rules for working hours (MS-OXOCFG 2.2.3.2.1)."""

import re
from collections.abc import Iterator
from datetime import date

from msgfs.config import schema
from msgfs.config.schema import ElementRule, Fault, TextForm, quoted
from msgfs.xml.xmltext import Element

_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def _is_change_date(text: str) -> bool:
    # Exchange writes the year 0 with two digits.
    match = re.fullmatch("(00|[0-9]{4})/([0-9]{2})/([0-9]{2})", text)
    if not match:
        return False
    year, month, day = map(int, match.groups())
    if year == 0:
        # The day counts weeks, 5 being the last. A zone without summer time has no month.
        return month == day == 0 or (1 <= month <= 12 and 1 <= day <= 5)
    try:
        date(year, month, day)
    except ValueError:
        return False
    return True


def _day_faults(days: Element) -> Iterator[Fault]:
    for word in re.findall(f"[^{schema.BLANKS}]+", days.text):
        if word not in _WEEKDAYS:
            yield Fault(days, f"{quoted(word)} is not one of {' '.join(_WEEKDAYS)}", "days")


_TIME = schema.pattern(
    "a time of day such as 17:30:00",
    r"(([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d+)?|24:00:00)(Z|[+-](0\d|1[0-4]):[0-5]\d)?",
)
_DATE = TextForm("a date as yyyy/mm/dd, or 0000/mm/ww with a week from 01 to 05", _is_change_date)
_BIAS = ElementRule("Bias", text=schema.integer(-32768, 32767, "a number of minutes"))
_CHANGE = ElementRule(
    "ChangeDate",
    (
        ElementRule("Time", text=_TIME),
        ElementRule("Date", text=_DATE),
        ElementRule("DayOfWeek", text=schema.integer(0, 6, "a day, Sunday being the first,")),
    ),
)
_ZONE = ElementRule(
    "TimeZone",
    (
        _BIAS,
        ElementRule("Standard", (_BIAS, _CHANGE)),
        ElementRule("DaylightSavings", (_BIAS, _CHANGE)),
        ElementRule("Name", text=schema.ANY_TEXT, optional=True),
    ),
)
_SLOT = ElementRule("TimeSlot", (ElementRule("Start", text=_TIME), ElementRule("End", text=_TIME)))
_DAYS = ElementRule("WorkDays", text=schema.ANY_TEXT, further=_day_faults)

WORKING_HOURS = ElementRule(
    "Root",
    (ElementRule("WorkHoursVersion1", (_ZONE, _SLOT, _DAYS)),),
    further=lambda root: schema.namespace(root, "WorkingHours.xsd"),
)
