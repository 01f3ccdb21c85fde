"""Finding the Internet address of someone whom a message stores with an Exchange address.

Each source is used only where it speaks of that very person: a wrong address is worse than an
Exchange address.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING

from msgfs.msg import persons, transport
from msgfs.msg.bag import StoredBag
from msgfs.msg.persons import Person

if TYPE_CHECKING:
    from msgfs.structures.language import Record

#: Gives the SMTP address for an Exchange address, if it knows one.
Resolver = Callable[[str], str | None]

_ROLES = ("Sender", "SentRepresenting", "ReceivedBy", "ReceivedRepresenting")
#: The type 0 and the provider of an address book's EntryID, and where its address starts.
_ADDRESS_BOOK_ID = bytes.fromhex("00000000dca740c8c042101ab4b908002b2fe182")
_ADDRESS_OFFSET = 28
_REMARK = re.compile(r"\([^()]*+\)|\[[^][]*+\]")


def of_entry_id(entry: "Record", resolve: Resolver | None) -> Person | None:
    """Return the person in an EntryID, or None if it only points into a mailbox."""
    from msgfs.structures import entry_ids  # Slow to load, and most mail needs none of it.

    while isinstance(entry, entry_ids.WrappedEntryId):
        entry = entry.entry_id
    if isinstance(entry, entry_ids.OneOffEntryId):
        name, address = entry.display_name, entry.email_address
    elif isinstance(entry, entry_ids.AddressBookEntryId):
        name, address = "", entry.distinguished_name
    else:
        return None
    return named(name, address, resolve)


def named(name: str, address: str, resolve: Resolver | None) -> Person:
    """Return a person from a name and an address of any type."""
    if address.startswith("/"):
        return Person(name, (resolve(address) if resolve else None) or "", address)
    return Person(name, address if "@" in address else "", address)


def from_book(person: Person, resolve: Resolver | None) -> Person:
    if person.smtp or not resolve or not person.address.startswith("/"):
        return person
    return person._replace(smtp=resolve(person.address) or "")


def is_named(person: Person, arrived: Person) -> bool:
    """Return True if a mailbox in a header field has this person's name or alias.

    One of the two names may lack words of the other, or have only their initials. What either has
    in brackets, such as a department, does not count.
    """
    own, other = (persons.name_words(_REMARK.sub("", each.name)) for each in (person, arrived))
    if own & other and (_abbreviates(own, other) or _abbreviates(other, own)):
        return True
    return _alias(person) == _local_part(arrived) or _words(person) == _local_words(arrived)


def could_be(person: Person, arrived: Person) -> bool:
    """Return True unless the name in a header field is that of someone else."""
    if not persons.name_words(person.name) or not persons.name_words(arrived.name):
        return True
    return is_named(person, arrived) or transport.has_lost_letters(person.name, arrived.name)


def from_header(people: list[Person], arrived: list[Person], is_renamed: bool) -> list[Person]:
    """Complete the recipients of one kind from their header field, whose order may differ.

    A match is by name, else by alias, else by an address that spells the name, and counts only if
    it is the only one on both sides. One person and one address that are left over belong together
    if their names allow it.
    """
    people = list(people)
    for own_key, other_key in ((_words, _words), (_alias, _local_part), (_words, _local_words)):
        unclaimed = defaultdict(list)
        for each in _unclaimed(people, arrived):
            unclaimed[other_key(each)].append(each)
        keys = {at: own_key(each) for at, each in enumerate(people) if not each.smtp}
        counts = Counter(keys.values())
        for at, key in keys.items():
            if key and counts[key] == len(unclaimed[key]) == 1:
                people[at] = people[at]._replace(smtp=unclaimed[key][0].smtp)
    unknown = [at for at, each in enumerate(people) if not each.smtp]
    left = _unclaimed(people, arrived)
    if len(unknown) == len(left) == 1 and len(people) == len(arrived):
        person = people[unknown[0]]
        if is_renamed or could_be(person, left[0]):
            people[unknown[0]] = person._replace(smtp=left[0].smtp)
    return people


def known_pairs(message: StoredBag, people: Iterable[Person]) -> dict[str, str]:
    """Return the Internet address for each Exchange address, in lower case, that has one nearby."""
    pairs = dict(_send_accounts(message))
    for person in (*people, *(persons.stored(message, f"PidTag{r}", "") for r in _ROLES)):
        if person.smtp and person.address:
            pairs.setdefault(person.address.lower(), person.smtp)
    return pairs


def as_creator(message: StoredBag, person: Person) -> str:
    """Return the address of the item's creator or last modifier, if that is this person.

    Often it is not: in mail that was received, both can be the owner of the mailbox.
    """
    for role in ("Creator", "LastModifier"):
        name = message.value(f"PidTag{role}Name") or ""
        address = _exchange_address(message.value(f"PidTag{role}EntryId") or b"")
        if address and person.address:
            is_same = address == person.address.lower()
        else:
            is_same = bool(name) and name.casefold() == person.name.casefold()
        texts = (message.value(f"PidTag{role}SmtpAddress") or "", name if address else "")
        if is_same and (smtp := next(filter(None, map(persons.internet_address, texts)), "")):
            return smtp
    return ""


def _send_accounts(message: StoredBag) -> Iterator[tuple[str, str]]:
    """Yield both addresses of each account: a number, a server and address, and a title."""
    for name in ("PidTagPrimarySendAccount", "PidTagNextSendAcct"):
        parts = (message.value(name) or "").split("\x01")
        if len(parts) > 2 and (smtp := persons.internet_address(parts[2])):
            _, start, rest = parts[1].lower().partition("/o=")
            if start:
                yield start + rest, smtp


def _exchange_address(entry_id: bytes) -> str:
    if not entry_id.startswith(_ADDRESS_BOOK_ID):
        return ""
    return entry_id[_ADDRESS_OFFSET:].partition(b"\0")[0].decode("latin-1").lower()


def _unclaimed(people: list[Person], arrived: list[Person]) -> list[Person]:
    claimed = {each.smtp.lower() for each in people}
    return [each for each in arrived if each.smtp.lower() not in claimed]


def _abbreviates(short: frozenset[str], full: frozenset[str]) -> bool:
    return short <= full | {word[0] for word in full}


def _words(person: Person) -> object:
    return persons.name_words(person.name)


def _alias(person: Person) -> object:
    """Return the last part of an Exchange address, less the number that Exchange Online adds."""
    return re.sub(r"\A[0-9a-f]{32}-", "", person.address.lower().rpartition("/cn=")[2])


def _local_part(person: Person) -> str:
    return person.smtp.lower().rpartition("@")[0]


def _local_words(person: Person) -> object:
    """Return the words of an address such as `ann.author@…`. One word alone names nobody."""
    words = persons.name_words(_local_part(person).replace("_", " "))
    return words if len(words) > 1 else None
