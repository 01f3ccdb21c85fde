"""The lines of a table in whatever encoding a spreadsheet has saved it, a part at a time."""

import codecs
import io
import re
from collections.abc import Iterator
from itertools import chain

from msgfs import typed_text
from msgfs.errors import InvalidValueError
from msgfs.mapi import codepages
from msgfs.oab import tags
from msgfs.storage.blob import Blob, chunks

#: Hex takes two characters a byte.
LONGEST_LINE = 3 * tags.LARGEST_RECORD
_SPREADSHEETS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
#: No Western language has such a word, but other alphabets give it when read as Windows-1252.
_NOT_WESTERN = re.compile(rb"[\xc0-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")


def encoding_of(data: Blob, codepage: int | None) -> tuple[str, bool]:
    """Return the Python codec for a file, and whether it is a mere guess.

    Raises `InvalidValueError` for a workbook, and for a code page that must be named.
    """
    head = data[:200]
    if head.startswith(_SPREADSHEETS):
        raise InvalidValueError("this is a workbook or another binary file; save it as CSV UTF-8")
    for mark, encoding in typed_text.MARKS:
        if head.startswith(mark):
            return encoding, False
    for encoding, upper_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if 2 * upper_bytes.count(0) > len(upper_bytes):
            return encoding, False
    if _is_mostly_utf8(data):
        return "utf-8", False
    if codepage is None and any(map(_NOT_WESTERN.search, chunks(data))):
        raise InvalidValueError(
            "the text is neither UTF-8 nor, by its looks, Windows-1252; "
            "name its code page, as with -o codepage=1251, or save it as UTF-8"
        )
    return codepages.codec(codepage or codepages.DEFAULT) or "cp1252", codepage is None


def lines(data: Blob, encoding: str) -> Iterator[str]:
    """Yield the lines with their ends. Raises `InvalidValueError` at one that is not text."""
    decoder = codecs.getincrementaldecoder(encoding)()
    rest, number = "", 0
    for chunk in chain(chunks(data), [b""]):
        try:
            text = rest + decoder.decode(chunk, not chunk)
        except UnicodeDecodeError as error:  # A NUL marks the place.
            text = rest + error.object[: error.start].decode(encoding, "replace") + "\0"
        if not number:
            text = text.lstrip("\ufeff")
        if (stray := text.find("\0")) >= 0:
            line = number + text.count("\n", 0, stray) + 1
            raise InvalidValueError(f"this is not {encoding.upper()} text; save it as UTF-8", line)
        # The last line may go on in the next part. DOS ended a file with Ctrl-Z.
        found = io.StringIO(text if chunk else text.removesuffix("\x1a"), newline="").readlines()
        rest = found.pop() if chunk and found else ""
        number += len(found)
        if len(rest) > LONGEST_LINE:
            raise InvalidValueError("this line is longer than any record", number + 1)
        yield from found


def _is_mostly_utf8(data: Blob) -> bool:
    """A few bad bytes among good UTF-8 are damage, which `lines` names, and not a code page."""
    decoder = codecs.getincrementaldecoder("utf-8")("ignore")
    good = bad = 0
    for chunk in chunks(data):
        text = decoder.decode(chunk)
        good += len(text) - len(text.encode("ascii", "ignore"))
        bad += len(chunk) - len(text.encode())
    return bad <= good
