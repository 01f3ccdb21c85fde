"""Recurrence patterns of tasks and of appointments (MS-OXOCAL 2.2.1.44).

Dates are naive datetimes on the clock of the appointment's own time zone.
"""

from collections.abc import Callable
from datetime import datetime
from typing import Any, TypeVar

from msgfs.structures.dates import EPOCH, MINUTE, WEEKDAY_NUMBERS, LocalTime, TimeOfDay
from msgfs.structures.language import (
    BLOCK,
    PAUSE,
    TRAILING,
    Array,
    Attempt,
    Const,
    Enumeration,
    FieldType,
    Flags,
    Nested,
    Number,
    Record,
    Resumed,
    Sized,
    SizeOf,
    Structure,
    Switch,
    Text,
)
from msgfs.structures.language.strings import narrowed

T = TypeVar("T")

_DAY, _WEEK = 0, 1
_BY_WEEKDAY = (_WEEK, 3, 11)
_BY_DAY_OF_MONTH = (2, 4, 10, 12)
_BY_WEEK_OF_MONTH = (3, 11)
_MINUTES_A_DAY = 1440

_DATE = LocalTime(is_date=True)
_TIME = LocalTime()
_BOOLEAN = Enumeration(4, false=0, true=1)
_NARROW = Sized(2, Text(wide=False, terminated=False))
_WIDE = Sized(2, Text(wide=True, terminated=False), unit=2)
OVERRIDES = {
    "Subject": 0x001,
    "MeetingType": 0x002,
    "ReminderDelta": 0x004,
    "ReminderSet": 0x008,
    "Location": 0x010,
    "BusyStatus": 0x020,
    "Attachment": 0x040,
    "AllDay": 0x080,
    "Color": 0x100,
    "Body": 0x200,
}


def _first_period(pattern: "_Pattern") -> int:
    """Where the first period since 1601 starts, in minutes. It sets the phase of the series."""
    start, period = pattern.start_date, pattern.period or 1
    minutes = (start - EPOCH) // MINUTE
    if pattern.pattern_type == _DAY:
        return minutes % period
    if pattern.pattern_type == _WEEK:
        minutes -= (start.isoweekday() - pattern.first_day_of_week) % 7 * _MINUTES_A_DAY
        return minutes % (period * 7 * _MINUTES_A_DAY) % (1 << 32)
    years, month = divmod(((start.year - EPOCH.year) * 12 + start.month - 1) % period, 12)
    return (datetime(EPOCH.year + years, month + 1, 1) - EPOCH) // MINUTE


class _Pattern(Record):
    """The fields that the recurrences of tasks and of appointments share."""

    reader_version = Number(2, in_hex=True).default(0x3004)
    writer_version = Number(2, in_hex=True).default(0x3004)
    frequency = Enumeration(2, Daily=0x200A, Weekly=0x200B, Monthly=0x200C, Yearly=0x200D)
    pattern_type = Enumeration(
        2,
        True,
        Day=_DAY,
        Week=_WEEK,
        Month=2,
        MonthNth=3,
        MonthEnd=4,
        HijriMonth=10,
        HijriMonthNth=11,
        HijriMonthEnd=12,
    )
    calendar_type = Enumeration(
        2,
        Default=0,
        Gregorian=1,
        GregorianUS=2,
        Japan=3,
        Taiwan=4,
        Korea=5,
        Hijri=6,
        Thai=7,
        Hebrew=8,
        GregorianMiddleEastFrench=9,
        GregorianArabic=10,
        GregorianTransliteratedEnglish=11,
        GregorianTransliteratedFrench=12,
        JapaneseLunar=14,
        ChineseLunar=15,
        Saka=16,
        KoreanLunar=20,
        UmAlQura=23,
    ).default(0)
    first_date_time = Number(4).default(_first_period)
    #: In minutes for `Day`, in weeks for `Week`, and else in months.
    period = Number(4, range(1, 1 << 32))
    sliding = _BOOLEAN.default(0)
    weekdays = Flags(4, **{name: 1 << number for name, number in WEEKDAY_NUMBERS.items()}).when(
        lambda pattern: pattern.pattern_type in _BY_WEEKDAY, "PatternType is Week or MonthNth"
    )
    day_of_month = Number(4, range(1, 32)).when(
        lambda pattern: pattern.pattern_type in _BY_DAY_OF_MONTH, "PatternType is Month or MonthEnd"
    )
    week_of_month = Enumeration(4, First=1, Second=2, Third=3, Fourth=4, Last=5).when(
        lambda pattern: pattern.pattern_type in _BY_WEEK_OF_MONTH, "PatternType is MonthNth"
    )
    end_type = Enumeration(4, AfterDate=0x2021, AfterCount=0x2022, Never=0x2023)
    occurrence_count = Number(4)
    first_day_of_week = Enumeration(4, **WEEKDAY_NUMBERS)
    #: The original days of the instances that are deleted or changed.
    deleted_dates = Array(4, _DATE, "Date")
    modified_dates = Array(4, _DATE, "Date")
    start_date = _DATE
    end_date = _DATE

    def remark(self, context: object) -> str:
        unit = {_DAY: "minutes", _WEEK: "weeks"}.get(self.pattern_type, "months")
        return f"Period is in {unit}"


