"""The few facts by which people know an autocomplete entry, and the properties that hold them.

An entry has some thirty properties, and repeats its name and its address in several of them.
`summarise` picks the facts out; `revise` puts changed ones into every property that has them.
"""

from copy import copy
from typing import Any, NamedTuple

from msgfs.mapi import types
from msgfs.mapi.catalogue import tag_of
from msgfs.structures.autocomplete import AutocompleteEntry, EntryValue
from msgfs.structures.entry_ids import AddressBookEntryId, Bytes, OneOffEntryId, one_off_record

SMTP, EXCHANGE = "SMTP", "EX"

# These three occur only in the list, and their ids mean other things elsewhere.
_NICKNAME, _DROPDOWN, _WEIGHT = 0x6001001F, 0x6003001F, 0x60040003
_NAME, _TYPE = tag_of("PidTagDisplayName"), tag_of("PidTagAddressType")
_TARGET, _SMTP_ADDRESS = tag_of("PidTagEmailAddress"), tag_of("PidTagSmtpAddress")
_ENTRY_ID, _SEARCH_KEY = tag_of("PidTagEntryId"), tag_of("PidTagSearchKey")
_OTHER_NAMES = (tag_of("PidTagRecipientDisplayName"), tag_of("PidTagTransmittableDisplayName"))
_MAIL_USER, _PLAIN_DISPLAY = 6, 0


class ShownEntry(NamedTuple):
    """What autocomplete.xml shows of one entry. Text that the entry lacks is empty."""

    #: The SMTP address.
    address: str
    name: str
    weight: int
    nickname: str
    type: str
    #: Where mail goes if the type is not SMTP, such as the DN of an Exchange mailbox.
    target: str


def summarise(entry: AutocompleteEntry) -> ShownEntry:
    # Of a tag that is there twice, the first value counts.
    values = {types.either_string(tag): value for tag, value, _ in reversed(entry.values)}
    kind, target = values.get(_TYPE, ""), values.get(_TARGET, "")
    is_smtp = kind.upper() == SMTP
    return ShownEntry(
        address=str(target if is_smtp else values.get(_SMTP_ADDRESS, "")),
        name=str(values.get(_NAME, "")),
        weight=values.get(_WEIGHT, 0),
        nickname=str(values.get(_NICKNAME, "")),
        type=SMTP if is_smtp else str(kind),
        target="" if is_smtp else str(target),
    )


def create(wanted: ShownEntry) -> AutocompleteEntry:
    """A new entry with the properties that Microsoft lists as significant."""
    name, target = wanted.name or wanted.address, wanted.target or wanted.address
    if wanted.type == EXCHANGE:
        entry_id: Any = AddressBookEntryId(type=_PLAIN_DISPLAY, distinguished_name=target)
    else:
        entry_id = one_off_record(name, wanted.type, target)
    values = {
        _NICKNAME: wanted.nickname or target,
        _ENTRY_ID: entry_id,
        _NAME: name,
        _TYPE: wanted.type,
        _TARGET: target,
        _SEARCH_KEY: _search_key(wanted),
        _SMTP_ADDRESS: wanted.address,
        tag_of("PidTagObjectType"): _MAIL_USER,
        tag_of("PidTagDisplayType"): _PLAIN_DISPLAY,
        _DROPDOWN: _dropdown(wanted),
        _WEIGHT: wanted.weight,
    }
    return AutocompleteEntry(
        values=[EntryValue(tag, value) for tag, value in values.items() if value != ""]
    )


def revise(entry: AutocompleteEntry, wanted: ShownEntry) -> AutocompleteEntry:
    """A copy of the entry with other facts, but of the same type. Its other values are kept."""
    old = summarise(entry)
    old_target, target = old.target or old.address, wanted.target or wanted.address
    facts = {
        _NICKNAME: (old.nickname, wanted.nickname),
        _NAME: (old.name, wanted.name),
        _TARGET: (old_target, target),
        _SMTP_ADDRESS: (old.address, wanted.address),
        _WEIGHT: (old.weight, wanted.weight),
    }
    edits: dict[int, Any] = {tag: new for tag, (was, new) in facts.items() if new != was}
    # An entry that lacks one of these does not need it.
    optional: dict[int, Any] = {}
    if wanted.type == SMTP and _SMTP_ADDRESS in edits:
        optional[_SMTP_ADDRESS] = edits.pop(_SMTP_ADDRESS)
    if _NAME in edits:
        optional |= dict.fromkeys(_OTHER_NAMES, wanted.name)
    if _TARGET in edits:
        optional[_SEARCH_KEY] = _search_key(wanted)
    if (old.name, old.address) != (wanted.name, wanted.address):
        optional[_DROPDOWN] = _dropdown(wanted)
    values, missing = [], dict(edits)
    for tag, value, reserved in entry.values:
        key = types.either_string(tag)
        missing.pop(key, None)
        value = edits.get(key, optional.get(key, _revised_entry_id(value, edits)))
        values.append(EntryValue(tag, value, reserved))
    for tag, value in missing.items():
        values.insert(0 if tag == _NICKNAME else len(values), EntryValue(tag, value))
    return AutocompleteEntry(values=values)


def _revised_entry_id(value: Any, edits: dict[int, Any]) -> Any:
    """A value that is an EntryID with the new name and address, and any other as it is."""
    if isinstance(value, OneOffEntryId):
        value = copy(value)
        vars(value).update(
            display_name=edits.get(_NAME, value.display_name),
            email_address=edits.get(_TARGET, value.email_address),
        )
    elif isinstance(value, AddressBookEntryId):
        value = copy(value)
        vars(value).update(distinguished_name=edits.get(_TARGET, value.distinguished_name))
    return value


def _search_key(entry: ShownEntry) -> Bytes:
    return Bytes(data=f"{entry.type}:{entry.target or entry.address}\0".encode().upper())


def _dropdown(entry: ShownEntry) -> str:
    if entry.name and entry.address and entry.name != entry.address:
        return f"{entry.name} <{entry.address}>"
    return entry.name or entry.address or entry.target
