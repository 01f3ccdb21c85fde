"""Whether a string, or some bytes in any likely encoding, hold one of the texts."""

import re
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from typing import NamedTuple
from unicodedata import normalize

from msgfs.commands.redact import person_names, spellings
from msgfs.commands.redact.searching import formatting
from msgfs.commands.redact.spellings import LOOKALIKES, TELLING_LENGTH, is_whole, unaccented
from msgfs.commands.redact.terms import Terms
from msgfs.folding import INVISIBLE

_TO_SIMPLIFY = re.compile(f"[{INVISIBLE}{''.join(LOOKALIKES)}]|(?<=[iI])\u0307")
_WIDE = ("utf-16-le", "utf-16-be")
_NUMBER = re.compile("[0-9][0-9.:TZ-]*")
_BEFORE_WORD = re.compile(r"(?i)\b(?:an?|the|my|your|our|their|I|we|he|she|it|they|(?<!k )you) \Z")
_PIECE = 1 << 22
#: So many characters around a match in bytes are decoded, to see what it is part of.
_AROUND = 120
#: So many digits are no chance even within a longer number, as after a country's code.
_TELLING_DIGITS = 9

_compiled = cache(re.compile)


class _Needle(NamedTuple):
    """One regular expression to look for."""

    term: int
    #: Only a text that has these letters and digits can match.
    letters: bytes
    source: str
    whole_words: bool
    keeps_accents: bool
    #: Whether it does not count where it is an ordinary word, or part of the name of another.
    is_weak: bool = False


class _RawForm(NamedTuple):
    """One text to look for in bytes, in lower case."""

    term: int
    text: str
    whole_words: bool
    is_weak: bool


class Needles:
    """Looks for the texts of a run, or with `as_hints` for the parts of them that are telling.

    Its methods return a match in its context, or an empty string.
    """

    def __init__(self, terms: Terms, *, as_hints: bool = False) -> None:
        self._needles, self._forms = _prepared(terms, as_hints)
        self._terms, self._as_hints = terms, as_hints
        each = () if as_hints else enumerate(terms.each)
        self._finders = [(at, finder) for at, term in each if (finder := term.finder())]
        #: The indexes of the terms that were met so far.
        self.found: set[int] = set()
        texts = [form.text for form in self._forms]
        self.are_ascii = all(map(str.isascii, texts))
        self.has_short_text = any(len(text) < TELLING_LENGTH for text in texts)
        #: Whether a text is long enough to tell, and may be how a number or a date is written.
        self.may_be_numbers = any(
            len(text) >= TELLING_LENGTH and _NUMBER.fullmatch(text) for text in texts
        )

    def are_in(self, text: str) -> str:
        if not (self._needles or self._finders) or not any(self._in_text(text)):
            return ""
        return self._noted(self._in_text(self._without_formatting(text)))

    def are_in_bytes(self, data: bytes, codecs: Iterable[str], *, is_guess: bool = False) -> str:
        """With `is_guess` the bytes may well be noise, so texts of a few letters do not count."""
        forms = [
            form
            for form in self._forms
            if not is_guess or len(form.text.encode()) >= TELLING_LENGTH
        ]
        return self._noted(self._in_bytes(data, forms, codecs)) if forms and data else ""

    def _noted(self, hits: Iterable[tuple[int, str]]) -> str:
        contexts = dict(reversed(list(hits)))
        self.found |= contexts.keys()
        return next(iter(contexts.values()), "")

    def _without_formatting(self, text: str) -> str:
        text = formatting.without_fonts(text)
        return formatting.without_colours(text) if self._as_hints else text

    def _in_text(self, text: str) -> Iterator[tuple[int, str]]:
        """Yield the term and the context of each needle's first match."""
        plain, accented = unaccented(text), ""
        letters = spellings.letters_and_digits(plain)
        for needle in (each for each in self._needles if each.letters in letters):
            accented = accented or (_comparable(text) if needle.keeps_accents else "")
            searched = accented if needle.keeps_accents else plain
            shown = text if len(text) == len(searched) else searched
            for found in _compiled(needle.source).finditer(searched):
                if needle.is_weak and self._is_innocent(needle.term, shown, *found.span()):
                    continue
                if not needle.whole_words or is_whole(searched, *found.span()):
                    yield needle.term, spellings.in_context(shown, *found.span())
                    break
        for term, finder in self._finders:
            if span := next(finder(text), None):
                yield term, spellings.in_context(text, *span)

    def _in_bytes(
        self, data: bytes, forms: list[_RawForm], codecs: Iterable[str]
    ) -> Iterator[tuple[int, str]]:
        lower = data.lower()
        narrowed = lower.replace(b"\0", b"")
        for form in forms:
            if form.text.isascii() and form.text.encode() in narrowed:
                contexts = (self._checked(form, *each) for each in _ascii_in(form, data, lower))
                if context := next(filter(None, contexts), ""):
                    yield form.term, context
        others = [form for form in forms if not form.text.isascii()]
        for text in _readings(data, codecs) if others else ():
            for form in others:
                pattern = _compiled(spellings.pattern_for(form.text) or "(?!)")
                contexts = (self._checked(form, text, *at.span()) for at in pattern.finditer(text))
                if context := next(filter(None, contexts), ""):
                    yield form.term, context

    def _checked(self, form: _RawForm, text: str, start: int, end: int) -> str:
        """Return the context of a match, unless it is in a longer word or is formatting."""
        if form.whole_words and not is_whole(text, start, end):
            return ""
        if form.is_weak and self._is_innocent(form.term, text, start, end):
            return ""
        offset = max(start - _AROUND, 0)
        shown = self._without_formatting(text[offset : end + _AROUND])
        if shown[start - offset : end - offset] != text[start:end]:
            return ""
        return spellings.in_context(re.sub("[\0-\x1f]", "\0", shown), start - offset, end - offset)

    def _is_innocent(self, term: int, text: str, start: int, end: int) -> bool:
        """Return True for `the bill`, `you will` or a known `Bill Other`; not for `hi bill`."""
        before, word = text[max(start - _AROUND, 0) : start], text[start:end]
        if word.islower() and _BEFORE_WORD.search(before[-8:]):
            return True
        pieces = [unaccented(each) for each in (before, word, text[end : end + _AROUND])]
        span = len(pieces[0]), len(pieces[0] + pieces[1])
        return person_names.is_of_another(self._terms.each[term].namesakes, "".join(pieces), *span)


