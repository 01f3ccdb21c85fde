"""The transfer encodings of MIME (RFC 2045 6): base64, quoted-printable and uuencode."""

import binascii
import re
import string
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import suppress

from msgfs.storage.blob import CHUNK, Blob

KNOWN = ("", "7bit", "8bit", "binary", "base64", "quoted-printable", "uuencode")

_LETTERS = f"{string.ascii_letters}{string.digits}+/".encode()
_NOT_BASE64 = bytes(range(256)).translate(None, _LETTERS + b"=")
#: Large base64 is indexed, and decoded, in blocks of this size.
_BLOCK = 1 << 16
#: A file as `uuencode` writes it, or as `uuencode -m` does.
_UUENCODED = re.compile(
    rb"(?m)^begin(-base64)? [0-7]{1,6} ([^\r\n]*+)\r?\n"
    rb"((?(1)(?:[0-9A-Za-z+/]++={0,2}\r?\n)*+|(?:[ -`]{0,90}+\r?\n)*+))"
    rb"(?(1)====|end)[ \t]*+(?:\r?\n|\Z)"
)
#: A filter may decode a part, and leave the field that calls it base64.
_TEXT_START = re.compile(rb"\s*+(?:<|\S{1,20} \S)")
#: Blanks at the end of a line were added on the way (RFC 2045 6.7, rule 3).
_PADDED_SOFT_BREAK = re.compile(rb"=[ \t]++(?=\r?\n)")
#: An mbox would quote these lines.
_FROM_LINE = re.compile(rb"(?m)^(?=>*+From ).")
_LINE_SIZE = 76
#: With its first letter encoded and a soft line break, a piece of a line is still short enough.
_PIECE = re.compile(rb".{1,73}(?<!=)(?<!=.)")


def decode(body: Blob, encoding: str) -> tuple[Blob, bool]:
    """Return the data in a body, and whether the body holds nothing else."""
    if encoding == "base64":
        if _TEXT_START.match(body[:_LINE_SIZE]):
            return body, False
        starts = _index(body) if len(body) >= CHUNK else None
        return (_LargeBase64(body, starts), True) if starts else from_base64(body[:])
    if encoding == "quoted-printable":
        return binascii.a2b_qp(_PADDED_SOFT_BREAK.sub(b"=", body[:])), True
    if encoding != "uuencode":
        return body, True
    text = body[:].strip()
    for (start, stop), _, data in uuencoded_files(text):
        return data, stop - start == len(text)
    for _, _, data in uuencoded_files(text + b"\nend"):
        return data, False  # It may be cut short.
    return (body, False) if text else (text, True)


def uuencoded_files(text: bytes) -> Iterator[tuple[tuple[int, int], bytes, bytes]]:
    """Yield the span, the name and the data of each file from `begin` to `end` in a text."""
    for match in _UUENCODED.finditer(text):
        decode_line = binascii.a2b_base64 if match[1] else _uu_line
        with suppress(binascii.Error):
            yield match.span(), match[2].strip(), b"".join(map(decode_line, match[3].splitlines()))


def from_base64(body: bytes) -> tuple[bytes, bool]:
    """Decode base64 whose padding may be missing, or stand between separately encoded pieces."""
    has_words = b" " in body and re.search(rb"\S +\S", body)
    is_whole = not has_words and not body.translate(None, _LETTERS + b"= \t\r\n\v\f")
    if is_whole and b"=" not in body.rstrip(b"=\r\n"):
        with suppress(binascii.Error):  # The lenient way below needs several copies of the body.
            return binascii.a2b_base64(body), True
    # Mailing lists put their footer below the data, after an empty line.
    if not is_whole and (gap := re.search(rb"[\w+/=]\r?\n\r?\n", body)):
        body = body[: gap.end()]
    return b"".join(map(_unpadded, body.translate(None, _NOT_BASE64).split(b"="))), is_whole


def to_quoted_printable(text: bytes) -> bytes:
    """Encode text that has LF line ends, in CRLF lines of at most 76 characters.

    A soft line break ends a last line that has no end, so nothing is added to the text.
    """
    quoted = binascii.b2a_qp(text) + (b"" if text.endswith(b"\n") or not text else b"=\n")
    lines = _without_from_lines(quoted).split(b"\n")
    # binascii overruns the limit where it encodes a blank at the end of a line.
    if max(map(len, lines)) > _LINE_SIZE:
        lines = [line if len(line) <= _LINE_SIZE else _wrapped(line) for line in lines]
    return b"\r\n".join(lines)


def _wrapped(line: bytes) -> bytes:
    pieces = _PIECE.findall(line.removesuffix(b"="))
    return _without_from_lines(b"=\r\n".join(pieces)) + (b"=" if line.endswith(b"=") else b"")


def _without_from_lines(quoted: bytes) -> bytes:
    return _FROM_LINE.sub(_escaped, quoted) if b"From " in quoted else quoted


def _escaped(match: re.Match[bytes]) -> bytes:
    return b"=" + match[0].hex().upper().encode()


def _uu_line(line: bytes) -> bytes:
    """Decode a line. Some encoders add a check character, or fill the last group with any bits."""
    size = (line[0] - 32) & 63 if line else 0
    letters = line[1 : 1 + (size + 2) // 3 * 4]
    return binascii.a2b_uu(bytes([32 + (size + 2) // 3 * 3]) + letters)[:size]


def _unpadded(letters: bytes) -> bytes:
    return binascii.a2b_base64((letters[:-1] if len(letters) % 4 == 1 else letters) + b"==")


def _index(body: Blob) -> list[int] | None:
    """Count the letters before each block of base64, and in all. Return None if it is not plain."""
    starts, has_ended = [0], False
    for offset in range(0, len(body), _BLOCK):
        block = body[offset : offset + _BLOCK]
        others = block.translate(None, _LETTERS)
        padding = 0 if has_ended else block.find(b"=")
        has_ended = padding >= 0
        if others.translate(None, b"=\r\n") or (has_ended and block[padding:].strip(b"=\r\n")):
            return None
        starts.append(starts[-1] + len(block) - len(others))
    return starts


class _LargeBase64:
    """The data in a large body, as a blob that decodes only the range that is read."""

    def __init__(self, body: Blob, starts: list[int]) -> None:
        self._body, self._starts = body, starts

    def __len__(self) -> int:
        return self._starts[-1] * 3 // 4

    def __getitem__(self, span: slice, /) -> bytes:
        start, stop, _ = span.indices(len(self))
        if start >= stop:
            return b""
        first, last = start // 3 * 4, (stop + 2) // 3 * 4
        block, end = bisect_right(self._starts, first) - 1, bisect_left(self._starts, last)
        letters = self._body[block * _BLOCK : end * _BLOCK].translate(None, b"=\r\n")
        skipped = self._starts[block]
        return _unpadded(letters[first - skipped : last - skipped])[start % 3 :][: stop - start]
