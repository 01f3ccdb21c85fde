"""Updating the properties that depend on a contact's names and mail addresses.

See MS-OXOCNTC 2.2.1.1 and 2.2.1.2.

The display name, the subject and the name to file under are each put together from the parts of
the name, in an order that depends on the language. Whichever order gave the old text gives the new.
"""

import re
from collections.abc import Iterator

from msgfs.mapi.types import Value
from msgfs.msg import roles
from msgfs.msg.bag import Change, StoredBag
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
EMAILS, FAXES = tuple(map(Copies, roles.CONTACT_EMAILS)), tuple(map(Copies, roles.CONTACT_FAXES))
_LISTED = "PidLidAddressBookProviderEmailList"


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
    for where in (*EMAILS, *FAXES):
        before = person.read(contact, where.role)
        if not before.name or where.role.name in contact.pinned:
            continue
        suffix = f" ({before.smtp_address or before.address})"
        own = before.name.removesuffix(suffix)
        text = recomposed(own, _FORMS["PidTagSubject"])
        after = before._replace(name=text + before.name[len(own) :])
        if where in FAXES and before.address.startswith(f"{own}@"):
            after = after._replace(address=text + before.address[len(own) :])
        yield from person.copies(contact, where, before, after)


def of_email(contact: StoredBag, name: str, value: str | None) -> Iterator[Change]:
    """Yield what follows if the edited property is of one of the three mail addresses."""
    for where in EMAILS:
        role = where.role
        if name == role.address and not (value or "").strip():
            yield from removed(contact, where) if contact.value(name) else ()
        elif value is not None and name in (
            role.name,
            role.address,
            role.address_type,
            role.smtp_address,
        ):
            old = person.read(contact, role)
            new = person.edited(contact, role, old, name, value)
            if new != old:
                yield from person.copies(contact, where, old, new)
            if new.address and not old.address:
                yield from added(contact, where, new)


def own_name(contact: StoredBag) -> str:
    return contact.value("PidTagSubject") or contact.value(_DISPLAY_NAME) or ""


def added(contact: StoredBag, where: Copies, new: Identity) -> Iterator[Change]:
    """Yield what Outlook needs to offer an address that the contact did not have before."""
    role, smtp, own = where.role, new.smtp_address or new.address, own_name(contact)
    name = new.name or (f"{own} ({smtp})" if own else smtp)
    values: dict[str, Value] = {
        role.name: name,
        role.address: new.address,
        role.address_type: new.address_type,
        role.smtp_address: smtp,
        role.entry_id: roles.entry_id(name, new.address, new.address_type),
    }
    for target, value in values.items():
        if target and value and not contact.value(target):
            yield Change(contact, target, value)
    yield from _listing(contact, {*(contact.value(_LISTED) or ()), (*EMAILS, *FAXES).index(where)})


def removed(contact: StoredBag, where: Copies) -> Iterator[Change]:
    """Yield the removal of all that describes one mail or fax address."""
    yield from (Change(contact, name, None) for name in where.role if name)
    if listed := contact.value(_LISTED):
        yield from _listing(contact, set(listed) - {(*EMAILS, *FAXES).index(where)})


def contradictions(contact: StoredBag) -> Iterator[str]:
    for where in EMAILS:
        role = where.role
        yield from person.contradictions(contact, where)
        if not contact.value(role.address) and "@" in (contact.value(role.smtp_address) or ""):
            yield f"{role.smtp_address} has an address, and {role.address} has none"
    parts = _parts(contact)
    for target in (_DISPLAY_NAME, "PidTagSubject"):
        text = (contact.value(target) or "").casefold()
        if text and any(parts[letter].casefold() not in text for letter in "GS"):
            yield f"{target} lacks the contact's given name or surname"
    form, text = _FORM_BY_ID.get(contact.value(_FILE_UNDER_ID)), contact.value(_FILE_UNDER)
    if form and text and all(_composed(each, parts) != text for each in _FORMS[_FILE_UNDER]):
        yield f"{_FILE_UNDER} is not made of the contact's names, as {_FILE_UNDER_ID} says"


def _listing(contact: StoredBag, numbers: set[int]) -> Iterator[Change]:
    """Yield the two properties that say which of its six addresses a contact has."""
    yield Change(contact, _LISTED, sorted(numbers) or None)
    bits = sum(1 << number for number in numbers if 0 <= number < len(EMAILS) + len(FAXES))
    yield Change(contact, "PidLidAddressBookProviderArrayType", bits or None)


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