def _ascii_in(form: _RawForm, data: bytes, lower: bytes) -> Iterator[tuple[str, int, int]]:
    """Yield the text around each match in bytes, with the match's start and end in that."""
    for codec in ("latin-1", *_WIDE, "utf-32-le"):
        wanted, width = form.text.encode(codec), len(" ".encode(codec))
        at = -1
        while (at := lower.find(wanted, at + 1)) >= 0:
            end = at + len(wanted)
            # Noise has any word of a few bytes, but hardly between two NULs.
            is_string = not (data[max(at - 1, 0) : at] + data[end : end + 1]).strip(b"\0")
            if len(wanted) >= TELLING_LENGTH or not form.whole_words or is_string:
                start = max(at - width * _AROUND, at % width)
                pieces = data[start:at], data[at:end], data[end : end + width * _AROUND]
                before, match, after = (piece.decode(codec, "replace") for piece in pieces)
                yield before + match + after, len(before), len(before + match)


def _readings(data: bytes, codecs: Iterable[str]) -> Iterator[str]:
    """Yield the bytes as text in lower case, piece by piece, in each encoding."""
    readings = [(0, "utf-8"), *((0, codec) for codec in codecs)]
    readings += [(offset, codec) for codec in _WIDE for offset in (0, 1)]
    for start in range(0, len(data), _PIECE):
        for offset, codec in readings:
            piece = data[start + offset : start + _PIECE + _PIECE // 64]
            yield piece.decode(codec, "replace").casefold()


@lru_cache(maxsize=4)
def _prepared(terms: Terms, as_hints: bool) -> tuple[list[_Needle], list[_RawForm]]:
    needles, forms = [], []
    for at, term in enumerate(terms.each):
        texts = [(text, term.whole_words) for text in term.spellings]
        if as_hints:
            texts = [(text, len(text) < TELLING_LENGTH) for text in term.firm_hints]
            texts += [(text, True) for text in term.hints if text not in term.firm_hints]
        keeps_accents = not as_hints and term.kind != "person"
        for text, whole_words in texts:
            plain, is_weak = unaccented(text), as_hints and text not in term.firm_hints
            if source := spellings.pattern_for(_comparable(text) if keeps_accents else plain):
                letters = spellings.letters_and_digits(plain)
                needles.append(_Needle(at, letters, source, whole_words, keeps_accents, is_weak))
            cases = {normalize(form, text).casefold() for form in ("NFC", "NFD")}
            forms += [_RawForm(at, case, whole_words, is_weak) for case in sorted(cases)]
        for plain in () if as_hints else term.loose:
            letters = spellings.letters_and_digits(plain)
            is_number = letters.isdigit() and len(letters) >= _TELLING_DIGITS
            source = r"[\W_]*+".join(letters.decode())
            needles.append(_Needle(at, letters, source, term.whole_words or not is_number, False))
    return list(dict.fromkeys(needles)), list(dict.fromkeys(forms))


def _comparable(text: str) -> str:
    if text.isascii():
        return text.lower()
    simple = _TO_SIMPLIFY.sub(lambda found: LOOKALIKES.get(found[0], ""), text)
    return normalize("NFKC", normalize("NFKC", simple).casefold())
