"""Who a message is from and to, and its date, from whichever properties tell."""

import re
from collections.abc import Callable
from typing import NamedTuple

from msgfs.mapi import types
from msgfs.msg.bag import StoredBag
from msgfs.msg.message import Message
from msgfs.msg.recipient import Recipient

#: Gives the SMTP address for an Exchange address, if it knows one.
Resolver = Callable[[str], str | None]

_DATES = ("ClientSubmitTime", "MessageDeliveryTime", "LastModificationTime", "CreationTime")
_CREATOR_SMTP_ADDRESS = "0x5D0A001F"


class Person(NamedTuple):
    name: str
    #: Empty where no SMTP address is known.
    smtp: str
    #: The address as stored, such as an Exchange one.
    address: str

    def __str__(self) -> str:
        address = self.smtp or self.address
        if not address or self.name.strip("'") in ("", address):
            return address or self.name
        return f"{self.name} <{address}>"


def sender(message: Message, resolve: Resolver | None = None) -> Person:
    """Who sent it; else whom it was sent for."""
    own, represented = (party(message, role, resolve) for role in ("Sender", "SentRepresenting"))
    name, address = own.name or represented.name, own.address or represented.address
    is_other = own.name and represented.name and own.name != represented.name
    is_same = not is_other or own.address.lower() == represented.address.lower()
    smtp = own.smtp or (represented.smtp if is_same else "")
    if not smtp and (name or address):
        smtp = message.value(_CREATOR_SMTP_ADDRESS) or ""
    if not smtp:
        header_name, smtp = _from_header(message)
        name = name or header_name
    if not smtp and represented.smtp:
        return represented
    return Person(name, smtp, address)


def party(message: Message, role: str, resolve: Resolver | None = None) -> Person:
    """`role` is `Sender` or `SentRepresenting`."""
    return _person(message, f"PidTag{role}", message.value(f"PidTag{role}Name") or "", resolve)


def person(recipient: Recipient, resolve: Resolver | None = None) -> Person:
    return _person(recipient, "PidTag", recipient.name, resolve)


def people(message: Message, kind: str, resolve: Resolver | None = None) -> list[Person]:
    """The recipients of a kind: `to`, `cc` or `bcc`. Without any, the names of the display line."""
    if message.recipients:
        return [person(each, resolve) for each in message.recipients if each.kind == kind]
    line = message.value(f"PidTagDisplay{kind.title()}") or ""
    return [Person(name.strip(), "", "") for name in line.split(";") if name.strip()]


def date(message: Message) -> int | None:
    """In ticks, and within the years that a calendar has."""
    times = (message.value(f"PidTag{name}") for name in _DATES)
    return next((ticks for ticks in times if ticks and ticks <= types.LAST_DATED_TICK), None)


def _person(bag: StoredBag, prefix: str, name: str, resolve: Resolver | None) -> Person:
    address = bag.value(f"{prefix}EmailAddress") or ""
    smtp = bag.value(f"{prefix}SmtpAddress") or ""
    kind = (bag.value(f"{prefix}AddressType") or "").upper()
    if not smtp and (kind == "SMTP" or (not kind and "@" in address)):
        smtp = address
    if not smtp and resolve and address.startswith("/"):
        smtp = resolve(address) or ""
    return Person(name, smtp, address)


def _from_header(message: Message) -> tuple[str, str]:
    headers = message.value("PidTagTransportMessageHeaders")
    if not headers:
        return "", ""
    from email.utils import parseaddr

    match = re.search(r"^From:(.{0,2000}(?:\n[ \t].{0,2000}){0,9})", headers, re.I | re.M)
    name, address = parseaddr(" ".join(match[1].split())[:400] if match else "")
    return ("" if "=?" in name else name, address) if "@" in address else ("", "")
