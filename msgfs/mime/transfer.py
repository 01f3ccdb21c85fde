"""The transfer encodings of MIME (RFC 2045 6): base64, quoted-printable and uuencode."""

import binascii
import re
import string
from contextlib import suppress

KNOWN = ("", "7bit", "8bit", "binary", "base64", "quoted-printable", "uuencode")

_BASE64 = f"{string.ascii_letters}{string.digits}+/=".encode()
_NOT_BASE64 = bytes(range(256)).translate(None, _BASE64)
_UUENCODED = re.compile(rb"(?ms)\A\s*+begin [0-7]+ [^\n]*+\n(.*)^end\s*+\Z")


def decode(body: bytes, encoding: str) -> tuple[bytes, bool]:
    """Return the data in a body, and whether the body holds nothing else."""
    if encoding == "base64":
        return _from_base64(body)
    if encoding == "uuencode" and (match := _UUENCODED.match(body)):
        with suppress(binascii.Error):
            return b"".join(binascii.a2b_uu(line) for line in match[1].splitlines() if line), True
    is_quoted = encoding == "quoted-printable"
    return binascii.a2b_qp(body) if is_quoted else body, encoding != "uuencode"


def _from_base64(body: bytes) -> tuple[bytes, bool]:
    """Decode base64 whose padding may be missing, or stand between separately encoded pieces."""
    has_words = b" " in body and re.search(rb"\S +\S", body)
    is_whole = not has_words and not body.translate(None, _BASE64 + string.whitespace.encode())
    if is_whole and b"=" not in body.rstrip(b"=\r\n"):
        with suppress(binascii.Error):  # The lenient way below needs several copies of the body.
            return binascii.a2b_base64(body), True
    # Mailing lists put their footer below the data, after an empty line.
    if not is_whole and (gap := re.search(rb"[\w+/=]\r?\n\r?\n", body)):
        body = body[: gap.end()]
    pieces = filter(None, body.translate(None, _NOT_BASE64).split(b"="))
    padded = ((piece[:-1] if len(piece) % 4 == 1 else piece) + b"==" for piece in pieces)
    return b"".join(map(binascii.a2b_base64, padded)), is_whole
