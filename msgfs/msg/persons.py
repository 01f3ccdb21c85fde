"""One sender or recipient as the properties store them, cleaned of what mail programs add."""

import re
import unicodedata
from typing import NamedTuple

from msgfs.mime import address_lists, charsets
from msgfs.msg.bag import StoredBag

_INTERNET_ADDRESS = re.compile(r"(?!/|IMCEA[A-Z0-9]+-)(?:[^\s<>@\"]++|\"[^\"]++\")@[^\s<>@\"]++")
_PERSONAL_NAME = re.compile(r"[^\W\d_]++(?:[.,]? [^\W\d_]++)++")
_SCHEME = re.compile(r"\A(?:smtp|mailto):", re.IGNORECASE)
#: Address types under which an Internet address is taken for one. That of a fax has an @ too.
_MAIL_TYPES = ("", "SMTP", "EX", "UNKNOWN")


class Person(NamedTuple):
    """A sender or a recipient. What is not known of them is empty."""

    name: str
    #: The Internet address.
    smtp: str
    #: The address as stored, of whatever type, such as an Exchange address.
    address: str

    def __str__(self) -> str:
        address = self.smtp or self.address
        if not address or self.name.strip("'") in ("", address):
            return address or self.name
        return f"{self.name} <{address}>"


def stored(bag: StoredBag, prefix: str, name: str) -> Person:
    """Return the person whose address properties start with `prefix`, such as `PidTagSender`."""
    address = bag.value(f"{prefix}EmailAddress") or ""
    smtp = internet_address(bag.value(f"{prefix}SmtpAddress") or "")
    if "@" in address and address != smtp and (own := internet_address(address)):
        kind = (bag.value(f"{prefix}AddressType") or "").upper()
        if kind in _MAIL_TYPES:
            name = name or split(address)[0]
            smtp, address = smtp or own, own
    return Person(clean_name(name, smtp), smtp, address)


def clean_name(name: str, smtp: str) -> str:
    """Return a name with its encoded words decoded, and without a copy of the address `smtp`.

    A name that is only that address, in quotes or in other letter case, becomes `smtp` itself.
    """
    name = charsets.decode_words(name)
    if smtp and "@" in name and name != smtp:
        before, address = split(_unquoted(name.strip()))
        if address.lower() == smtp.lower():
            return before if "<" in name else smtp
    return name


def with_address_from_name(person: Person) -> Person:
    """Give someone who has no address the one in their name, as typed into a draft.

    Some programs store each of the two in the place of the other.
    """
    is_swapped = _PERSONAL_NAME.fullmatch(person.address)
    if person.smtp or (person.address and not is_swapped):
        return person
    if not (smtp := internet_address(person.name)):
        return person
    return Person(person.address or clean_name(person.name, smtp), smtp, smtp)


def internet_address(text: str) -> str:
    """Return the Internet address that is all of the text, or is in its angle brackets."""
    if "@" not in text:
        return ""
    address = split(text)[1]
    return address if _INTERNET_ADDRESS.fullmatch(address) else ""


def split(text: str) -> tuple[str, str]:
    """Take `Name <address>` apart. Any other text is all address."""
    text = text.strip()
    is_named = text.endswith(">") and text.count("<") == 1
    name, address = address_lists.mailbox(text) if is_named else ("", text)
    return _unquoted(name), _SCHEME.sub("", _unquoted(address))


def name_words(name: str) -> frozenset[str]:
    """Return the words of a name without case and accents, so that its spellings compare equal."""
    if internet_address(name):
        return frozenset()
    letters = unicodedata.normalize("NFKD", name.casefold())
    return frozenset(re.findall(r"\w+", re.sub("[\u0300-\u036f]", "", letters)))


def _unquoted(text: str) -> str:
    is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
    return text[1:-1] if is_quoted else text
