"""Reading MIME (RFC 2045, 2046): an entity is a header and a range of the bytes it is in.

`email.parser` keeps several copies of a body and does not give back a part's own bytes, so it is
left to read parameters only.
"""

import re
from collections.abc import Iterator
from email.message import Message as Parameters

from msgfs.errors import FormatError
from msgfs.mime import charsets, fields, transfer

#: The most that the header of a part may take.
HEADER_SIZE = 1 << 18
_FIELD_SIZE = 1 << 12
_HEADER_START = re.compile(rb"[!-9;-~]{1,200}[ \t]{0,9}:")
_HEADER_END = re.compile(rb"\n\r?\n")


class Entity:
    """A MIME message or one of its parts: the header fields, and where the body lies."""

    def __init__(self, data: bytes, start: int = 0, stop: int | None = None) -> None:
        self.data = data
        self.start = start
        self.stop = len(data) if stop is None else stop
        self.body_start = self._end_of_header(start)
        self.header = fields.Header(data[start : self.body_start].decode(errors="surrogateescape"))
        self.media_type = self.field("content-type").partition(";")[0].strip().lower()

    def field(self, key: str) -> str:
        """The value of the first header field with this name, or an empty string."""
        return self.header.field(key)

    def parameter(self, key: str, name: str) -> str:
        parameters = Parameters()
        raw = self.field(key)[:_FIELD_SIZE].encode(errors="surrogateescape")
        parameters[key] = charsets.decode(raw, "")[0]
        try:
            value = parameters.get_param(name, "", key)
        except (TypeError, ValueError):  # Sections of RFC 2231 with impossible numbers.
            return ""
        if isinstance(value, tuple):
            return charsets.decode(value[2].encode("latin-1", "replace"), value[0] or "")[0]
        return value

    @property
    def name(self) -> str:
        name = self.parameter("content-disposition", "filename")
        return charsets.decode_words(name or self.parameter("content-type", "name"))

    @property
    def transfer_encoding(self) -> str:
        stated = re.split("[;(]", self.field("content-transfer-encoding").lower())[0]
        return "uuencode" if "uue" in stated else stated.strip("\"' \t")

    @property
    def body(self) -> bytes:
        return self.data[self.body_start : self.stop]

    def content(self) -> bytes:
        """The body, with its transfer encoding undone."""
        return transfer.decode(self.body, self.transfer_encoding)[0]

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
