"""Time zones of appointments (MS-OXOCAL 2.2.1.39 and 2.2.1.41).

UTC is local time plus `bias` plus `standard_bias` or `daylight_bias`, all in minutes.
"""

from msgfs.structures.dates import WEEKDAY_NUMBERS, month
from msgfs.structures.language import (
    TRAILING,
    Array,
    Enumeration,
    Flags,
    Nested,
    Number,
    Record,
    Sized,
    SizeOf,
    Structure,
    Text,
    reserved,
)

_BIAS = Number(4, range(-1440, 1441), signed=True)


class Transition(Record):
    """The moment at which clocks change, as a SYSTEMTIME.

    Without a year, `day` counts that weekday in the month, and 5 is the last.
    Without a month the clocks never change.
    """

    year = Number(2).default(0)
    month = month(2)
    day_of_week = Enumeration(2, **WEEKDAY_NUMBERS)
    day = Number(2, range(32))
    hour = Number(2, range(24))
    minute = Number(2, range(60)).default(0)
    second = Number(2, range(60)).default(0)
    milliseconds = Number(2, range(1000)).default(0)

    def remark(self, context: object) -> str:
        is_yearly = self.month and not self.year
        return "Day counts that weekday in the month; 5 is the last" if is_yearly else ""


_TRANSITION = Nested(Transition)


class TimeZone(Record):
    """The time zone of a recurring appointment, with one rule for all years."""

    bias = _BIAS
    standard_bias = _BIAS
    daylight_bias = _BIAS
    standard_year = Number(2).default(lambda zone: zone.standard_date.year)
    standard_date = _TRANSITION
    daylight_year = Number(2).default(lambda zone: zone.daylight_date.year)
    daylight_date = _TRANSITION
    trailing = TRAILING


class ZoneRule(Record, xml_tag="Rule"):
    """The offsets and the transitions of a time zone from some year on."""

    major_version = Number(1).default(2)
    minor_version = Number(1).default(1)
    reserved1 = Number(2, in_hex=True).default(0x3E)
    flags = Flags(2, Recurrence=1, Effective=2)
    #: The first in which the rule holds.
    year = Number(2)
    reserved2 = reserved(14)
    bias = _BIAS
    standard_bias = _BIAS
    daylight_bias = _BIAS
    standard_date = _TRANSITION
    daylight_date = _TRANSITION


class TimeZoneDefinition(Record):
    """A time zone by its Windows name, with a rule for each range of years."""

    major_version = Number(1).default(2)
    minor_version = Number(1).default(1)
    header_size = SizeOf(2, "reserved", "key_name", plus=2)
    reserved = Number(2, in_hex=True).default(2)
    key_name = Sized(2, Text(wide=True, terminated=False), unit=2)
    rules = Array(2, Nested(ZoneRule), "Rule").inline()
    trailing = TRAILING


TIME_ZONE = Structure(TimeZone)
TIME_ZONE_DEFINITION = Structure(TimeZoneDefinition)
