"""Who is meant by `--person`: the names and addresses that the messages link to the one given.

A wrong link would remove a bystander. So a lone first name links nothing, and neither does an
address under which several people write, such as that of a mailing list, or a name that is unlike
the person's own.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from msgfs.commands.redact import person_names
from msgfs.commands.redact.spellings import unaccented
from msgfs.commands.sources import Source
from msgfs.contents.parts import Body
from msgfs.contents.walk import Contents
from msgfs.errors import InvalidValueError
from msgfs.mime import address_lists
from msgfs.msg import addressing, envelope, persons, roles, transport
from msgfs.msg.message import Message
from msgfs.view.item import Options

_ROLES = (
    *("Sender", "SentRepresenting", "ReceivedBy", "ReceivedRepresenting", "Creator"),
    *("LastModifier", "OriginalSender", "OriginalAuthor", "ReadReceipt"),
)
_FIELDS = ("From", "Sender", "To", "Cc", "Bcc", "Reply-To")
#: An address as it follows a name in quoted mail.
_QUOTED_ADDRESS = re.compile(r"(?:<|\[mailto:)(?:mailto:)?([\w.+'-]++@[\w.-]++)(?=[\]<> ])")
_NAME_BEFORE = re.compile(r"""[^\n;:<>\]"]*+(?=["' ]*+\Z)""")
_LONGEST_NAME = 80


class Mention(NamedTuple):
    """A name and addresses that one place in a message gives for the same person."""

    name: str
    addresses: tuple[str, ...]
    #: Whether it comes from a body, so that other words may stand before the name.
    is_quoted: bool = False


class Identity(NamedTuple):
    """All that is taken to be one person's."""

    #: The name or address as the user gave it.
    given: str
    names: tuple[str, ...]
    #: Internet and Exchange addresses.
    addresses: tuple[str, ...]
    #: Names that go with an address of theirs, but are unlike their own, such as `Front Desk`.
    aliases: tuple[str, ...] = ()
    #: The addresses that go with their name, but also with those of others, and so are kept.
    shared_addresses: tuple[str, ...] = ()
    #: The names and addresses of other people who have a word of the name.
    namesakes: tuple[str, ...] = ()


def mentions_in(source: Source, codepage: int | None) -> set[Mention]:
    found: set[Mention] = set()
    with suppress(Exception):  # Redacting the file reports what is wrong with it.
        found.update(mentions(source.message(Options(codepage, unlock=True))))
    return found


def mentions(top: Message) -> Iterator[Mention]:
    """Yield the people of a message and of those within it, and those whom their bodies quote."""
    yield from _stored(top)
    for part in Contents(top).walk():
        if isinstance(part, Contents):
            yield from _stored(part.message)
        elif isinstance(part, Body):
            for found in _QUOTED_ADDRESS.finditer(part.text):
                before = part.text[max(found.start() - _LONGEST_NAME, 0) : found.start()]
                if name := _NAME_BEFORE.search(before.rstrip("\"' ")):
                    yield Mention(name[0], (found[1],), is_quoted=True)


def identify(given: str, known: Collection[Mention]) -> Identity:
    """Follow the links from a name, an address, or `Name <address>`."""
    names, addresses = _as_given(given)
    shared: dict[str, str] = {}
    aliases: dict[str, str] = {}
    ordered = sorted(known)
    keys = {each.name: person_names.parse(each.name).key for each in ordered}
    users: dict[str, set[frozenset[str]]] = defaultdict(set)
    for each in ordered:
        for address in () if each.is_quoted else each.addresses:
            users[address.lower()].add(keys[each.name])
    own = _own_keys(names, {keys[each.name] for each in ordered if not each.is_quoted})
    size = -1
    while size != (size := len(names) + len(addresses)):
        for name, its_addresses, is_quoted in ordered:
            key = keys[name]
            is_named = _ends_with(name, own) if is_quoted else any(_is_same(key, k) for k in own)
            if not is_named and not any(each.lower() in addresses for each in its_addresses):
                continue
            if name and not is_quoted and _is_like(key, own, addresses):
                names.setdefault(name.lower(), name)
                own |= {key} if len(key) > 1 else set()
            elif name and not is_quoted:
                aliases.setdefault(name.lower(), name)
            in_doubt = [a for a in its_addresses if _is_shared(a, users[a.lower()], own)]
            # Exchange has tied these addresses to one mailbox, so they stand or fall together.
            is_own = any(each[0] == "/" and each not in in_doubt for each in its_addresses)
            for address in its_addresses:
                is_shared = address in in_doubt and not is_own
                (shared if is_shared else addresses).setdefault(address.lower(), address)
    if not names:  # The user gave an address, and it resembles none of its names.
        names, aliases = aliases, {}
    words = {word for name in names.values() for word in person_names.parse(name).key}
    namesakes = {
        text
        for name, its_addresses, is_quoted in ordered
        if len(keys[name]) > 1 and keys[name] & words and not is_quoted
        if name.lower() not in names and name.lower() not in aliases
        for text in (name, *its_addresses)
    }
    kept = tuple(address for key, address in shared.items() if key not in addresses)
    others = tuple(name for key, name in aliases.items() if key not in names)
    return Identity(
        given, (*names.values(),), (*addresses.values(),), others, kept, (*sorted(namesakes),)
    )


