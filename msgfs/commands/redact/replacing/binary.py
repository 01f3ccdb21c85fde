"""Overwriting a text in bytes of unknown layout. Nothing moves, so lengths and offsets hold."""

import base64
import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import partial

from msgfs.commands.redact.formats import FileType, format_of
from msgfs.commands.redact.replacing.edits import Edit
from msgfs.commands.redact.replacing.matching import Matcher
from msgfs.commands.redact.spellings import TELLING_LENGTH
from msgfs.commands.redact.terms import Terms

#: Data with checksums, which any change would damage: zip, PDF, PNG and compressed RTF.
_CHECKSUMMED = re.compile(rb"PK\x03\x04|%PDF-|\x89PNG|LZFu")
_BASE64 = re.compile(r"[A-Za-z0-9+/_-]{12,}+(?:\r?\n[ \t]?[A-Za-z0-9+/_-]++)*+")
_HEX = re.compile(r"[0-9A-Fa-f]{12,}+(?:\r?\n[ \t]?[0-9A-Fa-f]++)*+")
#: A short match counts only with so many printable bytes beside it.
_CONTEXT = 4
_PRINTABLE = re.compile(rb"[ -~]{%d}" % _CONTEXT)
#: So many characters around a match are decoded, to see what it is part of.
_AROUND = 60
#: Runs of characters, in which patterns and other spellings count if they are not too short.
_STRINGS = {"ascii": re.compile(rb"[ -~]{8,}+"), "utf-16-le": re.compile(rb"(?:[ -~]\0){6,}+")}


def overwritten(
    data: bytes, matcher: Matcher, codec: str = "cp1252", *, is_text: bool = False
) -> bytes:
    """The replacement is cut, or filled up with `_`, to the length of what it covers."""
    result, count = data, len(matcher.matches)
    if codec not in matcher.byte_patterns:
        matcher.byte_patterns[codec] = _patterns(matcher.terms, codec)
    for its_codec, pattern in matcher.byte_patterns[codec]:
        result = pattern.sub(partial(_cover, matcher, its_codec, is_text), result)
    for its_codec, pattern in _STRINGS.items():
        result = pattern.sub(partial(_cover_in_string, matcher, its_codec), result)
    may_change = (FileType.TEXT, FileType.MAIL, FileType.UNKNOWN)
    if result != data and not _CHECKSUMMED.search(data) and format_of(data) in may_change:
        return result
    del matcher.matches[count:]
    return data


def in_base64_and_hex(text: str, matcher: Matcher) -> list[Edit]:
    """Edits of single digits, so that the lines of the encoded data stay as they are."""
    for runs, recode, group in ((_HEX, _in_hex, 2), (_BASE64, _in_base64, 4)):
        edits = [
            edit for run in runs.finditer(text) for edit in _in_run(run, recode, group, matcher)
        ]
        if edits:
            return edits
    return []


def _in_run(
    run: re.Match[str], recode: Callable[[str, Matcher], str | None], group: int, matcher: Matcher
) -> Iterator[Edit]:
    digits = "".join(run[0].split())
    for skipped in range(group):  # The run may start with letters that are no part of the data.
        if new := recode(digits[skipped:], matcher):
            places = [at for at, each in enumerate(run[0], run.start()) if not each.isspace()]
            for at, before, after in zip(places[skipped:], digits[skipped:], new, strict=False):
                if before != after:
                    yield Edit(at, at + 1, after)
            return


def _in_hex(digits: str, matcher: Matcher) -> str | None:
    data = bytes.fromhex(digits[: len(digits) // 2 * 2])
    new = overwritten(data, matcher)
    if new == data:
        return None
    return new.hex().upper() if digits.isupper() else new.hex()


def _in_base64(digits: str, matcher: Matcher) -> str | None:
    data = base64.urlsafe_b64decode(digits + "A" * (-len(digits) % 4))
    new = overwritten(data, matcher)
    if new == data:
        return None
    is_for_links = "+" not in digits and "/" not in digits and ("-" in digits or "_" in digits)
    return base64.b64encode(new, b"-_" if is_for_links else None).decode()


def _cover(matcher: Matcher, codec: str, is_text: bool, found: re.Match[bytes]) -> bytes:
    old, data, (start, end) = found[0], found.string, found.span()
    if len(old) < TELLING_LENGTH and not is_text:
        around = data[max(start - _CONTEXT, 0) : start] + data[end : end + _CONTEXT]
        if not _PRINTABLE.search(around):
            return old
    reach = _AROUND * len(" ".encode(codec))
    pieces = data[max(start - reach, start % 2) : start], old, data[end : end + reach]
    before, match, after = (piece.decode(codec, "replace") for piece in pieces)
    text = before + match + after
    for span in matcher.spans(text):
        if span.start <= len(before) < span.end:
            return _filled(matcher.replace(text, span), codec, len(old))
    # Noise that follows may pass for an accent, which spoils the match but not the secret.
    for span in matcher.spans(match):
        if not matcher.terms.each[span.terms[0]].whole_words:
            return _filled(matcher.replace(match, span), codec, len(old))
    return old


def _cover_in_string(matcher: Matcher, codec: str, found: re.Match[bytes]) -> bytes:
    text, width, result = found[0].decode(codec), len(" ".encode(codec)), bytearray(found[0])
    for span in matcher.spans(text):
        if (size := span.end - span.start) > TELLING_LENGTH:
            new = _filled(matcher.replace(text, span), codec, width * size)
            result[width * span.start : width * span.end] = new
    return bytes(result)


def _filled(new: str, codec: str, size: int) -> bytes:
    # Only letters and digits are safe whatever the text is a part of.
    letters = re.sub("[^0-9A-Za-z]", "_", new).ljust(size, "_")
    return letters.encode(codec if codec.startswith("utf-16") else "ascii")[:size]


def _patterns(terms: Terms, own_codec: str) -> list[tuple[str, re.Pattern[bytes]]]:
    texts = (text for term in terms.each for text in (*term.spellings, *term.name_words))
    forms = {unicodedata.normalize(form, text) for text in texts for form in ("NFC", "NFD")}
    longest_first = sorted(forms, key=lambda form: (-len(form), form))
    by_pattern: dict[bytes, str] = {}
    for codec in ("utf-16-le", "utf-16-be", "utf-8", own_codec, *terms.sure_codecs):
        choices = filter(None, (_in_any_case(each, codec) for each in longest_first))
        if pattern := b"|".join(choices):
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
