"""Plain text in any usual encoding, and the text in HTML and XML."""

import binascii
import html
import re
from collections.abc import Iterator

from msgfs import typed_text
from msgfs.documents.obstacles import Obstacle
from msgfs.documents.transcript import Document, Transcript
from msgfs.html import pages
from msgfs.mapi import codepages, detection
from msgfs.mime import charsets, cms, recognise, transfer

_TEXT_SUFFIXES = (".txt", ".csv", ".tsv", ".log")
_HTML_SUFFIXES = (".htm", ".html", ".xhtml")
#: Programs also write HTML under the names of Word and Excel files.
_HTML_START = re.compile(r"(?is)\s*(?:<[!?][^>]*>\s*)*<(?:html|head|body|table|meta|style|div)\b")
_XML_ENCODING = re.compile(rb"""<\?xml[^>]{0,99}encoding=["']([\w.-]+)""")
#: In the XML of Office, these elements end a line or a cell.
_XML_BREAK = re.compile(r"</(?:\w+:)?(?:p|h|Row|Cell|text)>")
_FOLD = re.compile(r"\r?\n[ \t]")
_QUOTED_VALUE = re.compile(r"(?i)QUOTED-PRINTABLE[^:\n]{0,99}:((?:[^\n]*=\r?\n)*+[^\n]*)")
#: How PDF, ZIP, a compound file, RTF and CMS start in base64, and all that follows.
_BASE64_FILE = re.compile(
    rb"(?<![\w+/])(?:JVBERi|UEsDB|0M8R4K|e1xydG|MI[A-P])[A-Za-z0-9+/]{40}[A-Za-z0-9+/\s]*+"
)
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{3}")
#: How much of a file is looked at to guess its encoding, and how many guesses are tried.
_GUESSED_FROM, _GUESSES = 1 << 16, 3
_USUAL_CODECS = [
    *(f"cp{page}" for page in (*range(1250, 1258), 850, 866, 874, 932, 949, 950)),
    *("gb18030", "euc_jp", "koi8_r", "iso8859_2", "mac_roman"),
]


def is_text(start: bytes, document: Document) -> bool:
    """Whether a file that starts so, and is of no other known format, is to be read as text."""
    is_named_text = document.suffix in _TEXT_SUFFIXES or document.media_type.startswith("text/")
    return is_named_text or b"\0" not in start or bool(_wide_codec(start))


def read(document: Document, transcript: Transcript) -> None:
    data = document.data[:]
    text, *others = _readings(data, document)
    is_html = document.suffix in _HTML_SUFFIXES or document.media_type == "text/html"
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
        elif text[:7].upper() == "BEGIN:V":
            transcript.add_variant(_unescaped_lines(text))
        elif text.startswith("%!PS"):
            transcript.miss(Obstacle.UNKNOWN_FORMAT, "of PostScript, only the source is read")
        elif text.lstrip().startswith("-----BEGIN PGP MESSAGE-----"):
            transcript.miss(Obstacle.ENCRYPTED, "it is encrypted with PGP")
        elif mail := _as_mail(data):
            _read_mime(mail, transcript)
    if not transcript.embedded:
        transcript.embedded += _encoded_files(data)
    for other in others:
        transcript.add_variant("\n".join(line for line in other.splitlines() if not line.isascii()))


def _unescaped_lines(text: str) -> str:
    """Return the values of iCalendar or a vCard that are folded or escaped, as they are meant."""
    quoted = (binascii.a2b_qp(value.encode()) for value in _QUOTED_VALUE.findall(text))
    lines = _FOLD.sub("", text).replace("\\n", "\n").replace("\\", "").splitlines()
    shown = set(text.splitlines())
    lines += (charsets.decode(value, "")[0] for value in quoted)
    return "\n".join(line for line in lines if line not in shown)


def _encoded_files(data: bytes) -> Iterator[tuple[str, bytes]]:
    """Yield the files within a text, such as the PDF in an XML invoice or in a calendar."""
    for _, name, file in transfer.uuencoded_files(data) if b"begin" in data else ():
        yield name.decode("latin-1"), file
    is_folded = data[:7].upper() == b"BEGIN:V"
    for block in _BASE64_FILE.findall(re.sub(rb"\r?\n[ \t]", b"", data) if is_folded else data):
        file, _ = transfer.from_base64(b"".join(block.split()))
        if not block.startswith(b"MI") or cms.smime_type(file):  # Keys and certificates start so.
            yield "a file in base64", file


def _as_mail(data: bytes) -> bytes:
    """Return the mail or MIME entity that a file is, if any. An .emlx starts with its length."""
    if length := re.match(rb"(\d{1,10}) *\n", data):
        data = data[length.end() :][: int(length[1])]
    is_mail = data[:8].lower() == b"content-" or recognise.is_mail(data[: recognise.SAMPLE_SIZE])
    return data if is_mail else b""


def _read_mime(data: bytes, transcript: Transcript) -> None:
    """Decode mail that is no message of the walk: saved as text, or embedded in a document."""
    from msgfs.mime import content

    parts = content.signed(recognise.as_sent(data))
    transcript.add_variant(parts.body.text or "")
    transcript.add_variant(pages.to_text(parts.body.html or ""))
    transcript.embedded += [(file.name or "part", file.data) for file in parts.files]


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
    as_utf8 = data.decode(errors="replace")
    if detection.fits(as_utf8):  # It is UTF-8 with a few stray bytes.
        return [as_utf8, text]
    guessed = [data.decode(each, "replace") for each in _guesses(data)]
    # A few accents among ASCII fit many code pages, so the message's own is then believed.
    is_believed = text in guessed or ("\ufffd" not in text and not _FOREIGN_WORD.search(data))
    likely = [text] * is_believed + guessed[:_GUESSES]
    return list(dict.fromkeys([*likely, text, codepages.decode(data, codepages.DEFAULT)]))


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
