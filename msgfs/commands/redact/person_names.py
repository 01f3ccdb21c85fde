"""The parts of a person's name, and the usual ways to put them together."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from msgfs.commands.redact.spellings import unaccented

_REMARK = re.compile(r"\([^()]*\)|\[[^][]*\]|<[^<>]*>|\s(?:via|on behalf of|[-–|/])\s.*|@.*")
_WORD = re.compile(r"[^\W\d_](?:[\w'’-]*\w)?")
_TITLES = {
    *("mr", "mrs", "ms", "miss", "mx", "dr", "prof", "sir", "herr", "frau", "mme", "rev"),
    *("jr", "sr", "ii", "iii", "iv", "phd", "md", "esq", "mba", "cpa"),
}
#: Words that belong to a surname, but name nobody by themselves.
_PARTICLES = {
    *("van", "von", "der", "den", "de", "del", "della", "di", "da", "dos", "du", "la", "le"),
    *("ten", "ter", "zu", "al", "el", "bin", "ibn", "the", "and", "of", "for", "at"),
}
#: The local parts of addresses that belong to a task, and say nothing of a person.
_ROLES = re.compile(
    r"(?i)info|mail|e-?mail|post|office|contact|hello|admin|sales|support|service|team|news\w*"
    r"|(?:do)?[._-]?not?[._-]?reply|notifications?|(?:web|post)master|help|billing|root|user"
)
_UMLAUTS = str.maketrans(
    {"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa", "Ä": "Ae", "Ö": "Oe", "Ü": "Ue"}
)
_MOST_WORDS = 5
_SHORTEST_ACCOUNT = 4
#: A date in which the name of a month or a day is also that of a person.
_DATE = re.compile(
    r"\b\d\d?[ .-]+(?:jan|mar|apr|ma[iy]|ju[nl]|aug)[a-z]*[ .,-]+\d{4}|\b(?:sun|mon), \d"
    r"|\b(?:jan|mar|apr|may|ju[nl]|aug)[a-z]* \d\d?(?:st|nd|rd|th)?,? \d{4}"
)
_NAMESAKE_REACH = 200


class Name(NamedTuple):
    """A name without titles and remarks. One of a single word has only a surname."""

    #: The given names and initials.
    given: tuple[str, ...]
    surname: tuple[str, ...]

    @property
    def words(self) -> list[str]:
        """The words that may stand for the person alone: no initials, and no `van`."""
        return _telling_words((*self.given, *self.surname))

    @property
    def key(self) -> frozenset[str]:
        """What all spellings of the name have in common."""
        return frozenset(unaccented(word) for word in self.words)

    def forms(self) -> Iterator[str]:
        """Yield the name in each order, with initials, and joined."""
        surname = " ".join(self.surname)
        if not self.given:
            yield from as_typed(surname)
            return
        first, initials = self.given[0], [f"{each[0]}." for each in self.given]
        for given in (self.given, (first,), (first, *initials[1:]), initials, initials[:1]):
            for order in ("{0} {1}", "{1}, {0}", "{1} {0}"):
                if order != "{1} {0}" or given[0] == first:
                    yield from as_typed(order.format(" ".join(given), surname))
        for account in (first + self.surname[-1], self.surname[-1] + first):
            yield from as_typed(account)

    def accounts(self) -> list[str]:
        """Return the surname with initials before it, as in `alee`. It may be a word: `award`."""
        letters = "".join(each[0] for each in self.given)
        found = (start + self.surname[-1] for start in (letters[:1], letters) if start)
        return [each for each in found if len(each) >= _SHORTEST_ACCOUNT]


def parse(text: str) -> Name:
    """Take apart `Dr. Ann B. van Lee (Sales)` or `Lee, Ann`. What is no name has no words."""
    before, _, after = _REMARK.sub(" ", text).partition(",")
    words, given = _words(before), _words(after.partition(",")[0])
    if len(words) + len(given) > _MOST_WORDS:
        return Name((), ())
    if given and words:
        return Name(tuple(given), tuple(words))
    particles = (at for at, word in enumerate(words) if at and word.lower() in _PARTICLES)
    start = next(particles, len(words) - 1)
    return Name(tuple(words[:start]), tuple(words[start:]))


def words_of_text(text: str) -> list[str]:
    """Return the words of a text that looks like a full name, else none."""
    if not re.fullmatch(r"(?:[^\W\d_]|[ .,'’-])+", text) or len(words := parse(text).words) < 2:
        return []
    is_name = text.islower() or not any(word.islower() for word in words)
    return [word for word in words if len(word) > 2 or not word.isascii()] if is_name else []


def account_of(address: str) -> str:
    """Return the local part of an address, or the last part of an Exchange address.

    It is empty if it is too short or too common to point at anyone.
    """
    if address.startswith("/"):
        address = re.split("(?i)/cn=(?:[0-9a-f]{32}-)?", address)[-1]
    local = re.split("[@+]", address)[0]
    return "" if len(local) < 3 or _ROLES.fullmatch(local) else local


def as_typed(text: str) -> list[str]:
    """Return a name, and what it becomes in an address: `Mueller`, `OBrien`."""
    return list(dict.fromkeys((text, text.translate(_UMLAUTS), re.sub("['’]", "", text))))


def is_of_another(namesakes: tuple[str, ...], plain: str, start: int, end: int) -> bool:
    """Return True if a word of an unaccented text is part of a date, or of one of `namesakes`."""
    window = max(start - _NAMESAKE_REACH, 0), end + _NAMESAKE_REACH
    return any(
        found.start() <= start and end <= found.end()
        for pattern in (_DATE, *_with_word(namesakes, plain[start:end]))
        for found in pattern.finditer(plain, *window)
    )


@lru_cache(maxsize=256)
def _with_word(namesakes: tuple[str, ...], word: str) -> list[re.Pattern[str]]:
    texts = set()
    for text in (each for each in namesakes if word in unaccented(each)):
        name = parse("" if "@" in text or text.startswith("/") else text)
        first, surname = " ".join(name.given[:1]), " ".join(name.surname)
        texts |= {text, f"{first} {surname}", f"{surname}, {first}"} if first else {text}
    words = (re.findall(r"[^\W_]+", unaccented(text)) for text in texts)
    return [re.compile(r"[\W_]{1,4}".join(each) + r"(?![^\W_])") for each in words]


def _words(text: str) -> list[str]:
    return [word for word in _WORD.findall(text) if word.lower() not in _TITLES]


def _telling_words(words: tuple[str, ...]) -> list[str]:
    # A particle has a capital where it is the surname itself, as in `Ann Le`.
    telling = (word for word in words if word.lower() not in _PARTICLES or word == words[-1])
    parts = (part for word in telling for part in word.split("-"))
    return [part for part in parts if len(part) > 1 or part > "\u2e80"]
