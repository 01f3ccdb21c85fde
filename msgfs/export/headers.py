"""The header of a message as Internet mail: what it arrived with, and what its properties say.

The fields that it arrived with keep their order and their text. Those that describe the old MIME
body go. One that the properties contradict, as after an edit, is renamed and written anew.
"""

import re
from base64 import b64encode
from collections.abc import Iterator
from email.utils import format_datetime

from msgfs.export import addresses
from msgfs.filenames import one_line
from msgfs.mapi import types
from msgfs.mime import address_lists, charsets, dates, fields
from msgfs.mime.address_lists import Mailbox
from msgfs.mime.fields import Field
from msgfs.msg import envelope, persons, protection, transport
from msgfs.msg.envelope import Person, Resolver
from msgfs.msg.message import Message

_OF_THE_OLD_BODY = {
    *("mime-version", "content-type", "content-transfer-encoding", "content-disposition"),
    *("content-length", "content-md5", "lines", "x-ms-tnef-correlator"),
}
_IDENTIFIERS = {
    "Message-ID": "PidTagInternetMessageId",
    "In-Reply-To": "PidTagInReplyToId",
    "References": "PidTagInternetReferences",
}
_CHOICES = {
    "Importance": ("PidTagImportance", {0: "low", 2: "high"}),
    "Sensitivity": ("PidTagSensitivity", {1: "Personal", 2: "Private", 3: "Company-Confidential"}),
}
#: notmuch takes a file for mail only if one of these fields has text.
_SIGNS_OF_MAIL = ("from", "to", "subject")
_UNSENT = 0x08
_IDENTIFIER = re.compile(r"[!-;=?-~]{1,900}")


def of(message: Message, resolve: Resolver | None) -> list[Field]:
    arrived = list(fields.Header(transport.stored_text(message)))
    first = {field.key: field.value for field in reversed(arrived)}
    for kind in first.keys() & envelope.KINDS:  # Mail programs add up the fields of one kind.
        first[kind] = ", ".join(field.value for field in arrived if field.key == kind)
    stale, added = set(), []
    for name, field in _replacements(message, resolve, first):
        stale.add(name.lower())
        added += [field] if field else []
    added += (field for field in _others(message, resolve, first) if field.key not in first)
    kept = [
        field._replace(name=f"X-Msgfs-Original-{field.name}") if field.key in stale else field
        for field in arrived
        if field.key not in _OF_THE_OLD_BODY
    ]
    if not any(field.key in _SIGNS_OF_MAIL and field.value for field in kept + added):
        kept = [field for field in kept if field.key != "to"]
        added.append(fields.structured("To", "undisclosed-recipients:;"))
    return kept + added


def _replacements(
    message: Message, resolve: Resolver | None, arrived: dict[str, str]
) -> Iterator[tuple[str, Field | None]]:
    """Yield each field that the header lacks or has otherwise; None for one that must go."""
    overridden = transport.overrides(message)
    author, sender = envelope.author(message, resolve)
    authors, senders = [author] if any(author) else [], [sender] if sender else []
    for name, people in (("From", authors), ("Sender", senders)):
        stays = not people or _names(arrived.get(name.lower(), ""), people[0])
        if not stays or name in overridden:
            yield name, _address_field(name, people)
    for kind, recipients in envelope.people_by_kind(message, resolve).items():
        name, people = kind.title(), list(filter(any, recipients))
        stays = kind in arrived and (not message.recipients or _lists(arrived[kind], people))
        if not stays or name in overridden:
            yield name, _address_field(name, people)
    subject = one_line(envelope.subject(message))
    stays = charsets.decode_words(arrived.get("subject", "")).split() == subject.split()
    if not stays:
        yield "Subject", fields.unstructured("Subject", subject) if subject else None
    if (ticks := envelope.date(message)) and (moment := types.to_datetime(ticks)):
        sent = dates.parse_plainly(arrived.get("date", ""))
        is_same = sent and abs(types.to_ticks(sent) - ticks) < transport.SAME_TIME_TICKS
        if not is_same or "Date" in overridden:
            yield "Date", fields.structured("Date", format_datetime(moment))


def _others(message: Message, resolve: Resolver | None, arrived: dict[str, str]) -> Iterator[Field]:
    for name, source in _IDENTIFIERS.items():
        if name.lower() in arrived:
            continue
        if found := _IDENTIFIER.findall(message.value(source) or ""):
            yield fields.structured(name, " ".join(f"<{each}>" for each in found if each != ","))
    reply_to = [] if "reply-to" in arrived else envelope.reply_to(message, resolve)
    if field := _address_field("Reply-To", reply_to):
        yield field
    if index := message.value("PidTagConversationIndex"):
        yield fields.structured("Thread-Index", fields.in_words(b64encode(index).decode()))
    for name, (source, words) in _CHOICES.items():
        if word := words.get(message.value(source)):
            yield fields.structured(name, word)
    if categories := message.value("PidNameKeywords"):
        yield fields.structured("Keywords", ", ".join(map(fields.phrase, categories)))
    if protection.rights_managed(message):
        yield fields.structured("Content-Class", protection.RIGHTS_CLASS)
    if (message.value("PidTagMessageFlags") or 0) & _UNSENT:
        yield fields.structured("X-Unsent", "1")


def _address_field(name: str, people: list[Person]) -> Field | None:
    return fields.structured(name, ", ".join(map(addresses.mailbox, people))) if people else None


def _names(value: str, person: Person) -> bool:
    """Return True if a `From` or `Sender` field has this person; `From` may have several."""
    arrived = address_lists.mailboxes(value)
    return _key(person) in _keys(arrived) or person.smtp.lower() in _listed(arrived)


def _lists(value: str, people: list[Person]) -> bool:
    """Return True if a field has just these people; those without SMTP address match anyone."""
    arrived = address_lists.mailboxes(value)
    if list(map(_key, people)) == _keys(arrived):
        return True
    listed = _listed(arrived)
    known = {person.smtp.lower() for person in people if person.smtp}
    unknown = sum(not person.smtp for person in people)
    return known <= listed and len(listed - known) <= unknown and (bool(listed) or not people)


def _key(person: Person) -> str:
    """Return what tells apart even those who have a local address, such as `root`, or none."""
    return (person.smtp or person.address or person.name).lower()


def _keys(arrived: list[Mailbox]) -> list[str]:
    return [(address or charsets.decode_words(name).strip()).lower() for name, address in arrived]


def _listed(arrived: list[Mailbox]) -> set[str]:
    found = (persons.internet_address(each) for _, each in arrived)
    return {each.lower() for each in found if each}
