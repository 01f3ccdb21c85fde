"""Overwriting a text in bytes of unknown layout. Nothing moves, so lengths and offsets hold."""

import base64
import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import lru_cache, partial

from msgfs.commands.redact.formats import FileType, format_of
from msgfs.commands.redact.replacing.edits import Edit
from msgfs.commands.redact.terms import TELLING_LENGTH, Terms

#: Data with checksums, which any change would damage: zip, PDF, PNG and compressed RTF.
_CHECKSUMMED = re.compile(rb"PK\x03\x04|%PDF-|\x89PNG|LZFu")
_BASE64 = re.compile(r"[A-Za-z0-9+/_-]{12,}+(?:\r?\n[ \t]?[A-Za-z0-9+/_-]++)*+")
_HEX = re.compile(r"[0-9A-Fa-f]{12,}+(?:\r?\n[ \t]?[0-9A-Fa-f]++)*+")
#: A short match counts only with so many printable bytes beside it.
_CONTEXT = 4
_PRINTABLE = re.compile(rb"[ -~]{%d}" % _CONTEXT)


def overwritten(
    data: bytes, terms: Terms, codec: str = "cp1252", *, is_text: bool = False
) -> bytes:
    """The replacement is cut, or filled up with `_`, to the length of what it covers."""
    result = data
    for its_codec, pattern in _patterns(terms, codec):
        result = pattern.sub(partial(_cover, terms.new, its_codec, is_text), result)
    if result == data or _CHECKSUMMED.search(data):
        return data
    return result if format_of(data) in (FileType.TEXT, FileType.MAIL, FileType.UNKNOWN) else data


def in_base64_and_hex(text: str, terms: Terms) -> list[Edit]:
    """Edits of single digits, so that the lines of the encoded data stay as they are."""
    for runs, recode, group in ((_HEX, _in_hex, 2), (_BASE64, _in_base64, 4)):
        edits = [edit for run in runs.finditer(text) for edit in _in_run(run, recode, group, terms)]
        if edits:
            return edits
    return []


def _in_run(
    run: re.Match[str], recode: Callable[[str, Terms], str | None], group: int, terms: Terms
) -> Iterator[Edit]:
    digits = "".join(run[0].split())
    for skipped in range(group):  # The run may start with letters that are no part of the data.
        if new := recode(digits[skipped:], terms):
            places = [at for at, each in enumerate(run[0], run.start()) if not each.isspace()]
            for at, before, after in zip(places[skipped:], digits[skipped:], new, strict=False):
                if before != after:
                    yield Edit(at, at + 1, after)
            return


def _in_hex(digits: str, terms: Terms) -> str | None:
    data = bytes.fromhex(digits[: len(digits) // 2 * 2])
    new = overwritten(data, terms)
    if new == data:
        return None
    return new.hex().upper() if digits.isupper() else new.hex()


def _in_base64(digits: str, terms: Terms) -> str | None:
    data = base64.urlsafe_b64decode(digits + "A" * (-len(digits) % 4))
    new = overwritten(data, terms)
    if new == data:
        return None
    is_for_links = "+" not in digits and "/" not in digits and ("-" in digits or "_" in digits)
    return base64.b64encode(new, b"-_" if is_for_links else None).decode()


def _cover(new: str, codec: str, is_text: bool, found: re.Match[bytes]) -> bytes:
    old, data, (start, end) = found[0], found.string, found.span()
    if len(old) < TELLING_LENGTH and not is_text:
        around = data[max(start - _CONTEXT, 0) : start] + data[end : end + _CONTEXT]
        if not _PRINTABLE.search(around):
            return old
    # Only letters and digits are safe whatever the text is a part of.
    letters = re.sub("[^0-9A-Za-z]", "_", new).ljust(len(old), "_")
    return letters.encode(codec if codec.startswith("utf-16") else "ascii")[: len(old)]


@lru_cache(maxsize=32)
def _patterns(terms: Terms, own_codec: str) -> list[tuple[str, re.Pattern[bytes]]]:
    forms = {
        unicodedata.normalize(form, each) for each in terms.spellings for form in ("NFC", "NFD")
    }
    longest_first = sorted(forms, key=lambda form: (-len(form), form))
    by_pattern: dict[bytes, str] = {}
    for codec in ("utf-16-le", "utf-16-be", "utf-8", own_codec, *terms.sure_codecs):
        if pattern := b"|".join(
            filter(None, (_in_any_case(each, codec) for each in longest_first))
        ):
            by_pattern.setdefault(pattern, codec)
    return [(codec, re.compile(pattern)) for pattern, codec in by_pattern.items()]


def _in_any_case(text: str, codec: str) -> bytes | None:
    """A pattern for the bytes of the text. None if the codec lacks one of its letters."""
    pattern = b""
    for letter in text:
        cases = {case.encode(codec, "ignore") for case in (letter, letter.lower(), letter.upper())}
        if not letter.encode(codec, "ignore"):
            return None
        pattern += b"(?:%b)" % b"|".join(map(re.escape, sorted(filter(None, cases))))
    return pattern
