"""Updating the copies of a contact's fax numbers, birthday and anniversary (MS-OXOCNTC 2.2.1)."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, time

from msgfs.mapi.times import DAY_TICKS
from msgfs.mapi.types import Value
from msgfs.msg import zones
from msgfs.msg.bag import Change, StoredBag
from msgfs.msg.rules import contacts, person
from msgfs.msg.rules.identity import Identity
from msgfs.msg.rules.person import Copies
from msgfs.msg.rules.spans import is_date, to_moment, to_ticks

#: Each fax number is also an address, such as `Ann@+1 (202) 555-0100`.
_NUMBERS = ("PidTagPrimaryFaxNumber", "PidTagBusinessFaxNumber", "PidTagHomeFaxNumber")
_FAXES = dict(zip(_NUMBERS, contacts.FAXES, strict=True))
#: The first of each pair is a midnight in UTC, and the second the same on the owner's clock.
_DAYS = {f"PidTag{day}": f"PidLid{day}Local" for day in ("Birthday", "WeddingAnniversary")}


def changes(contact: StoredBag, name: str, value: Value | None) -> Iterator[Change]:
    """Yield what follows the edit of a fax number or address, or of one of the two days."""
    for number, where in _FAXES.items():
        if name == number:
            yield from _of_number(contact, number, where, str(value or "").strip())
        elif name == where.role.address:
            yield from _of_fax_address(contact, number, where, str(value or ""))
    for utc, local in _DAYS.items():
        if name in (utc, local) and isinstance(value, int | None):
            yield from _of_day(contact, name, value, utc, local)


def contradictions(contact: StoredBag) -> Iterator[str]:
    for number, where in _FAXES.items():
        address = contact.value(where.role.address) or ""
        if "@" in address and not _dials(address, contact.value(number) or ""):
            yield f"{where.role.address} has another number than {number}"
    for utc, local in _DAYS.items():
        if _are_other_days(contact.value(utc), contact.value(local)):
            yield f"{local} is another day than {utc}"


def _are_other_days(one: int | None, other: int | None) -> bool:
    return is_date(one) and is_date(other) and abs((one or 0) - (other or 0)) >= DAY_TICKS


def _of_number(contact: StoredBag, name: str, where: Copies, number: str) -> Iterator[Change]:
    old, old_number = person.read(contact, where.role), (contact.value(name) or "").strip()
    if not old.address:
        own = contacts.own_name(contact)
        if number and own and not old_number:
            yield from contacts.added(contact, where, Identity(own, f"{own}@{number}", "FAX"))
    elif _dials(old.address, old_number):
        own, _, dialled = old.address.rpartition("@")
        country = re.match(r"\+\d+ ", dialled)
        # Outlook has put the user's country before a number that was typed without one.
        is_at_home = not any(each.startswith(("+", "00")) for each in (old_number, number))
        address = f"{own}@{country[0] if country and is_at_home else ''}{number}"
        if number:
            yield from person.copies(contact, where, old, old._replace(address=address))
        else:
            yield from contacts.removed(contact, where)


def _of_fax_address(contact: StoredBag, name: str, where: Copies, address: str) -> Iterator[Change]:
    old, number = person.read(contact, where.role), contact.value(name) or ""
    if not old.address:
        return
    if address:
        yield from person.copies(contact, where, old, old._replace(address=address))
    else:
        yield from contacts.removed(contact, where)
    if _dials(old.address, number) and not _dials(address, number):
        yield Change(contact, name, address.rpartition("@")[2] or None)


def _dials(address: str, number: str) -> bool:
    """Whether a fax address ends in a number, however each is spaced and prefixed."""
    dialled, digits = (re.sub(r"\(0\)|\D", "", text) for text in (address.split("@")[-1], number))
    return bool(number.strip()) and dialled.endswith(digits.lstrip("0"))


def _of_day(
    contact: StoredBag, name: str, value: int | None, utc: str, local: str
) -> Iterator[Change]:
    other = local if name == utc else utc
    old, theirs = contact.value(name), contact.value(other)
    if theirs is None or _are_other_days(old, theirs):
        return
    if old is None and not _are_other_days(value, theirs):
        return
    if value is None or not is_date(value):
        yield Change(contact, other, value)
    elif name == local:
        yield Change(contact, utc, max(value + (theirs - old if is_date(old) else 0), 0))
    else:
        with suppress(OverflowError):
            day = datetime.combine(zones.day_of(to_moment(value)), time())
            yield Change(contact, local, to_ticks(day))
