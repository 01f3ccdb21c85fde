"""A task as iCalendar: one VTODO. Its dates are days, stored as midnight of UTC (MS-OXOTASK)."""

from collections.abc import Iterator
from datetime import datetime

from msgfs.export import component, series
from msgfs.export.content_lines import basic, line, text
from msgfs.msg import zones
from msgfs.msg.envelope import Resolver
from msgfs.msg.message import Message
from msgfs.structures.recurrence import RECURRENCE, RecurrencePattern

_STATUSES = {1: "IN-PROCESS", 2: "COMPLETED"}


def generate(message: Message, resolve: Resolver | None = None) -> Iterator[bytes]:
    return component.calendar(_todo(message))


def _todo(message: Message) -> Iterator[bytes]:
    known = message.get("PidLidTaskGlobalId")
    yield line("BEGIN", "VTODO")
    yield line("UID", known.hex().upper() if known else component.made_up_uid(message))
    yield (
        component.details(message) + component.priority(message) + text("SUMMARY", message.subject)
    )
    yield component.description(message)
    yield from _dates(message)

    status = _STATUSES.get(message.get("PidLidTaskStatus", 0), "NEEDS-ACTION")
    yield line("STATUS", "COMPLETED" if message.get("PidLidTaskComplete") else status)
    if 0 < (done := message.get("PidLidPercentComplete", 0)) <= 1:
        yield line("PERCENT-COMPLETE", round(done * 100))
    yield component.utc("COMPLETED", zones.moment(message, "PidLidTaskDateCompleted"))
    yield text("CONTACT", message.get("PidLidTaskOwner"))
    yield from component.attached(message.attachments)
    if message.get("PidLidReminderSet") and (when := zones.moment(message, "PidLidReminderTime")):
        yield component.alarm(component.utc("TRIGGER", when, value="DATE-TIME"))
    yield line("END", "VTODO")


def _dates(message: Message) -> Iterator[bytes]:
    start, due = (zones.moment(message, f"PidLidTask{name}Date") for name in ("Start", "Due"))
    pattern = _pattern(message)
    if pattern and pattern.sliding:  # No rule can count from the day of completion.
        yield text("COMMENT", f"Due again {series.period_in_words(pattern)} after it is completed")
    elif pattern:
        start = start or due or pattern.start_date  # A rule needs a start.
        yield line("RRULE", series.rule(pattern, basic(pattern.end_date.date())))
    if start and due and due.date() <= start.date():  # DUE must be later (RFC 5545 3.8.2.3).
        if pattern and not pattern.sliding:
            yield _day("DTSTART", start) + line("DURATION", "P1D")
        else:
            yield _day("X-MSGFS-START", start) + _day("DUE", due)
    else:
        yield _day("DTSTART", start) + _day("DUE", due)


def _pattern(message: Message) -> RecurrencePattern | None:
    """Return how a task recurs. A finished instance does not, though it keeps the pattern."""
    data = message.get("PidLidTaskRecurrence")
    recurs = message.get("PidLidTaskFRecurring", True) and not message.get(
        "PidLidTaskDeadOccurrence"
    )
    return RECURRENCE.decode(data) if data and recurs else None


def _day(name: str, midnight: datetime | None) -> bytes:
    return line(name, basic(midnight.date()), value="DATE") if midnight else b""
