"""`--strip`: removing the transport headers, and the properties that no mail program shows."""

import re

from msgfs.commands.redact import places
from msgfs.mapi import catalogue, types
from msgfs.mapi.tags import item_type
from msgfs.msg import envelope, roles
from msgfs.msg.bag import StoredBag
from msgfs.msg.message import Message

#: Strings stay, unless they record how the message travelled, or who stored it and where.
_UNSEEN_STRINGS = re.compile(
    r"PidTag(?:TransportMessageHeaders|Creator|LastModifier|Received(?:By|Representing)|Org[AE]"
    r"|Internet|InReplyToId|OriginalMessageId|List|PrimarySendAccount|NextSendAcct|ParentDisplay"
    r"|UrlCompName|Preview|RtfSync|SecurityDescriptor|Purported|SessionInitiation|Autocomplete"
    r"|Attach(?:Long)?Pathname|Transmittable|AddressBookDisplayName|\w+SimpleDisplayName)"
    r"|PidLid(?:InternetAccount|CurrentVersionName)|PidName(?:Extracted|AcceptLanguage|MSIP|From)"
)
#: Binary values go, unless a reader needs them to show the item or to tell its people apart.
_NEEDED_BYTES = re.compile(
    r"PidTag(?:Html|RtfCompressed|Attach\w+|Roaming\w+|ReplyRecipientEntries"
    r"|(?:Sender|SentRepresenting)(?:EntryId|SearchKey)|UserX509Certificate)"
    r"|PidLid(?:\w*(?:Recur|TimeZone|GlobalObjectId|DistributionList|BusinessCard)\w*|VerbStream"
    r"|AppointmentUnsendableRecipients|(?:Email|Fax)\dOriginalEntryId)|PidNameAttachmentMacInfo"
)
#: In a recipient these identify a person. In a message they point into the mailbox.
_OF_A_RECIPIENT = ("PidTagEntryId", "PidTagRecipientEntryId", "PidTagSearchKey")


def strip(top: Message) -> list[str]:
    """Strip a message and those embedded in it, and return the places of what was removed."""
    titles, removed = places.Places(top), []
    bags = list(top.descendants())
    for message in (each for each in bags if isinstance(each, Message)):
        _keep_addresses_and_date(message)
    for bag in bags:
        is_recipient = bag.storage.name.lower().startswith("__recip")
        for tag in list(bag.store.flags):
            name = places.property_name(top, tag)
            if not (_is_shown(name, tag) or (is_recipient and name in _OF_A_RECIPIENT)):
                removed.append(titles.of_property(bag, tag))
                bag.store.remove(tag)
        for child in list(bag.storage.children.values()):
            if not places.is_standard(child.name):
                removed.append(ascii(child.name))
                bag.storage.remove(child.name)
    return removed


def _is_shown(name: str, tag: int) -> bool:
    if not catalogue.find(name):
        return False
    if item_type(tag) in (types.STRING, types.STRING8):
        return not _UNSEEN_STRINGS.match(name)
    return item_type(tag) != types.BINARY or _NEEDED_BYTES.fullmatch(name) is not None


def _keep_addresses_and_date(message: Message) -> None:
    """Store the Internet addresses and the date that msgfs shows, which may come from what goes."""
    author, sender = envelope.author(message)
    people: list[tuple[StoredBag, roles.Role, envelope.Person]] = [
        (message, roles.REPRESENTED, author),
        (message, roles.SENDER, sender or author),
        *((each, roles.RECIPIENT, envelope.person(each)) for each in message.recipients),
    ]
    date = envelope.date(message)
    for bag, role, person in people:
        is_stored = "@" in (bag.value(role.smtp_address) or bag.value(role.address) or "")
        if person.smtp and not is_stored and role.name in bag:
            bag.set_value(role.smtp_address, person.smtp)
    if date and message.value("PidTagTransportMessageHeaders"):
        message.set_value("PidTagClientSubmitTime", date)
