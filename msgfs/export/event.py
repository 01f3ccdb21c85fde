"""An appointment or a meeting message as iCalendar: a VEVENT, and one for each changed instance."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from typing import NamedTuple

from msgfs import limits
from msgfs.errors import FormatError
from msgfs.export import attendees, component, series
from msgfs.export.content_lines import basic, damage, line, text
from msgfs.export.zones import Zone
from msgfs.msg import kinds, zones
from msgfs.msg.envelope import Resolver
from msgfs.msg.message import Message
from msgfs.msg.patterns import first_day, midnight
from msgfs.msg.rules import spans
from msgfs.msg.rules.exceptions import INSTANCE_DATE, is_exception
from msgfs.structures.identifiers import GLOBAL_OBJECT_ID
from msgfs.structures.recurrence import APPOINTMENT_RECURRENCE, AppointmentRecurrencePattern

_PROPOSED = ("PidLidAppointmentProposedStartWhole", "PidLidAppointmentProposedEndWhole")
_BUSY = {0: "FREE", 1: "TENTATIVE", 2: "BUSY", 3: "OOF", 4: "WORKINGELSEWHERE"}
_CANCELED = 0x04
_MINUTE, _DAY = timedelta(minutes=1), timedelta(days=1)

_Embedded = dict[datetime, Message]


class _InstanceValues(NamedTuple):
    """The values that an instance may change, under their names in a recurrence pattern."""

    subject: str
    location: str | None
    all_day: bool
    busy_status: int | None
    meeting_type: int
    reminder_set: bool
    reminder_delta: int


def generate(
    message: Message, resolve: Resolver | None = None, *, with_attachments: bool = True
) -> Iterator[bytes]:
    try:
        event = _Event(message, resolve, with_attachments)
        yield from component.calendar(event.components(), event.method)
    except OverflowError:
        raise FormatError("the appointment has a date past the year 9999") from None


class _Event:
    """The writer of one appointment, which holds the lines that all its instances share."""

    def __init__(self, message: Message, resolve: Resolver | None, with_attachments: bool) -> None:
        self._message, self._resolve, self._with_attachments = message, resolve, with_attachments
        self.method = attendees.method(message)
        self._id: bytes = (
            message.get("PidLidGlobalObjectId") or message.get("PidLidCleanGlobalObjectId") or b""
        )
        self._values = _InstanceValues(
            message.subject,
            message.get("PidLidLocation"),
            message.get("PidLidAppointmentSubType", False),
            message.get("PidLidBusyStatus"),
            message.get("PidLidAppointmentStateFlags", 0),
            message.get("PidLidReminderSet", False),
            message.get("PidLidReminderDelta", spans.DEFAULT_DELTA),
        )
        critical = "Attendee" if self.method in ("REPLY", "COUNTER") else "Owner"
        self._identity = (
            text("UID", self._uid())
            + line("SEQUENCE", max(message.get("PidLidAppointmentSequence", 0), 0))
            + component.details(message, f"PidLid{critical}CriticalChange")
        )
        self._description = component.description(message)
        self._people = b"".join(attendees.lines(message, resolve, message))

    def components(self) -> Iterator[bytes]:
        message = self._message
        # Mail about one instance may carry the pattern of its series too.
        if not self._is_instance() and (data := message.get("PidLidAppointmentRecur")):
            return self._series(APPOINTMENT_RECURRENCE.decode(data, message.codepage))
        return self._single()

    def _single(self) -> Iterator[bytes]:
        message, all_day = self._message, self._values.all_day
        proposed = _PROPOSED if self.method == "COUNTER" else ()
        start = zones.moment(message, *proposed[:1], *kinds.EVENT_STARTS)
        if start is None:
            raise FormatError("the appointment has no start")
        end = max(zones.moment(message, *proposed[1:], *kinds.EVENT_ENDS) or start, start)
        zone = Zone.defined(message, "StartDisplay") or Zone.of_series(message)
        end_zone = Zone.defined(message, "EndDisplay")
        if not end_zone or (zone and zone.name == end_zone.name):
            end_zone = zone
        for each in dict.fromkeys(() if all_day else filter(None, (zone, end_zone))):
            yield from each.lines()
        times = _from_utc("DTSTART", start, zone, all_day)
        # DTEND must be later than DTSTART (RFC 5545 3.8.2.2), also when both are days.
        if zones.day_of(end, end_zone) > zones.day_of(start, zone) if all_day else end > start:
            times += _from_utc("DTEND", end, end_zone, all_day)
        if self._is_instance():
            times += _from_utc("RECURRENCE-ID", self._replaced(start, zone), zone, all_day)
        yield from self._event(times, self._values, message)

    def _series(self, pattern: AppointmentRecurrencePattern) -> Iterator[bytes]:
        message, all_day = self._message, self._values.all_day
        repeated = len(self._identity + self._description + self._people) + sum(
            len(words or "") for words in (self._values.subject, self._values.location)
        )
        if repeated * len(pattern.exceptions) > limits.VALUE_SIZE:
            raise FormatError("its changed instances would repeat more than 128 MiB of text")
        day, into_day = first_day(pattern), pattern.start_time * _MINUTE
        zone = Zone.of_series(message) or _implied_zone(message, day + into_day)
        if zone and not (all_day and all(each.all_day != 0 for each in pattern.exceptions)):
            yield from zone.lines()

        last = midnight(pattern.end_date) + _DAY - timedelta(seconds=1)
        until = f"{basic(zone.utc(last))}Z" if zone else basic(last)
        times = _span(day + into_day, day + pattern.end_time * _MINUTE, zone, all_day)
        times += line("RRULE", series.rule(pattern, basic(last.date()) if all_day else until))
        changed = {midnight(each.original_start): each for each in pattern.exceptions}
        deleted = sorted(set(map(midnight, pattern.deleted_dates)).difference(changed))
        times += b"".join(_local("EXDATE", each + into_day, zone, all_day) for each in deleted)
        yield from self._event(times, self._values, message)

        by_day, by_start = _exceptions(message, zone)
        for original, instance in changed.items():
            overrides = {name: getattr(instance, name) for name in _InstanceValues._fields}
            values = self._values._replace(**{k: v for k, v in overrides.items() if v is not None})
            times = _local("RECURRENCE-ID", original + into_day, zone, all_day)
            times += _span(instance.start, instance.end, zone, values.all_day)
            own = by_day.get(original) or by_start.pop(instance.start, None)
            yield from self._event(times, values, own)

    def _event(self, times: bytes, values: _InstanceValues, own: Message | None) -> Iterator[bytes]:
        """Yield one VEVENT. `own` has the body, recipients and attachments that are its own."""
        yield line("BEGIN", "VEVENT") + self._identity + times
        # A request needs a SUMMARY, even an empty one (RFC 5546 3.2.2); so does a counter (3.2.7).
        is_needed = self.method in ("REQUEST", "COUNTER")
        yield text("SUMMARY", values.subject) or line("SUMMARY", "") * is_needed
        yield text("LOCATION", values.location)
        yield component.priority(own if own and "PidTagImportance" in own else self._message)
        if own and own is not self._message:
            has_body = own.get("PidLidFExceptionalBody") or own.body_text.strip()
            yield damage(own) + (component.description(own) if has_body else self._description)
            people = attendees.lines(own, self._resolve, self._message)
            yield b"".join(people) if own.recipients else self._people
        else:
            yield self._description + self._people
        if values.meeting_type & _CANCELED or self.method == "CANCEL":
            yield line("STATUS", "CANCELLED")
        if values.busy_status in _BUSY:
            yield line("TRANSP", "OPAQUE" if values.busy_status else "TRANSPARENT")
            yield line("X-MICROSOFT-CDO-BUSYSTATUS", _BUSY[values.busy_status])
        if own and self._with_attachments:
            files = (each for each in own.attachments if not (is_exception(each) and each.message))
            yield from component.attached(files)
        if values.reminder_set and self.method in ("", "REQUEST"):
            minutes = spans.reminder_ticks(values.reminder_delta) // spans.MINUTE_TICKS
            yield component.alarm(line("TRIGGER", f"{'-' * (minutes > 0)}PT{abs(minutes)}M"))
        yield line("END", "VEVENT")

    def _uid(self) -> str:
        """Return the UID as Outlook writes it, which a series shares with its instances."""
        with suppress(FormatError):
            if uid := (GLOBAL_OBJECT_ID.decode(self._id).foreign_uid or "").strip():
                return uid
        if not self._id:
            return component.made_up_uid(self._message)
        clean = bytearray(self._id)
        clean[INSTANCE_DATE] = bytes(4)
        return clean.hex().upper()

    def _is_instance(self) -> bool:
        return any(self._id[INSTANCE_DATE])

    def _replaced(self, start: datetime, zone: Zone | None) -> datetime:
        """Return when the instance was to start. The id has only the day of that."""
        if replaced := zones.moment(self._message, "PidLidExceptionReplaceTime"):
            return replaced
        known = GLOBAL_OBJECT_ID.decode(self._id)
        try:
            local = (zone.local(start) if zone else start).replace(
                known.year, known.month, known.day
            )
        except ValueError:
            raise FormatError("the global object id names a day that does not exist") from None
        return zone.utc(local) if zone else local


def _exceptions(message: Message, zone: Zone | None) -> tuple[_Embedded, _Embedded]:
    """Return the changed instances by the day that they replace, or else by their own start."""
    by_day: _Embedded = {}
    by_start: _Embedded = {}
    for attachment in filter(is_exception, message.attachments):
        if own := attachment.message:
            if zone and (replaced := zones.moment(own, "PidLidExceptionReplaceTime")):
                by_day[midnight(zone.local(replaced))] = own
            elif start := zones.moment(attachment, "PidTagExceptionStartTime"):
                by_start[start] = own
    return by_day, by_start


def _implied_zone(message: Message, first: datetime) -> Zone | None:
    """Return the offset that the first instance implies, since it is stored in UTC too."""
    start = zones.moment(message, *kinds.EVENT_STARTS)
    return Zone.implied(first, start) if start else None


def _span(start: datetime, end: datetime, zone: Zone | None, all_day: bool) -> bytes:
    lasts = end.date() > start.date() if all_day else end > start
    ending = _local("DTEND", end, zone, all_day) if lasts else b""
    return _local("DTSTART", start, zone, all_day) + ending


def _local(name: str, local: datetime, zone: Zone | None, all_day: bool) -> bytes:
    if all_day:
        return line(name, basic(local.date()), value="DATE")
    return line(name, basic(local), tzid=zone.name if zone else "")


def _from_utc(name: str, utc: datetime, zone: Zone | None, all_day: bool) -> bytes:
    if all_day:
        return line(name, basic(zones.day_of(utc, zone)), value="DATE")
    # The second of two equal times of day, when the clocks go back, has no local form.
    if zone and zone.utc(local := zone.local(utc)) == utc:
        return _local(name, local, zone, False)
    return component.utc(name, utc)
