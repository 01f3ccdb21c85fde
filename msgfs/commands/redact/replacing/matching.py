"""Where the texts stand in a string, whatever their letter case, normal form and spacing."""

import copy
import re
import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from itertools import accumulate, groupby
from typing import NamedTuple

from msgfs.commands.redact import person_names, spellings
from msgfs.commands.redact.replacing import addresses
from msgfs.commands.redact.report import Match
from msgfs.commands.redact.spellings import LOOKALIKES, is_whole, letters_and_digits, unaccented
from msgfs.commands.redact.terms import Term, Terms
from msgfs.folding import INVISIBLE

#: A line end, with the marks of a quotation after it.
_NEXT_LINE = r"\r?\n[\s>|]*+"
_DIVISION = rf"(?:-[ ]?{_NEXT_LINE})?"
#: What may part two words. Signs that part the fields of a table or a card are not among them.
_GAP = rf"(?:{_NEXT_LINE}|,(?=[\s+_])|[ \r*_.+~'%s-]){{0,6}}+"
_DIGIT_GAP = rf"(?:{_NEXT_LINE}|[ ()./-]){{0,3}}+"
_DIALLING_PREFIX = r"(?:\+\d{1,3}[ .-]?)?(?:\(0\) ?|\(?0|\((?=\d+\)))?"
_PHONE_DIGITS = 9
#: A word in lower case with no more letters may be an ordinary one, such as `will` or `baker`.
_ORDINARY_LENGTH = 6
_IN_IDENTIFIER = re.compile(r"(?:[@_/\\=+~]|\w[.-])\0|\0(?:[@_/\\=+\d]|[.-]\w)")


class Span(NamedTuple):
    """A range of a text that is to be replaced."""

    start: int
    end: int
    #: The indexes of the terms that match in it. The first gives the replacement.
    terms: tuple[int, ...]
    #: Those of them that match with more than a single word of a name.
    in_full: tuple[int, ...]


class _Folding(dict[int, str]):
    """A table for `str.translate`, which is filled by a function of one character."""

    def __init__(self, fold: Callable[[str], str]) -> None:
        self._fold = fold

    def __missing__(self, code: int) -> str:
        self[code] = self._fold(chr(code))
        return self[code]

    def of(self, text: str) -> str:
        return text.lower() if text.isascii() else text.translate(self)


def _equal_form(letter: str) -> str:
    plain = LOOKALIKES.get(letter, letter)
    plain = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", plain).casefold())
    return "".join(LOOKALIKES.get(each, each) for each in plain if each not in INVISIBLE)


_WITH_ACCENTS, _WITHOUT_ACCENTS = _Folding(_equal_form), _Folding(unaccented)


class _Form(NamedTuple):
    """One way to write a term, as a regular expression for folded text."""

    term: int
    #: Only a text that has these letters and digits can match.
    letters: bytes
    source: str
    folding: _Folding
    whole_words: bool
    is_name_word: bool = False


class _FoldedText:
    """A text in folded form, with the way back to its own positions."""

    def __init__(self, text: str, folding: _Folding) -> None:
        self._text, self._folding = text, folding
        self.folded = folding.of(text)
        self._starts: list[int] = []

    def unfolded(self, start: int, end: int) -> tuple[int, int] | None:
        """Return a range of the folded text as one of the text itself, widened to whole letters."""
        text = self._text
        if text.isascii():
            return start, end
        if not self._starts:
            self._starts = [0, *accumulate(len(self._folding[ord(each)]) for each in text)]
        first, stop = bisect_right(self._starts, start) - 1, bisect_left(self._starts, end)
        last = text[stop - 1]
        if self._starts[stop] > end and unicodedata.normalize("NFD", last) != last:
            return None  # The match ends within a letter: "José" does not hold "Jose".
        while stop < len(text) and unicodedata.combining(text[stop]):
            stop += 1
        return first, stop


