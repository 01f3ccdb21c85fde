"""Decoding the headers, bytes and text of mail that may break the rules."""

import re
from collections.abc import Callable, Iterable
from itertools import islice

from msgfs.errors import FormatError
from msgfs.html import pages
from msgfs.mapi import codepages
from msgfs.mime import charsets, fields, mbox, recognise, transfer
from msgfs.mime.entities import Entity
from msgfs.mime.fields import Field
from msgfs.storage.blob import Blob

_WELL_KNOWN_FIELD = re.compile(
    rb"(?im)^(?:content-[a-z-]+|mime-version|from|sender|to|cc|bcc|date|subject|message-id"
    rb"|received|return-path|x-[a-z0-9-]+)[ \t]*:"
)
#: A line of a header that neither starts a field nor continues one.
_STRAY_LINE = re.compile(rb"(?m)^(?<!;\n)(?<!;\r\n)(?![!-9;-~]{1,200}[ \t]*:|[ \t]|\r*$)")
_STRAY_START = re.compile(rb"(?:(?![!-9;-~]+:)[\t -~]+\r?\n){1,20}")
_CHARSET = re.compile(rb"""(?i)charset\s*[=:]\s*["']?([\w.:-]{1,40})""")
_WORD_CHARSET = re.compile(rb"=\?([\w.:-]{1,40})\?[bBqQ]\?")
_CHARSET_SEARCH_SIZE = 1 << 16


class MailReader:
    """A decoder for the entities of one piece of mail, which gives each guess to `note`."""

    def __init__(self, data: Blob, codepage: int | None, note: Callable[[str], object]) -> None:
        """`codepage` is that of text which names no character set and is not UTF-8."""
        self.note = note
        self.codepage = codepage
        if any(islice(mbox.spans(data), 1, 2)):
            note("this looks like an mbox, but was read as one message")
        self._data = recognise.as_sent(data)
        self._start = start = self._data[:_CHARSET_SEARCH_SIZE]
        self._has_bare_lf = not start[: start.find(b"\n") + 1].endswith(b"\r\n")
        # Text that names no character set is likely to be in one that the mail names elsewhere.
        labels = [*_CHARSET.findall(start), *_WORD_CHARSET.findall(start)]
        named = (charsets.codec_for(label.decode()) for label in labels)
        self._fallback = codepages.codec(codepage or 0) or next(
            (codec for codec in named if codec and not codec.startswith("utf")), "cp1252"
        )

    def top(self) -> Entity:
        """The whole mail. Raises `FormatError` if it has no header."""
        if other := recognise.other_format(self._start):
            raise FormatError(f"not Internet mail: it is {other}")
        entity = Entity(self._data)
        if _WELL_KNOWN_FIELD.search(entity.raw_header):
            return self.repaired(entity)
        # The start of a header is sometimes cut off, which leaves the rest of a field.
        stray = _STRAY_START.match(self._start)
        if not stray or not recognise.is_mail(self._start[stray.end() :]):
            raise FormatError("not Internet mail: it starts with no header such as From or Subject")
        self.note("lines that are no fields precede the header, and are kept there")
        entity = self.repaired(Entity(self._data, stray.end()))
        entity.set_header(stray[0] + entity.raw_header, entity.body_start)
        return entity

    def repaired(self, entity: Entity) -> Entity:
        """Give an entity a header in UTF-8 that ends where its body starts, and return it."""
        header, body_start = entity.raw_header, entity.body_start
        if stray := _STRAY_LINE.search(header):
            if not header.startswith(b"--", stray.start()):
                known = [match.end() for match in _WELL_KNOWN_FIELD.finditer(header)]
                stray = _STRAY_LINE.search(header, max(known, default=0))
                if entity.media_type.startswith("multipart/") and b"\n--" not in header:
                    stray = None  # It cannot be the body, which the parts are.
            if stray:
                self.note("no empty line ends a header; the body starts at its first other line")
                header, body_start = header[: stray.start()] + b"\r\n", entity.start + stray.start()
            else:
                self.note("a header line that is no field was joined to the line before it")
        if not header.isascii() or b"\x1b$" in header:
            lines = charsets.escape_raw_bytes(header).splitlines(keepends=True)
            header = "".join(self._header_text(line, "") for line in lines).encode()
        if header != entity.raw_header:
            entity.set_header(header, body_start)
        return entity

    def words(self, value: str) -> str:
        """The text of a header field, with its encoded words (RFC 2047) decoded."""
        return charsets.decode_words(value, self._header_text).replace("\0", "")

    def exact(self, entity: Entity, header: Iterable[Field]) -> bytes:
        """The entity as it was sent, with other header fields, so that a signature still holds."""
        body = entity.body[:]
        is_binary = re.search(rb"(?im)^content-transfer-encoding:\s*binary", body)
        return fields.block(header) + (body if is_binary else self._with_crlf(body))

    def content(self, entity: Entity) -> tuple[Blob, bool]:
        """The body without its transfer encoding, and whether all of it was understood."""
        body, encoding = entity.body, entity.transfer_encoding
        if encoding not in transfer.KNOWN:
            self.note(f"a part in the transfer encoding {encoding[:40]} was left as it is")
        return transfer.decode(body, encoding)

    def text(
        self, data: bytes, label: str, what: str, *, is_html: bool = False
    ) -> tuple[str, bool]:
        """Text in the character set `label` if it fits, and whether every byte was decoded."""
        declared = pages.declared_codec(data) if is_html else None
        text, codec = charsets.decode(data, label, declared, self._fallback)
        if codec and codec != charsets.codec_for(label):
            if label:
                self.note(f"{what} is said to be {label[:40]}, but was read as {codec}")
            elif codec not in (declared, codepages.codec(self.codepage or 0)):
                self.note(f"{what} names no character set, and was read as {codec}")
        return text, "\ufffd" not in text or (codec in (None, "utf-8") and codepages.is_utf8(data))

    def _header_text(self, data: bytes, label: str) -> str:
        text, is_whole = self.text(data, label, "a header")
        if not is_whole:
            self.note("a header has bytes that cannot be decoded, and shows U+FFFD")
        return text

    def _with_crlf(self, body: bytes) -> bytes:
        """With the line ends that mail has on the wire, unless the bytes are plainly not lines."""
        if not self._has_bare_lf or b"\0" in body:
            return body
        return body.replace(b"\r\n", b"\n").replace(b"\n", b"\r\n")
