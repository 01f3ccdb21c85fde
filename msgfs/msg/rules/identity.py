"""Who a person is, and how a text that names them reads once their name or address has changed."""

import re
from typing import NamedTuple

_NAME_AND_ADDRESS = re.compile(r"(.*[^ ]|)( *[<(])([^<>()]+)([>)])", re.DOTALL)


class Identity(NamedTuple):
    """A person as one role of a message stores them. What is not stored is empty."""

    name: str
    address: str
    address_type: str = ""
    smtp_address: str = ""
    #: Other addresses of the same person, such as the Exchange address in an EntryID.
    aliases: tuple[str, ...] = ()

    @property
    def addresses(self) -> set[str]:
        """Every address of the person, folded."""
        return set(map(folded, (self.address, self.smtp_address, *self.aliases))) - {""}

    def is_same(self, other: "Identity") -> bool:
        """Whether both are one person: by address where both have one of a kind, else by name."""
        own, theirs = self.addresses, other.addresses
        if not own.isdisjoint(theirs):
            return True
        if {"@" in address for address in own} & {"@" in address for address in theirs}:
            return False
        return bool(folded(other.name)) and self.is_named_by(other.name)

    def is_named_by(self, text: str) -> bool:
        """Whether a text is the person's name, an address, or a name with an address."""
        if folded(text) == folded(self.name) or folded(text) in self.addresses:
            return True
        both = _split(text)
        return both is not None and folded(both[3]) in self.addresses


def folded(text: str) -> str:
    """Return the form in which names and addresses compare.

    Outlook puts single quotes round the names in mail that it has sent.
    """
    return text.strip().strip("'\"").casefold()


def renamed(text: str, old: Identity, new: Identity) -> str:
    """Return a text that named a person as it reads now. Any other text is returned as it is."""
    if folded(text) == folded(old.name) and new.name != old.name:
        return new.name
    if folded(text) in old.addresses:
        return readdressed(text, old, new)
    both = _split(text)
    if both and folded(both[3]) in old.addresses:
        name, opening, address, closing = both.groups()
        if folded(name) == folded(old.name) and new.name != old.name:
            name = new.name
        name, address = readdressed(name, old, new), readdressed(address, old, new)
        return name + opening + address + closing
    return text


def readdressed(text: str, old: Identity, new: Identity) -> str:
    """Return the new address for a text that is one of the old addresses, else the text."""
    if has_moved(old, new) and folded(text) in old.addresses:
        return new.smtp_address or new.address
    return text


def has_moved(old: Identity, new: Identity) -> bool:
    """Whether the person has another address than before."""
    return new.address != old.address or old.smtp_address not in ("", new.smtp_address)


def _split(text: str) -> re.Match[str] | None:
    """Take `Name <address>` or `Name (address)` apart."""
    is_candidate = text.endswith((">", ")")) and len(text) < 1000
    return _NAME_AND_ADDRESS.fullmatch(text) if is_candidate else None
