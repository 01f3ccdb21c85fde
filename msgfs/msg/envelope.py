"""Who a message is from and to, its date and its subject, from whichever source knows best.

summary.txt, the library, `find` and every export ask here, so they agree. A message has two
senders, who mostly are one: the author (PidTagSentRepresenting…, `From`) and whoever sent it
(PidTagSender…, `Sender`). The name of one never goes with the address of the other.
"""

from contextlib import suppress
from typing import TYPE_CHECKING

from msgfs.errors import FormatError
from msgfs.mapi import codepages, times, types
from msgfs.mapi.tags import property_type
from msgfs.mime import charsets
from msgfs.msg import addressing, persons, transport
from msgfs.msg.addressing import Resolver as Resolver
from msgfs.msg.bag import StoredBag
from msgfs.msg.persons import Person as Person

if TYPE_CHECKING:
    from msgfs.msg.message import Message
    from msgfs.msg.recipient import Recipient

KINDS = ("to", "cc", "bcc")
_MINUTE_TICKS = 60 * times.SECOND_TICKS
#: How long an import takes to store one message, and how far the clocks of two servers differ.
_IMPORT_TICKS, _CLOCK_ERROR_TICKS = 5 * _MINUTE_TICKS, 15 * _MINUTE_TICKS
#: How far a time without its zone can be off.
_ZONE_TICKS = 15 * 60 * _MINUTE_TICKS
_STORE_TIMES = ("PidTagLastModificationTime", "PidTagCreationTime")
_SUBJECT_PARTS = ("PidTagSubjectPrefix", "PidTagNormalizedSubject")
_DELIVERY_REPORTS = (".ndr", ".dr")
_AUTHOR, _SENDER = "PidTagSentRepresenting", "PidTagSender"
_ADDRESS_PARTS = ("EmailAddress", "SmtpAddress", "AddressType")


def author(message: "Message", resolve: Resolver | None = None) -> tuple[Person, Person | None]:
    """Return whom a message is from, and who sent it for them, if that is someone else."""
    represented, sender = _stored_sender(message, _AUTHOR), _stored_sender(message, _SENDER)
    if not any(represented):
        represented = _other_author_in_header(message, sender) or sender
    if not any(sender) or _is_same(represented, sender):
        return _completed(message, _merged(represented, sender), "From", resolve), None
    sender = _completed(message, sender, "Sender", resolve)
    represented = _completed(message, represented, "From", resolve, sender)
    if _is_same(represented, sender):
        return _merged(represented, sender), None
    return represented, sender


def people(message: "Message", kind: str, resolve: Resolver | None = None) -> list[Person]:
    """Return whom a message is addressed to as `to`, `cc` or `bcc`."""
    return people_by_kind(message, resolve)[kind]


def people_by_kind(message: "Message", resolve: Resolver | None = None) -> dict[str, list[Person]]:
    if not message.recipients:
        header = transport.Header(message)
        return {kind: _display_line(message, kind, header) for kind in KINDS}
    if message.message_class.strip().lower().endswith(_DELIVERY_REPORTS):
        # Its recipients are those whom it reports on. Only the header says whom it went to.
        header = transport.Header(message)
        if header.people("To") and not transport.overrides(message):
            return {kind: header.people(kind.title()) for kind in KINDS}
    found: dict[str, list[Person]] = {kind: [] for kind in KINDS}
    for recipient in message.recipients:
        if kind := recipient.kind:
            found[kind].append(person(recipient, resolve))
    return found


def person(recipient: "Recipient", resolve: Resolver | None = None) -> Person:
    stored = _stored_recipient(recipient)
    if not stored.smtp and (found := addressing.from_book(stored, resolve)).smtp:
        return found
    if stored.smtp and "?" not in stored.name:
        return stored
    return recipient.parent.completed_people.get(recipient, stored)


