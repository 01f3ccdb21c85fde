"""Updating the properties that depend on an appointment's start, end or reminder.

See MS-OXOCAL 2.2.1.

The other end of an appointment moves only if the two would otherwise cross, and then keeps the
length. So the start and the end can be set in either order.
"""

from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta

from msgfs.errors import AccessError, FormatError, InvalidValueError, NotPermittedError
from msgfs.msg.bag import Change
from msgfs.msg.interface import BaseAttachment, BaseMessage
from msgfs.msg.patterns import MINUTES_A_DAY, midnight
from msgfs.msg.rules import exceptions, overrides, spans
from msgfs.msg.rules.exceptions import PATTERN
from msgfs.msg.rules.series import Series
from msgfs.msg.rules.spans import ALL_DAY, END, START, Span, to_moment, to_ticks
from msgfs.msg.zones import Zone


def changes(message: BaseMessage, name: str, value: int) -> list[Change]:
    """Return what follows the edit of a number or a time, or refuse it."""
    if name == spans.REMINDER_DELTA:
        return list(_of_reminder(message, value))
    becomes_all_day = name == ALL_DAY and value and not _is_whole_days(message)
    if name not in (START, END) and not becomes_all_day:
        return []
    old = Span.of(message)
    try:
        new = _whole_days(message, old) if becomes_all_day else _new_span(message, old, name, value)
        planned = [*_own_copies(message, old, new), *_of_series(message, name, old, new)]
    except OverflowError:
        raise InvalidValueError("the appointment would leave the years 1601 to 9767") from None
    # What the series says of a property comes last, and counts.
    return list({change[:2]: change for change in planned}.values())


def check_removable(attachment: BaseAttachment) -> None:
    """Refuse to remove the attachment of an exception that the pattern still lists."""
    with suppress(FormatError, AccessError, OverflowError):
        series = Series.of(attachment.parent) if attachment.file.is_guarded else None
        if series and (instance := series.instance_of(attachment)):
            raise NotPermittedError(
                f"this attachment holds the changed instance of {instance.start.date()}; first "
                f"remove that <Exception> from {PATTERN}.xml, or use `unlock`"
            )


def contradictions(message: BaseMessage) -> Iterator[str]:
    span = Span.of(message)
    if span.start is None or span.end is None:
        return
    if span.end < span.start:
        yield f"{END} is before {START}"
    if message.value(ALL_DAY) and not _is_whole_days(message):
        yield f"{ALL_DAY} says all day, but the times are not from midnight to midnight"
    if spans.DURATION in message and not spans.has_duration(message, span):
        yield f"{spans.DURATION} is not the {span.minutes} minutes from the start to the end"
    # The other copies mean something else in an exception or a series.
    is_plain = PATTERN not in message and not _is_exception(message)
    for names, leading, ticks in ((spans.STARTS, START, span.start), (spans.ENDS, END, span.end)):
        for name in names[1 : 3 if is_plain else 2]:
            if spans.is_date(stored := message.value(name)) and stored != ticks:
                yield f"{name} is another time than {leading}"
    with suppress(FormatError, AccessError, OverflowError):
        if series := Series.of(message):
            yield from _series_contradictions(series, span)


def _series_contradictions(series: Series, span: Span) -> Iterator[str]:
    if span != series.first_span:
        yield f"the first instance in {PATTERN} is not from {START} to {END}"
    for number, attachment in enumerate(series.message.attachments):
        if exceptions.is_exception(attachment):
            instance, own = series.instance_of(attachment), attachment.message
            if instance is None:
                yield f"attachment {number} holds an exception that {PATTERN} lacks"
            elif own and START in own and Span.of(own) != series.span_of(instance):
                yield f"attachment {number} has other times than its exception in {PATTERN}"
    yield from overrides.contradictions(series)


