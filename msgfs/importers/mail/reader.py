"""Decoding the headers, bytes and text of mail that may break the rules."""

import binascii
import re
import string
from collections.abc import Callable
from contextlib import suppress

from msgfs import typed_text
from msgfs.errors import FormatError
from msgfs.html import pages
from msgfs.mapi import codepages
from msgfs.mime import entities, fields
from msgfs.mime.entities import Entity
from msgfs.mime.fields import Field

_WELL_KNOWN_FIELD = re.compile(
    rb"(?im)^(?:content-[a-z-]+|mime-version|from|sender|to|cc|bcc|date|subject|message-id"
    rb"|received|return-path|x-[a-z0-9-]+)[ \t]*:"
)
#: A line of a header that neither starts a field nor continues one.
_STRAY_LINE = re.compile(rb"(?m)^(?<!;\n)(?<!;\r\n)(?![!-9;-~]{1,200}[ \t]*:|[ \t]|\r*$)")
_BEFORE_HEADER = re.compile(rb"\s*+(?:>?From (?![ \t]*:).*\n)*+")
_NEXT_IN_MBOX = re.compile(rb"\n\r?\nFrom .{0,400}\d:\d\d.{0,40}\n[!-9;-~]{1,200}:")
_CHARSET = re.compile(rb"""(?i)charset\s*=\s*["']?([\w.:-]{1,40})""")
_CHARSET_SEARCH_SIZE = 1 << 16
_ENCODED_WORD = re.compile(r"=\?([^?\s*]++)[^?\s]*+\?[bBqQ]\?")
_BASE64 = f"{string.ascii_letters}{string.digits}+/={string.whitespace}".encode()
_BASE64_HEADER = b"Content-Transfer-Encoding: base64\n\n"
_UUENCODED = re.compile(rb"(?ms)\A\s*+begin [0-7]+ [^\n]*+\n(.*)^end\s*+\Z")
_KNOWN_ENCODINGS = ("", "7bit", "8bit", "binary", "base64", "quoted-printable")
_ISO_2022_JP = 50220