def _as_given(given: str) -> tuple[dict[str, str], dict[str, str]]:
    """Return the name and the address in what a user typed, each by its lower case."""
    name, address = address_lists.unquoted(given.strip()), ""
    if name.startswith("/"):
        name, address = "", name
    elif "@" in name:
        if len(re.findall(r"@[\w.-]+", name)) > 1 and name.count("<") != 1:
            raise InvalidValueError(f"{given!r} names several people; give each its own --person")
        name, address = address_lists.mailbox(name.replace("mailto:", ""))
    return {name.lower(): name} if name else {}, {address.lower(): address} if address else {}


def _own_keys(names: dict[str, str], known: set[frozenset[str]]) -> set[frozenset[str]]:
    """Return the given name's words. One word stands for the full name, if only one has it."""
    own = {person_names.parse(name).key for name in names.values()} - {frozenset()}
    fuller = [key for key in known for word in own if len(word) == 1 and word < key]
    is_one_person = all(_is_same(key, fuller[0]) for key in fuller)
    return own | set(fuller) if is_one_person else own


def _is_same(one: frozenset[str], other: frozenset[str]) -> bool:
    """Return True if two names have the same words, but perhaps for a middle name."""
    return one == other or (len(one & other) > 1 and len(one ^ other) == 1)


def _is_like(key: frozenset[str], own: set[frozenset[str]], addresses: Iterable[str]) -> bool:
    """Return True if a name resembles theirs or an address of theirs, or is in another script."""
    starts = {word[:3] for each in own for word in each}
    accounts = [unaccented(person_names.account_of(each)) for each in addresses]
    return any(
        word[:3] in starts or not word.isascii() or any(word in each for each in accounts)
        for word in key
    )


def _ends_with(text: str, own: set[frozenset[str]]) -> bool:
    words = [word for word in re.findall(r"[\w']+", unaccented(text)) if len(word) > 1]
    return any(len(key) > 1 and set(words[-len(key) :]) == key for key in own)


def _is_shared(address: str, users: set[frozenset[str]], own: set[frozenset[str]]) -> bool:
    words = frozenset[str]().union(*own)
    account = unaccented(person_names.account_of(address))
    if not words or any(word in account for word in words if len(word) > 2):
        return False
    strangers = [key for key in users if len(key) > 1 and not any(_is_same(key, k) for k in own)]
    return len(strangers) > 1 or any(not key & words for key in strangers)


def _stored(message: Message) -> Iterator[Mention]:
    header = transport.Header(message)
    people = [
        *filter(None, envelope.author(message)),
        *(envelope.person(each) for each in message.recipients),
        *envelope.reply_to(message),
        *(each for field in _FIELDS for each in header.people(field)),
    ]
    for role in _ROLES:
        name = message.value(f"PidTag{role}Name") or ""
        people.append(persons.stored(message, f"PidTag{role}", name))
    for email in roles.CONTACT_EMAILS:
        if address := message.value(email.address):
            smtp = persons.internet_address(message.value(email.smtp_address) or "")
            people.append(persons.Person(message.value("PidTagDisplayName") or "", smtp, address))
    pairs = addressing.known_pairs(message, ())
    people += (persons.Person("", smtp, address) for address, smtp in pairs.items())
    for name, smtp, address in people:
        as_address = persons.internet_address(name)
        addresses = (smtp or as_address, address if address.startswith("/") else "")
        name = "" if as_address or name.startswith("/") else name.strip("'\" ")
        yield Mention(name, tuple(filter(None, addresses)))
