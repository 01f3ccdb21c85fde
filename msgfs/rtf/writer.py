"""HTML, encapsulated in RTF (MS-OXRTFEX). The RTF is pure ASCII."""

import re
import struct
from functools import lru_cache

from msgfs import typed_text
from msgfs.html import layout
from msgfs.mapi import codepages

_START = (
    r"{\rtf1\ansi\ansicpg1252\fromhtml1 \deff0{\fonttbl{\f0\fswiss\fcharset0 Arial;}}"
    "\r\n"
    r"\uc1\pard\plain\f0\fs20 "
)
_ESCAPES = {"\\": r"\\", "{": r"\{", "}": r"\}", "\t": r"\tab ", "\n": "\\par\r\n"}
_SPECIAL = re.compile(r"[^ -\[\]-z|~]{1,999}")


def from_html(html: str) -> bytes:
    """RTF that holds the HTML, and its text for readers that know only RTF."""
    source = r"{\*\htmltag0 " + _escape(html) + "}"
    shown = r"\htmlrtf " + _escape(layout.render(html)) + r"\htmlrtf0 "
    return (_START + source + shown + "}").encode("ascii")


def from_typed(content: bytes) -> bytes:
    """RTF as a text editor saves it. RTF would take its UTF-8 for bytes of the document's page."""
    is_utf8 = not content.isascii() and codepages.is_utf8(content) and b"\\bin" not in content
    if not typed_text.has_mark(content) and (not is_utf8 or b"\\ansicpg65001" in content):
        return content
    text = typed_text.decode(content.rstrip(b"\0") if is_utf8 else content)
    return re.sub(r"[^\0-\x7f]+", lambda run: f"{{\\uc1 {_escape(run[0])}}}", text).encode("ascii")


def _escape(text: str) -> str:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return _SPECIAL.sub(lambda run: "".join(map(_escape_character, run[0])), text)


@lru_cache(maxsize=4096)
def _escape_character(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    units = struct.iter_unpack("<h", character.encode("utf-16-le", "surrogatepass"))
    return "".join(rf"\u{unit}\'3f" for (unit,) in units)
