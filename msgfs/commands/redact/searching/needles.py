"""Whether a string, or some bytes in any likely encoding, hold one of the texts."""

import re
from collections.abc import Iterable
from functools import lru_cache
from unicodedata import normalize

from msgfs.commands.redact.terms import INVISIBLE, LOOKALIKES, TELLING_LENGTH, Terms, pattern_for

_TO_SIMPLIFY = re.compile(f"[{INVISIBLE}{''.join(LOOKALIKES)}]|(?<=[iI])\u0307")
_WIDE = ("utf-16-le", "utf-16-be")
_NUMBER = re.compile("[0-9][0-9.:TZ-]*")
_PIECE = 1 << 22


class Needles:
    """The texts of one run, made ready to be looked for."""

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.are_ascii = all(map(str.isascii, terms.spellings))
        #: Whether a text is long enough to tell, and may be how a number or a date is written.
        self.may_be_numbers = any(
            len(each) >= TELLING_LENGTH and _NUMBER.fullmatch(each) for each in terms.spellings
        )
        patterns = (pattern_for(_comparable(spelling)) for spelling in terms.spellings)
        self._in_text = re.compile("|".join(filter(None, patterns)))
        self._forms = {
            normalize(form, spelling).casefold()
            for spelling in terms.spellings
            for form in ("NFC", "NFD")
        }

    def are_in(self, text: str) -> bool:
        return self._in_text.search(_comparable(text)) is not None

    def are_in_bytes(self, data: bytes, codecs: Iterable[str], *, is_guess: bool = False) -> bool:
        """With `is_guess` the bytes may well be noise, so texts of a few letters do not count."""
        forms = [
            form for form in self._forms if not is_guess or len(form.encode()) >= TELLING_LENGTH
        ]
        lower = data.lower()
        for form in filter(str.isascii, forms):
            if any(form.encode(codec) in lower for codec in ("ascii", *_WIDE, "utf-32-le")):
                return True
        others = [form for form in forms if not form.isascii()]
        if not others:
            return False
        pattern = re.compile("|".join(filter(None, map(pattern_for, others))))
        overlap = 8 * max(map(len, others))
        readings = [(0, "utf-8"), *((0, codec) for codec in codecs)]
        readings += [(offset, codec) for codec in _WIDE for offset in (0, 1)]
        for start in range(0, len(data), _PIECE):
            for offset, codec in readings:
                text = data[start + offset : start + _PIECE + overlap].decode(codec, "replace")
                if pattern.search(text.casefold()):
                    return True
        return False


@lru_cache(maxsize=4)
def needles_for(terms: Terms) -> Needles:
    return Needles(terms)


def _comparable(text: str) -> str:
    if text.isascii():
        return text.lower()
    simple = _TO_SIMPLIFY.sub(lambda found: LOOKALIKES.get(found[0], ""), text)
    return normalize("NFKC", normalize("NFKC", simple).casefold())
