"""The ways in which any text may be escaped, each as a function that gives its `Reading`.

Nothing says which of them a text uses, so a function gives None where it finds no escape.
"""

import base64
import html
import re
from collections.abc import Callable, Iterator
from functools import partial
from urllib.parse import quote

from msgfs.commands.redact.formats import BLOCK_ELEMENTS
from msgfs.commands.redact.replacing.edits import BARRIER, Piece, Reading, Writer, with_literals
from msgfs.mime import charsets

_TAG = re.compile(r"</?([A-Za-z][\w:]*+)[^<>]*+>")
_ENTITY = re.compile(r"&(?:#[0-9]{1,32};?|#[xX][0-9a-fA-F]{1,32};?|[A-Za-z][A-Za-z0-9]{1,31};)")
ENCODED_WORD = r"=\?[^?\s]{1,60}\?[bBqQ]\?[^?]*+\?="
_ENCODED_WORDS = re.compile(rf"{ENCODED_WORD}(?:\s*{ENCODED_WORD})*+")
#: So many characters fit an encoded word, at four bytes each.
_WORD_CHARACTERS = 11
_PERCENT = re.compile(r"(?:%[0-9A-Fa-f]{2})++")
_QUOTED = re.compile(r"(?:=[0-9A-F]{2})++(?:(?:=\r?\n)?=[0-9A-F]{2})*+|=[ \t]*\r?\n")
_PLUS = re.compile(r"(?:\+[2-7][0-9A-F])++")
_PUNYCODE = re.compile(r"[xX][nN]--[0-9A-Za-z-]{1,59}")
_BACKSLASH = re.compile(r"(?:\\u[0-9A-Fa-f]{4})++|\\[nrt,;\"'/]")
_FIELD_LINE = re.compile(rf"^[\w.{BARRIER}-]++[:;].*+\n[ \t]", re.MULTILINE)
#: A fold, or the joint between two sections of a parameter (RFC 2231).
_FOLD = re.compile(r"\"?;\s*+[\w-]++\*[1-9][0-9]?\*?=\"?|\r?\n[ \t]")


def unfolded(text: str) -> Reading | None:
    """Lines of a header, a vCard or a calendar, which may be folded in the middle of a word."""
    if "*1" not in text and not _FIELD_LINE.search(text):
        return None
    return _reading(text, _FOLD, lambda _: "", str, str)


def encoded_words(text: str) -> Reading | None:
    """RFC 2047."""
    return _reading(text, _ENCODED_WORDS, charsets.decode_words, _as_encoded_words, str)


def quoted_printable(text: str) -> Reading | None:
    return _hex_reading(text, _QUOTED, "=")


def percent_encoded(text: str) -> Reading | None:
    return _hex_reading(text, _PERCENT, "%")


def encapsulated_address(text: str) -> Reading | None:
    """The `+20` and `+40` with which Exchange wraps one address in another."""
    return _hex_reading(text, _PLUS, "+")


def international_domains(text: str) -> Reading | None:
    """Labels in Punycode (RFC 3492), such as `xn--bcher-kva`."""
    return _reading(text, _PUNYCODE, _from_punycode, _as_punycode, str)


def backslashed(text: str) -> Reading | None:
    """The escapes of JSON, vCard and iCalendar."""
    return _reading(text, _BACKSLASH, _from_backslashes, _as_backslashes, str)


def tagged(text: str) -> Reading | None:
    """Tags in what is not known to be HTML."""
    tags = [
        Piece(*tag.span(), " " if tag[1].lower() in BLOCK_ELEMENTS else "")
        for tag in (_TAG.finditer(text) if "</" in text else ())
    ]
    return Reading(with_literals(text, tags, str)) if tags else None


def character_references(text: str) -> Reading | None:
    if not _ENTITY.search(text):
        return None
    return Reading(html_pieces(text, 0, len(text), as_html))


def html_pieces(source: str, start: int, end: int, write: Writer) -> Iterator[Piece]:
    """A range of HTML without tags, its character references decoded."""
    references = (
        Piece(*found.span(), text, write)
        for found in _ENTITY.finditer(source, start, end)
        if len(text := html.unescape(found[0])) <= 2
    )
    return with_literals(source, references, write, start, end)


def as_html(text: str) -> str:
    return html.escape(text).encode("ascii", "xmlcharrefreplace").decode()


def _reading(
    text: str, escape: re.Pattern[str], read: Writer, write: Writer, write_literal: Writer
) -> Reading | None:
    escapes = [Piece(*found.span(), read(found[0]), write) for found in escape.finditer(text)]
    return Reading(with_literals(text, escapes, write_literal)) if escapes else None


def _hex_reading(text: str, escape: re.Pattern[str], sign: str) -> Reading | None:
    """Bytes as a sign and two hex digits. They are UTF-8 if they can be, and else Latin-1."""
    escapes = []
    for found in escape.finditer(text):
        data = bytes.fromhex(found[0].replace(sign, ""))
        codec = "utf-8" if data.decode(errors="ignore").encode() == data else "latin-1"
        escapes.append(Piece(*found.span(), data.decode(codec), partial(_as_hex, sign, codec)))
    write = partial(_as_hex, sign, "utf-8")
    return Reading(with_literals(text, escapes, write)) if escapes else None


def _as_hex(sign: str, codec: str, text: str) -> str:
    return quote(text, "", codec, "replace").replace("%", sign)


def _as_encoded_words(text: str) -> str:
    pieces = (text[at : at + _WORD_CHARACTERS] for at in range(0, len(text), _WORD_CHARACTERS))
    words = (base64.b64encode(piece.encode(errors="replace")).decode() for piece in pieces)
    return "\r\n ".join(f"=?utf-8?B?{word}?=" for word in words)


def _from_punycode(label: str) -> str:
    try:
        return label[4:].encode().decode("punycode")
    except UnicodeError:
        return label


def _as_punycode(text: str) -> str:
    return text if text.isascii() else "xn--" + text.encode("punycode").decode()


def _from_backslashes(escape: str) -> str:
    if escape[1] == "u":
        return bytes.fromhex(escape.replace("\\u", "")).decode("utf-16-be", "surrogatepass")
    return " " if escape[1] in "nrt" else escape[1]


def _as_backslashes(text: str) -> str:
    def escaped(found: re.Match[str]) -> str:
        return "\\u" + found[0].encode("utf-16-be", "surrogatepass").hex(" ", 2).replace(" ", "\\u")

    return re.sub(r"[^0-9A-Za-z ]", escaped, text)


Layer = Callable[[str], Reading | None]
#: From the outermost to the innermost, as they are usually nested. A link that a mail filter has
#: wrapped is percent-encoded once more for each filter.
LAYERS: tuple[Layer, ...] = (
    *(encoded_words, quoted_printable, unfolded, backslashed, tagged, character_references),
    *(percent_encoded, percent_encoded, percent_encoded, encapsulated_address),
    international_domains,
)
