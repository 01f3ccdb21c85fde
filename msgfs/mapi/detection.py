"""Telling when 8-bit text is really UTF-8 or UTF-16, whatever code page its message names.

Programs that write .msg files put both into 8-bit properties. A short text in a real code page can
be valid UTF-8 by chance, as `Gruß…` is in 1252 and `谢谢` in 936, so validity alone is not enough.
"""

import codecs
import re

from msgfs.mapi import codepages, windows_codecs

#: Pages in which the bytes of ordinary letters follow each other as they do in UTF-8.
_DENSE_CODECS = ("cp874", "cp932", "cp949", "cp950", "big5", "euc", "gb", "johab", "shift")
#: What chance hardly gives in a page of one byte: a Latin letter, a sign, or two letters in a row.
_UNLIKELY = re.compile("[\xa0-\u017f\u2000-\u27ff\U0001f000-\U0001faff]|[^\0-\x7f]{2}")
_UNLIKELY_IF_DENSE = re.compile("[^\0-\u07ff]{2}")
#: So many characters beyond ASCII, with ASCII between them, are no chance in any page.
_MANY = re.compile("(?<![^\0-\x7f])(?:[^\0-\x7f]++[\0-\x7f]++){4}")
#: The upper bytes, in UTF-16, of the alphabets from Latin to Arabic.
_CONTROL = re.compile(rb"[\0-\x08]")
#: In UTF-16 these have a NUL each, which stray NULs in 8-bit text do not imitate.
_ASCII_RUN = re.compile("[ -~]{3}|\r\n")
_SAMPLE_SIZE = 4096


def unicode_text(data: bytes, page: int, *, is_users_choice: bool = False) -> str | None:
    """The text if the bytes are plainly UTF-8 or UTF-16, or None if `page` is to be believed.

    A page that a user has chosen yields only to what cannot be its text: UTF-16, or a BOM.
    """
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return _strictly(_in_units(data), "utf-16")
    content = data.rstrip(b"\0")
    if (b"\0" in content or _CONTROL.search(content, 0, 8)) and (text := _utf16(_in_units(data))):
        return text
    if data.isascii() or (is_users_choice and not data.startswith(codecs.BOM_UTF8)):
        return None
    return utf8_text(data, codepages.codec(page) or "cp1252")


def utf8_text(data: bytes, codec: str) -> str | None:
    """Return the text if the bytes are UTF-8, and not by chance while they are in `codec`."""
    text = _strictly(data, "utf-8-sig")
    if text is None or data.startswith(codecs.BOM_UTF8) or _MANY.search(text):
        return text
    pattern = _UNLIKELY_IF_DENSE if codec.startswith(_DENSE_CODECS) else _UNLIKELY
    is_unlikely = pattern.search(text) or codec == "utf-8"
    return text if is_unlikely or "\ufffd" in windows_codecs.decode(data, codec) else None


def fits(text: str) -> bool:
    """Return False if decoding used the wrong character set: a few bad bytes are only damage."""
    return 2 * text.count("\ufffd") <= len(text) - len(text.encode("ascii", "ignore"))


def _utf16(data: bytes) -> str | None:
    """Text in UTF-16 has some ASCII, or an alphabet whose upper bytes would be controls."""
    sample = data[:_SAMPLE_SIZE].rstrip(b"\0")
    for codec, upper in (("utf-16-le", sample[1::2]), ("utf-16-be", sample[::2])):
        text = _strictly(data, codec)
        if text is None or "\0" in text.rstrip("\0") or len(sample) < 3:
            continue
        controls = len(upper) - len(upper.translate(None, bytes(range(9))))
        if 2 * controls > len(upper) or _ASCII_RUN.search(text):
            return text
    return None


def _in_units(data: bytes) -> bytes:
    """Drop the one NUL with which an 8-bit string may have been ended."""
    return data.removesuffix(b"\0") if len(data) % 2 else data


def _strictly(data: bytes, codec: str) -> str | None:
    try:
        return data.decode(codec)
    except UnicodeDecodeError:
        return None
