"""The places in which a message disagrees with itself, for `msgfs check`."""

from collections.abc import Iterator

from msgfs.msg.interface import BaseMessage
from msgfs.msg.rules import (
    appointments,
    contacts,
    inline_pictures,
    name_lists,
    people,
    placeholders,
    smime,
)

#: A program that gets one recipient wrong gets all of them wrong.
_MOST_LINES = 12


def contradictions(message: BaseMessage) -> list[str]:
    """Return a line for each contradiction in a message, without the messages embedded in it."""
    found = [
        *_subject(message),
        *name_lists.contradictions(message),
        *appointments.contradictions(message),
        *(contacts.contradictions(message) if contacts.is_contact(message) else ()),
        *inline_pictures.contradictions(message),
        *placeholders.contradictions(message),
        *smime.contradictions(message),
        *people.contradictions(message),
    ]
    if len(found) > _MOST_LINES:
        found[_MOST_LINES - 1 :] = [f"there are {len(found) - _MOST_LINES + 1} more"]
    return [f"contradiction: {text}" for text in found]


def _subject(message: BaseMessage) -> Iterator[str]:
    subject, rest = message.value("PidTagSubject"), message.value("PidTagNormalizedSubject")
    if subject is not None and rest is not None and not subject.strip().endswith(rest.strip()):
        yield "PidTagSubject does not end in PidTagNormalizedSubject"
