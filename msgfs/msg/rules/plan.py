"""Choosing the rules for the edit of one property. Nothing is written here."""

from collections.abc import Iterable, Iterator

from msgfs.errors import InvalidValueError
from msgfs.mapi.types import Value
from msgfs.msg import recompute
from msgfs.msg.bag import Change, StoredBag
from msgfs.msg.interface import BaseAttachment, BaseMessage
from msgfs.msg.recipient import Recipient
from msgfs.msg.rules import (
    appointments,
    contact_details,
    contacts,
    header_fields,
    locations,
    overrides,
    people,
    postal_addresses,
    smime,
    tasks,
)


def changes(message: BaseMessage, bag: StoredBag, name: str, value: Value | None) -> list[Change]:
    """Return the values that change with a property of `bag`, or refuse the edit.

    `bag` is the message or one of its parts. A `value` of None removes the property.
    """
    header_fields.watch(message)
    planned = _planned(message, bag, name, value)
    return [each for each in planned if each.value != each.bag.value(each.name) and _fits(each)]


def _planned(
    message: BaseMessage, bag: StoredBag, name: str, value: Value | None
) -> Iterable[Change]:
    if isinstance(bag, BaseAttachment):
        if name in bag:
            smime.check_attachment_property(message, name)
    elif isinstance(bag, Recipient):
        if isinstance(value, str) and people.is_leading(people.RECIPIENT, name):
            return people.of_recipient(message, bag, name, value)
    else:
        return (*_of_any_message(message, name, value), *_of_its_class(message, name, value))
    return ()


def _of_any_message(message: BaseMessage, name: str, value: Value | None) -> Iterator[Change]:
    tasks.check_percent(message, name, value)
    if isinstance(value, int):
        yield from appointments.changes(message, name, value)
    elif isinstance(value, str):
        if name == "PidTagMessageClass":
            smime.check_class(message, value)
        for where in people.OF_MESSAGE:
            if people.is_leading(where, name):
                yield from people.of_message(message, where, name, value)
        if name in recompute.SUBJECT_PARTS:
            name, value = overrides.SUBJECT, recompute.joined_subject(message, name, value)
    if isinstance(value, str | None):
        yield from contacts.of_email(message, name, value)
        if name == locations.LOCATION:
            yield from locations.changes(message, value)
    yield from overrides.changes(message, name, value)


def _of_its_class(message: BaseMessage, name: str, value: Value | None) -> Iterator[Change]:
    if tasks.is_task(message):
        yield from tasks.changes(message, name, value)
    elif contacts.is_contact(message):
        if contacts.is_name(name):
            yield from contacts.of_name(message, name, value if isinstance(value, str) else "")
        yield from postal_addresses.changes(message, name, value)
        yield from contact_details.changes(message, name, value)


def _fits(change: Change) -> bool:
    """Whether a property is there or can be added. A damaged table of names takes no more."""
    bag, name, value = change
    if value is None or not name.startswith("PidLid") or name in bag:
        return True
    try:
        bag.propose_property(name)
    except InvalidValueError:
        return False
    return not bag.file.names.broken