def completed_people(message: "Message") -> dict["Recipient", Person]:
    """Return the recipients, each with what the rest of the message knows of them."""
    stored = {each: _stored_recipient(each) for each in message.recipients}
    pairs = {}
    if any(each.address and not each.smtp for each in stored.values()):
        pairs = addressing.known_pairs(message, (*stored.values(), *filter(None, author(message))))
    found = dict(stored)
    for kind in KINDS:
        chosen = [each for each in stored if each.kind == kind]
        people = _with_header(message, kind, [stored[each] for each in chosen])
        found.update(zip(chosen, _with_whole_names(message, people, kind.title()), strict=True))
    for recipient, each in found.items():
        smtp = each.smtp or pairs.get(each.address.lower(), "")
        known = Person(persons.clean_name(each.name, smtp), smtp, each.address)
        found[recipient] = persons.with_address_from_name(known)
    return found


def reply_to(message: StoredBag, resolve: Resolver | None = None) -> list[Person]:
    """Return whom answers go to, if the message or its header names anyone."""
    if data := message.value("PidTagReplyRecipientEntries"):
        from msgfs.structures.entry_lists import FLAT_ENTRY_LIST

        with suppress(FormatError):
            entries = FLAT_ENTRY_LIST.decode(data, message.codepage).entries
            found = (addressing.of_entry_id(entry.entry_id, resolve) for entry in entries)
            return [each for each in found if each and any(each)]
    return transport.Header(message).people("Reply-To")


def date(message: StoredBag) -> int | None:
    """Return when a message was sent, in ticks and within the years that a calendar has."""
    submitted = _time(message, "PidTagClientSubmitTime")
    if not submitted:
        header, delivered = transport.Header(message), _time(message, "PidTagMessageDeliveryTime")
        sent = header.date()
        if sent and delivered and abs(sent - delivered) < _ZONE_TICKS:
            return header.date(exact=True) or delivered
        others = (_time(message, name) for name in _STORE_TIMES)
        return sent or delivered or next(filter(None, others), None)
    original = _date_before_import(message, submitted)
    return original if original and "Date" not in transport.overrides(message) else submitted


def subject(message: StoredBag) -> str:
    """Return the stored subject, or that of the header if the stored one is absent or spoilt."""
    stored = _stored_subject(message)
    original = _subject_before_loss(message, stored)
    return original if original and "Subject" not in transport.overrides(message) else stored


def note_edit(message: "Message", name: str) -> None:
    """Make sure that the header does not hide an edit of the message's property `name`."""
    submitted = _time(message, name) if name == "PidTagClientSubmitTime" else None
    if submitted and _is_hidden_date(message, submitted):
        transport.override(message, "Date")
    is_subject = name == "PidTagSubject" or name in _SUBJECT_PARTS
    if is_subject and _subject_before_loss(message, _stored_subject(message)):
        transport.override(message, "Subject")
    for role in (_AUTHOR, _SENDER):
        part = name.removeprefix(role)
        if part == "Name" or part in _ADDRESS_PARTS:
            is_author = role == _AUTHOR or author(message)[1] is None
            field = "From" if is_author else "Sender"
            _note_person(message, field, _stored_sender(message, role), is_name=part == "Name")


def note_recipient_edit(recipient: "Recipient", name: str) -> None:
    """Make sure that the header does not hide an edit of the recipient's property `name`."""
    is_name = name == "PidTagDisplayName"
    if (is_name or name.removeprefix("PidTag") in _ADDRESS_PARTS) and (kind := recipient.kind):
        _note_person(recipient.parent, kind.title(), _stored_recipient(recipient), is_name=is_name)


def note_no_recipients(message: StoredBag) -> None:
    """Make sure that the header does not stand in for recipients who have all been removed."""
    header = transport.Header(message)
    if fields := [kind.title() for kind in KINDS if header.field(kind.title())]:
        transport.override(message, *fields)


