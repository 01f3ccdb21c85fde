r"""Reading a `\pict` group of RTF: control words for the format and the size, then bytes in hex."""

import re

from msgfs.rtf import syntax
from msgfs.rtf.document import Picture

_FORMATS = {
    b"pngblip": "png",
    b"jpegblip": "jpeg",
    b"emfblip": "emf",
    b"wmetafile": "wmf",
    b"dibitmap": "dib",
}
_TWIPS_PER_PIXEL = 15
_WORD = re.compile(rb"\\([a-zA-Z]+)(-?\d{1,9}|)\d* ?")
_BRACE = re.compile(rb"[{}]")
#: How `syntax.simplify` spells raw bytes.
_BINARY = rb"{\*\bin "
_NOT_HEX = bytes(set(range(256)).difference(b"0123456789abcdefABCDEF"))


def read(group: bytes) -> Picture | None:
    """The picture in the content of a group, or None if it is empty or of an unknown format."""
    own = _without_groups(group)
    words = {name: int(number or 0) for name, number in _WORD.findall(own)}
    digits = _WORD.sub(b"", own).translate(None, _NOT_HEX)
    data = bytes.fromhex(digits[: len(digits) & ~1].decode())
    kind = next((kind for word, kind in _FORMATS.items() if word in words), None)
    if not kind or not data:
        return None
    width, height = (
        max(words.get(goal, 0) * words.get(scale, 100) // (100 * _TWIPS_PER_PIXEL), 0)
        for goal, scale in ((b"picwgoal", b"picscalex"), (b"pichgoal", b"picscaley"))
    )
    return Picture(kind, data, width, height)


def _without_groups(group: bytes) -> bytes:
    """The group up to its closing brace, without the groups in it but for those of raw bytes."""
    parts, position = [], 0
    while (brace := _BRACE.search(group, position)) and brace[0] == b"{":
        parts.append(group[position : brace.start()])
        position = syntax.group_end(group, brace.end())
        if group.startswith(_BINARY, brace.start()):
            parts.append(group[brace.start() + len(_BINARY) : position])
    return b" ".join([*parts, group[position : brace.start() if brace else None]])
