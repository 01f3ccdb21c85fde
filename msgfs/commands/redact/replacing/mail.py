"""Redacting Internet mail that is attached as a file. Parts without a match keep their bytes."""

import base64
import binascii
import re
from collections.abc import Callable

from msgfs.commands.redact.replacing import encoded, headers, text
from msgfs.commands.redact.replacing.matching import Matcher
from msgfs.errors import FormatError
from msgfs.mime.entities import Entity

#: Redacts the content of a part, given its media type and its character set.
Inner = Callable[[bytes, str, str], bytes]

#: Any change would break the signature, or the encryption.
_SEALED = re.compile(r"multipart/(?:signed|encrypted)|application/(?:x-)?pkcs7-.*")


def redacted(data: bytes, matcher: Matcher, inner: Inner) -> bytes:
    if data.startswith(b"From "):  # A mailbox: each mail comes after such a line.
        pieces = re.split(rb"(?m)^(From [^\n]*\n)(?=[!-9;-~]+:)", data)
        return b"".join(
            encoded.redacted(piece, text.propose, matcher)
            if piece.startswith(b"From ")
            else _entity(piece, matcher, inner)
            for piece in pieces
        )
    return _entity(data, matcher, inner)


def _entity(data: bytes, matcher: Matcher, inner: Inner) -> bytes:
    try:
        entity = Entity(data)
    except FormatError:
        return data
    head, body = data[: entity.body_start], data[entity.body_start :]
    line_end = b"\r\n" if b"\r\n" in head else b"\n"
    head_now = encoded.redacted(head, headers.propose, matcher, "cp1252")
    if line_end == b"\n":
        head_now = head_now.replace(b"\r\n", line_end)
    if _SEALED.fullmatch(entity.media_type) or entity.transfer_encoding == "uuencode":
        return head_now + body
    boundary = entity.parameter("content-type", "boundary")
    if entity.media_type.startswith("multipart/") and boundary:
        return head_now + _parts(body, boundary, matcher, inner)
    old = entity.content()
    new = inner(old, entity.media_type, entity.parameter("content-type", "charset"))
    if new == old:
        return head_now + body
    encoding = entity.transfer_encoding
    if encoding == "base64":
        new = base64.encodebytes(new).replace(b"\n", line_end)
    elif encoding == "quoted-printable":
        new = re.sub(rb"=\r?\n", b"=" + line_end, binascii.b2a_qp(new))
    return head_now + new


def _parts(body: bytes, boundary: str, matcher: Matcher, inner: Inner) -> bytes:
    escaped = re.escape(boundary.encode(errors="replace"))
    pieces = re.split(rb"((?:\A|\r?\n)--%b(?:--)?[ \t]*(?:\r?\n|\Z))" % escaped, body)
    # What stands before the first part and after the last is taken for a part without a header.
    pieces[::2] = [inner(piece, "message/part", "") if piece else b"" for piece in pieces[::2]]
    return b"".join(pieces)
