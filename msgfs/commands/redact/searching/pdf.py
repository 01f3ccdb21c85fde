"""A look at the bytes of a PDF file: its compressed streams, and the strings in them.

The text of the pages is read by `msgfs.documents`. This finds what no page shows any longer.
"""

import codecs
import re

from msgfs.commands.redact.report import FindingKind
from msgfs.commands.redact.searching.containers import Contents, Gap, InnerFile, inflated

_STREAM = re.compile(rb"(?<!end)stream\r?\n(.*?)(?:endstream|\Z)", re.DOTALL)
_STRING = re.compile(rb"\(((?:[^()\\]|\\.)*+)|<([0-9A-Fa-f\s]++)>", re.DOTALL)
_ESCAPE = re.compile(rb"\\(?:([0-3]?[0-7]{1,2})|\r?\n|(.))", re.DOTALL)


def of_pdf(data: bytes) -> Contents:
    yield InnerFile("", _strings(_STREAM.sub(b"", data)), "cp1252", is_content=False)
    for stream in _STREAM.finditer(data):
        content = inflated(stream[1]) or stream[1]
        yield InnerFile("", content, "cp1252", is_content=False)
        if b"BT" in content or b"/Title" in content or b"/Author" in content:
            yield InnerFile("", _strings(content), "cp1252", is_content=False)
    # A PDF file that was changed keeps its old pages. One for the web has two ends from the start.
    if data.count(b"%%EOF") > 1 + (b"/Linearized" in data[:1024]) + (b"/XRefStm" in data):
        yield Gap("it is a PDF file that holds earlier versions of itself")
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
