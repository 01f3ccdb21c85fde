"""The properties that a new draft and a new recipient start with, as Outlook gives them."""

from functools import cache

from msgfs.mapi import catalogue, types
from msgfs.mapi.bag import READABLE
from msgfs.mapi.tags import item_type, string_tag
from msgfs.mapi.types import Value
from msgfs.msg import roles, standalone
from msgfs.msg.bag import StoredBag

_UNSENT_AND_READ = 0x09
_NORMAL_IMPORTANCE, _ICON_BY_CLASS, _MAY_READ = 1, -1, 2
_MAIL_USER, _SENDABLE = 6, 1

_DRAFT: dict[str, Value] = {
    "PidTagMessageClass": "IPM.Note",
    "PidTagMessageFlags": _UNSENT_AND_READ,
    "PidTagSubject": "",
    "PidTagSubjectPrefix": "",
    "PidTagImportance": _NORMAL_IMPORTANCE,
    "PidTagPriority": 0,
    "PidTagSensitivity": 0,
    "PidTagAlternateRecipientAllowed": True,
    "PidTagOriginatorDeliveryReportRequested": False,
    "PidTagReadReceiptRequested": False,
    "PidTagDeleteAfterSubmit": False,
    "PidTagIconIndex": _ICON_BY_CLASS,
}
#: A mail store computes these, so they are not writable.
_COMPUTED_IN_DRAFT: dict[str, Value] = {
    "PidTagNormalizedSubject": "",
    "PidTagDisplayTo": "",
    "PidTagDisplayCc": "",
    "PidTagDisplayBcc": "",
    "PidTagHasAttachments": False,
    "PidTagAccess": _MAY_READ,
    "PidTagAccessLevel": 0,
}
_RECIPIENT: dict[str, Value] = {
    "PidTagObjectType": _MAIL_USER,
    "PidTagDisplayType": 0,
    "PidTagRecipientFlags": _SENDABLE,
    "PidTagRecipientTrackStatus": 0,
    "PidTagSendRichInfo": False,
    "PidTagSendInternetEncoding": 0,
}


def fill_draft(message: StoredBag) -> None:
    for name, value in _DRAFT.items():
        message.set_value(name, value)
    for name, value in _COMPUTED_IN_DRAFT.items():
        message.set_value(name, value, READABLE)
    if message.is_unicode:
        standalone.mark_unicode(message)


def is_default(message: StoredBag, name: str) -> bool:
    """Return True if a property has the value that it has in a new draft."""
    return bool(message.value(name) == _DRAFT.get(name, _COMPUTED_IN_DRAFT.get(name)))


def fill_recipient(recipient: StoredBag, kind: int, name: str, address: str) -> None:
    """Give an empty recipient its properties. `kind` is a value of PidTagRecipientType."""
    if not recipient.is_unicode and not recipient.can_encode([name, address]):
        recipient.convert_to_unicode()
    address_type = roles.address_type_of(address)
    values = {"PidTagRecipientType": kind, **_RECIPIENT, "PidTagAddressType": address_type}
    values |= person_values(name, address, address_type)
    is_unicode = recipient.is_unicode
    by_tag = {_tag(property_name, is_unicode): value for property_name, value in values.items()}
    recipient.store.fill(by_tag, 0 if is_unicode else recipient.codepage)


def person_values(name: str, address: str, address_type: str) -> dict[str, Value]:
    """Return the properties that say who a recipient is."""
    values: dict[str, Value] = {}
    if name:
        values |= {"PidTagDisplayName": name, "PidTagRecipientDisplayName": name}
    if address:
        entry_id = roles.entry_id(name, address, address_type)
        values |= {
            "PidTagEmailAddress": address,
            "PidTagEntryId": entry_id,
            "PidTagRecipientEntryId": entry_id,
            "PidTagSearchKey": roles.search_key(address, address_type),
        }
    return values


@cache
def _tag(name: str, is_unicode: bool) -> int:
    tag = catalogue.tag_of(name)
    return string_tag(tag, unicode=is_unicode) if item_type(tag) == types.STRING else tag
