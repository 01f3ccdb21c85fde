"""Updating the properties that depend on a contact's names and mail addresses.

See MS-OXOCNTC 2.2.1.1 and 2.2.1.2.

The display name, the subject and the name to file under are each put together from the parts of
the name, in an order that depends on the language. Whichever order gave the old text gives the new.
"""

import re
from collections.abc import Iterator

from msgfs.errors import InvalidValueError
from msgfs.mapi.types import Value
from msgfs.msg import roles
from msgfs.msg.bag import Change, StoredBag
from msgfs.msg.roles import Role
from msgfs.msg.rules import person
from msgfs.msg.rules.identity import Identity
from msgfs.msg.rules.person import Copies

#: The parts of a name, by the letters that stand for them in a form.
PARTS = {
    "P": "PidTagDisplayNamePrefix",
    "G": "PidTagGivenName",
    "M": "PidTagMiddleName",
    "S": "PidTagSurname",
    "X": "PidTagGeneration",
    "C": "PidTagCompanyName",
}
_DISPLAY_NAME, _FILE_UNDER, _FILE_UNDER_ID = (
    "PidTagDisplayName",
    "PidLidFileUnder",
    "PidLidFileUnderId",
)
_FULL = ("P G M S X", "P S G M X", "P S M G X", "P G M S, X")
_PLAIN = ("G M S X", "S G M X", "S M G X", "G M S, X", "G M S", "G S", "SG M")
_FILED = ("S, G M", "S G M", "SG M", "S, G M X", "S, G", "G M S X", "G M S")
_WITH_COMPANY = (*(f"{form}\r\nC" for form in _FILED), *(f"C\r\n{form}" for form in _FILED))
#: The forms that each property may have, the usual one first.
_FORMS = {
    _DISPLAY_NAME: (*_FULL, *_PLAIN, *_FILED, "C"),
    "PidTagSubject": (*_PLAIN, *_FULL, *_FILED, "C"),
    "PidTagConversationTopic": (*_PLAIN, *_FULL, *_FILED, "C"),
    _FILE_UNDER: (*_FILED, *_PLAIN, *_FULL, "C", *_WITH_COMPANY),
}
#: The forms that values of PidLidFileUnderId ask for. Several give one text while parts are empty.
_FORM_BY_ID = {
    0x8017: "S, G M",
    0x8030: "SG M",
    0x8031: "S G M",
    0x8037: "G M S X",
    0x8038: "S G M X",
    0x3A16: "C",
    0x8018: "C\r\nS, G M",
    0x8019: "S, G M\r\nC",
}
_SEPARATED_PART = re.compile("([^A-Z]*)([A-Z])")


def _address(prefix: str, name: str, smtp_address: str = "") -> Copies:
    fields = (name, "AddressType", "EmailAddress", smtp_address, "OriginalEntryId", "")
    return Copies(Role(*(field and prefix + field for field in fields)))


EMAILS = tuple(_address(f"PidLidEmail{n}", "DisplayName", "OriginalDisplayName") for n in (1, 2, 3))
_FAXES = tuple(_address(f"PidLidFax{n}", "OriginalDisplayName") for n in (1, 2, 3))


def is_contact(message: StoredBag) -> bool:
    return f"{message.message_class.strip().lower()}.".startswith("ipm.contact.")


def is_name(name: str) -> bool:
    return name == _DISPLAY_NAME or name in PARTS.values()


def of_name(contact: StoredBag, name: str, value: str) -> Iterator[Change]:
    """Yield what follows the edit of the display name, or of a part of the name."""
    old = _parts(contact)
    new = {letter: value if PARTS[letter] == name else text for letter, text in old.items()}

    def recomposed(text: str, forms: tuple[str, ...]) -> str:
        if name == _DISPLAY_NAME:
            return value if text == contact.value(_DISPLAY_NAME) else text
        form = next((form for form in forms if _composed(form, old) == text), None)
        return text if form is None else _composed(form, new)

    for target in _FORMS:
        if (text := contact.value(target)) is not None:
            yield Change(contact, target, recomposed(text, _forms(contact, target)))
    if (initials := contact.value("PidTagInitials")) and initials == _initials(old):
        yield Change(contact, "PidTagInitials", _initials(new))
    for where in (*EMAILS, *_FAXES):
        before = person.read(contact, where.role)
        if not before.name or where.role.name in contact.pinned:
            continue
        suffix = f" ({before.smtp_address or before.address})"
        own = before.name.removesuffix(suffix)
        text = recomposed(own, _FORMS["PidTagSubject"])
        after = before._replace(name=text + before.name[len(own) :])
        if where in _FAXES and before.address.startswith(f"{own}@"):
            after = after._replace(address=text + before.address[len(own) :])
        yield from person.copies(contact, where, before, after)


