"""The properties that the header of mail gives: subject, people, dates, threading and marks."""

import re
import struct
from base64 import b64decode
from contextlib import suppress
from datetime import datetime
from urllib.parse import unquote

from msgfs import limits
from msgfs.importers.mail import reports
from msgfs.mapi import types
from msgfs.mime import address_lists, dates
from msgfs.mime.address_lists import Mailbox
from msgfs.mime.entities import Entity
from msgfs.mime.reader import MailReader
from msgfs.msg import roles
from msgfs.msg.bodies import with_lf
from msgfs.msg.message import Message

#: The properties that take the text of a field as it is.
_COPIED = {
    "message-id": "PidTagInternetMessageId",
    "in-reply-to": "PidTagInReplyToId",
    "references": "PidTagInternetReferences",
    "list-help": "PidTagListHelp",
    "list-subscribe": "PidTagListSubscribe",
    "list-unsubscribe": "PidTagListUnsubscribe",
}
#: PidTagImportance for the words and digits of the fields that state it.
_IMPORTANCE = {
    **dict.fromkeys(("low", "non-urgent", "4", "5"), 0),
    **dict.fromkeys(("normal", "3"), 1),
    **dict.fromkeys(("high", "urgent", "1", "2"), 2),
}
_IMPORTANCE_FIELDS = ("importance", "x-priority", "priority", "x-msmail-priority")
_SENSITIVITY = {"personal": 1, "private": 2, "company-confidential": 3}
#: The labels of Gmail that are states, and so no categories.
_GMAIL_STATES = ("unread", "opened", "starred")
_SINGLE_FIELDS = ("from", "sender", "subject", "date", "message-id")
#: How the .eml export writes an Exchange address for which it knows no SMTP address.
_WRAPPED_ADDRESS = re.compile(r"IMCEAEX-(_[Oo]=.+)@invalid")


def store(
    message: Message, mail: Entity, reader: MailReader, report: reports.MailReport | None
) -> None:
    """Set the properties, and keep the whole header, which holds whatever they do not."""
    for key in _SINGLE_FIELDS:
        if len(set(mail.header.values(key))) > 1:
            reader.note(f"there are several {key.title()} fields; the first was taken")
    message.subject = reader.words(mail.field("subject"))
    _store_authors(message, mail, reader)
    # The recipients of a delivery report are those it is about, and the header says who got it.
    is_addressed = any("@" in address for _, address in _parsed(mail.field("to"), reader))
    if report and report.deliveries and is_addressed:
        for delivery in report.deliveries[: limits.RECIPIENTS]:
            reports.store_diagnosis(
                message.add_person("to", "", reports.address(delivery)), delivery
            )
    else:
        _store_recipients(message, mail, reader)
    _store_reply_to(message, _people(mail, "reply-to", reader))
    _store_dates(message, mail, reader)
    _store_thread(message, mail, reader)
    _store_marks(message, mail, reader)
    header = mail.raw_header.decode(errors="replace").replace("\0", " ")
    lines = with_lf(header.replace("\r\r\n", "\n")).rstrip("\n").replace("\n", "\r\n")
    if lines:
        message.set_value("PidTagTransportMessageHeaders", f"{lines}\r\n\r\n")


def store_delivery(message: Message, delivered: datetime) -> None:
    """Store when a mailbox got the mail, unless the header has said when it was sent or came."""
    if "PidTagMessageDeliveryTime" not in message:
        message.set_value("PidTagMessageDeliveryTime", types.to_ticks(delivered))


def _people(mail: Entity, key: str, reader: MailReader) -> list[Mailbox]:
    return [person for value in mail.header.values(key) for person in _parsed(value, reader)]


def _parsed(value: str, reader: MailReader) -> list[Mailbox]:
    people = []
    for name, address in address_lists.mailboxes(value):
        if wrapped := _WRAPPED_ADDRESS.fullmatch(address):
            address = unquote(wrapped[1].replace("_", "/").replace("+", "%")).replace("\0", "")
        people.append(Mailbox(reader.words(name).strip(), address))
    return people


