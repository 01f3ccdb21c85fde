"""Updating a recurring appointment's pattern, exceptions and reminder when its times change.

The start and end of a series are those of its first instance, in UTC. The pattern says the same on
the clock of the series' own time zone, and so do the attachments of its exceptions.
"""

from collections.abc import Callable, Iterator
from copy import copy
from datetime import datetime, timedelta

from msgfs.errors import InvalidValueError
from msgfs.lazy import lazy
from msgfs.msg import patterns
from msgfs.msg.bag import Change, StoredBag
from msgfs.msg.interface import BaseAttachment, BaseMessage
from msgfs.msg.patterns import midnight
from msgfs.msg.rules import spans
from msgfs.msg.rules.exceptions import INSTANCE_DATE, PATTERN, is_exception
from msgfs.msg.rules.shifted_days import shifted
from msgfs.msg.rules.spans import Span, to_moment, to_ticks
from msgfs.msg.zones import Zone
from msgfs.structures.recurrence import (
    APPOINTMENT_RECURRENCE,
    OVERRIDES,
    AppointmentRecurrencePattern,
    ChangedInstance,
)

_MINUTE = timedelta(minutes=1)
_WEEKLY_TYPE = 2


class Series:
    """A recurring appointment. Its methods raise `FormatError` where its structures are damaged."""

    def __init__(self, message: BaseMessage, pattern: AppointmentRecurrencePattern) -> None:
        self.message, self.pattern = message, pattern

    @classmethod
    def of(cls, message: BaseMessage) -> "Series | None":
        data = message.value(PATTERN)
        # Mail about one instance may carry the pattern of its series too.
        if not data or any((message.value("PidLidGlobalObjectId") or b"")[INSTANCE_DATE]):
            return None
        return cls(message, APPOINTMENT_RECURRENCE.decode(data, message.codepage))

    @lazy
    def first_day(self) -> datetime:
        if patterns.is_gregorian(self.pattern):
            return patterns.first_day(self.pattern)
        return midnight(self.pattern.start_date)

    @lazy
    def zone(self) -> Zone:
        """Without a stored zone, the start still tells the offset, since it is in UTC."""
        zone, start = Zone.of_series(self.message), self.message.value(spans.START)
        if zone is None and start is not None:
            zone = Zone.implied(
                self.first_day + self.pattern.start_time * _MINUTE, to_moment(start)
            )
        return zone or Zone.fixed(timedelta())

    @lazy
    def first_span(self) -> Span:
        """The first instance according to the pattern."""
        start, end = (self.pattern.start_time * _MINUTE, self.pattern.end_time * _MINUTE)
        return self._span(self.first_day + start, self.first_day + end)

    def span_of(self, instance: ChangedInstance) -> Span:
        return self._span(instance.start, instance.end)

    def instance_of(self, attachment: BaseAttachment) -> ChangedInstance | None:
        """Return the exception that an attachment belongs to: by the day replaced, or its start."""
        by_day, by_start = self._instances
        replaced = attachment.message and attachment.message.value("PidLidExceptionReplaceTime")
        if replaced and (instance := by_day.get(midnight(self._local(replaced)))):
            return instance
        return by_start.get(attachment.value("PidTagExceptionStartTime"))

    def moved(self, old: Span, new: Span, *, becomes_all_day: bool) -> Iterator[Change]:
        """Yield what follows if the first instance moves."""
        if old.start != self.first_span.start or new.start is None:
            return
        start = self._pattern_time(new.start)
        pattern, new_day = shifted(self.pattern, self.first_day, midnight(start))
        pattern.start_time = (start - midnight(start)) // _MINUTE
        pattern.end_time += pattern.start_time - self.pattern.start_time
        if old.end == self.first_span.end and new.end is not None:
            pattern.end_time = (
                max(self._pattern_time(new.end), start) - midnight(start)
            ) // _MINUTE
        pattern.exceptions = [self._moved(each, pattern, new_day) for each in pattern.exceptions]
        for each in pattern.exceptions if becomes_all_day else ():
            if each.all_day is None and not _is_whole_days(each):  # It keeps its own hours.
                each.overrides, each.all_day = each.overrides | OVERRIDES["AllDay"], 0
        successors = dict(zip(map(id, self.pattern.exceptions), pattern.exceptions, strict=True))
        yield from self._pattern_changes(pattern)
        yield from self._signal_time(pattern, new_day)
        for attachment in filter(is_exception, self.message.attachments):
            if instance := self.instance_of(attachment):
                successor, own = successors[id(instance)], attachment.message
                yield from self._exception(attachment, instance, successor, pattern)
                if becomes_all_day and own and successor.all_day is None:
                    yield from _follow(own, spans.ALL_DAY, False, True)

    def instance_moved(self, attachment: BaseAttachment, old: Span, new: Span) -> Iterator[Change]:
        """Yield what follows in the series if the message of one exception moves."""
        instance = self.instance_of(attachment)
        if not instance or old != self.span_of(instance) or new.start is None or new.end is None:
            return
        start, end = self._pattern_time(new.start), self._pattern_time(new.end)
        successor = _with_times(instance, start, end, instance.original_start)
        pattern = copy(self.pattern)
        pattern.exceptions = [successor if e is instance else e for e in pattern.exceptions]
        yield from self._pattern_changes(pattern)
        yield from _attachment_times(attachment, instance, successor)

    @lazy
    def _instances(self) -> tuple[dict[datetime, ChangedInstance], dict[int, ChangedInstance]]:
        instances = self.pattern.exceptions
        by_day = {midnight(each.original_start): each for each in instances}
        return by_day, {to_ticks(each.start): each for each in instances}

    def _local(self, ticks: int) -> datetime:
        return self.zone.local(to_moment(ticks))

    def _utc(self, local: datetime) -> int:
        return to_ticks(self.zone.utc(local))

    def _span(self, start: datetime, end: datetime) -> Span:
        return Span(self._utc(start), self._utc(end))

    def _pattern_time(self, ticks: int) -> datetime:
        """Return a time as the pattern holds it, or refuse one that it cannot hold."""
        if ticks % spans.MINUTE_TICKS:
            raise InvalidValueError(
                "the times of a series are whole minutes; leave out the seconds"
            )
        local = self._local(ticks)
        if self._utc(local) != ticks:
            raise InvalidValueError(
                f"the clocks go back and show {local:%H:%M} twice on that day, and a series can "
                "only mean the first"
            )
        return local

    def _moved(
        self,
        instance: ChangedInstance,
        pattern: AppointmentRecurrencePattern,
        new_day: Callable[[datetime], datetime],
    ) -> ChangedInstance:
        """Move an exception by as many days as its instance. Times of day follow if they agreed."""
        original_day = new_day(midnight(instance.original_start))
        days = original_day - midnight(instance.original_start)
        start, end = instance.start + days, instance.end + days
        day = midnight(start)
        if start - day == self.pattern.start_time * _MINUTE:
            length, start = end - start, day + pattern.start_time * _MINUTE
            if end - day == self.pattern.end_time * _MINUTE:
                end = day + pattern.end_time * _MINUTE
            elif end < start:
                end = start + length
        return _with_times(instance, start, end, original_day + pattern.start_time * _MINUTE)

    def _pattern_changes(self, pattern: AppointmentRecurrencePattern) -> Iterator[Change]:
        message, old = self.message, self.pattern
        pairs = zip(old.exceptions, pattern.exceptions, strict=True)
        days = {midnight(before.start): midnight(after.start) for before, after in pairs}
        if sorted(old.modified_dates) == sorted(midnight(each.start) for each in old.exceptions):
            pattern.modified_dates = sorted(midnight(each.start) for each in pattern.exceptions)
        else:
            pattern.modified_dates = [days.get(day, day) for day in old.modified_dates]
        yield Change(message, PATTERN, APPOINTMENT_RECURRENCE.encode(pattern, message.codepage))
        for name, before, after in (
            (spans.CLIP_START, old.start_date, pattern.start_date),
            (spans.CLIP_END, old.end_date, pattern.end_date),
        ):
            if message.value(name) == self._utc(before):
                yield Change(message, name, self._utc(after))
        if pattern.frequency != old.frequency and "PidLidRecurrenceType" in message:
            yield Change(message, "PidLidRecurrenceType", _WEEKLY_TYPE)
        if _rule(pattern) != _rule(old):
            # It says the old rule in words, in the language of whoever wrote it.
            yield Change(message, "PidLidRecurrencePattern", None)

    def _signal_time(
        self, pattern: AppointmentRecurrencePattern, new_day: Callable[[datetime], datetime]
    ) -> Iterator[Change]:
        """The reminder of a series is due before whichever instance comes next."""
        signal, delta = map(self.message.value, (spans.SIGNAL_TIME, spans.REMINDER_DELTA))
        if not spans.is_date(signal):
            return
        for before, after in zip(self.pattern.exceptions, pattern.exceptions, strict=True):
            own = delta if before.reminder_delta is None else before.reminder_delta
            if signal + (ahead := spans.reminder_ticks(own)) == self._utc(before.start):
                yield Change(
                    self.message, spans.SIGNAL_TIME, max(self._utc(after.start) - ahead, 0)
                )
                return
        ahead = spans.reminder_ticks(delta)
        start = self._local(signal + ahead)
        if start - midnight(start) == self.pattern.start_time * _MINUTE:
            start = new_day(midnight(start)) + pattern.start_time * _MINUTE
            yield Change(self.message, spans.SIGNAL_TIME, max(self._utc(start) - ahead, 0))

    def _exception(
        self,
        attachment: BaseAttachment,
        old: ChangedInstance,
        new: ChangedInstance,
        pattern: AppointmentRecurrencePattern,
    ) -> Iterator[Change]:
        yield from _attachment_times(attachment, old, new)
        replaced = self._utc(old.original_start), self._utc(new.original_start)
        # The specification has this one in UTC, but Outlook writes it on the series' clock.
        yield from _follow(attachment, "PidTagExceptionReplaceTime", *replaced)
        local = to_ticks(old.original_start), to_ticks(new.original_start)
        yield from _follow(attachment, "PidTagExceptionReplaceTime", *local)
        if own := attachment.message:
            yield from spans.copies(own, self.span_of(old), self.span_of(new))
            yield from _follow(own, "PidLidExceptionReplaceTime", *replaced)
            yield from _follow(own, spans.START_DATE, *replaced)
            before = self._utc(midnight(old.original_start) + self.pattern.end_time * _MINUTE)
            after = self._utc(midnight(new.original_start) + pattern.end_time * _MINUTE)
            yield from _follow(own, spans.END_DATE, before, after)


def _rule(pattern: AppointmentRecurrencePattern) -> object:
    return pattern.start_date, pattern.start_time, pattern.end_time


def _is_whole_days(instance: ChangedInstance) -> bool:
    return all(each == midnight(each) for each in (instance.start, instance.end))


def _with_times(
    instance: ChangedInstance, start: datetime, end: datetime, original_start: datetime
) -> ChangedInstance:
    changed = copy(instance)
    changed.start, changed.end, changed.original_start = start, end, original_start
    if changed.extended_start is not None:
        changed.extended_start, changed.extended_end = start, end
        changed.extended_original_start = original_start
    return changed


def _attachment_times(
    attachment: BaseAttachment, old: ChangedInstance, new: ChangedInstance
) -> Iterator[Change]:
    yield from _follow(
        attachment, "PidTagExceptionStartTime", *map(to_ticks, (old.start, new.start))
    )
    yield from _follow(attachment, "PidTagExceptionEndTime", *map(to_ticks, (old.end, new.end)))


def _follow(bag: StoredBag, name: str, before: int, after: int) -> Iterator[Change]:
    if bag.value(name) == before:
        yield Change(bag, name, after)
