"""Reading MIME (RFC 2045, 2046): an entity is a header and a range of the bytes it is in.

`email.parser` keeps several copies of a body and does not give back a part's own bytes, so it is
left to read parameters only.
"""

import binascii
import re
from collections.abc import Iterator
from email.message import Message as Parameters

from msgfs.errors import FormatError
from msgfs.mapi import codepages
from msgfs.mime import fields

#: The most that the header of a part may take.
HEADER_SIZE = 1 << 18
_FIELD_SIZE = 1 << 12
_HEADER_START = re.compile(rb"[!-9;-~]{1,200}[ \t]{0,9}:")
_HEADER_END = re.compile(rb"\n\r?\n")
_ENCODED_WORD = r"=\?([^?\s*]++)[^?\s]*+\?([bBqQ])\?([^?]*)\?="
_ENCODED_WORDS = re.compile(rf"{_ENCODED_WORD}(?:\s*{_ENCODED_WORD})*")
_NOT_BASE64 = bytes(byte for byte in range(256) if not re.match(rb"[A-Za-z0-9+/=]", bytes([byte])))


class Entity:
    """A MIME message or one of its parts: the header fields, and where the body lies."""

    def __init__(self, data: bytes, start: int = 0, stop: int | None = None) -> None:
        self.data = data
        self.start = start
        self.stop = len(data) if stop is None else stop
        self.body_start = self._end_of_header(start)
        block = data[start : self.body_start].decode(errors="surrogateescape")
        self.fields = fields.split(block)
        self.media_type = self.field("content-type").partition(";")[0].strip().lower()

    def field(self, key: str) -> str:
        """The value of the first header field with this lower-case name, or an empty string."""
        return next((field.value for field in self.fields if field.key == key), "")

    def parameter(self, key: str, name: str) -> str:
        parameters = Parameters()
        raw = self.field(key)[:_FIELD_SIZE].encode(errors="surrogateescape")
        parameters[key] = text(raw, "")
        try:
            value = parameters.get_param(name, "", key)
        except (TypeError, ValueError):  # Sections of RFC 2231 with impossible numbers.
            return ""
        if isinstance(value, tuple):
            return text(value[2].encode("latin-1", "replace"), value[0] or "")
        return value

    @property
    def name(self) -> str:
        name = self.parameter("content-disposition", "filename")
        return decoded(name or self.parameter("content-type", "name"))

    def content(self) -> bytes:
        """The body, with its transfer encoding undone."""
        body = self.data[self.body_start : self.stop]
        encoding = self.field("content-transfer-encoding").lower()
        if encoding == "base64":
            return _from_base64(body)
        return binascii.a2b_qp(body) if encoding == "quoted-printable" else body

    def parts(self) -> Iterator["Entity"]:
        """Yield the parts of a multipart, then raise `FormatError` if it is cut short."""
        boundary = re.escape(self.parameter("content-type", "boundary").encode())
        delimiter = re.compile(rb"\n--" + boundary + rb"(--)?[ \t]*(?=\r?\n|\Z)")
        start = None
        for match in delimiter.finditer(self.data, self.body_start - 1, self.stop):
            if start is not None:
                stop = match.start() - (self.data[match.start() - 1] == ord("\r"))
                yield Entity(self.data, min(start, stop), stop)
            if match[1]:
                return
            start = self.data.find(b"\n", match.end(), self.stop) + 1 or self.stop
        if start is not None:
            yield Entity(self.data, start, self.stop)
        raise FormatError(f"a {self.media_type} part has no end, so it may be cut short")

    def _end_of_header(self, start: int) -> int:
        for empty in (b"\r\n", b"\n"):
            if self.data.startswith(empty, start, self.stop):
                return start + len(empty)
        if not _HEADER_START.match(self.data, start, self.stop):
            return start  # Some programs sign bare text.
        if match := _HEADER_END.search(self.data, start, min(self.stop, start + HEADER_SIZE)):
            return match.end()
        if self.stop - start >= HEADER_SIZE:
            raise FormatError("the header of a MIME part has no end")
        return self.stop


def codec_for_charset(charset: str) -> str | None:
    """The Python codec for the `charset` of a MIME part, if there is one."""
    label = charset.strip().lower()
    is_only_in_mail = label in ("utf-7", "utf-16", "utf-16le", "utf-16be")
    return label if is_only_in_mail else codepages.codec_for_label(label)


def text(data: bytes, charset: str) -> str:
    """Decode text in the named character set, or if that is unknown, as UTF-8 or Windows-1252."""
    codec = codec_for_charset(charset)
    if codec and charset.strip().lower() != "us-ascii":
        return data.decode(codec, "replace").encode(errors="replace").decode()
    try:
        return data.decode()
    except UnicodeDecodeError:
        return codepages.decode(data, codepages.DEFAULT)


def decoded(value: str) -> str:
    """Return a header value with its encoded words (RFC 2047) turned into text."""
    return _ENCODED_WORDS.sub(_words, value)


def _words(run: re.Match[str]) -> str:
    # Some senders cut a character in two, so neighbours are joined before they are decoded.
    joined: list[tuple[str, bytearray]] = []
    for charset, encoding, word in re.findall(_ENCODED_WORD, run[0]):
        data = word.encode(errors="replace")
        if not joined or joined[-1][0] != charset:
            joined.append((charset, bytearray()))
        joined[-1][1].extend(
            _from_base64(data) if encoding in "bB" else binascii.a2b_qp(data, True)
        )
    return "".join(text(bytes(data), charset) for charset, data in joined)


def _from_base64(data: bytes) -> bytes:
    """Decode base64 whose padding may be missing, or stand between separately encoded pieces."""
    pieces = data.translate(None, _NOT_BASE64).split(b"=")
    return b"".join(
        binascii.a2b_base64((piece[:-1] if len(piece) % 4 == 1 else piece) + b"==")
        for piece in pieces
        if piece
    )