def _new_span(message: BaseMessage, old: Span, name: str, value: int) -> Span:
    is_start = name == START
    if old.start is None or old.end is None:
        return old._replace(start=value) if is_start else old._replace(end=value)
    start, end = (value, old.end) if is_start else (old.start, value)
    zone = _zone_of_whole_days(message, old.start, old.end)
    if zone and not _is_midnight(zone, value):
        nearest = zone.utc(midnight(zone.local(to_moment(value + 12 * 60 * spans.MINUTE_TICKS))))
        raise InvalidValueError(
            f"an all-day appointment starts and ends at midnight in its time zone, as at "
            f"{nearest.isoformat()}Z; for another time, first set {ALL_DAY} to false"
        )
    # The end of an all-day appointment is the midnight after its last day.
    if end > start or (end == start and not message.value(ALL_DAY)):
        return Span(start, end)
    if zone:
        length = zone.local(to_moment(old.end)) - zone.local(to_moment(old.start))
        local = zone.local(to_moment(value))
        other = to_ticks(zone.utc(local + length if is_start else local - length))
    else:
        ticks = max(old.end - old.start, 0)
        other = value + ticks if is_start else value - ticks
    if not 0 <= other <= spans.LAST_TICK:
        raise OverflowError
    return Span(value, other) if is_start else Span(other, value)


def _whole_days(message: BaseMessage, old: Span) -> Span:
    """Return the days that an appointment touches, as Outlook does when it becomes all-day."""
    if _is_exception(message):
        raise InvalidValueError(
            f"an all-day instance starts and ends at midnight; first set {START} and {END}"
        )
    zone = Zone.fixed(timedelta())
    with suppress(FormatError, AccessError):
        zone = _zone(message) or zone
    start, end = (zone.local(to_moment(ticks or 0)) for ticks in old)
    last = midnight(max(start, end - timedelta(microseconds=1)))
    return Span(to_ticks(zone.utc(midnight(start))), to_ticks(zone.utc(last + timedelta(days=1))))


def _zone_of_whole_days(message: BaseMessage, start: int, end: int) -> Zone | None:
    """Return the zone of an all-day appointment, if it lasts from midnight to midnight there."""
    with suppress(FormatError, AccessError, OverflowError):
        if message.value(ALL_DAY) and ALL_DAY not in message.pinned:
            zone = _zone(message)
            if zone and _is_midnight(zone, start) and _is_midnight(zone, end):
                return zone
    return None


def _zone(message: BaseMessage) -> Zone | None:
    series = Series.of(message)
    return series.zone if series else Zone.defined(message, "StartDisplay")


def _is_whole_days(message: BaseMessage) -> bool:
    """Whether the times suit an all-day appointment, as far as the message tells."""
    start, end = span = Span.of(message)
    if start is None or end is None or span.minutes is None:
        return True
    with suppress(FormatError, AccessError, OverflowError):
        if zone := _zone(message):
            # A program that knows no zones puts the days at midnight of UTC.
            zones = (zone, Zone.fixed(timedelta()))
            return any(_is_midnight(each, start) and _is_midnight(each, end) for each in zones)
    days = round(span.minutes / MINUTES_A_DAY)
    slack = spans.CLOCK_CHANGE_MINUTES if days else 0
    return abs(span.minutes - days * MINUTES_A_DAY) <= slack


def _is_midnight(zone: Zone, ticks: int) -> bool:
    local = zone.local(to_moment(ticks))
    return local == midnight(local)


def _is_exception(message: BaseMessage) -> bool:
    holder = message.parent_attachment
    return holder is not None and exceptions.is_exception(holder)


def _own_copies(message: BaseMessage, old: Span, new: Span) -> Iterator[Change]:
    # In an exception these two are the times of the instance that it replaces.
    kept = (spans.START_DATE, spans.END_DATE) if _is_exception(message) else ()
    return (change for change in spans.copies(message, old, new) if change.name not in kept)


def _of_series(message: BaseMessage, name: str, old: Span, new: Span) -> list[Change]:
    holder = message.parent_attachment if _is_exception(message) else None
    owner = holder.parent if holder else message
    try:
        series = None if PATTERN in owner.pinned else Series.of(owner)
        if series is None:
            return []
        if holder:
            return list(series.instance_moved(holder, old, new))
        return list(series.moved(old, new, becomes_all_day=name == ALL_DAY))
    except (FormatError, AccessError) as error:
        if not message.file.is_guarded:
            return []
        raise InvalidValueError(
            f"the series cannot follow this time: {error}; `unlock` sets the time all the same"
        ) from None


def _of_reminder(message: BaseMessage, minutes: int) -> Iterator[Change]:
    signal, start = message.value(spans.SIGNAL_TIME), message.value(START)
    if spans.is_date(signal) and start is not None:
        due_for = signal + spans.reminder_ticks(message.value(spans.REMINDER_DELTA))
        if due_for == start or PATTERN in message:
            yield Change(
                message, spans.SIGNAL_TIME, max(due_for - spans.reminder_ticks(minutes), 0)
            )
