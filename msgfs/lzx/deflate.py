"""Matches within the last 32 KiB, found by zlib.

A search written in Python costs a loop turn for every byte. Instead zlib compresses the data
with the fixed codes of RFC 1951 3.2.6, one regular expression cuts its output into codes, and
each distinct code is turned into a token once.
"""

import re
import zlib
from collections.abc import Mapping

from msgfs.lzx.huffman import bits, codes
from msgfs.lzx.tokens import match

WINDOW_SIZE = 32768

_FIXED = codes([8] * 144 + [9] * 112 + [7] * 24 + [8] * 8)
_LITERALS = {code: byte for byte, code in enumerate(_FIXED[:256])}
_END_OF_BLOCK = _FIXED[256]
#: The most that follows the last token when a flush ends the block: an empty stored block.
_FLUSH_WIDTH = len(_END_OF_BLOCK) + 3 + 7 + 32


def _ranges(symbols: list[str], first: int, group: int) -> dict[str, tuple[int, int]]:
    """Each code's count of extra bits and its lowest value (RFC 1951 3.2.5)."""
    table = {}
    for index, code in enumerate(symbols):
        extra = max(index // group - 1, 0)
        table[code] = extra, first
        first += 1 << extra
    return table


_LENGTH_CODES = _ranges(_FIXED[257:285], 3, 4) | {_FIXED[285]: (0, 258)}
_DISTANCE_CODES = _ranges([bits(code, 5) for code in range(30)], 1, 2)


def _pattern(widths: Mapping[str, int]) -> str:
    """An expression for any of these codes with its extra bits, branching only where needed."""
    totals = {len(code) + extra for code, extra in widths.items()}
    if len(totals) == 1 and sum(2 ** -len(code) for code in widths) == 1:
        return "." * totals.pop()
    branches = [
        bit + _pattern(rest)
        for bit in "01"
        if (rest := {code[1:]: extra for code, extra in widths.items() if code[0] == bit})
    ]
    return f"(?:{'|'.join(branches)})"


_LENGTH = _pattern({code: extra for code, (extra, _) in _LENGTH_CODES.items()})
_DISTANCE = _pattern({code: extra for code, (extra, _) in _DISTANCE_CODES.items()})
_CODE = re.compile(
    f"{_pattern(dict.fromkeys(_LITERALS, 0))}|{_LENGTH}{_DISTANCE}|{_END_OF_BLOCK}.*", re.DOTALL
)


class _Tokens(dict[str, int]):
    """A table from zlib's literals and matches to our tokens, filled as they are met."""

    def __missing__(self, code: str) -> int:
        start = 8 if code[0] == "1" else 7
        extra, length = _LENGTH_CODES[code[:start]]
        end = start + extra
        if extra:  # Extra bits come lowest first.
            length += int(code[end - 1 : start - 1 : -1], 2)
        extra, distance = _DISTANCE_CODES[code[end : end + 5]]
        if extra:
            distance += int(code[: end + 4 : -1], 2)
        token = self[code] = match(length, distance)
        return token


class Matcher:
    """Turns consecutive pieces of data, a chunk at most each, into tokens."""

    def __init__(self, history: bytes = b"") -> None:
        self._zlib = zlib.compressobj(6, zlib.DEFLATED, -15, 9, zlib.Z_FIXED, history)
        self._tokens = _Tokens(_LITERALS)

    def tokens(self, piece: bytes) -> list[int]:
        packed = self._zlib.compress(piece) + self._zlib.flush(zlib.Z_SYNC_FLUSH)
        stream = bin(int.from_bytes(packed + b"\1", "little"))[:2:-1]
        if stream.startswith("010"):
            found = _CODE.findall(stream, 3)
            if len(found.pop()) <= _FLUSH_WIDTH:
                return list(map(self._tokens.__getitem__, found))
        # zlib stored the piece, or needed a second block for it: it has next to no matches.
        return list(piece)
