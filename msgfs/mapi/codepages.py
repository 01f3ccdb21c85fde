"""Character sets: the Python codec for a Windows code page, or for a label in HTML or MIME."""

import codecs
import re
from functools import cache

from msgfs.errors import InvalidValueError
from msgfs.mapi import windows_codecs

DEFAULT = 1252
UTF8 = 65001

# Where Python has no "cpN", or has one that is narrower than Microsoft's.
_CODECS = {
    37: "cp037",
    708: "iso8859-6",
    936: "gbk",
    1200: "utf-16-le",
    1201: "utf-16-be",
    1361: "johab",
    10000: "mac-roman",
    10001: "cp932",
    10002: "cp950",
    10003: "cp949",
    10004: "mac-arabic",
    10005: "cp1255",
    10006: "mac-greek",
    10007: "mac-cyrillic",
    10008: "gbk",
    10010: "mac-romanian",
    10017: "mac-cyrillic",
    10021: "cp874",
    10029: "mac-latin2",
    10079: "mac-iceland",
    10081: "mac-turkish",
    10082: "mac-croatian",
    20127: "cp1252",
    20273: "cp273",
    20424: "cp424",
    20866: "koi8-r",
    20932: "euc-jp",
    20936: "gbk",
    20949: "cp949",
    21866: "koi8-u",
    28591: "cp1252",
    **{28590 + part: f"iso8859-{part}" for part in (2, 3, 4, 5, 6, 7, 8, 13, 15)},
    28599: "cp1254",
    38598: "iso8859-8",
    **dict.fromkeys((50220, 50221, 50222), "iso2022-jp-ext"),
    50225: "iso2022-kr",
    50227: "gbk",
    51932: "euc-jp",
    51936: "gbk",
    51949: "cp949",
    52936: "hz",
    54936: "gb18030",
    65000: "utf-7",
    UTF8: "utf-8",
}

#: The code pages of encodings that Python lacks, or reads more narrowly than browsers and Outlook.
_PAGES_BY_NAME = {
    "big5": 950,
    "euc-kr": 949,
    "eucjp-ms": 51932,
    "iso-2022-cn": 50227,
    "iso-2022-jp": 50220,
    "iso-2022-jp-ms": 50220,
    "iso-8859-8-i": 38598,
    "shift_jis": 932,
    "x-mac-ce": 10029,
    "x-mac-chinesesimp": 10008,
    "x-mac-chinesetrad": 10002,
    "x-mac-hebrew": 10005,
    "x-mac-icelandic": 10079,
    "x-mac-thai": 10021,
}
_NUMBERED_LABEL = re.compile(r"(?:windows|win|cp|x-cp|ms|ibm|dos)[-_]?(\d{3,5})")
#: The families of Python's codecs that are character sets and extend ASCII.
_CHARACTER_SETS = ("big5", "cp", "euc", "gb", "hz", "iso", "johab", "koi8", "mac", "shift", "utf-8")

# For each ANSI page: the primary languages that use it, and the Internet pages that go with it.
_FAMILIES = {
    874: ((0x1E,), ()),
    932: ((0x11,), (20932, 50220, 50221, 50222, 51932)),
    936: ((0x04,), (20936, 50227, 51936, 52936, 54936)),
    949: ((0x12,), (50225, 51949)),
    950: ((), ()),
    1250: ((0x05, 0x0E, 0x15, 0x18, 0x1A, 0x1B, 0x1C, 0x24, 0x42), (852, 28592)),
    1251: (
        (0x02, 0x19, 0x22, 0x23, 0x28, 0x2F, 0x3F, 0x40, 0x44, 0x50, 0x6D, 0x85),
        (866, 20866, 21866, 28595),
    ),
    1252: (
        (
            *(0x03, 0x06, 0x07, 0x09, 0x0A, 0x0B, 0x0C, 0x0F, 0x10, 0x13, 0x14, 0x16, 0x17, 0x1D),
            *(0x21, 0x2D, 0x2E, 0x32, 0x34, 0x35, 0x36, 0x38, 0x3B, 0x3C, 0x3E, 0x41, 0x52, 0x56),
            *(0x62, 0x64, 0x6E, 0x6F, 0x7E, 0x82, 0x83, 0x84, 0x91),
        ),
        (20127, 28591, 28605),
    ),
    1253: ((0x08,), (28597,)),
    1254: ((0x1F, 0x2C, 0x43), (28599,)),
    1255: ((0x0D,), (28598, 38598)),
    1256: ((0x01, 0x20, 0x29, 0x80, 0x8C), (708, 28596)),
    1257: ((0x25, 0x26, 0x27), (28594, 28603)),
    1258: ((0x2A,), ()),
}
#: The pages that Windows uses for 8-bit strings.
ANSI_PAGES = tuple(_FAMILIES)
_BY_LANGUAGE = {language: page for page, (group, _) in _FAMILIES.items() for language in group}
_BY_INTERNET = {other: page for page, (_, group) in _FAMILIES.items() for other in (page, *group)}
#: Locales that are written in another script than the rest of their language.
_BY_LOCALE = {
    **dict.fromkeys((0x0404, 0x0C04, 0x1404, 0x7C04), 950),
    **dict.fromkeys((0x0C1A, 0x1C1A, 0x201A, 0x281A, 0x301A, 0x082C, 0x0843), 1251),
}