def _store_authors(message: Message, mail: Entity, reader: MailReader) -> None:
    authors, senders = (_parsed(mail.field(key), reader) for key in ("from", "sender"))
    if len(authors) > 1:
        reader.note("a message has one author, so the others in From are in the header only")
    for role, people in ((roles.REPRESENTED, authors), (roles.SENDER, senders or authors)):
        if people:
            roles.set_person(message, role, *people[0])


def _store_recipients(message: Message, mail: Entity, reader: MailReader) -> None:
    people = [(kind, each) for kind in ("to", "cc", "bcc") for each in _people(mail, kind, reader)]
    if len(people) > limits.RECIPIENTS:
        reader.note(
            f"a message holds {limits.RECIPIENTS} recipients, "
            f"so the other {len(people) - limits.RECIPIENTS} are in the header only"
        )
    for kind, (name, address) in people[: limits.RECIPIENTS]:
        message.add_person(kind, name or address, address)


def _store_reply_to(message: Message, people: list[Mailbox]) -> None:
    """The entries are a FlatEntryList (MS-OXCDATA 2.3.3)."""
    people = [person for person in people if person.address]
    if not people:
        return
    ids = [roles.entry_id(*person, roles.address_type_of(person.address)) for person in people]
    entries = b"".join(struct.pack("<I", len(each)) + each + bytes(-len(each) % 4) for each in ids)
    counts = struct.pack("<II", len(ids), len(entries))
    message.set_value("PidTagReplyRecipientEntries", counts + entries)
    names = (person.name or person.address for person in people)
    message.set_value("PidTagReplyRecipientNames", "; ".join(names))


def _store_dates(message: Message, mail: Entity, reader: MailReader) -> None:
    written = mail.field("date")
    sent = dates.parse(written)
    if written and not sent:
        reader.note(f"the date {written[:60]} cannot be read, and is in the header only")
    elif sent and not sent.tzinfo:
        reader.note(f"the date {written[:60]} has no known time zone, and was taken as UTC")
    # The first Received field is the last one added: that of the server that delivered the mail.
    received = dates.parse(mail.field("received").rpartition(";")[2])
    if sent:
        message.set_value("PidTagClientSubmitTime", types.to_ticks(sent))
    if delivered := (received if received and received.tzinfo else sent):
        message.set_value("PidTagMessageDeliveryTime", types.to_ticks(delivered))


def _store_thread(message: Message, mail: Entity, reader: MailReader) -> None:
    for key, name in _COPIED.items():
        if value := mail.field(key):
            message.set_value(name, " ".join(value.split()))
    topic = reader.words(mail.field("thread-topic")) or message.value("PidTagNormalizedSubject")
    message.set_value("PidTagConversationTopic", topic or "")
    with suppress(ValueError):
        if index := b64decode(mail.field("thread-index")):
            message.set_value("PidTagConversationIndex", index)


def _store_marks(message: Message, mail: Entity, reader: MailReader) -> None:
    words = (re.split(r"[\s(]", mail.field(key).lower())[0] for key in _IMPORTANCE_FIELDS)
    importance = next((_IMPORTANCE[word] for word in words if word in _IMPORTANCE), 1)
    message.set_value("PidTagImportance", importance)
    message.set_value("PidTagSensitivity", _SENSITIVITY.get(mail.field("sensitivity").lower(), 0))
    if mail.field("disposition-notification-to"):
        message.set_value("PidTagReadReceiptRequested", True)
    labels = _phrases(reader.words(mail.field("x-gmail-labels")))
    keywords = [
        *(
            reader.words(each)
            for value in mail.header.values("keywords")
            for each in _phrases(value)
        ),
        *(label for label in labels if label.lower() not in _GMAIL_STATES),
    ]
    if any(keywords):
        message.set_value("PidNameKeywords", list(dict.fromkeys(filter(None, keywords))))


def _phrases(value: str) -> list[str]:
    phrases = re.findall(r'(?:"(?:[^"\\]|\\.)*+"|[^,])+', value)
    return [address_lists.unquoted(each.strip()) for each in phrases]
