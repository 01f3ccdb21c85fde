"""What to redact: each text, expression, pattern or person with its forms and its replacement."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from msgfs.commands.find.patterns import regex
from msgfs.commands.redact import patterns, person_names, spellings
from msgfs.commands.redact.people import Identity
from msgfs.commands.redact.spellings import ADDRESS, unaccented
from msgfs.errors import InvalidValueError
from msgfs.folding import INVISIBLE

#: The first of these that holds none of the texts is the default replacement.
_REPLACEMENTS = ("REDACTED", "XXXXX", "_____", "00000")
#: From so many letters or digits on, a text is known by them alone.
_TELLING_LETTERS, _TELLING_DIGITS = 6, 7
_TELEPHONE = re.compile(r"(?:(\+|00)\d{1,3}\b|\(?0)([\d ()./-]{9,})|\+\d+(\d{10})")
#: A replaced address has the replacement on both sides of its @, and this ending.
_REPLACED_DOMAIN = re.compile(r"(?i)@([0-9a-z-]+)\.invalid\b")
_IP_ADDRESS = re.compile(r"\d+(?:\.\d+){3}")


class Term(NamedTuple):
    """One thing that the user wants gone."""

    #: What the user gave.
    text: str
    #: Its replacement. None stands for that of the whole run, until `checked` fills it in.
    new: str | None = None
    #: The text, and what programs make of it.
    spellings: tuple[str, ...] = ()
    #: Unaccented texts that also count with other signs between their letters and digits.
    loose: tuple[str, ...] = ()
    whole_words: bool = False
    #: "text", "person", "regex" or "pattern".
    kind: str = "text"
    #: The words of a person's name, which are replaced also where they stand alone,
    name_words: tuple[str, ...] = ()
    #: but not within these names and addresses of other people.
    namesakes: tuple[str, ...] = ()
    #: What is a possible trace as a whole word, unless it is plainly used as an ordinary one.
    hints: tuple[str, ...] = ()
    #: What is one however it is used, and even within a word unless it is short.
    firm_hints: tuple[str, ...] = ()

    def finder(self) -> Callable[[str], patterns.Ranges] | None:
        """Return the function that finds a regular expression or a pattern in a text."""
        if self.kind not in ("regex", "pattern"):
            return None
        is_regex = self.kind == "regex"
        spans = regex(self.text, keep_case=False).spans if is_regex else patterns.FINDERS[self.text]
        return lambda text: (
            (start, end)
            for start, end in spans(text)
            if start < end and not _is_replaced_address(text, start, end)
            if not self.whole_words or spellings.is_whole(text, start, end)
        )


class Terms(NamedTuple):
    """All that one run looks for. Reports refer to a term by its index in `each`."""

    each: tuple[Term, ...]
    #: The Python codecs in which a text has bytes of its own, for data that names no code page.
    codecs: tuple[str, ...]
    #: Those of them in which it has so many bytes that a match is no chance, and may be replaced.
    sure_codecs: tuple[str, ...]


def for_text(text: str, new: str | None = None, *, whole_words: bool = False) -> Term:
    """Raise `InvalidValueError` for a text that is too short."""
    text = _checked_text(text)
    if ADDRESS.fullmatch(text):
        hints = [person_names.account_of(text)]
    else:
        hints = [
            form
            for word in person_names.words_of_text(text)
            for form in person_names.as_typed(word)
        ]
    forms = _distinct(spellings.of(text))
    return Term(text, new, forms, _loose(text), whole_words, hints=_distinct(hints))


def for_regex(text: str, new: str | None = None, *, whole_words: bool = False) -> Term:
    """Raise `InvalidValueError` for what is no regular expression, or matches an empty text."""
    if regex(text, keep_case=False).is_in(""):
        raise InvalidValueError(f"{text!r} matches even where nothing stands; use + in place of *")
    return Term(text, new, whole_words=whole_words, kind="regex")


def for_pattern(name: str) -> Term:
    if name not in patterns.FINDERS:
        raise InvalidValueError(f"{name!r} is no pattern; there are {', '.join(patterns.FINDERS)}")
    return Term(name, kind="pattern")


def for_person(person: Identity) -> Term:
    given = _checked_text(person.given)
    accounts = _distinct(map(person_names.account_of, person.addresses))
    dotted = [each for each in accounts if re.fullmatch(r"[^\W\d_]{2,}[._][^\W\d_]{2,}", each)]
    written = person.names or [re.sub("[._]", " ", each) for each in dotted]
    names = [name for name in map(person_names.parse, written) if name.words]
    aliases = [name for name in map(person_names.parse, person.aliases) if len(name.words) == 2]
    # A linked name of one word may be an ordinary one, such as `Mum`, so it counts as a word.
    whole = [each for each in (*written, *person.aliases) if " " in each or each == given]
    forms = [*whole, *(form for name in names + aliases if name.given for form in name.forms())]
    lone = [word for name in names for word in (*name.words, *name.accounts())]
    lone += (each for each in person.aliases if " " not in each)
    in_brackets = [each for name in written for each in re.findall(r"\(([^\0-\xff]{2,})\)", name)]
    texts = _distinct((*forms, *in_brackets, *person.addresses))
    words = _distinct(
        spelled
        for word in (*lone, *accounts)
        for spelled in person_names.as_typed(word)
        if len(word) > 1
    )
    surnames = [each for name in names for each in person_names.as_typed(name.words[-1])]
    # A shared address stays, but a person must judge it, unless it plainly belongs to a task.
    shared = filter(person_names.account_of, person.shared_addresses)
    firm = [each for each in accounts if unaccented(each) not in map(unaccented, lone)]
    return Term(
        given,
        spellings=_distinct(spelling for text in texts for spelling in spellings.of(text)),
        loose=_distinct(each for text in texts for each in _loose(text)),
        whole_words=True,
        kind="person",
        name_words=words,
        namesakes=person.namesakes,
        hints=_distinct((*words, *(word for name in aliases for word in name.words))),
        firm_hints=_distinct((*surnames, *firm, *person.addresses, *shared)),
    )


def checked(terms: Sequence[Term], new: str | None = None) -> Terms:
    """Give each term its replacement. Raises `InvalidValueError` for one that holds a text."""
    if not terms:
        raise InvalidValueError(
            "say what to redact with --person, --text, --text-from or --pattern"
        )
    for each in {new, *(term.new for term in terms)}:
        if each is not None:
            _check_replacement(each, terms)
    if new is None:
        within_words = [term._replace(whole_words=False) for term in terms]
        new = next((each for each in _REPLACEMENTS if not _held(within_words, each * 2)), "")
    texts = [text for term in terms for text in _plain_texts(term)]
    return Terms(
        tuple(term._replace(new=new) if term.new is None else term for term in terms),
        spellings.codecs_for(texts, 1),
        spellings.codecs_for(texts, spellings.SURE_BYTES),
    )


def _is_replaced_address(text: str, start: int, end: int) -> bool:
    if text.count("@", start, end) != 1:
        return False
    at = text.index("@", start)
    domain = _REPLACED_DOMAIN.match(text, at)
    return domain is not None and text.endswith(domain[1], 0, at)


def _checked_text(text: str) -> str:
    if any(unicodedata.category(each) == "Cs" for each in text) or "\0" in text:
        raise InvalidValueError(f"the text {text!a} is not UTF-8")
    visible = "".join(each for each in text if each not in INVISIBLE)
    text = unicodedata.normalize("NFC", " ".join(visible.split()))
    if len(text) < 2:
        raise InvalidValueError(
            f"the text {text!r} is too short: it would be found all over; give two letters or more"
        )
    return text


def _loose(text: str) -> tuple[str, ...]:
    """Return the text if it is telling; of a telephone number, also what follows its prefix."""
    letters = re.sub(r"[\W_]", "", unaccented(text))
    least = _TELLING_DIGITS if letters.isdigit() else _TELLING_LETTERS
    if len(letters) < least or _IP_ADDRESS.fullmatch(text):
        return ()
    number = _TELEPHONE.fullmatch(text)
    national = (number[2] or number[3]).lstrip(" (0)./-") if number else ""
    is_telling = len(re.sub(r"\D", "", national)) > 8
    return (unaccented(text), national) if is_telling else (unaccented(text),)


def _check_replacement(new: str, terms: Sequence[Term]) -> None:
    if any(unicodedata.category(each) in ("Cc", "Cs", "Zl", "Zp") for each in new):
        raise InvalidValueError("the replacement must be one line of UTF-8, without controls")
    if held := _held(terms, new):
        raise InvalidValueError(f"the replacement {new!r} holds the text {held!r}; give another")


def _held(terms: Sequence[Term], new: str) -> str | None:
    """Return a text that is in the replacement, and would so be replaced without end."""
    plain = " ".join(unaccented(new).split())
    for term in terms:
        if (finder := term.finder()) and any(finder(new)):
            return term.text
        for text in _plain_texts(term):
            wanted = unaccented(text)
            for found in (
                re.finditer(re.escape(wanted), plain) if wanted and wanted in plain else ()
            ):
                if not term.whole_words or spellings.is_whole(plain, *found.span()):
                    return text
    return None


def _plain_texts(term: Term) -> tuple[str, ...]:
    return (term.text, *term.name_words) if term.kind in ("text", "person") else ()


def _distinct(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, texts)))
