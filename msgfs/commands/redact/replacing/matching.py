"""Where the texts stand in a string, whatever their letter case, normal form and spacing."""

import re
import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import lru_cache
from itertools import accumulate, groupby

from msgfs.commands.redact.terms import INVISIBLE, LOOKALIKES, Terms, pattern_for


class _Folding(dict[int, str]):
    """The table for `str.translate` that makes all forms of a character equal."""

    def __missing__(self, code: int) -> str:
        plain = LOOKALIKES.get(chr(code), chr(code))
        plain = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", plain).casefold())
        self[code] = "".join(LOOKALIKES.get(each, each) for each in plain if each not in INVISIBLE)
        return self[code]


_FOLDING = _Folding()


class Matcher:
    """Finds the texts of one run in strings."""

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.new = terms.new
        folded = {" ".join(_folded(spelling).split()) for spelling in terms.spellings}
        self._patterns = [re.compile(pattern_for(text, _pattern)) for text in folded if text]

    def spans(self, text: str) -> list[tuple[int, int]]:
        """The ranges that match, in order. Those that overlap are joined."""
        folded = _folded(text)
        spans = sorted(found.span() for each in self._patterns for found in each.finditer(folded))
        if spans and not text.isascii():
            spans = list(_unfolded(text, spans))
        joined: list[tuple[int, int]] = []
        for start, end in spans:
            if joined and start < joined[-1][1]:
                joined[-1] = joined[-1][0], max(end, joined[-1][1])
            else:
                joined.append((start, end))
        return joined


@lru_cache(maxsize=4)
def matcher_for(terms: Terms) -> Matcher:
    return Matcher(terms)


def _folded(text: str) -> str:
    return text.lower() if text.isascii() else text.translate(_FOLDING)


def _pattern(folded: str) -> str:
    parts = []
    for is_mark, group in groupby(folded, lambda each: bool(unicodedata.combining(each))):
        run = "".join(group)
        if is_mark:  # The accents of one letter may come in any order.
            parts.append(f"[{run}]{{{len(run)}}}")
        else:  # The lower case of a Turkish İ is an i with one more dot.
            parts += ["i\u0307?" if each == "i" else re.escape(each) for each in run]
    return "".join(parts)


def _unfolded(text: str, spans: list[tuple[int, int]]) -> Iterator[tuple[int, int]]:
    """Ranges of the folded text as ranges of the text itself, widened to whole letters."""
    starts = [0, *accumulate(len(_FOLDING[ord(each)]) for each in text)]
    for start, end in spans:
        first, stop = bisect_right(starts, start) - 1, bisect_left(starts, end)
        last = text[stop - 1]
        if starts[stop] > end and unicodedata.normalize("NFD", last) != last:
            continue  # The match ends within a letter: "José" does not hold "Jose".
        while stop < len(text) and unicodedata.combining(text[stop]):
            stop += 1
        yield first, stop
