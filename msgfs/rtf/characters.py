r"""Decoding the runs of text in an RTF document to Unicode.

A run holds literal bytes, `\'xx`, `\uN` and the control words that stand for a character. All
the runs in one code page are decoded together. That is quick, and it keeps a double-byte
character whole whatever comes between its halves.
"""

import codecs
import re
from collections.abc import Iterator
from functools import cache
from itertools import repeat

from msgfs.html import symbol_fonts
from msgfs.mapi import codepages

#: For each font that holds symbols in place of letters, a number that is no real code page.
SYMBOL_PAGES = {name: -number for number, name in enumerate(symbol_fonts.GLYPHS, 1)}
#: Goes between runs. It ends a control word, and the fallback of a `\uN`.
BOUNDARY = b"\0"

_WORDS = {
    b"bullet": "•",
    b"emdash": "—",
    b"emspace": "\u2003",
    b"endash": "–",
    b"enspace": "\u2002",
    b"ldblquote": "“",
    b"lquote": "‘",
    b"ltrmark": "\u200e",
    b"qmspace": "\u2005",
    b"rdblquote": "”",
    b"rquote": "’",
    b"rtlmark": "\u200f",
    b"zwbo": "\u200b",
    b"zwj": "\u200d",
    b"zwnbo": "\u2060",
    b"zwnj": "\u200c",
}
_SIGNS = {b"~": "\xa0", b"_": "\u2011", b"-": ""}
_NAMED = _WORDS | _SIGNS
#: The words that end a line or a cell, and what they stand for as escapes of Python's.
_SEPARATORS = {
    **dict.fromkeys((b"par", b"line", b"row", b"nestrow", b"sect", b"page", b"column"), rb"\r\n"),
    **dict.fromkeys((b"tab", b"cell", b"nestcell"), rb"\t"),
}
#: A backslash at the end of a line is another spelling of \par.
_ESCAPES = {**_SEPARATORS, b"\r": rb"\r\n", b"\n": rb"\r\n"}

#: A pattern for the control words that belong in a run.
WORDS = b"|".join((*_SEPARATORS, b"u", *_WORDS))
#: Any control but `\'xx`: its name, and after a word its parameter and its delimiter.
_CONTROL = re.compile(
    rb"\\([a-zA-Z]++|(?!'[0-9a-fA-F]{2}).|\Z)(?:(?<=[a-zA-Z])(?: |-?\d++ ?)|)", re.DOTALL
)

#: For each of `SYMBOL_PAGES`, the symbols by their place in the private use area.
_GLYPHS = {
    SYMBOL_PAGES[name]: {symbol_fonts.PRIVATE_USE + byte: glyph for byte, glyph in table.items()}
    for name, table in symbol_fonts.GLYPHS.items()
}
#: Runs are decoded about this many bytes at a time, since the patterns take memory per match.
_PIECE = 1 << 18


def decode(runs: bytes, page: int, fallback_length: int, prefer_utf8: bool) -> str:
    r"""Return the text of runs, with CRLF line ends and with surrogates not yet paired.

    `fallback_length` is the N of `\ucN`: how many characters after each `\uN` repeat it for
    readers that know no Unicode. With `prefer_utf8`, `page` is only for bytes that are not UTF-8.
    """
    if page not in _GLYPHS and b"\\" not in runs:
        return _decode_bytes(runs, page, prefer_utf8)
    return "".join(_pieces(runs, page, fallback_length, prefer_utf8))


def fallback_length(number: int) -> int:
    r"""The N of `\ucN`, within reason."""
    return min(max(number, 0), 8)


def _pieces(runs: bytes, page: int, fallback_length: int, prefer_utf8: bool) -> Iterator[str]:
    start = 0
    while start < len(runs):
        # No character is half read where a control word starts.
        word = _CONTROL.search(runs, start + _PIECE)
        end = word.start() if word else len(runs)
        parts = _unicode_pattern(fallback_length).split(runs[start:end])
        text = [_decode_bytes(parts[0], page, prefer_utf8)]
        for number, name, following in zip(parts[1::3], parts[2::3], parts[3::3], strict=True):
            text.append(_character(int(number)) if number else _NAMED[name.rstrip()])
            if following:
                text.append(_decode_bytes(following, page, prefer_utf8))
        yield "".join(text).translate(_GLYPHS[page]) if page in _GLYPHS else "".join(text)
        start = end


@cache
def _unicode_pattern(fallback_length: int) -> re.Pattern[bytes]:
    # A line end or a further \uN is never taken for a fallback: some writers leave that out.
    named = rb"(?:%b)(?![a-zA-Z]) ?|[-~_]" % b"|".join(_WORDS)
    fallback = rb"[\r\n]*(?:[^\\\0\r\n]|\\(?:'..|%b))" % named
    return re.compile(
        rb"\\(?:u(-?\d{1,7})\d* ?(?:%b){0,%d}|(%b))" % (fallback, fallback_length, named)
    )


def _character(number: int) -> str:
    r"""The character of `\uN`. N should be signed and 16 bits wide, but code points occur too."""
    if number < 0:
        number += 0x10000
    return chr(number) if 0 <= number <= 0x10FFFF else "\ufffd"


def _decode_bytes(runs: bytes, page: int, prefer_utf8: bool) -> str:
    if b"\\" in runs:
        parts = _CONTROL.split(runs)
        parts[1::2] = map(_ESCAPES.get, parts[1::2], repeat(b""))
        escaped = b"".join(parts).replace(b"\r", b"").replace(b"\n", b"").replace(b"\\'", b"\\x")
        data = codecs.decode(escaped, "unicode-escape").encode("latin-1").replace(b"\0", b"")
    else:
        data = runs.translate(None, b"\0\r\n")
    if page in _GLYPHS:
        return "".join(
            chr(byte if byte < 0x20 else symbol_fonts.PRIVATE_USE + byte) for byte in data
        )
    return codepages.decode(
        data, codepages.UTF8 if prefer_utf8 and codepages.is_utf8(data) else page
    )
