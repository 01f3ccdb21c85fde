"""The places in which a message disagrees with itself, for `msgfs check`."""

from collections.abc import Iterator

from msgfs.mapi import codepages, types
from msgfs.mapi.tags import property_id
from msgfs.msg.interface import BaseMessage
from msgfs.msg.lookup import HTML_ID
from msgfs.msg.rules import (
    appointments,
    contact_details,
    contacts,
    header_fields,
    inline_pictures,
    locations,
    name_lists,
    people,
    placeholders,
    postal_addresses,
    smime,
    tasks,
)

#: A program that gets one recipient wrong gets all of them wrong.
_MOST_LINES = 12
#: ISO 8859-15, which other programs take for the code page of a message that states none.
_USUAL_GUESS = 28605


def contradictions(message: BaseMessage) -> list[str]:
    """Return a line for each contradiction in a message, without the messages embedded in it."""
    found = [
        *_subject(message),
        *name_lists.contradictions(message),
        *appointments.contradictions(message),
        *locations.contradictions(message),
        *_of_its_class(message),
        *inline_pictures.contradictions(message),
        *placeholders.contradictions(message),
        *smime.contradictions(message),
        *people.contradictions(message),
        *header_fields.contradictions(message),
        *(() if message.value("PidTagMessageLocaleId") else unstated_code_page(message)),
    ]
    if len(found) > _MOST_LINES:
        found[_MOST_LINES - 1 :] = [f"there are {len(found) - _MOST_LINES + 1} more"]
    return [f"contradiction: {text}" for text in found]


def _of_its_class(message: BaseMessage) -> Iterator[str]:
    if tasks.is_task(message):
        yield from tasks.contradictions(message)
    elif contacts.is_contact(message):
        for rules in (contacts, postal_addresses, contact_details):
            yield from rules.contradictions(message)


def unstated_code_page(message: BaseMessage) -> Iterator[str]:
    """Find 8-bit text that a program reads otherwise if it does not go by the locale.

    Outlook writes such files itself, so it is a contradiction only if there is no locale either.
    """
    if message.value("PidTagMessageCodepage"):
        return
    guesses = {_USUAL_GUESS, message.value("PidTagInternetCodepage") or _USUAL_GUESS}
    for name, prop in message.listing().items():
        is_narrow = prop.type == types.STRING8 and property_id(prop.tag) != HTML_ID
        if not is_narrow or (text := message.value(name) or "").isascii():
            continue
        data = message.store.raw(prop.tag).rstrip(b"\0")
        if any(codepages.decode(data, page) != text for page in guesses):
            yield f"{name} is 8-bit text, and no PidTagMessageCodepage says how to read it"
            return


def _subject(message: BaseMessage) -> Iterator[str]:
    subject, rest = message.value("PidTagSubject"), message.value("PidTagNormalizedSubject")
    if subject is not None and rest is not None and not subject.strip().endswith(rest.strip()):
        yield "PidTagSubject does not end in PidTagNormalizedSubject"
