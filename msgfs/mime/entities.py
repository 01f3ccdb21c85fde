"""Reading MIME (RFC 2045, 2046): an entity is a header and a range of the bytes it is in.

`email.parser` keeps several copies of a body and does not give back a part's own bytes.
"""

import re
from collections.abc import Iterator

from msgfs.errors import FormatError
from msgfs.mime import charsets, fields, parameters, transfer
from msgfs.storage.blob import CHUNK, Blob, Extents

#: The most that the header of a part may take.
HEADER_SIZE = 1 << 18
_USUAL_HEADER_SIZE = 1 << 13
_HEADER_START = re.compile(rb"[!-9;-~]{1,200}[ \t]{0,9}:")
_HEADER_END = re.compile(rb"\n\r{0,2}\n")
_MEDIA_TYPE = re.compile(r"""(?:\([^()]*+\)|[\s"'])*+([^\s;,("'/]*+)\s*+(/?)\s*+([^\s;,("']*+)""")
_FIRST_PART = re.compile(rb"(?im)^--([!-~][ -~]{0,199})\r?\ncontent-[a-z-]+:")
#: The blanks that may follow a boundary.
_PADDING = 998


class Entity:
    """A MIME message or one of its parts: the header fields, and where the body lies."""

    def __init__(self, data: Blob, start: int = 0, stop: int | None = None) -> None:
        self.data = data
        self.start = start
        self.stop = len(data) if stop is None else stop
        stored = self._stored_header()
        self.set_header(stored, start + len(stored))

    def set_header(self, raw: bytes, body_start: int) -> None:
        """Take this header, such as a repaired one, and the body from `body_start` on."""
        self.raw_header, self.body_start = raw, body_start
        self.header = fields.Header(raw.decode(errors="surrogateescape"))
        words = _MEDIA_TYPE.match(self.field("content-type").lower().replace("\\", "/"))
        assert words
        self.media_type = "".join(words.groups()) if words[2] else words[1]

    def field(self, key: str) -> str:
        """The value of the first header field with this name, or an empty string."""
        return self.header.field(key)

    def parameter(self, key: str, name: str) -> str:
        return parameters.get(self.field(key), name)

    @property
    def name(self) -> str:
        disposition = self.field("content-disposition")
        if disposition.startswith("=?"):  # Some programs encode the whole field.
            disposition = charsets.decode_words(disposition)
        name = parameters.get(disposition, "filename")
        return charsets.decode_words(name or self.parameter("content-type", "name"))

    @property
    def transfer_encoding(self) -> str:
        stated = re.split("[;,(]", self.field("content-transfer-encoding").lower())[0]
        stated = re.sub("[ _]", "-", stated.strip("\"' \t")).replace("base-64", "base64")
        return "uuencode" if "uue" in stated else re.sub("-?bits?$", "bit", stated)

    @property
    def body(self) -> Blob:
        return section(self.data, self.body_start, self.stop)

    def content(self) -> bytes:
        """The body, with its transfer encoding undone."""
        return transfer.decode(self.body, self.transfer_encoding)[0][:]

    def parts(self, boundary: str) -> Iterator["Entity"]:
        """Yield the parts of a multipart, then raise `FormatError` if it is cut short.

        Some senders use one boundary at two levels, so parts may follow what should be the last.
        """
        start, has_ended = None, False
        for before, after, is_last in self._boundaries(boundary.encode()):
            stop = before - (self.data[before - 1 : before] == b"\r")
            if start is not None and not (has_ended and not self.data[start:stop].strip()):
                yield Entity(self.data, min(start, stop), stop)
            start, has_ended = after, is_last
        if not has_ended:
            if start is not None:
                yield Entity(self.data, start, self.stop)
            raise FormatError(f"a {self.media_type} part has no end, so it may be cut short")

    def apparent_boundary(self) -> str:
        """Return the boundary that the body uses, to judge by its first part's header."""
        start = self.data[self.body_start : min(self.stop, self.body_start + _USUAL_HEADER_SIZE)]
        match = _FIRST_PART.search(start)
        return match[1].decode().rstrip() if match else ""

    def _boundaries(self, boundary: bytes) -> Iterator[tuple[int, int, bool]]:
        """Yield the end of the line before each, the start of the next, and if it is the last."""
        pattern = re.compile(
            rb"\n--%b(--)?[ \t]{0,%d}+(?=(\r{0,2}\n|\r?\Z))" % (re.escape(boundary), _PADDING)
        )
        for offset in range(self.body_start - 1, self.stop, CHUNK):
            block = self.data[
                offset : min(offset + CHUNK + len(boundary) + 2 * _PADDING, self.stop)
            ]
            for match in pattern.finditer(block):
                if match.start() < CHUNK:
                    yield offset + match.start(), offset + match.end(2), bool(match[1])

    def _stored_header(self) -> bytes:
        for size in (_USUAL_HEADER_SIZE, HEADER_SIZE):
            block = self.data[self.start : min(self.stop, self.start + size)]
            if empty_line := re.match(rb"\r?\n", block):
                return empty_line[0]
            if not _HEADER_START.match(block):
                return b""  # Some programs sign bare text.
            if end := _HEADER_END.search(block):
                return block[: end.end()]
            if len(block) < size:
                return block
        raise FormatError("the header of a MIME part has no end")


def section(data: Blob, start: int, stop: int) -> Blob:
    """Return a range of a blob, which is loaded only if it is small."""
    return data[start:stop] if stop - start < CHUNK else Extents(data, [(start, stop - start)])