def _note_person(message: StoredBag, field: str, edited: Person, *, is_name: bool) -> None:
    # An Internet address needs no note: it is compared with the header whenever that is shown.
    if (edited.smtp and not is_name) or not (header := transport.Header(message)).field(field):
        return
    if not is_name:
        transport.override(message, field, f"{field} address")
    elif field not in transport.overrides(message):
        arrived = header.people(field)
        own = [each for each in arrived if edited.smtp.lower() in ("", each.smtp.lower())]
        if all(each.name != edited.name for each in own):
            transport.override(message, field)


def _stored_sender(message: StoredBag, role: str) -> Person:
    return persons.stored(message, role, message.value(f"{role}Name") or "")


def _stored_recipient(recipient: StoredBag) -> Person:
    name = recipient.value("PidTagDisplayName") or recipient.value("PidTagRecipientDisplayName")
    return persons.stored(recipient, "PidTag", name or "")


def _display_line(message: StoredBag, kind: str, header: transport.Header) -> list[Person]:
    """Return the people of a message without recipients: names in a line, or the header's."""
    names = (message.value(f"PidTagDisplay{kind.title()}") or "").split(";")
    listed = [Person(charsets.decode_words(name.strip()), "", "") for name in names if name.strip()]
    if not listed:
        arrived = header.people(kind.title()) if header.field(kind.title()) else []
        return [] if arrived and kind.title() in transport.overrides(message) else arrived
    return list(map(persons.with_address_from_name, _with_header(message, kind, listed)))


def _is_same(represented: Person, sender: Person) -> bool:
    if represented == sender or not (represented.name or represented.address):
        return True
    names = persons.name_words(represented.name), persons.name_words(sender.name)
    if all(names) and names[0] != names[1]:
        return False
    own, other = ({p.smtp.lower(), p.address.lower()} - {""} for p in (represented, sender))
    if own & other:
        return True
    if represented.smtp and sender.smtp:
        return False
    are_unrelated = all(p.address and not p.smtp for p in (represented, sender))
    return not are_unrelated and (all(names) or represented.name == sender.name != "")


def _merged(represented: Person, sender: Person) -> Person:
    if represented == sender:
        return sender
    is_better_name = represented.name and not persons.name_words(sender.name)
    return Person(
        represented.name if is_better_name else sender.name,
        sender.smtp or represented.smtp,
        sender.address or represented.address,
    )


def _other_author_in_header(message: StoredBag, sender: Person) -> Person | None:
    """Return the `From` of the header if the only person stored is the one who sent it for them."""
    if not any(sender):
        return None
    header = transport.Header(message)
    if not header.field("Sender") or transport.overrides(message):
        return None
    authors, senders = header.people("From"), header.people("Sender")
    if authors and senders and _is_named(sender, senders[0]) and not _is_named(sender, authors[0]):
        return authors[0]
    return None


def _is_named(stored: Person, arrived: Person) -> bool:
    if stored.smtp:
        return stored.smtp.lower() == arrived.smtp.lower()
    return addressing.is_named(stored, arrived)


def _completed(
    message: "Message",
    stored: Person,
    field: str,
    resolve: Resolver | None,
    other: Person | None = None,
) -> Person:
    """Give the author or the sender an Internet address from the best source that has one.

    An address in the header that is that of the `other` of the two is passed over.
    """
    found = addressing.from_book(stored, resolve)
    if found.smtp:
        return _with_whole_names(message, [found], field)[0]
    arrived = transport.Header(message).people(field)
    if other and arrived and _is_named(other, arrived[0]) and not _is_named(found, arrived[0]):
        arrived = []
    overrides = transport.overrides(message) if arrived else []
    if arrived and f"{field} address" not in overrides:
        first = arrived[0]
        if field in overrides:
            return found._replace(smtp=first.smtp)
        if addressing.could_be(found, first):
            is_better = not found.name or transport.has_lost_letters(found.name, first.name)
            name = first.name if is_better else found.name
            return Person(persons.clean_name(name, first.smtp), first.smtp, found.address)
    if not any(found):
        return found
    smtp = ""
    if found.address:
        pairs = addressing.known_pairs(message, map(_stored_recipient, message.recipients))
        smtp = pairs.get(found.address.lower(), "")
    smtp = smtp or addressing.as_creator(message, found)
    return persons.with_address_from_name(found._replace(smtp=smtp))


