"""Updating the values in which a changed instance differs from its series (MS-OXOCAL 2.2.1.44.2).

Such a value is stored twice: in the message of the instance, and in the pattern of the series.
"""

from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from typing import NamedTuple

from msgfs.errors import AccessError, FormatError
from msgfs.mapi.types import Value
from msgfs.msg.bag import Change
from msgfs.msg.interface import BaseMessage
from msgfs.msg.rules import exceptions, locations
from msgfs.msg.rules.exceptions import PATTERN
from msgfs.msg.rules.series import Series
from msgfs.msg.rules.spans import ALL_DAY
from msgfs.structures.language.strings import narrowed
from msgfs.structures.recurrence import APPOINTMENT_RECURRENCE, OVERRIDES, ChangedInstance

SUBJECT = "PidTagSubject"


class _Override(NamedTuple):
    """Where a pattern holds one property of a changed instance."""

    field: str
    flag: int


_BY_NAME = {
    SUBJECT: _Override("subject", OVERRIDES["Subject"]),
    locations.LOCATION: _Override("location", OVERRIDES["Location"]),
    "PidLidBusyStatus": _Override("busy_status", OVERRIDES["BusyStatus"]),
    "PidLidReminderSet": _Override("reminder_set", OVERRIDES["ReminderSet"]),
    "PidLidReminderDelta": _Override("reminder_delta", OVERRIDES["ReminderDelta"]),
    ALL_DAY: _Override("all_day", OVERRIDES["AllDay"]),
}


def changes(message: BaseMessage, name: str, value: Value | None) -> list[Change]:
    """Return what follows in the series if an instance is edited, and the reverse."""
    with suppress(FormatError, AccessError, OverflowError):
        if name in _BY_NAME:
            return [*_of_instance(message, name, value), *_of_series(message, name, value)]
    return []


def contradictions(series: Series) -> Iterator[str]:
    for number, attachment in enumerate(series.message.attachments):
        own = attachment.message if exceptions.is_exception(attachment) else None
        if own and (instance := series.instance_of(attachment)):
            for name in (SUBJECT, locations.LOCATION):
                if not _agrees(series, instance, own, name):
                    yield f"attachment {number} has another {name} than {PATTERN} gives it"


def _agrees(series: Series, instance: ChangedInstance, own: BaseMessage, name: str) -> bool:
    listed = getattr(instance, _BY_NAME[name].field)
    if listed is None:
        listed = series.message.value(name)
    return name not in own or (own.value(name) or None) == (listed or None)


def _of_instance(own: BaseMessage, name: str, value: Value | None) -> Iterator[Change]:
    holder = own.parent_attachment
    if (
        not holder
        or not exceptions.is_exception(holder)
        or not (series := Series.of(holder.parent))
    ):
        return
    instance = series.instance_of(holder)
    # For the other values the pattern alone counts, and Outlook lets their copies go stale.
    is_text = name in (SUBJECT, locations.LOCATION)
    if instance is None or (is_text and not _agrees(series, instance, own, name)):
        return
    codepage, pattern = series.message.codepage, copy(series.pattern)
    changed = _overridden(instance, _BY_NAME[name], value, codepage)
    pattern.exceptions = [changed if each is instance else each for each in pattern.exceptions]
    yield Change(series.message, PATTERN, APPOINTMENT_RECURRENCE.encode(pattern, codepage))
    if name == SUBJECT and value and (holder.value("PidTagDisplayName") or "") == own.value(name):
        yield Change(holder, "PidTagDisplayName", value)


def _of_series(message: BaseMessage, name: str, value: Value | None) -> Iterator[Change]:
    """An instance may hold a copy of a value that it does not override."""
    if (series := Series.of(message)) is None or name not in message:
        return
    if name == ALL_DAY and value:  # That depends on its times, and `Series.moved` sees to it.
        return
    for attachment in filter(exceptions.is_exception, message.attachments):
        own, instance = attachment.message, series.instance_of(attachment)
        is_copy = instance and not instance.overrides & _BY_NAME[name].flag
        if own and is_copy and own.value(name) == message.value(name):
            yield Change(own, name, value)
            if name == locations.LOCATION and isinstance(value, str | None):
                yield from locations.changes(own, value)


def _overridden(
    instance: ChangedInstance, override: _Override, value: Value | None, codepage: int
) -> ChangedInstance:
    changed = copy(instance)
    changed.overrides = instance.overrides & ~override.flag | override.flag * (value is not None)
    if isinstance(value, str):
        setattr(changed, f"narrow_{override.field}", narrowed(value, codepage))
        if changed.extended_start is None:
            changed.extended_start, changed.extended_end = changed.start, changed.end
            changed.extended_original_start, changed.reserved2 = changed.original_start, b""
    setattr(changed, override.field, int(value) if isinstance(value, bool) else value)
    return changed
