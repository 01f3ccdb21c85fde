"""The text of an RTF document, with its headers, notes, comments and text boxes after the body."""

import binascii
import re

from msgfs.documents.transcript import Transcript
from msgfs.filetypes import ole_objects
from msgfs.rtf import reader, syntax

_ASIDE = re.compile(
    rb"\{\s*(?:\\\*\s*)?"
    rb"\\((?:head|foot)er[lrf]?|footnote|annotation|atnauthor|shptxt|objdata)(?![a-zA-Z]) ?"
)
_FONT_TABLE = re.compile(rb"\{\s*\\fonttbl")
#: The control words with which a document starts, among them its code page.
_START = re.compile(rb"\{(?:\s*\\[a-zA-Z]+-?\d*){0,99}")


def read(data: bytes, codepage: int, transcript: Transcript) -> None:
    transcript.has_picture = b"\\pict" in data
    rtf = syntax.simplify(data[data.index(b"{") :])
    if fonts := _FONT_TABLE.search(rtf):
        prolog = rtf[: syntax.group_end(rtf, fonts.end())]
    else:
        prolog = start[0] + b" " if (start := _START.match(rtf)) else b"{"
    body, asides = _parted(rtf)
    transcript.add(reader.to_text(body))
    texts = []
    for word, group in asides:
        if word == b"objdata":
            with transcript.going_on_after_failure():
                transcript.embed_object(ole_objects.ole1_content(_from_hex(group), codepage))
        else:
            text, inner = _parted(group)
            texts.append(b"{" + text + rb"\par ")
            asides += inner
    if texts:
        transcript.add(reader.to_text(prolog + b"".join(dict.fromkeys(texts)) + b"}"))


def _parted(rtf: bytes) -> tuple[bytes, list[tuple[bytes, bytes]]]:
    """Return RTF without its asides, and for each its control word and the rest of its group."""
    kept, asides, position = [], [], 0
    while found := _ASIDE.search(rtf, position):
        kept += [rtf[position : found.start()], b"{}"]
        position = syntax.group_end(rtf, found.end())
        asides.append((found[1], rtf[found.end() : position]))
    return b"".join([*kept, rtf[position:]]), asides


def _from_hex(group: bytes) -> bytes:
    digits = re.sub(rb"\\[a-z*]+|[^0-9a-fA-F]", b"", group)
    return binascii.a2b_hex(digits[: len(digits) // 2 * 2])