class RecurrencePattern(_Pattern):
    """The days on which a task recurs (MS-OXOCAL 2.2.1.44.1)."""

    trailing = TRAILING


def _overridden(kind: FieldType[T], *names: str) -> FieldType[T | None]:
    mask = sum(OVERRIDES[name] for name in names)
    return kind.when(lambda info: info.overrides & mask, f"Overrides has {' or '.join(names)}")


def _narrow_copy(field: str) -> Callable[[Any], str]:
    return lambda info: narrowed(getattr(info, field), info.codepage)


class ChangeHighlight(Record):
    """Which details of a changed instance Outlook marks as new."""

    changes = Attempt(
        Flags(
            4,
            Start=0x001,
            End=0x002,
            Recurrence=0x004,
            Location=0x008,
            Subject=0x010,
            RequiredAttendees=0x020,
            OptionalAttendees=0x040,
            Body=0x080,
            Custom=0x100,
            Response=0x200,
            AllowPropose=0x400,
        )
    )
    reserved = TRAILING


class ChangedInstance(Record):
    """An instance that differs from its series. A field that is not overridden is None."""

    start = _TIME
    end = _TIME
    original_start = _TIME
    overrides = Flags(2, **OVERRIDES)
    subject_size = _overridden(SizeOf(2, "narrow_subject", plus=-1), "Subject")
    narrow_subject = _overridden(_NARROW.default(_narrow_copy("subject")), "Subject")
    meeting_type = _overridden(Flags(4, Meeting=1, Received=2, Canceled=4), "MeetingType")
    reminder_delta = _overridden(Number(4, signed=True), "ReminderDelta")
    reminder_set = _overridden(_BOOLEAN, "ReminderSet")
    location_size = _overridden(SizeOf(2, "narrow_location", plus=-1), "Location")
    narrow_location = _overridden(_NARROW.default(_narrow_copy("location")), "Location")
    busy_status = _overridden(
        Enumeration(4, Free=0, Tentative=1, Busy=2, OutOfOffice=3, WorkingElsewhere=4), "BusyStatus"
    )
    attachment = _overridden(_BOOLEAN, "Attachment")
    all_day = _overridden(_BOOLEAN, "AllDay")
    color = _overridden(Number(4), "Color")
    pause = PAUSE
    change_highlight: FieldType[Any] = Sized(4, Nested(ChangeHighlight)).default(
        lambda _: ChangeHighlight(changes=0)
    )
    reserved1 = BLOCK
    extended_start = _overridden(_TIME.default(lambda info: info.start), "Subject", "Location")
    extended_end = _overridden(_TIME.default(lambda info: info.end), "Subject", "Location")
    extended_original_start = _overridden(
        _TIME.default(lambda info: info.original_start), "Subject", "Location"
    )
    subject = _overridden(_WIDE, "Subject")
    location = _overridden(_WIDE, "Location")
    reserved2 = _overridden(BLOCK, "Subject", "Location")


class _OldChangedInstance(ChangedInstance):
    """A changed instance as it was written before version 0x3009."""

    change_highlight = Const(b"")


_NEW, _OLD = Nested(ChangedInstance), Nested(_OldChangedInstance)


def _days_of_exceptions(pattern: "AppointmentRecurrencePattern") -> list[datetime]:
    return sorted(info.start.replace(hour=0, minute=0) for info in pattern.exceptions)


class AppointmentRecurrencePattern(_Pattern):
    """The days and times on which an appointment recurs, and its changed instances."""

    modified_dates = Array(4, _DATE, "Date").default(_days_of_exceptions)
    reader_version2 = Number(4, in_hex=True).default(0x3006)
    writer_version2 = Number(4, in_hex=True).default(0x3009)
    #: Minutes since midnight.
    start_time = TimeOfDay()
    end_time = TimeOfDay()
    exceptions: FieldType[list[ChangedInstance]] = Array(
        2,
        Switch[Any](lambda context: _NEW if context.fields["writer_version2"] >= 0x3009 else _OLD),
        "Exception",
    )
    reserved1 = BLOCK
    extended_exceptions = Resumed("exceptions", _NEW, _OLD)
    reserved2 = BLOCK
    trailing = TRAILING


RECURRENCE = Structure(RecurrencePattern)
APPOINTMENT_RECURRENCE = Structure(AppointmentRecurrencePattern)
