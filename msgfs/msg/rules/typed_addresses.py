"""Reading what someone gives as a person's address: one address, perhaps after a name."""

import re

from msgfs.errors import InvalidValueError
from msgfs.mime import address_lists, charsets
from msgfs.msg import roles
from msgfs.msg.bag import StoredBag

_ROLES = (
    *(roles.RECIPIENT, roles.SENDER, roles.REPRESENTED),
    *(roles.RECEIVED_BY, roles.RECEIVED_REPRESENTING, *roles.CONTACT_EMAILS),
)
_BY_PROPERTY = {role.address: role for role in _ROLES}
# What a contact has in place of an SMTP address may be any text.
_BY_PROPERTY |= {role.smtp_address: role for role in _ROLES if role not in roles.CONTACT_EMAILS}
_LABEL = r"[^\s<>@'\",;:().]++"
_ONE_ADDRESS = re.compile(
    rf'(?:[^\s<>@",;:()]++|"(?:[^"\\]|\\.)++")@(?:{_LABEL}(?:\.{_LABEL})*+|\[\S+\])'
)


def split(bag: StoredBag, name: str, text: str) -> dict[str, str]:
    """Return the values that a text typed for the property `name` stands for, or none if itself.

    Raises `InvalidValueError` if the property takes an SMTP address and the text is not one.
    """
    role, plain = _BY_PROPERTY.get(name), text.strip()
    if role is None or not plain or _ONE_ADDRESS.fullmatch(text) or text == bag.value(name):
        return {}
    if not _takes_smtp(bag, role, name, plain):
        return {}
    people = address_lists.mailboxes(plain.strip("'") if plain[0] == plain[-1] else plain)
    own, address = people[0] if len(people) == 1 else ("", "")
    address = address.removeprefix("mailto:")
    if sum("@" in each.address for each in people) > 1:
        reason = "holds several addresses; give one, and add a recipient for each other"
    elif plain.endswith((";", ",")):
        reason = f"is not one address; leave out the {plain[-1]!r}"
    elif not _ONE_ADDRESS.fullmatch(address):
        reason = "is no SMTP address such as ann@example.com"
        reason += f"; for another kind, first set {role.address_type}" * (name == role.address)
    elif own and not plain.endswith((">", ")")):
        reason = "has a blank in it; write a name as in `Ann Example <ann@example.com>`"
    else:
        edits = {name: address}
        if own and role.name not in bag.pinned:
            edits[role.name] = charsets.decode_words(own)
        return edits
    if bag.file.is_guarded:
        raise InvalidValueError(f"{plain[:60]!r} {reason}")
    return {}


def check_new(recipient: StoredBag) -> None:
    """Refuse a recipient whose address, typed as the name of a directory, is none."""
    address = recipient.value(roles.RECIPIENT.address) or ""
    is_smtp = "@" in address and roles.address_type_of(address) == roles.SMTP
    if is_smtp and recipient.file.is_guarded and not _ONE_ADDRESS.fullmatch(address):
        raise InvalidValueError(f"{address[:60]!r} is not one address such as ann@example.com")


def _takes_smtp(bag: StoredBag, role: roles.Role, name: str, text: str) -> bool:
    if name == role.smtp_address:
        return True
    if text[:3].lower() == "/o=":
        return False
    address_type = (bag.value(role.address_type) or "").upper()
    if role.address_type in bag.pinned:
        return address_type == roles.SMTP
    return address_type == roles.SMTP or ("@" in text and address_type in ("", roles.EXCHANGE))