def of_email(contact: StoredBag, where: Copies, name: str, value: str) -> Iterator[Change]:
    """Yield what follows the edit of a property of one of the three mail addresses."""
    old = person.read(contact, where.role)
    new = person.edited(contact, where.role, old, name, value)
    if new == old:
        return
    changes = list(person.copies(contact, where, old, new))
    if new.address and not old.address:
        changes += _first_address(contact, where, new)
    yield from (change for change in changes if _can_set(contact, change.name))


def contradictions(contact: StoredBag) -> Iterator[str]:
    for where in EMAILS:
        yield from person.contradictions(contact, where)
    parts = _parts(contact)
    for target in (_DISPLAY_NAME, "PidTagSubject"):
        text = (contact.value(target) or "").casefold()
        if text and any(parts[letter].casefold() not in text for letter in "GS"):
            yield f"{target} lacks the contact's given name or surname"
    form, text = _FORM_BY_ID.get(contact.value(_FILE_UNDER_ID)), contact.value(_FILE_UNDER)
    if form and text and all(_composed(each, parts) != text for each in _FORMS[_FILE_UNDER]):
        yield f"{_FILE_UNDER} is not made of the contact's names, as {_FILE_UNDER_ID} says"


def _first_address(contact: StoredBag, where: Copies, new: Identity) -> Iterator[Change]:
    """Yield what Outlook needs to offer an address that the contact did not have before."""
    role, smtp = where.role, new.smtp_address or new.address
    own = contact.value("PidTagSubject") or contact.value(_DISPLAY_NAME)
    name = new.name or (f"{own} ({smtp})" if own else smtp)
    values: dict[str, Value] = {
        role.name: name,
        role.smtp_address: smtp,
        role.entry_id: roles.entry_id(name, new.address, new.address_type),
    }
    yield from (Change(contact, *item) for item in values.items() if not contact.value(item[0]))
    listed = contact.value("PidLidAddressBookProviderEmailList") or []
    listed = sorted({*listed, EMAILS.index(where)})
    yield Change(contact, "PidLidAddressBookProviderEmailList", listed)
    bits = sum(1 << number for number in listed if 0 <= number < len(EMAILS) + len(_FAXES))
    yield Change(contact, "PidLidAddressBookProviderArrayType", bits)


def _can_set(contact: StoredBag, name: str) -> bool:
    """Whether a property is there or can be added. A damaged table of names takes no more."""
    if name in contact:
        return True
    try:
        contact.propose_property(name)
    except InvalidValueError:
        return False
    return not contact.file.names.broken


def _parts(contact: StoredBag) -> dict[str, str]:
    return {letter: contact.value(name) or "" for letter, name in PARTS.items()}


def _forms(contact: StoredBag, target: str) -> tuple[str, ...]:
    chosen = _FORM_BY_ID.get(contact.value(_FILE_UNDER_ID)) if target == _FILE_UNDER else None
    return (chosen, *_FORMS[target]) if chosen else _FORMS[target]


def _composed(form: str, parts: dict[str, str]) -> str:
    """Fill a form with the parts of a name. An empty part takes no separator."""
    lines = []
    for line in form.split("\r\n"):
        text = ""
        for separator, letter in _SEPARATED_PART.findall(line):
            if parts[letter]:
                text += separator * bool(text) + parts[letter]
        lines.append(text)
    return "\r\n".join(filter(None, lines))


def _initials(parts: dict[str, str]) -> str:
    return "".join(f"{parts[letter][0]}." for letter in "GMS" if parts[letter])
