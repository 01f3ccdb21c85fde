"""The colours of an RTF document, each as three bytes: red, green and blue."""

import re

from msgfs.rtf import syntax
from msgfs.rtf.document import Cell

BLACK, WHITE = b"\0\0\0", b"\xff\xff\xff"
_LEVEL = re.compile(rb"\\(red|green|blue)(\d{1,3})")
_WHOLE_SHADING = 10_000
#: Text can be read if its brightness differs by this much from its background's, of 255.
_LEAST_CONTRAST = 48


def table(rtf: bytes) -> dict[int, bytes]:
    """Return the colours by their index. An entry without any stands for the reader's own."""
    found = {}
    for index, entry in enumerate(syntax.table(rtf, b"\\colortbl").split(b";")):
        if levels := dict(_LEVEL.findall(entry)):
            names = (b"red", b"green", b"blue")
            found[index] = bytes(min(int(levels.get(name, 0)), 255) for name in names)
    return found


def of_cell(cell: Cell, by_index: dict[int, bytes]) -> bytes | None:
    """Return the background of a cell, mixed with the pattern on it, or None if it has none."""
    background = by_index.get(cell.clcbpat) if cell.clcbpat else None
    share = min(cell.clshdng, _WHOLE_SHADING) / _WHOLE_SHADING
    if share <= 0:
        return background
    pairs = zip(background or WHITE, by_index.get(cell.clcfpat, BLACK), strict=True)
    return bytes(round(below + (above - below) * share) for below, above in pairs)


def legible(colour: bytes | None, background: bytes) -> bytes:
    """Return the colour if text in it can be read on the background, else black or white."""
    if colour and _is_legible(colour, background):
        return colour
    return BLACK if _brightness(background) >= 128 else WHITE


def _is_legible(colour: bytes, background: bytes) -> bool:
    differs_in_hue = max(abs(a - b) for a, b in zip(colour, background, strict=True)) > 160
    return differs_in_hue or abs(_brightness(colour) - _brightness(background)) >= _LEAST_CONTRAST


def _brightness(colour: bytes) -> float:
    return 0.299 * colour[0] + 0.587 * colour[1] + 0.114 * colour[2]  # The luma of ITU-R BT.601.