def _with_whole_names(message: StoredBag, people: list[Person], field: str) -> list[Person]:
    """Take a person's name from the header if the stored one has lost letters."""
    if all("?" not in each.name for each in people) or field in transport.overrides(message):
        return people
    arrived = {each.smtp.lower(): each.name for each in transport.Header(message).people(field)}
    names = (arrived.get(each.smtp.lower(), "") for each in people)
    return [
        each._replace(name=name) if transport.has_lost_letters(each.name, name) else each
        for each, name in zip(people, names, strict=True)
    ]


def _with_header(message: StoredBag, kind: str, stored: list[Person]) -> list[Person]:
    if all(each.smtp for each in stored):
        return stored
    field = kind.title()
    arrived = transport.Header(message).people(field)
    if not arrived or f"{field} address" in (overrides := transport.overrides(message)):
        return stored
    return addressing.from_header(stored, arrived, field in overrides)


def _time(message: StoredBag, name: str) -> int | None:
    ticks = message.value(name)
    return ticks if ticks and ticks < types.NO_DATE_TICK else None


def _date_before_import(message: StoredBag, submitted: int) -> int | None:
    """Return the header's date if the stored time of sending is only when the item was made."""
    if submitted < transport.FIRST_CREDIBLE_TICK:
        return transport.Header(message).date(exact=True)
    made = [ticks for name in _STORE_TIMES if (ticks := _time(message, name))]
    delivered = _time(message, "PidTagMessageDeliveryTime")
    # Saving a .msg file renews the store's times, but an import also sets both of these at once.
    if delivered and abs(submitted - delivered) < times.SECOND_TICKS:
        made.append(delivered)
    if made and all(abs(submitted - ticks) > _IMPORT_TICKS for ticks in made):
        return None
    header = transport.Header(message)
    sent = header.date(exact=True)
    if not sent or submitted - sent < transport.SAME_TIME_TICKS:
        return None
    # If the mail arrived at the stored time, it is the sender's clock that was wrong.
    arrival = header.arrival() or (None if made else delivered)
    if arrival:
        return sent if submitted - arrival > _CLOCK_ERROR_TICKS else None
    return sent if made else None


def _is_hidden_date(message: StoredBag, submitted: int) -> bool:
    """Return True if the header's date would be shown in place of this time of sending."""
    sent = transport.Header(message).date()
    if sent and 0 < abs(submitted - sent) < transport.SAME_TIME_TICKS:
        return True
    return _date_before_import(message, submitted) is not None


def _stored_subject(message: StoredBag) -> str:
    stored = message.value("PidTagSubject")
    return "".join(filter(None, map(message.value, _SUBJECT_PARTS))) if stored is None else stored


def _subject_before_loss(message: StoredBag, stored: str) -> str | None:
    """Return the header's subject if the stored one is absent, or is a spoilt copy of it."""
    tag = message.stored_tag("PidTagSubject")
    is_8bit = tag is not None and property_type(tag) == types.STRING8
    is_absent = tag is None and not stored
    if not (is_8bit or is_absent or "?" in stored or "\ufffd" in stored):
        return None
    arrived = transport.Header(message).field("Subject")
    original = charsets.decode_words(arrived)
    if original == stored or not original:
        return None
    if is_absent or stored.split() == arrived.split():
        return original
    if tag and is_8bit and not message.file.codepage and not original.isascii():
        data = message.store.raw(tag).rstrip(b"\0")
        if any(codepages.encode(original, page) == data for page in codepages.ANSI_PAGES):
            return original  # The message names the wrong code page, or none.
    return original if transport.has_lost_letters(stored, original) else None
