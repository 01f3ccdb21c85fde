"""The start and end of one appointment or instance, and the properties that repeat them."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from msgfs.errors import InvalidValueError
from msgfs.mapi import types
from msgfs.msg.bag import Change, StoredBag
from msgfs.msg.zones import LAST_YEAR

START, END = "PidLidAppointmentStartWhole", "PidLidAppointmentEndWhole"
DURATION, ALL_DAY = "PidLidAppointmentDuration", "PidLidAppointmentSubType"
REMINDER_DELTA, SIGNAL_TIME = "PidLidReminderDelta", "PidLidReminderSignalTime"
CLIP_START, CLIP_END = "PidLidClipStart", "PidLidClipEnd"
START_DATE, END_DATE = "PidTagStartDate", "PidTagEndDate"
STARTS = (START, "PidLidCommonStart", START_DATE, CLIP_START, "PidLidReminderTime")
ENDS = (END, "PidLidCommonEnd", END_DATE, CLIP_END)
MINUTE_TICKS, LAST_TICK = 60 * 10**7, (1 << 64) - 1
#: The value of PidLidReminderDelta that asks for the default, which is 15 minutes.
DEFAULT_DELTA = 0x5AE980E1
CLOCK_CHANGE_MINUTES = 60


class Span(NamedTuple):
    """A start and an end in ticks of UTC. Either may be absent."""

    start: int | None
    end: int | None

    @classmethod
    def of(cls, bag: StoredBag) -> "Span":
        return cls(bag.value(START), bag.value(END))

    @property
    def minutes(self) -> int | None:
        if self.start is None or self.end is None:
            return None
        return (self.end - self.start) // MINUTE_TICKS


def to_moment(ticks: int) -> datetime:
    """Return ticks as a naive datetime. Raises `OverflowError` past the year 9999."""
    moment = types.to_datetime(ticks)
    if moment is None:
        raise OverflowError
    return moment.replace(tzinfo=None)


def to_ticks(moment: datetime) -> int:
    """Return a naive datetime as ticks. Raises `OverflowError` before the year 1601."""
    ticks = types.to_ticks(moment)
    if ticks < 0:
        raise OverflowError
    return ticks


def is_date(ticks: int | None) -> bool:
    """Whether a time is there, and is not the one that Outlook writes for "none"."""
    return ticks is not None and 0 < ticks < to_ticks(datetime(LAST_YEAR, 1, 1))


def reminder_ticks(minutes: int | None) -> int:
    """Return how long before the start a reminder is due, given its PidLidReminderDelta."""
    return (15 if minutes == DEFAULT_DELTA else minutes or 0) * MINUTE_TICKS


def has_duration(bag: StoredBag, span: Span) -> bool:
    """Whether the stored duration is that of a span. Whole days may hold a change of the clocks."""
    stored, minutes = bag.value(DURATION), span.minutes
    if stored is None or minutes is None:
        return False
    is_whole_days = stored % (24 * 60) == 0 and bag.value(ALL_DAY)
    return bool(abs(stored - minutes) <= (CLOCK_CHANGE_MINUTES if is_whole_days else 0))


def copies(bag: StoredBag, old: Span, new: Span) -> Iterator[Change]:
    """Yield the new value of each property that agreed with the `old` span."""
    for names, before, after in ((STARTS, old.start, new.start), (ENDS, old.end, new.end)):
        for name in names:
            stored = bag.value(name)
            # Outlook sometimes writes the start for the end of the range that is shown.
            agrees = stored == before or (name == CLIP_END and stored == old.start)
            if stored is not None and after is not None and agrees:
                yield Change(bag, name, after)
    if new.minutes is not None and has_duration(bag, old):
        if abs(new.minutes) >> 31:
            raise InvalidValueError(f"the appointment would be too long for its {DURATION}")
        yield Change(bag, DURATION, new.minutes)
    ahead = reminder_ticks(bag.value(REMINDER_DELTA))
    is_due_before = old.start is not None and bag.value(SIGNAL_TIME) == old.start - ahead
    if is_due_before and new.start is not None:
        yield Change(bag, SIGNAL_TIME, min(max(new.start - ahead, 0), LAST_TICK))
