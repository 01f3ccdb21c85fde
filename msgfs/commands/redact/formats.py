"""What kind of file some bytes are, told from the bytes alone, since names and types can lie."""

import re
from collections import Counter
from enum import Enum, auto

from msgfs import typed_text
from msgfs.cfb.layout import SIGNATURE

#: The elements of HTML, Word, Excel and OpenDocument that part words. Any other may split one.
BLOCK_ELEMENTS = frozenset(
    (
        *("address", "article", "blockquote", "body", "br", "caption", "center", "dd", "div"),
        *("dl", "dt", "footer", "h1", "h2", "h3", "h4", "h5", "h6", "head", "header", "hr", "li"),
        *("ol", "option", "p", "pre", "section", "table", "td", "th", "title", "tr", "ul"),
        *("w:p", "w:br", "w:cr", "w:tab", "w:ptab", "a:p", "a:br", "si", "c"),
        *("text:p", "text:h", "text:s", "text:tab", "text:line-break"),
    )
)


class FileType(Enum):
    """The kinds of file that are treated differently."""

    TEXT = auto()
    RTF = auto()
    #: Internet mail, or any other MIME entity.
    MAIL = auto()
    COMPOUND = auto()
    PDF = auto()
    ZIP = auto()
    #: One stream of gzip, bzip2 or xz.
    COMPRESSED = auto()
    TNEF = auto()
    #: A picture, or a recording of sound or video.
    PICTURE = auto()
    UNKNOWN = auto()


_SIGNATURES = {
    FileType.RTF: rb"(?:\xef\xbb\xbf)?\s*\{\\rtf",
    FileType.COMPOUND: re.escape(SIGNATURE),
    FileType.PDF: rb"[^\n]{0,8}\s*%PDF-\d",
    FileType.ZIP: rb"PK(?:\x03\x04|\x05\x06)",
    FileType.COMPRESSED: rb"\x1f\x8b\x08|BZh[1-9]1AY&SY|\xfd7zXZ\0",
    FileType.TNEF: rb"\x78\x9f\x3e\x22",
    FileType.PICTURE: (
        rb"\x89PNG\r\n|\xff\xd8\xff|GIF8[79]a|BM....\0\0\0\0|II\*\0|MM\0\*|\0\0\x01\0.\0"
        rb"|RIFF....(?:WEBP|WAVE|AVI )|\0\0\0.ftyp|ID3[\x02-\x04]\0|OggS\0"
        rb"|\xd7\xcd\xc6\x9a|[\x01\x02]\0\x09\0\0[\x01\x03]|\x01\0\0\0.{36} EMF"
    ),
}
_STARTS = {kind: re.compile(start, re.DOTALL) for kind, start in _SIGNATURES.items()}
_FIELDS = re.compile(rb"(?:From [^\n]*\n)?(?:[!-9;-~]+:[^\n]*\n(?:[ \t][^\n]*\n)*+)++")
_MAIL_FIELD = re.compile(
    rb"^(?:mime-version|content-type|content-transfer-encoding|received|message-id):", re.I | re.M
)
_CONTROL = re.compile(rb"[\0-\x08\x10-\x19\x1c-\x1f]")
_WIDE_CONTROL = re.compile("[\0-\x08\x0e-\x1f\ufffd]")
_SAMPLE = 4096


def format_of(data: bytes) -> FileType:
    for kind, start in _STARTS.items():
        if start.match(data):
            return kind
    if (fields := _FIELDS.match(data)) and _MAIL_FIELD.search(fields[0]):
        return FileType.MAIL
    if wide_codec(data) or not _CONTROL.search(data.rstrip(b"\0")):
        return FileType.TEXT
    return FileType.UNKNOWN


def wide_codec(data: bytes) -> str | None:
    """The codec of text in UTF-16 or UTF-32, with or without a byte-order mark; else None."""
    for mark, codec in typed_text.MARKS:
        if data.startswith(mark) and codec != "utf-8":
            is_text = not _WIDE_CONTROL.search(data.decode(codec, "ignore").rstrip("\0"))
            return codec if is_text else None
    if len(data) % 2 or not _CONTROL.search(data.rstrip(b"\0")):
        return None
    for codec, high_bytes in (("utf-16-le", data[1:_SAMPLE:2]), ("utf-16-be", data[:_SAMPLE:2])):
        # The letters of one alphabet share their high byte, and so do digits and punctuation.
        common = Counter(high_bytes).most_common(2)
        is_alphabet = sum(count for byte, count in common if byte < 0x20) >= 0.9 * len(high_bytes)
        if is_alphabet and not _WIDE_CONTROL.search(data.decode(codec, "replace").rstrip("\0")):
            return codec
    return None
