"""Decoding as Windows does, whose code pages hold more than Python's codecs of the same name.

Python's codec does the work, and an error handler supplies the characters that it lacks.
"""

import codecs
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial

#: The character, if there is one, at the start of some bytes, and how many of them it takes.
_Extra = tuple[str, int] | None

_JIS_CODECS = ("euc_jp", "iso2022_jp")
#: Windows reads JIS as code page 932, which has other characters for these six.
_JIS_AS_932 = str.maketrans("\u301c\u2016\u2212¢£¬", "\uff5e\u2225\uff0d\uffe0\uffe1\uffe2")
_SHIFTED_KANA = re.compile(rb"\x0e([!-_]*+)\x0f?")
#: Code page 50227 announces GB 2312 with this, and then shifts to it (RFC 1922).
_TO_GB_2312 = b"\x1b$)A"
_SHIFTED_HANZI = re.compile(rb"\x0e([!-~]*+)\x0f?")
#: The first and last lead byte of the characters that users define, and the first such character.
_PRIVATE_ROWS = {
    "cp949": ((0xC9, 0xC9, 0xE000), (0xFE, 0xFE, 0xE05E)),
    "cp950": (
        (0xFA, 0xFE, 0xE000),
        (0x8E, 0xA0, 0xE311),
        (0x81, 0x8D, 0xEEB8),
        (0xC6, 0xC8, 0xF672),
    ),
}
_TRAIL_BYTES = {
    "cp949": bytes(range(0xA1, 0xFF)),
    "cp950": bytes((*range(0x40, 0x7F), *range(0xA1, 0xFF))),
}
_SINGLE_BYTES = {
    ("gbk", 0x80): "€",
    ("gb18030", 0x80): "€",
    ("cp1255", 0xCA): "\u05ba",
}


def decode(data: bytes, codec: str) -> str:
    """Decode with a Python codec. What Windows cannot decode either becomes U+FFFD."""
    if codec == "cp950":
        return data.decode(codec, error_handler(codec)).translate(_big5_symbols())
    if codec == "gbk" and _TO_GB_2312 in data:
        data = _SHIFTED_HANZI.sub(_with_high_bits, data.replace(_TO_GB_2312, b""))
    if not codec.startswith(_JIS_CODECS):
        return data.decode(codec, error_handler(codec))
    if codec != "euc_jp":
        # Code page 50222 shifts to half-width kana, and 8-bit kana are read in any state.
        data = _SHIFTED_KANA.sub(_with_high_bits, data)
        data = data.replace(b"\x1b(J", b"\x1b(B")
    return data.decode(codec, error_handler(codec)).translate(_JIS_AS_932)


@cache
def error_handler(codec: str) -> str:
    """Return the name of the error handler that completes a codec, for both directions."""
    codecs.register_error(name := f"msgfs-{codec}", partial(_handle, codec))
    return name


def _with_high_bits(shifted: re.Match[bytes]) -> bytes:
    return bytes(byte | 0x80 for byte in shifted[1])


@cache
def _big5_symbols() -> dict[int, str]:
    """Return the right character for each in rows C6 and C7, which Python has in another order."""
    pairs = (bytes((lead, trail)) for lead in (0xC6, 0xC7) for trail in _TRAIL_BYTES["cp950"])
    read = (
        (pair.decode("cp950", "ignore"), _EXTRAS["cp950"](pair))
        for pair in pairs
        if pair >= b"\xc6\xa1"
    )
    return {ord(wrong): right[0] for wrong, right in read if right and wrong > "\x7f"}


def _handle(codec: str, error: UnicodeError) -> tuple[str | bytes, int]:
    """Windows maps the unassigned bytes 0x80 to 0x9F of a one-byte page to C1 controls."""
    if isinstance(error, UnicodeDecodeError):
        data = bytes(error.object[error.start : error.start + 6])
        if error.encoding == "charmap" and 0x80 <= data[0] <= 0x9F:
            return chr(data[0]), error.end
        if single := _SINGLE_BYTES.get((codec, data[0])):
            return single, error.start + 1
        if codec in _EXTRAS and (extra := _EXTRAS[codec](data)):
            return extra[0], error.start + extra[1]
        return "\ufffd", error.end
    if isinstance(error, UnicodeEncodeError):
        letter = error.object[error.start]
        if "\x80" <= letter <= "\x9f":
            return letter.encode("latin-1"), error.start + 1
        for (own_codec, byte), single in _SINGLE_BYTES.items():
            if (own_codec, single) == (codec, letter):
                return bytes([byte]), error.start + 1
    raise error


def _by_codec(codec: str, data: bytes) -> _Extra:
    for size in (2, 4):
        with suppress(UnicodeDecodeError):
            return data[:size].decode(codec), size
    return None


def _private(codec: str, data: bytes) -> _Extra:
    trail_bytes = _TRAIL_BYTES[codec]
    for first, last, start in _PRIVATE_ROWS[codec]:
        if len(data) > 1 and first <= data[0] <= last and data[1] in trail_bytes:
            return chr(start + (data[0] - first) * len(trail_bytes) + trail_bytes.index(data[1])), 2
    return None


def _jis(lowest: int, data: bytes) -> _Extra:
    """Read a row and a cell of JIS X 0208, each counted from `lowest`, in code page 932."""
    if len(data) < 2 or not all(lowest <= byte < lowest + 94 for byte in data[:2]):
        return None
    lead, trail = divmod((data[0] - lowest) * 94 + data[1] - lowest, 188)
    pair = bytes((lead + (0x81 if lead < 0x1F else 0xC1), trail + (0x40 if trail < 0x3F else 0x41)))
    return _by_codec("cp932", pair) or ("\ufffd", 2)


def _iso_2022_jp(data: bytes) -> _Extra:
    return (data[:1].decode("cp932"), 1) if 0xA1 <= data[0] <= 0xDF else _jis(0x21, data)


def _surrogate_pair(data: bytes) -> _Extra:
    """Read a character that Java or a database wrote as the two halves that it has in UTF-16."""
    with suppress(UnicodeError):
        halves = data.decode("utf-8", "surrogatepass")
        return halves.encode("utf-16", "surrogatepass").decode("utf-16"), len(data)
    return None


_EXTRAS: dict[str, Callable[[bytes], _Extra]] = {
    "gbk": partial(_by_codec, "gb18030"),
    "cp949": partial(_private, "cp949"),
    # In Hong Kong, Windows shows most of the private characters of Big5 as those of HKSCS.
    "cp950": lambda data: _by_codec("big5hkscs", data) or _private("cp950", data),
    "big5hkscs": partial(_by_codec, "cp950"),
    "euc_jp": partial(_jis, 0xA1),
    **dict.fromkeys(("iso2022_jp_ext", "iso2022_jp_1", "iso2022_jp_2"), _iso_2022_jp),
    "utf-8": _surrogate_pair,
}
