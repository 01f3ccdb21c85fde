"""HTML bodies: their character set, and their text.

A meta tag in stored HTML is often stale, because a store converts the bytes and leaves the
markup alone. So it counts for less than PidTagInternetCodepage.
"""

import re
from collections.abc import Iterator
from itertools import islice

from msgfs import typed_text
from msgfs.html import layout, markup
from msgfs.mapi import codepages, detection, windows_codecs
from msgfs.storage.blob import CHUNK

_US_ASCII = 20127
_IN_CONTENT = re.compile(r"""charset\s*=\s*["']?([^\s"';]+)""", re.ASCII | re.IGNORECASE)
#: Some generators leave backslashes before the quotes, and those count as part of the label.
_LABEL = re.compile(r"""\s*((?:\\")?[^\s/?"'\\]+\\"|[^\s/?"']+)""", re.ASCII)
#: Declarations that are tried before the search for a known character set is given up.
_TRIED = 8


def decode(stored: bytes, codepage: int | None, fallback: int) -> str:
    """Decode binary HTML by its byte-order mark, else `codepage`, its meta tag or `fallback`.

    A character set that the bytes plainly are not in is passed over.
    """
    readings = []
    for codec in _candidates(stored, codepage, fallback):
        text, fits = _read(stored, codec)
        if fits:
            return text
        readings.append(text)
    return readings[0]


def decode_8bit(stored: bytes, codepage: int | None, string_page: int) -> str | None:
    """Decode HTML in an 8-bit string by its meta tag, if it is plainly not in `string_page`.

    A store converts such a string to `string_page`, which leaves the tag stale. But it cannot have
    converted another script, for that would have left only question marks.
    """
    declared = None if stored.isascii() else declared_codec(stored)
    if declared == "utf-8":
        is_believed = codepages.is_utf8(stored)
    else:
        script = codepages.for_internet(codepage or 0)
        is_foreign = script not in (None, codepages.DEFAULT, string_page)
        is_believed = is_foreign and declared == codepages.codec(codepage or 0)
    if not declared or not is_believed or b"\0" in stored.rstrip(b"\0"):
        return None
    text, fits = _read(stored, declared)
    return text.removeprefix("\ufeff") if fits else None


def declare_utf8(html: str) -> str:
    """Make every declaration of a character set say UTF-8."""
    parts: list[str] = []
    position = 0
    for start, end in _labels(html):
        if html[start:end].lower() != "utf-8":
            parts += html[position:start], "utf-8"
            position = end
    return "".join(parts) + html[position:]


def declared_codec(content: bytes) -> str | None:
    """The Python codec of the first character set that the HTML declares and Python has."""
    html = content.decode("latin-1")
    labels = (html[start:end].strip('\\"') for start, end in islice(_labels(html), _TRIED))
    return next(filter(None, map(codepages.codec_for_label, labels)), None)


def to_text(html: str) -> str:
    """The text that a reader of the page sees, with LF line ends."""
    return layout.render(html)


def _candidates(stored: bytes, codepage: int | None, fallback: int) -> list[str]:
    for mark, codec in typed_text.MARKS:
        if stored.startswith(mark):  # The codecs that do not name a byte order drop the mark.
            return ["utf-8-sig" if codec == "utf-8" else codec[:6]]
    given = codepages.codec(codepage or 0)
    is_wide = b"\0" in stored.rstrip(b"\0")
    if is_wide and stored.startswith(b"<\0"):
        return ["utf-16-le"]
    # US-ASCII says nothing about other bytes, and markup in UTF-16 is full of NULs.
    if codepage == _US_ASCII or (given and given.startswith("utf-16") and not is_wide):
        given = None
    declared = declared_codec(stored)
    if _is_utf8(stored, declared, codepages.for_internet(codepage or 0) or fallback):
        return ["utf-8"]
    return [*filter(None, (given, declared)), codepages.codec(fallback) or "cp1252"]


def _is_utf8(stored: bytes, declared: str | None, page: int) -> bool:
    if stored.isascii():
        return False
    if declared == "utf-8":
        return codepages.is_utf8(stored)
    return detection.utf8_text(stored, codepages.codec(page) or "cp1252") is not None


def _read(stored: bytes, codec: str) -> tuple[str, bool]:
    """The text, and whether at least half of what is not ASCII could be decoded."""
    if codec.startswith("utf-16") and len(stored) % 2:
        stored = stored.removesuffix(b"\0")
    text = windows_codecs.decode(stored, codec)
    if codec == "utf-7":  # The one codec that lets half a surrogate pair through.
        text = codepages.pair_surrogates(text)
    return text.rstrip("\0"), "\ufffd" not in text or detection.fits(text) or _is_exact(
        stored, text, codec
    )


def _is_exact(stored: bytes, text: str, codec: str) -> bool:
    """Return True if each U+FFFD in the text is stored as one."""
    return text == stored.decode(codec, "ignore")


def _labels(html: str) -> Iterator[tuple[int, int]]:
    """Where meta tags and XML declarations name a character set."""
    # In pieces, since no other thread runs during one call.
    pieces = (html[at : at + CHUNK] for at in range(0, len(html), CHUNK))
    lower = b"".join(piece.encode("ascii", "replace").lower() for piece in pieces)
    last = max(lower.rfind(b"charset"), lower.rfind(b"encoding"))
    for name, start, attributes, end in markup.tags(html):
        if start > last:
            return
        if name not in ("meta", "?xml"):
            continue
        values = markup.attributes(html, attributes, end)
        key = "charset" if name == "meta" else "encoding"
        labels = [_LABEL.match(html, *values[key])] if key in values else []
        kind = next((values[k] for k in ("http-equiv", "name", "property") if k in values), (0, 0))
        if "content" in values and html[slice(*kind)].strip().lower() in ("content-type", ""):
            labels.append(_IN_CONTENT.search(html, *values["content"]))
        yield from sorted(label.span(1) for label in labels if label)
