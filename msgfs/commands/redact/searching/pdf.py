"""A look into a PDF file: its compressed streams, and the strings in them.

That finds text in the standard fonts, and the author and title. Most programs embed their fonts
and store the numbers of glyphs, so most PDF files are reported as not read.
"""

import codecs
import re

from msgfs.commands.redact.report import FindingKind
from msgfs.commands.redact.searching.containers import Contents, Gap, InnerFile, inflated

_STREAM = re.compile(rb"(?<!end)stream\r?\n(.*?)(?:endstream|\Z)", re.DOTALL)
_STRING = re.compile(rb"\(((?:[^()\\]|\\.)*+)|<([0-9A-Fa-f\s]++)>", re.DOTALL)
_ESCAPE = re.compile(rb"\\(?:([0-3]?[0-7]{1,2})|\r?\n|(.))", re.DOTALL)
#: What makes text look other than its bytes: fonts with a code of their own, filters, encryption.
_OBSCURE = re.compile(
    rb"/(?:Encrypt|ToUnicode|Differences|FontFile|Type0|Type3|Predictor|EmbeddedFile|Image"
    rb"|(?!Flate)\w{1,20}Decode|A85|AHx|LZW|RL\b|\w{0,20}#[0-9A-Fa-f]{2})"
)


def of_pdf(data: bytes) -> Contents:
    is_obscure = b"%%EOF" not in data[-2048:] or bool(_OBSCURE.search(data))
    yield InnerFile("", _strings(_STREAM.sub(b"", data)), "cp1252", is_content=False)
    for stream in _STREAM.finditer(data):
        content = inflated(stream[1])
        if content is None:
            content = stream[1]
            is_obscure |= not content.isascii()
        is_obscure |= bool(_OBSCURE.search(content))
        yield InnerFile("", content, "cp1252", is_content=False)
        if b"BT" in content or b"/Title" in content or b"/Author" in content:
            yield InnerFile("", _strings(content), "cp1252", is_content=False)
    if is_obscure:
        yield Gap("it is a PDF file, whose text may be stored as glyphs or pictures")
    else:
        yield Gap("it is a PDF file, whose pages may draw text as lines", kind=FindingKind.PICTURE)


def _strings(content: bytes) -> bytes:
    """Kerning splits a word into strings, and a gap may be all that parts two words."""
    strings = [_string(found) for found in _STRING.finditer(content)]
    return b"".join(strings) + b"\n" + b" ".join(strings)


def _string(found: re.Match[bytes]) -> bytes:
    if found[1] is None:
        digits = b"".join(found[2].split())
        return codecs.decode(digits + b"0" * (len(digits) % 2), "hex")
    return _ESCAPE.sub(
        lambda each: bytes([int(each[1], 8)]) if each[1] else each[2] or b"", found[1]
    )
