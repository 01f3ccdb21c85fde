"""Choosing the rule for the edit of one property. Nothing is written here."""

from collections.abc import Iterable

from msgfs.mapi.types import Value
from msgfs.msg.bag import Change, StoredBag
from msgfs.msg.interface import BaseAttachment, BaseMessage
from msgfs.msg.recipient import Recipient
from msgfs.msg.rules import appointments, contacts, people, smime


def changes(message: BaseMessage, bag: StoredBag, name: str, value: Value | None) -> list[Change]:
    """Return the values that change with a property of `bag`, or refuse the edit.

    `bag` is the message or one of its parts. A `value` of None removes the property.
    """
    planned = _planned(message, bag, name, value)
    return [change for change in planned if change.value != change.bag.value(change.name)]


def _planned(
    message: BaseMessage, bag: StoredBag, name: str, value: Value | None
) -> Iterable[Change]:
    if isinstance(bag, BaseAttachment):
        if name in bag:
            smime.check_attachment_property(message, name)
    elif isinstance(bag, Recipient):
        if isinstance(value, str) and people.is_leading(people.RECIPIENT, name):
            return people.of_recipient(message, bag, name, value)
    elif isinstance(value, int):
        return appointments.changes(message, name, value)
    elif contacts.is_name(name) and contacts.is_contact(message):
        return contacts.of_name(message, name, value if isinstance(value, str) else "")
    elif isinstance(value, str):
        return _of_text(message, name, value)
    return ()


def _of_text(message: BaseMessage, name: str, value: str) -> Iterable[Change]:
    if name == "PidTagMessageClass":
        smime.check_class(message, value)
    for where in people.OF_MESSAGE:
        if people.is_leading(where, name):
            return people.of_message(message, where, name, value)
    for where in contacts.EMAILS:
        if people.is_leading(where, name):
            return contacts.of_email(message, where, name, value)
    return ()
