"""The text in the bytes of mail, whose label may be missing or wrong, and encoded words."""

import binascii
import re
from collections.abc import Callable

from msgfs import typed_text
from msgfs.mapi import codepages, detection, windows_codecs
from msgfs.mime import transfer

_ENCODED_WORD = r"=\?([^?\s*]++)[^?\s]*+\?([bBqQ])\?([^?]*)\?="
_ENCODED_WORDS = re.compile(rf"{_ENCODED_WORD}(?:\s*{_ENCODED_WORD})*")
_ISO_2022_JP = 50220


def codec_for(label: str) -> str | None:
    """Return the Python codec for a `charset`. US-ASCII has none: it is silent on other bytes."""
    label = label.strip().lower().removeprefix("unicode-1-1-")  # Exchange's reports, in UTF-7.
    if label in ("", "us-ascii", "ascii"):
        return None
    is_only_in_mail = label in ("utf-7", "utf-16", "utf-16le", "utf-16be")
    return label if is_only_in_mail else codepages.codec_for_label(label)


def decode(data: bytes, label: str, *others: str | None) -> tuple[str, str | None]:
    """Return the text, and its codec: that of `label` if it fits, else one of `others`.

    The codec is None if the bytes speak for themselves, as UTF-8 or by a byte-order mark.
    """
    for mark, marked in typed_text.MARKS:
        if data.startswith(mark):
            return data[len(mark) :].decode(marked, "replace"), None
    named = codec_for(label)
    if not named and b"\x1b$" in data and data.isascii():
        others = (codepages.codec(_ISO_2022_JP),)
    elif not named and codepages.is_utf8(data):
        return data.decode(), None
    is_narrow = named and not named.startswith("utf-16")
    if named and is_narrow and not data.isascii() and (unicode := detection.utf8_text(data, named)):
        return unicode, None
    for codec in filter(None, (named, *others, "cp1252")):
        text = codepages.pair_surrogates(windows_codecs.decode(data, codec))
        if detection.fits(text):
            break
    return text, codec


def escape_raw_bytes(header: bytes) -> bytes:
    """Encode the bytes above 127 that a sender left in a word, since its charset is theirs too."""

    def escaped(word: re.Match[str]) -> str:
        return re.sub("[\x80-\xff]", lambda byte: f"={ord(byte[0]):02X}", word[0])

    return re.sub(_ENCODED_WORD, escaped, header.decode("latin-1")).encode("latin-1")


def decode_words(value: str, read: Callable[[bytes, str], tuple[str, object]] = decode) -> str:
    """Return a header value with its encoded words (RFC 2047) turned into text by `read`."""

    def text_of(run: re.Match[str]) -> str:
        # Some senders cut a character in two, so neighbours are joined before they are decoded.
        joined: list[tuple[str, bytearray]] = []
        for label, encoding, word in re.findall(_ENCODED_WORD, run[0]):
            data = word.encode(errors="replace")
            if not joined or joined[-1][0] != label:
                joined.append((label, bytearray()))
            if encoding in "bB":
                joined[-1][1].extend(transfer.from_base64(data)[0])
            else:
                joined[-1][1].extend(binascii.a2b_qp(data, header=True))
        return "".join(read(bytes(data), label)[0] for label, data in joined)

    return _ENCODED_WORDS.sub(text_of, value) if "=?" in value else value
