"""Plain text in any usual encoding, and the text in HTML and XML."""

import html
import os
import re

from msgfs import typed_text
from msgfs.documents.obstacles import Obstacle
from msgfs.documents.transcript import Document, Transcript
from msgfs.html import pages
from msgfs.mapi import codepages
from msgfs.mime import charsets

_TEXT_SUFFIXES = (".txt", ".csv", ".tsv", ".log")
_HTML_SUFFIXES = (".htm", ".html", ".xhtml")
#: Programs also write HTML under the names of Word and Excel files.
_HTML_START = re.compile(r"(?is)\s*(?:<[!?][^>]*>\s*)*<(?:html|head|body|table|meta|style|div)\b")
_XML_ENCODING = re.compile(rb"""<\?xml[^>]{0,99}encoding=["']([\w.-]+)""")
#: In the XML of Office, these elements end a line or a cell.
_XML_BREAK = re.compile(r"</(?:\w+:)?(?:p|h|Row|Cell|text)>")
_FOLD = re.compile(r"=?\r?\n[ \t]")
#: How much of a file is looked at to guess its encoding, and how many guesses are tried.
_GUESSED_FROM, _GUESSES = 1 << 16, 3
_USUAL_CODECS = [
    *(f"cp{page}" for page in (*range(1250, 1258), 850, 866, 874, 932, 949, 950)),
    *("gb18030", "euc_jp", "koi8_r", "iso8859_2", "mac_roman"),
]


def is_text(start: bytes, suffix: str, media_type: str) -> bool:
    """Whether a file that starts so, and is of no other known format, is to be read as text."""
    is_named_text = suffix in _TEXT_SUFFIXES or media_type.startswith("text/")
    return is_named_text or b"\0" not in start or bool(_wide_codec(start))


def read(document: Document, transcript: Transcript) -> None:
    data = document.data[:]
    text, *others = _readings(data, document)
    suffix = os.path.splitext(document.name.strip())[1].lower()
    is_html = suffix in _HTML_SUFFIXES or document.media_type == "text/html"
    if is_html or _HTML_START.match(text[:4096]):
        transcript.add(pages.to_text(text))
        transcript.add_variant(text)
        others = [pages.to_text(other) for other in others]
    else:
        transcript.add(text)
        if text.startswith("<?xml"):
            transcript.add_variant(
                html.unescape(re.sub("<[^<>]*>", "", _XML_BREAK.sub("\n", text)))
            )
        elif text[:7].upper() == "BEGIN:V" and _FOLD.search(text):
            transcript.add_variant(_FOLD.sub("", text).replace("\\n", "\n").replace("\\", ""))
        elif text.lstrip().startswith("-----BEGIN PGP MESSAGE-----"):
            transcript.miss(Obstacle.ENCRYPTED, "it is encrypted with PGP")
    for other in others:
        transcript.add_variant("\n".join(line for line in other.splitlines() if not line.isascii()))


def _readings(data: bytes, document: Document) -> list[str]:
    """Decode the bytes in each encoding that they may well have, the most likely first."""
    if codec := _wide_codec(data[:4096]):
        return [data.decode(codec, "replace").removeprefix("\ufeff")]
    declared = _XML_ENCODING.match(data)
    label = declared[1].decode() if declared else document.charset
    in_page = None if data.isascii() or b"<" not in data[:1024] else pages.declared_codec(data)
    own = codepages.codec(document.codepage)
    text, codec = charsets.decode(data, label, in_page, own)
    if codec is None or data.isascii():
        return [text]
    if codec in (charsets.codec_for(label), in_page) and "\ufffd" not in text:
        return [text]
    guesses = _guesses(data)
    texts = [data.decode(each, "replace") for each in guesses]
    # The message's own code page is believed as long as it gives text that is not plain nonsense.
    first = [text] if text in texts or not texts else []
    likely = [*first, *texts[:_GUESSES], text, codepages.decode(data, codepages.DEFAULT)]
    return list(dict.fromkeys([*likely, data.decode(errors="replace")]))


def _guesses(data: bytes) -> list[str]:
    """The usual encodings in which the bytes make sense, the best first."""
    import charset_normalizer

    lines = (line for line in data.splitlines(keepends=True) if not line.isascii())
    sample = b"".join(lines)[:_GUESSED_FROM]
    sample = sample[: sample.rfind(b"\n") + 1 or None] if len(sample) == _GUESSED_FROM else sample
    return [
        each.encoding for each in charset_normalizer.from_bytes(sample, cp_isolation=_USUAL_CODECS)
    ]


def _wide_codec(start: bytes) -> str | None:
    """Name the encoding by its byte-order mark, or UTF-16 by the zeros among every second byte."""
    for mark, codec in typed_text.MARKS:
        if start.startswith(mark):
            return codec
    for codec, upper, lower in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        zeros, others = start[upper::2].count(0), start[lower::2].count(0)
        if (
            zeros > 8 * others
            and 2 * zeros + 2 * len(re.findall(rb"[\1-\6]", start[upper::2])) > len(start) // 2
        ):
            return codec
    return None
