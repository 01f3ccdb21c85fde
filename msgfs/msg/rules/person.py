"""The copies of one person's name and address within one role, such as the sender's.

`read` gives the person as they are, `edited` as they will be, and `copies` the values that make
the rest of the role agree.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from msgfs.errors import FormatError
from msgfs.msg import roles
from msgfs.msg.bag import Change, StoredBag
from msgfs.msg.roles import EXCHANGE, SMTP, Role
from msgfs.msg.rules.identity import Identity, folded, has_moved, readdressed, renamed
from msgfs.structures import entry_ids

#: That of a fax, such as `Ann@+1 555 0100`, is not one.
_INTERNET_ADDRESS = re.compile(r"[^/].*@[^\s@+][^\s@]*")
_SIP = "sip:"


class Copies(NamedTuple):
    """A role, and the further properties that repeat its person."""

    role: Role
    names: tuple[str, ...] = ()
    addresses: tuple[str, ...] = ()
    entry_ids: tuple[str, ...] = ()


def read(bag: StoredBag, role: Role) -> Identity:
    """Return the person in a role. Their EntryID stands in for properties that are absent."""
    in_entry_id = decoded(bag.value(role.entry_id) or b"", bag.codepage) or Identity("", "")
    name, address = bag.value(role.name), bag.value(role.address)
    address = in_entry_id.address if address is None else address
    address_type = bag.value(role.address_type) or _type_for(address, in_entry_id.address_type)
    is_smtp = address_type.upper() == SMTP and address
    smtp = address if is_smtp else bag.value(role.smtp_address) or ""
    # An address of another kind cannot be compared, so it is taken to be the same person's.
    is_alias = not smtp if in_entry_id.address_type == SMTP else is_smtp
    aliases = (in_entry_id.address,) if is_alias else ()
    return Identity(
        in_entry_id.name if name is None else name, address, address_type, smtp, aliases
    )


def edited(bag: StoredBag, role: Role, old: Identity, name: str, value: str) -> Identity:
    """Return the person as they are once the property `name` of their role has this value."""
    if name == role.name:
        return old._replace(name=value)
    if name == role.address_type:
        return old._replace(address_type=value)
    if name == role.smtp_address:
        stored = bag.value(name)
        is_set_apart = stored and folded(stored) != folded(old.smtp_address)
        # Giving an Exchange user the SMTP address that they lacked makes them nobody else.
        if is_set_apart or not old.smtp_address or role.address in bag.pinned:
            return old
        is_same_kind = stored and old.address_type.upper() == SMTP
        if not is_same_kind and not _INTERNET_ADDRESS.fullmatch(value.strip()):
            return old
        if not stored and folded(value) == folded(old.smtp_address):
            return old
    address_type = _type_for(value, old.address_type)
    if role.address_type in bag.pinned:
        address_type = old.address_type
    is_same = folded(old.address) in ("", folded(value))
    smtp = value if address_type.upper() == SMTP else old.smtp_address if is_same else ""
    new = Identity(old.name, value, address_type, smtp)
    return new if role.name in bag.pinned else new._replace(name=renamed(old.name, old, new))


def copies(bag: StoredBag, where: Copies, old: Identity, new: Identity) -> Iterator[Change]:
    """Yield the new value of each property of a role that agreed with the `old` person."""
    role = where.role
    for name in (role.name, *where.names):
        if (text := bag.value(name)) is not None:
            yield Change(bag, name, renamed(text, old, new))
    if new.address_type != old.address_type or (new.address and not old.address):
        has_address = role.address in bag or role.address_type in bag or not old.address
        if role.address_type and new.address_type and has_address:
            yield Change(bag, role.address_type, new.address_type)
    if has_moved(old, new):
        yield from _addresses(bag, where, old, new)
    for name in (role.entry_id, *where.entry_ids):
        if data := bag.value(name):
            yield Change(bag, name, relinked(data, bag.codepage, old, new))
    key = bag.value(role.search_key)
    if key and _is_readdressed(old, new) and _is_key_of(key, old):
        yield Change(bag, role.search_key, roles.search_key(new.address, new.address_type))


def decoded(entry_id: bytes, codepage: int) -> Identity | None:
    """Return the person in an EntryID, if it is of a kind that holds an address."""
    with suppress(FormatError):
        record = entry_ids.ENTRY_ID.decode(entry_id, codepage) if entry_id else None
        if isinstance(record, entry_ids.OneOffEntryId):
            address_type = record.address_type.upper()
            return Identity(record.display_name, record.email_address, address_type)
        if isinstance(record, entry_ids.AddressBookEntryId):
            return Identity("", record.distinguished_name, EXCHANGE)
    return None


def relinked(entry_id: bytes, codepage: int, old: Identity, new: Identity) -> bytes:
    """Return the EntryID for the new person, or the same one if it is not the old person's."""
    stored = decoded(entry_id, codepage)
    if stored is None:
        is_theirs = _is_readdressed(old, new) and _points_to(entry_id, codepage, old)
        return roles.entry_id(new.name, new.address, new.address_type) if is_theirs else entry_id
    if not _has_address(old, stored.address):
        return entry_id
    name = renamed(stored.name, old, new) if stored.name else new.name
    if _is_readdressed(old, new):
        return roles.entry_id(name, new.address, new.address_type)
    if not stored.name or name == stored.name:
        return entry_id
    return roles.one_off_entry_id(name, stored.address, stored.address_type)