@cache
def codec(page: int) -> str | None:
    """The Python codec for a code page, if there is one."""
    if not 0 < page <= 0xFFFF:
        return None
    try:
        return codecs.lookup(_CODECS.get(page, f"cp{page}")).name
    except LookupError:
        return None


def codec_for_label(label: str) -> str | None:
    """The Python codec for a label such as `ISO-8859-1`, if it names a superset of ASCII.

    A label means what it means to a browser (the WHATWG Encoding Standard). Mail also uses labels
    that browsers have dropped or never had, such as `cp850` and `iso-2022-kr`.
    """
    label = label.strip().lower()
    if not label.isascii():
        return None
    numbered = _NUMBERED_LABEL.fullmatch(label)
    name = _browser_codec(label) or (codec(int(numbered[1])) if numbered else None)
    if name is None:
        try:
            name = codecs.lookup(label[:40]).name
        except (LookupError, ValueError):
            return None
        name = _browser_codec(name) or _browser_codec(name.replace("_", "-")) or name
    return name if name and name.startswith(_CHARACTER_SETS) else None


def _browser_codec(label: str) -> str | None:
    import webencodings  # type: ignore[import-untyped]

    name = webencodings.LABELS.get(label.replace("iso2022", "iso-2022"))
    if label == "big5-hkscs":  # Code page 950 lacks the characters of Hong Kong.
        return "big5hkscs"
    if page := _PAGES_BY_NAME.get(label) or _PAGES_BY_NAME.get(name):
        return codec(page)
    if name in (None, "replacement", "x-user-defined"):  # These two decode no text.
        return None
    return str(webencodings.lookup(name).codec_info.name)


def check(page: int | None) -> None:
    """Refuse a code page that a user names for 8-bit strings, if it cannot serve."""
    if page is not None and (codec(page) or "utf-16").startswith("utf-16"):
        raise InvalidValueError(f"code page {page} is not known; try one such as 1251 or 932")


def for_locale(locale: int) -> int | None:
    """The ANSI page of a locale id."""
    return _BY_LOCALE.get(locale & 0xFFFF) or _BY_LANGUAGE.get(locale & 0x3FF)


def for_internet(page: int) -> int | None:
    """The ANSI page for the script of an Internet code page."""
    return _BY_INTERNET.get(page)


def ansi_codec(name: str) -> str | None:
    """Return the codec of the ANSI page that has the same script as this codec."""
    pages = (page for other, page in _BY_INTERNET.items() if codec(other) == name)
    return codec(next(pages, 0))


def decode(data: bytes, page: int) -> str:
    """Decode text in a code page. What cannot be decoded becomes U+FFFD."""
    return windows_codecs.decode(data, codec(page) or "cp1252")


def encode(text: str, page: int) -> bytes | None:
    """Encode text in a code page, or return None if the page cannot hold it exactly."""
    name = codec(page) or "cp1252"
    try:
        data = text.encode(name, windows_codecs.error_handler(name))
    except UnicodeError:
        return None
    return data if decode(data, page) == text else None


def pair_surrogates(text: str) -> str:
    """Join the halves of each pair. A lone half becomes U+FFFD."""
    return text.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")


def is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True
