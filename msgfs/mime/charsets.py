"""The text in the bytes of mail, whose label may be missing or wrong, and encoded words."""

import binascii
import re
from collections.abc import Callable

from msgfs import typed_text
from msgfs.mapi import codepages, detection, windows_codecs
from msgfs.mime import transfer

_ENCODED_WORD = r"=\?([^?\s*]*+)[^?\s]*+\?([bBqQ])\?((?:[^?]|(?<!=)\?(?!=))*+)\?="
_ENCODED_WORDS = re.compile(rf"{_ENCODED_WORD}(?:\s*{_ENCODED_WORD})*")
_ISO_2022_JP = 50220
#: No text in ISO 8859 has these bytes, which are letters and quotes in the code pages of Windows.
_C1_CONTROL = re.compile(rb"[\x80-\x9f]")
#: Labels that mail has and HTML has not, and numbers by which Windows knows a font's character set.
_ONLY_IN_MAIL = {
    "utf-7": "utf-7",
    **{f"utf-{form}": f"utf-{form}" for form in ("16", "16le", "16be", "32", "32le", "32be")},
    **dict.fromkeys(("unicode", "ucs-2", "csunicode", "iso-10646-ucs-2"), "utf-16"),
    "128": "cp932",
    "129": "cp949",
    "134": "gbk",
    "136": "cp950",
    "204": "cp1251",
    "238": "cp1250",
}


def codec_for(label: str) -> str | None:
    """Return the Python codec for a `charset`. US-ASCII has none: it is silent on other bytes."""
    label = label.strip().lower().removeprefix("unicode-1-1-")  # Exchange's reports, in UTF-7.
    if label in ("", "us-ascii", "ascii"):
        return None
    # `3D` is what remains of the equals sign where a header was encoded as quoted-printable.
    spellings = (label, label.removeprefix("x-").removeprefix("3d"), f"cp{label}")
    return _ONLY_IN_MAIL.get(label) or next(
        filter(None, map(codepages.codec_for_label, spellings)), None
    )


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
    if named in ("utf-16", "utf-32"):  # Without a mark, the zeros tell the order of the bytes.
        order = "be" if data[::2].count(0) > data[1::2].count(0) else "le"
        return data.decode(f"{named}-{order}", "replace"), named
    is_narrow = named and not named.startswith(("utf-16", "utf-32"))
    if named and is_narrow and not data.isascii() and (unicode := detection.utf8_text(data, named)):
        return unicode, None
    if named and named.startswith("iso8859") and _C1_CONTROL.search(data):
        named = codepages.ansi_codec(named) or named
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


def decode_words(
    value: str, read: Callable[[bytes, str], str] = lambda data, label: decode(data, label)[0]
) -> str:
    """Return a header value with its encoded words (RFC 2047) turned into text by `read`."""

    def text_of(run: re.Match[str]) -> str:
        # Some senders cut a character in two, so neighbours are joined before they are decoded.
        joined: list[tuple[str, bytearray]] = []
        for label, encoding, word in re.findall(_ENCODED_WORD, run[0]):
            data = word.encode(errors="replace")
            is_base64 = encoding in "bB"
            data = (
                transfer.from_base64(data)[0] if is_base64 else binascii.a2b_qp(data, header=True)
            )
            has_mark = any(data.startswith(mark) for mark, _ in typed_text.MARKS)
            if not joined or joined[-1][0].lower() != label.lower() or has_mark:
                joined.append((label, bytearray()))
            joined[-1][1].extend(data)
        return "".join(read(bytes(data), label) for label, data in joined)

    return _ENCODED_WORDS.sub(text_of, value) if "=?" in value else value