def contradictions(bag: StoredBag, where: Copies) -> Iterator[str]:
    """Yield a line for each property of a role that names someone else than the rest."""
    role, person = where.role, read(bag, where.role)
    if not person.address:
        return
    other_address = f"has another address than {role.address}"
    smtp = bag.value(role.smtp_address)
    if smtp and not _has_address(person, smtp):
        yield f"{role.smtp_address} {other_address}"
    for name in (role.entry_id, *where.entry_ids):
        stored = decoded(bag.value(name) or b"", bag.codepage)
        if stored and not _has_address(person, stored.address):
            yield f"{name} {other_address}"
        elif stored and stored.name and person.name and not person.is_named_by(stored.name):
            yield f"{name} has another name than {role.name}"
    key = bag.value(role.search_key)
    if key and b":" in key and not _is_key_of(key, person):
        yield f"{role.search_key} {other_address}"


def _addresses(bag: StoredBag, where: Copies, old: Identity, new: Identity) -> Iterator[Change]:
    role = where.role
    if (address := bag.value(role.address)) is not None and _has_address(old, address):
        yield Change(bag, role.address, new.address)
    if (smtp := bag.value(role.smtp_address)) is not None:
        is_theirs = _has_address(old, smtp) or (not smtp and bool(new.smtp_address))
        if is_theirs:
            yield Change(bag, role.smtp_address, new.smtp_address or (None if new.address else ""))
    for name in where.addresses:
        if text := bag.value(name):
            scheme = _SIP if text.startswith(_SIP) else ""
            yield Change(bag, name, scheme + readdressed(text.removeprefix(scheme), old, new))


def _type_for(address: str, old_type: str) -> str:
    """Return the address type that an address has by its form, or else the old one."""
    address = address.strip()
    if address[:3].lower() == "/o=":
        return old_type if old_type.upper() == EXCHANGE else EXCHANGE
    if _INTERNET_ADDRESS.fullmatch(address) and old_type.upper() != SMTP:
        return SMTP
    return old_type


def _has_address(person: Identity, address: str) -> bool:
    return folded(address) in person.addresses or address == person.address


def _is_readdressed(old: Identity, new: Identity) -> bool:
    return (new.address, new.address_type) != (old.address, old.address_type)


def _is_key_of(search_key: bytes, person: Identity) -> bool:
    """Whether a search key has the person's address. Some writers use UTF-16, or omit the colon."""
    text = search_key.replace(b"\0", b"").decode(errors="replace")
    address = text.partition(":")[2] if ":" in text else text[len(person.address_type) :]
    return _has_address(person, address)


def _points_to(entry_id: bytes, codepage: int, person: Identity) -> bool:
    """Whether an EntryID that `decoded` cannot read leads to the person."""
    with suppress(FormatError):
        record = entry_ids.ENTRY_ID.decode(entry_id, codepage)
        if isinstance(record, entry_ids.ContactEntryId | entry_ids.WrappedEntryId):
            return True
    letters = entry_id.replace(b"\0", b"").lower()
    return any(address.encode() in letters for address in person.addresses)
