"""Times as a person reads them: with a weekday, and always with their zone."""

from datetime import date, datetime, timedelta

from msgfs.errors import MsgfsError
from msgfs.mapi import types
from msgfs.msg import kinds, summary
from msgfs.msg.message import Message

# `strftime` would take these from the locale of a program that uses the library.
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def utc(ticks: int) -> str:
    """Write a time as in `Tue 2 Apr 2024, 09:30:00 UTC`."""
    moment = types.to_datetime(ticks)
    return f"{_day(moment)}, {moment:%H:%M:%S} UTC" if moment else summary.utc_time(ticks)


def local(ticks: int) -> str:
    """Write a time on this computer's clock, as in `Tue 2 Apr 2024, 11:30:00 CEST (UTC+0200)`."""
    moment = types.to_datetime(ticks)
    if not moment or not (moment := moment.astimezone()).utcoffset():
        return utc(ticks)
    name, offset = moment.tzname() or "", f"UTC{moment:%z}"
    zone = f"{name} ({offset})" if name.isalpha() else offset
    return f"{_day(moment)}, {moment:%H:%M:%S} {zone}"


def of_event(message: Message) -> str | None:
    """Say when a meeting is on the clock of whoever set it, or which days it fills.

    Return None for a meeting that names no zone.
    """
    from msgfs.msg import zones  # It is slow to load, and plain mail needs none of it.

    try:
        zone = zones.Zone.defined(message, "StartDisplay") or zones.Zone.of_series(message)
        start, end = (zones.moment(message, *n) for n in (kinds.EVENT_STARTS, kinds.EVENT_ENDS))
    except MsgfsError:
        return None
    if not start:
        return None
    end = max(end or start, start)
    if message.value("PidLidAppointmentSubType"):
        first = zones.day_of(start, zone)
        last = zones.day_of(end, zone) - timedelta(days=1)
        return f"{_day(first)} to {_day(last)}" if last > first else _day(first)
    if not zone:
        return None
    begins, ends = zone.local(start), zone.local(end)
    last_day = "" if ends.date() == begins.date() else f"{_day(ends)}, "
    span = f"{_day(begins)}, {begins:%H:%M} to {last_day}{ends:%H:%M}"
    return f"{span} {zone.name} (UTC{zones.offset_text(begins - start)})"


def _day(day: date | datetime) -> str:
    return f"{_WEEKDAYS[day.weekday()]} {day.day} {_MONTHS[day.month - 1]} {day.year}"
