"""The text of a .doc file (MS-DOC).

All its characters form one sequence: the body, then footnotes, headers, comments, endnotes and text
boxes. A table of pieces says where in the stream each run of them lies.
"""

import re
import struct
from collections.abc import Iterator
from itertools import pairwise

from msgfs.cfb.tree import Storage
from msgfs.documents.obstacles import Obstacle, UnreadableError
from msgfs.documents.transcript import Transcript
from msgfs.errors import FormatError
from msgfs.mapi import codepages
from msgfs.storage.cursor import Cursor

#: Of FibBase (2.5.2): nFib, lid, the flags, and where Word 95 has its text.
_BASE = struct.Struct("<2xH2xH2xH12xII")
_FAST_SAVED, _ENCRYPTED, _SECOND_TABLE = 0x4, 0x100, 0x200
#: The last nFib of Word 95.
_WORD_95 = 105
#: Where fcClx and lcbClx are (2.5.6).
_PIECE_TABLE_AT = 0x1A2
_ONE_BYTE_EACH = 0x40000000
_FIELD_START, _FIELD_RESULT, _FIELD_END = "\x13", "\x14", "\x15"
_PICTURES = "\x01\x08"
#: A cell ends with 7, and a row with one more. 30 is a hyphen that does not break.
_CHARACTERS = {0x07: "\t", 0x0E: "\n", 0x1E: "-"}


def read(root: Storage, transcript: Transcript) -> None:
    stream = root.read("WordDocument")
    version, locale, flags, start, stop = _BASE.unpack_from(stream)
    if flags & _ENCRYPTED:
        raise UnreadableError.for_password()
    if version > _WORD_95:
        text = "".join(_pieces(stream, root.read("1Table" if flags & _SECOND_TABLE else "0Table")))
    else:
        text = codepages.decode(
            stream[start:stop], codepages.for_locale(locale) or codepages.DEFAULT
        )
        if flags & _FAST_SAVED:
            transcript.miss(Obstacle.UNKNOWN_FORMAT, "the quick saves of Word 95 are not read")
    transcript.has_picture = any(mark in text for mark in _PICTURES)
    shown, codes = _without_field_codes(text)
    transcript.add(shown.replace("\x07\x07", "\n").translate(_CHARACTERS))
    for code in codes:
        transcript.add_variant(code.strip())


def _pieces(stream: bytes, table: bytes) -> Iterator[str]:
    """Yield the runs of characters that the Clx lists (2.9.38)."""
    start, size = struct.unpack_from("<II", stream, _PIECE_TABLE_AT)
    cursor = Cursor(table[start : start + size])
    while (kind := cursor.number(1)) == 1:  # Formatting that the pieces share.
        cursor.skip(cursor.number(2))
    if kind != 2:
        raise FormatError("its table of pieces is missing")
    count = (cursor.number() - 4) // 12
    positions = [cursor.number() for _ in range(count + 1)]
    for first, last in pairwise(positions):
        (offset,) = struct.unpack("<2xI2x", cursor.read(8))
        is_narrow = offset & _ONE_BYTE_EACH
        offset = (offset ^ _ONE_BYTE_EACH) // 2 if is_narrow else offset
        stop = offset + (last - first) * (1 if is_narrow else 2)
        if not offset <= stop <= len(stream):
            raise FormatError("a piece of its text lies outside the file")
        piece = stream[offset:stop]
        yield codepages.decode(piece, 1252) if is_narrow else piece.decode("utf-16-le", "replace")


def _without_field_codes(text: str) -> tuple[str, list[str]]:
    """Return the text with only the results of its fields, and their codes, such as links."""
    shown: list[str] = []
    codes: list[list[str]] = []
    #: Where the characters of each open field go.
    targets = [shown]
    for piece in re.split("([\x13-\x15])", text):
        if piece == _FIELD_START:
            codes.append([])
            targets.append(codes[-1])
        elif piece == _FIELD_RESULT and len(targets) > 1:
            targets[-1] = targets[-2]
        elif piece == _FIELD_END and len(targets) > 1:
            targets.pop()
        else:
            targets[-1].append(piece)
    return "".join(shown), ["".join(code) for code in codes]