class Matcher:
    """Finds the texts of one run in the strings of one file, and records what is replaced."""

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.matches: list[Match] = []
        #: The latter is filled by `binary.py`, once in a run for each codec.
        self._forms, self.byte_patterns = _prepared(terms)
        self._finders = [(at, f) for at, term in enumerate(terms.each) if (f := term.finder())]
        self.keeps_addresses = self.is_upper = False

    def for_addresses(self, *, upper: bool = False) -> "Matcher":
        """Return a matcher with the same record, whose replacements leave an address valid."""
        other = copy.copy(self)
        other.keeps_addresses, other.is_upper = True, upper
        return other

    def spans(self, text: str) -> list[Span]:
        """Return the ranges that match, in order. Those that overlap are joined."""
        found = list(self._of_forms(text))
        for term, finder in self._finders:
            found += (Span(start, end, (term,), (term,)) for start, end in finder(text))
        joined: list[Span] = []
        for span in sorted(found, key=lambda each: (each.start, -each.end)):
            if joined and span.start < (last := joined[-1]).end:
                terms = tuple(dict.fromkeys(last.terms + span.terms))
                in_full = tuple({*last.in_full, *span.in_full})
                joined[-1] = Span(last.start, max(span.end, last.end), terms, in_full)
            else:
                joined.append(span)
        return joined

    def replace(self, text: str, span: Span) -> str:
        """Record that a span is replaced, and return what is to stand there."""
        start, end = span.start, span.end
        line = spellings.in_context(text, start, end)
        self.matches.append(Match(span.terms, span.in_full, not is_whole(text, start, end), line))
        new = self.terms.each[span.terms[0]].new or ""
        new = addresses.fitted(new, text, start, end) if self.keeps_addresses else new
        return new.upper() if self.is_upper else new

    def _of_forms(self, text: str) -> Iterator[Span]:
        letters = letters_and_digits(unaccented(text))
        views: dict[int, _FoldedText] = {}
        for form in (each for each in self._forms if each.letters in letters):
            if id(form.folding) not in views:
                views[id(form.folding)] = _FoldedText(text, form.folding)
            view = views[id(form.folding)]
            for found in _compiled(form.source).finditer(view.folded):
                if form.whole_words and not is_whole(view.folded, *found.span()):
                    continue
                if not (own := view.unfolded(*found.span())):
                    continue
                if not form.is_name_word:
                    yield Span(*own, (form.term,), (form.term,))
                elif not _is_ordinary_word(text, *own):
                    namesakes = self.terms.each[form.term].namesakes
                    if not person_names.is_of_another(namesakes, view.folded, *found.span()):
                        yield Span(*own, (form.term,), ())


_compiled = cache(re.compile)


@lru_cache(maxsize=4)
def _prepared(terms: Terms) -> tuple[list[_Form], dict[str, list[tuple[str, re.Pattern[bytes]]]]]:
    return [form for at, term in enumerate(terms.each) for form in _forms(at, term)], {}


def _forms(at: int, term: Term) -> Iterator[_Form]:
    def form(text: str, source: str, folding: _Folding, whole_words: bool) -> _Form:
        return _Form(at, letters_and_digits(unaccented(text)), source, folding, whole_words)

    folding = _WITHOUT_ACCENTS if term.kind == "person" else _WITH_ACCENTS
    for text in term.spellings:
        if source := spellings.pattern_for(folding.of(text), _with_accents):
            yield form(text, source, folding, term.whole_words)
    for text in term.loose:
        digits = re.sub(r"[\W_]", "", text)
        is_phone = digits.isdigit() and len(digits) >= _PHONE_DIGITS
        source = _DIGIT_GAP.join(digits) if digits.isdigit() else _loosely(text)
        source = _DIALLING_PREFIX * is_phone + source
        yield form(text, source, _WITHOUT_ACCENTS, term.whole_words or not is_phone)
    for word in term.name_words:
        source = _loosely(unaccented(word))
        yield form(word, source, _WITHOUT_ACCENTS, True)._replace(is_name_word=True)


def _with_accents(folded: str) -> str:
    parts = []
    for is_mark, group in groupby(folded, lambda each: bool(unicodedata.combining(each))):
        run = "".join(group)
        if is_mark:  # The accents of one letter may come in any order.
            parts.append(f"[{run}]{{{len(run)}}}")
        else:  # The lower case of a Turkish İ is an i with one more dot.
            parts += ["i\u0307?" if each == "i" else re.escape(each) for each in run]
    return "".join(parts)


def _loosely(plain: str) -> str:
    """Return a pattern for the words of a text: emphasised, joined, or divided at a line's end."""
    pieces = re.split(r"([\W_]+)", re.sub(r"^[\W_]+|[\W_]+$", "", plain))
    pieces[::2] = [_DIVISION.join(word) for word in pieces[::2]]
    pieces[1::2] = [_GAP % re.escape(signs.replace(",", "")) for signs in pieces[1::2]]
    return "".join(pieces) or re.escape(plain)


def _is_ordinary_word(text: str, start: int, end: int) -> bool:
    word, around = text[start:end], f"{text[max(start - 2, 0) : start]}\0{text[end : end + 2]}"
    return word.islower() and len(word) <= _ORDINARY_LENGTH and not _IN_IDENTIFIER.search(around)
