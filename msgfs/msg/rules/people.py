"""Updating the other copies of a sender's or recipient's name or address after an edit.

First the rest of their own role follows, then every other role of the message that held the same
person. The represented sender follows the sender, but not the other way round: that is how a
message is made one that was sent on someone's behalf.
"""

import re
from collections.abc import Iterator
from contextlib import suppress

from msgfs.errors import FormatError
from msgfs.msg import defaults, roles
from msgfs.msg.bag import Change, StoredBag
from msgfs.msg.interface import BaseMessage
from msgfs.msg.roles import Role
from msgfs.msg.rules import exceptions, person
from msgfs.msg.rules.identity import Identity, folded, has_moved, renamed
from msgfs.msg.rules.person import Copies
from msgfs.structures import entry_ids, entry_lists

# The properties that are given by their tags are not documented, but hold such copies in real mail.
RECIPIENT = Copies(
    roles.RECIPIENT,
    names=(
        *("PidTagRecipientDisplayName", "PidTagTransmittableDisplayName"),
        *("PidTagAddressBookDisplayNamePrintable", "0x6001001F"),
    ),
    addresses=("PidTagOrgEmailAddress", "0x5FE5001F", "0x66CA001F"),
    entry_ids=("PidTagRecipientEntryId", "PidTagRecordKey"),
)
_SENDER = Copies(roles.SENDER, ("PidTagSenderSimpleDisplayName",), ("0x4025001F", "0x680D001F"))
_REPRESENTED = Copies(roles.REPRESENTED, ("PidTagSentRepresentingSimpleDisplayName",))
_OWNERS = (Copies(roles.RECEIVED_BY), Copies(roles.RECEIVED_REPRESENTING))
_WITH_SENDER = (
    _REPRESENTED,
    Copies(roles.named("PidTagReadReceipt")),
    Copies(roles.named("PidTagCreator"), ("PidTagCreatorSimpleDisplayName",)),
    Copies(roles.named("PidTagLastModifier"), ("PidTagLastModifierSimpleDisplayName",)),
)
OF_MESSAGE = (_SENDER, _REPRESENTED, *_OWNERS)

_REPLY_ENTRIES, _REPLY_NAMES = "PidTagReplyRecipientEntries", "PidTagReplyRecipientNames"
#: Each of these names a mail account, in fields that U+0001 separates.
_ACCOUNTS = (
    *("PidLidInternetAccountName", "PidLidInternetAccountStamp"),
    *("PidTagPrimarySendAccount", "PidTagNextSendAcct"),
)
#: An Exchange address in a field may come right after the name of its server.
_ACCOUNT_FIELD = re.compile("(\x01(?:[^\x01/]*(?=/[oO]=))?)")
_ORGANIZER = 0x02


def is_leading(where: Copies, name: str) -> bool:
    """Whether the rest of a role follows this property."""
    role = where.role
    return name in (role.name, role.address, role.address_type, role.smtp_address)


def of_recipient(message: BaseMessage, bag: StoredBag, name: str, value: str) -> Iterator[Change]:
    """Yield what follows the edit of a property of a recipient."""
    old = person.read(bag, roles.RECIPIENT)
    new = person.edited(bag, roles.RECIPIENT, old, name, value)
    if new == old:
        return
    if new.address and not old.address:
        filled = defaults.person_values(new.name or new.address, new.address, new.address_type)
        yield from (Change(bag, *item) for item in filled.items() if item[0] not in bag)
    yield from person.copies(bag, RECIPIENT, old, new)
    for where in _OWNERS:
        yield from _same_person(message, where, old, new)
    if not old.is_same(person.read(message, roles.SENDER)):
        yield from _accounts(message, old, new)
    for instance in exceptions.messages(message):
        for attendee in instance.recipients:
            yield from _same_person(attendee, RECIPIENT, old, new)


