"""The differences between two texts that a reader does not see, and a search must not make."""

import re
import unicodedata

#: Soft hyphens, characters without width, marks of writing direction, and variation selectors.
INVISIBLE = (
    "\xad\u034f\u061c\u180e\u200b\u200c\u200d\u200e\u200f\u202a\u202b\u202c\u202d\u202e"
    "\u2060\u2061\u2062\u2063\u2064\u2066\u2067\u2068\u2069\ufe0e\ufe0f\ufeff"
)
#: For each text that people type, the characters that programs put in its place.
LOOK_ALIKES = {
    "'": "\u2018\u2019\u201a\u201b\u2032\u2039\u203a\u02bc\xb4\uff07",
    '"': "\u201c\u201d\u201e\u201f\u2033\xab\xbb\uff02",
    "-": "\u2010\u2011\u2012\u2013\u2014\u2015\u2212\ufe58\ufe63\uff0d",
    "...": "\u2026",
    **{unicodedata.normalize("NFKC", each): each for each in "\ufb00\ufb01\ufb02\ufb03\ufb04"},
}
#: Latin letters and digits in full width, and katakana in half width.
_OTHER_WIDTHS = map(chr, range(0xFF01, 0xFFA0))
_PLAIN = {each: unicodedata.normalize("NFKC", each) for each in _OTHER_WIDTHS} | {
    each: plain for plain, others in {**LOOK_ALIKES, "": INVISIBLE}.items() for each in others
}
_NOT_PLAIN = re.compile(f"[{''.join(_PLAIN)}]")


def fold(text: str, *, keep_case: bool = False) -> str:
    """Return the form of a text in which it is compared. Its lines stay as they are.

    That form has plain quotes, hyphens and widths, no invisible characters, and composed accents.
    """
    if text.isascii():
        return text if keep_case else text.lower()
    text = unicodedata.normalize("NFC", _NOT_PLAIN.sub(lambda match: _PLAIN[match[0]], text))
    return text if keep_case else unicodedata.normalize("NFC", caseless(text))


def caseless(text: str) -> str:
    return text.casefold().replace("i\N{COMBINING DOT ABOVE}", "i")  # The Turkish capital İ.