class Reader:
    """Decodes the entities of one piece of mail, and gives each guess to `note`."""

    def __init__(self, data: bytes, codepage: int | None, note: Callable[[str], object]) -> None:
        """`codepage` is that of text which names no character set and is not UTF-8."""
        self.note = note
        self.codepage = codepage
        data = self._as_sent(data)
        self._has_bare_lf = not data[: data.find(b"\n") + 1].endswith(b"\r\n")
        # Text that names no character set is likely to be in one that the mail names elsewhere.
        labels = _CHARSET.findall(data, 0, _CHARSET_SEARCH_SIZE)
        named = (_codec(label.decode()) for label in labels)
        self._fallback = codepages.codec(codepage or 0) or next(
            (codec for codec in named if codec and not codec.startswith("utf")), "cp1252"
        )
        self._data = data

    def top(self) -> Entity:
        """The whole mail. Raises `FormatError` if it has no header."""
        entity = Entity(self._data)
        if not _WELL_KNOWN_FIELD.search(self._data, 0, entity.body_start):
            raise FormatError("not Internet mail: it starts with no header such as From or Subject")
        return self.repaired(entity)

    def repaired(self, entity: Entity) -> Entity:
        """The entity with a header in UTF-8 that ends where its body starts."""
        stored = header = entity.data[entity.start : entity.body_start]
        start_of_body = b""
        if stray := _STRAY_LINE.search(header):
            if not header.startswith(b"--", stray.start()):
                known = [match.end() for match in _WELL_KNOWN_FIELD.finditer(header)]
                stray = _STRAY_LINE.search(header, max(known, default=0))
            if stray:
                self.note("no empty line ends a header; the body starts at its first other line")
                header, start_of_body = header[: stray.start()] + b"\r\n", header[stray.start() :]
            else:
                self.note("a header line that is no field was joined to the line before it")
        if not header.isascii() or b"\x1b$" in header:
            lines = header.splitlines(keepends=True)
            texts = [self.text(line, "", "a header") for line in lines]
            header = "".join(text for text, _ in texts).encode()
            if not all(is_whole for _, is_whole in texts):
                self.note("a header has bytes that cannot be decoded, and shows U+FFFD")
        if header == stored:
            return entity
        return Entity(header + start_of_body + entity.data[entity.body_start : entity.stop])

    def words(self, value: str) -> str:
        """The text of a header field, with its encoded words (RFC 2047) decoded."""
        text = entities.decoded(value)
        if not text.isascii():
            for label in _ENCODED_WORD.findall(value):
                if not entities.codec_for_charset(label):
                    self.note(f"a header names the unknown character set {label[:40]}")
            if "\ufffd" in text and "\ufffd" not in value:
                self.note("a header is not in the character set that it names, and shows U+FFFD")
        return text.replace("\0", "")

    def exact(self, entity: Entity, header: list[Field]) -> bytes:
        """The entity as it was sent, with other header fields, so that a signature still holds."""
        body = entity.data[entity.body_start : entity.stop]
        is_binary = re.search(rb"(?im)^content-transfer-encoding:\s*binary", body)
        return fields.block(header) + (body if is_binary else self._with_crlf(body))

    def content(self, entity: Entity) -> tuple[bytes, bool]:
        """The body without its transfer encoding, and whether all of it was understood."""
        stated = entity.field("content-transfer-encoding").lower()
        encoding = re.split("[;(]", stated)[0].strip("\"' \t")
        body = entity.data[entity.body_start : entity.stop]
        if encoding == "base64":
            return _from_base64(body)
        if "uue" in encoding and (decoded := _uudecoded(body)) is not None:
            return decoded, True
        if encoding not in _KNOWN_ENCODINGS:
            self.note(f"a part in the transfer encoding {encoding[:40]} was left as it is")
        if encoding != "binary":
            body = self._with_crlf(body)
        return binascii.a2b_qp(body) if encoding == "quoted-printable" else body, True

    def text(
        self, data: bytes, label: str, what: str, *, is_html: bool = False
    ) -> tuple[str, bool]:
        """Text in the character set `label` if it fits, and whether every byte was decoded."""
        named = _codec(label)
        for mark, codec in typed_text.MARKS:
            if data.startswith(mark):
                data, named = data[len(mark) :], codec
                break
        is_escaped = not named and b"\x1b$" in data and data.isascii()
        is_wide = named and named.startswith(("utf-16", "utf-32"))
        # Text in another character set is hardly ever valid UTF-8 by chance.
        may_be_utf8 = not data.isascii() if named else not is_escaped
        if may_be_utf8 and not is_wide and codepages.is_utf8(data):
            return data.decode(), True
        declared = pages.declared_codec(data) if is_html else None
        fallback = codepages.codec(_ISO_2022_JP) if is_escaped else self._fallback
        for codec in filter(None, (named, declared, fallback, "cp1252")):
            text = codepages.pair_surrogates(data.decode(codec, "msgfs-windows"))
            # A few bad bytes are damage, and many mean another character set.
            if 2 * text.count("\ufffd") <= len(text) - len(text.encode("ascii", "ignore")):
                break
        if label and codec != named:
            self.note(f"{what} is said to be {label[:40]}, but was read as {codec}")
        elif codec not in (named, declared, codepages.codec(self.codepage or 0)):
            self.note(f"{what} names no character set, and was read as {codec}")
        return text, "\ufffd" not in text

    def _as_sent(self, data: bytes) -> bytes:
        """Without what editors and mailboxes add: a byte-order mark, UTF-16, an envelope line."""
        for mark, codec in typed_text.MARKS:
            if data.startswith(mark):
                data = data[len(mark) :]
                if codec != "utf-8":
                    data = data.decode(codec, "replace").encode()
                    if "\ufffd".encode() in data:
                        self.note(f"the file is not all {codec}, and shows U+FFFD")
                break
        if b"\n" not in data:
            data = data.replace(b"\r", b"\r\n")
        before = _BEFORE_HEADER.match(data)
        if before and b"From " in before[0] and _NEXT_IN_MBOX.search(data, before.end()):
            self.note("this looks like an mbox, but was read as one message")
        return data[before.end() if before else 0 :]

    def _with_crlf(self, body: bytes) -> bytes:
        """With the line ends that mail has on the wire, unless the bytes are plainly not lines."""
        if not self._has_bare_lf or b"\0" in body:
            return body
        return body.replace(b"\r\n", b"\n").replace(b"\n", b"\r\n")


def _codec(label: str) -> str | None:
    """None for US-ASCII too, since that label says nothing about other bytes."""
    label = label.strip().lower().removeprefix("unicode-1-1-")  # Exchange's reports, in UTF-7.
    return None if label in ("", "us-ascii", "ascii") else entities.codec_for_charset(label)


def _from_base64(body: bytes) -> tuple[bytes, bool]:
    """The data, and whether the body holds nothing else."""
    has_words = b" " in body and re.search(rb"\S +\S", body)
    is_whole = not has_words and not body.translate(None, _BASE64)
    if is_whole and b"=" not in body.rstrip(b"=\r\n"):
        with suppress(binascii.Error):  # The lenient way below needs several copies of the body.
            return binascii.a2b_base64(body), True
    # Mailing lists put their footer below the data, after an empty line.
    if not is_whole and (gap := re.search(rb"[\w+/=]\r?\n\r?\n", body)):
        body = body[: gap.end()]
    return Entity(_BASE64_HEADER + body).content(), is_whole


def _uudecoded(body: bytes) -> bytes | None:
    if not (match := _UUENCODED.match(body)):
        return None
    try:
        return b"".join(binascii.a2b_uu(line) for line in match[1].splitlines() if line)
    except binascii.Error:
        return None