def of_message(message: BaseMessage, where: Copies, name: str, value: str) -> Iterator[Change]:
    """Yield what follows the edit of a property of the sender, or of another role of a message."""
    old = person.read(message, where.role)
    new = person.edited(message, where.role, old, name, value)
    if new == old:
        return
    yield from person.copies(message, where, old, new)
    is_only_sender = where is _REPRESENTED and not any(person.read(message, roles.SENDER))
    if where is not _SENDER and not is_only_sender:
        return
    for other in _WITH_SENDER:
        if other is not where:
            yield from _same_person(message, other, old, new)
    yield from _accounts(message, old, new)
    yield from _reply_recipients(message, old, new)
    if organizer := list(_organizer(message, old, new)):
        yield from organizer
        for instance in exceptions.messages(message):
            yield from _organizer(instance, old, new)


def contradictions(message: BaseMessage) -> Iterator[str]:
    for where in OF_MESSAGE:
        yield from person.contradictions(message, where)
    for number, recipient in enumerate(message.recipients):
        for text in (*person.contradictions(recipient, RECIPIENT), *_other_name(recipient)):
            yield f"recipient {number}: {text}"


def _other_name(recipient: StoredBag) -> Iterator[str]:
    name, copy = roles.RECIPIENT.name, "PidTagRecipientDisplayName"
    own, text = recipient.value(name), recipient.value(copy)
    if (
        own
        and text
        and own != text
        and not person.read(recipient, roles.RECIPIENT).is_named_by(text)
    ):
        yield f"{copy} has another name than {name}"


def _same_person(bag: StoredBag, where: Copies, old: Identity, new: Identity) -> Iterator[Change]:
    """Carry an edit on to another role, if that held the same person."""
    role, theirs = where.role, person.read(bag, where.role)
    is_readdressed = has_moved(old, new) or new.address_type != old.address_type
    if not old.is_same(theirs) or _is_pinned(bag, role, is_readdressed):
        return
    name = theirs.name if role.name in bag.pinned else renamed(theirs.name, old, new)
    theirs = theirs._replace(aliases=(*theirs.aliases, *old.addresses))
    has_address = theirs.address or theirs.smtp_address or role.address in bag
    follows_address = is_readdressed and has_address
    yield from person.copies(
        bag, where, theirs, (new if follows_address else theirs)._replace(name=name)
    )


def _is_pinned(bag: StoredBag, role: Role, is_readdressed: bool) -> bool:
    return not bag.pinned.isdisjoint(
        (role.address, role.smtp_address) if is_readdressed else (role.name,)
    )


def _organizer(meeting: BaseMessage, old: Identity, new: Identity) -> Iterator[Change]:
    for recipient in meeting.recipients:
        if (recipient.value("PidTagRecipientFlags") or 0) & _ORGANIZER:
            yield from _same_person(recipient, RECIPIENT, old, new)


def _accounts(message: BaseMessage, old: Identity, new: Identity) -> Iterator[Change]:
    texts = {name: message.value(name) for name in _ACCOUNTS}
    accounts = {name: _ACCOUNT_FIELD.split(text) for name, text in texts.items() if text}
    if any(folded(field) in old.addresses for fields in accounts.values() for field in fields):
        for name, fields in accounts.items():
            fields = [field and renamed(field, old, new) for field in fields]
            yield Change(message, name, "".join(fields))


def _reply_recipients(message: BaseMessage, old: Identity, new: Identity) -> Iterator[Change]:
    """Replies go to these people instead of the sender, and often the sender is among them."""
    codepage, stored = message.codepage, message.value(_REPLY_ENTRIES)
    with suppress(FormatError):
        entries = entry_lists.FLAT_ENTRY_LIST.decode(stored or b"", codepage)
        names = (message.value(_REPLY_NAMES) or "").split(";")
        for number, entry in enumerate(entries.entries):
            if isinstance(entry.entry_id, entry_ids.Bytes):
                continue
            before = entry_ids.ENTRY_ID.encode(entry.entry_id, codepage)
            if (after := person.relinked(before, codepage, old, new)) != before:
                record = entry_ids.ENTRY_ID.decode(after, codepage)
                entries.entries[number] = entry_lists.FlatEntry(entry_id=record)
                if number < len(names):
                    names[number] = " " * bool(number) + renamed(names[number].strip(), old, new)
        yield Change(message, _REPLY_ENTRIES, entry_lists.FLAT_ENTRY_LIST.encode(entries, codepage))
        if _REPLY_NAMES in message:
            yield Change(message, _REPLY_NAMES, ";".join(names))
