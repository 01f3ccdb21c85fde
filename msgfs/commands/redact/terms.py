"""The texts to redact and their replacement, checked, with the other spellings of each text."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from msgfs.errors import InvalidValueError
from msgfs.mapi import codepages

#: Characters that show as nothing, and so may stand unseen within a word.
INVISIBLE = "\xad\u034f\u061c\u180e\ufeff" + "".join(
    chr(code)
    for first, last in ((0x200B, 0x200F), (0x202A, 0x202E), (0x2060, 0x206F), (0xFE00, 0xFE0F))
    for code in range(first, last + 1)
)
#: What stands in place of a typed apostrophe, quotation mark or hyphen, and the Turkish forms of i.
LOOKALIKES = {
    other: plain
    for plain, others in (("'", "’‘ʼ´′"), ('"', "“”„"), ("-", "‐‑‒–—−"), ("i", "ıİ"))
    for other in others
}
#: Fewer letters than this turn up by chance in base64 and in compressed data.
TELLING_LENGTH = 5

#: The first of these that holds none of the texts is the default replacement.
_REPLACEMENTS = ("REDACTED", "XXXXX", "_____", "00000")
_WINDOWS_PAGES = (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 1258, 874, 932, 936, 949, 950)
_PAGES = (
    *_WINDOWS_PAGES,
    *(28592, 28593, 28594, 28595, 28596, 28597, 28603, 28605, 20866, 21866),
    *(54936, 51932, 50220, 50225),
    *(850, 437, 737, 775, 852, 855, 857, 862, 866, 10000, 10006, 10007, 10029, 10081),
)
_IDEOGRAPH = "[\u3041-\u3096\u30a1-\u30fc\u3400-\u9fff]"
_SPACED_IDEOGRAPHS = re.compile(f"(?<={_IDEOGRAPH}) (?={_IDEOGRAPH})")
#: Where a line may end within a word: after a hyphen, and anywhere in Chinese and Japanese.
_BREAK = re.compile(rf"(?<=\w-)(?=\w)|(?<={_IDEOGRAPH}|[\u3099\u309a])(?={_IDEOGRAPH})")
_ADDRESS = re.compile(r"[^@\s]+@[^@\s]+")
_SURE_BYTES = 4


class Terms(NamedTuple):
    """What to look for, and what to put in its place."""

    #: The texts as given, and as programs shorten or garble them.
    spellings: tuple[str, ...]
    new: str
    #: The Python codecs in which a text has bytes of its own, for data that names no code page.
    codecs: tuple[str, ...]
    #: Those of them in which it has so many bytes that a match is no chance, and may be replaced.
    sure_codecs: tuple[str, ...]


def checked(texts: Sequence[str], new: str | None = None) -> Terms:
    """Raise `InvalidValueError` for a text that is too short, or a replacement that holds one."""
    texts = [_checked_text(text) for text in texts]
    if not texts:
        raise InvalidValueError("name the text to redact with --text or --text-from")
    if new is None:
        new = next((each for each in _REPLACEMENTS if not _held(texts, each * 2)), "")
    elif any(unicodedata.category(each) in ("Cc", "Cs", "Zl", "Zp") for each in new):
        raise InvalidValueError("the replacement must be one line of UTF-8, without controls")
    elif held := _held(texts, new):
        raise InvalidValueError(f"the replacement {new!r} holds the text {held!r}; give another")
    spellings = dict.fromkeys(spelling for text in texts for spelling in _spellings(text))
    return Terms(tuple(spellings), new, _codecs(texts, 1), _codecs(texts, _SURE_BYTES))


def pattern_for(text: str, of_piece: Callable[[str], str] = re.escape) -> str:
    """A regular expression for a text however it is spaced, wrapped or quoted.

    A blank also matches the plus sign of a web form. `of_piece` gives the pattern for the rest.
    """
    words = (r"(?:\s[\s>]*+)?".join(map(of_piece, _BREAK.split(word))) for word in text.split())
    return r"[\s+][\s>]*+".join(words)


def _checked_text(text: str) -> str:
    if any(unicodedata.category(each) == "Cs" for each in text) or "\0" in text:
        raise InvalidValueError(f"the text {text!a} is not UTF-8")
    visible = "".join(each for each in text if each not in INVISIBLE)
    text = unicodedata.normalize("NFC", " ".join(visible.split()))
    if len(text) < 2:
        raise InvalidValueError(
            f"the text {text!r} is too short: it would be found all over; give two letters or more"
        )
    return text


def _held(texts: Sequence[str], new: str) -> str | None:
    def comparable(text: str) -> str:
        return " ".join(unicodedata.normalize("NFKC", text).casefold().split())

    return next((text for text in texts if comparable(text) in comparable(new)), None)


def _spellings(text: str) -> Iterator[str]:
    yield text
    yield _SPACED_IDEOGRAPHS.sub("", text)
    yield re.sub("['\"]", r"\g<0>\g<0>", text)  # As CSV and SQL escape them.
    # The short name that Windows gives a file or a user's folder, as in QUILLF~1.
    if (start := re.match("[0-9A-Za-z]{6}", re.sub("[ .]", "", text))) and start[0] != text:
        yield f"{start[0]}~"
    if _ADDRESS.fullmatch(text):
        yield text.replace("@", "=")  # In the return path of a mailing list.
        yield re.sub("[@.]", "_", text)  # In a link to SharePoint or OneDrive,
        yield text.replace("@", "_")  # and in the name of a guest there.
        yield re.sub("[-+_@]", lambda sign: f"-{ord(sign[0]):X}", text)  # In a link of Proofpoint.
    if text.isascii():
        return
    # UTF-8 that was taken for Western text, as is usual in the transport headers.
    for form in (text, text.lower(), text.upper(), text.title()):
        yield form.encode().decode("latin-1")
        yield codepages.decode(form.encode(), codepages.DEFAULT)
    # The same for text in another code page.
    for page in () if codepages.encode(text, codepages.DEFAULT) else _WINDOWS_PAGES:
        if len(data := codepages.encode(text, page) or b"") >= _SURE_BYTES:
            yield codepages.decode(data, codepages.DEFAULT)
    # What an 8-bit string keeps of it, if that is enough to know it by.
    for codec in ("ascii", "cp1252"):
        lossy = text.encode(codec, "replace").decode(codec)
        if len(lossy) >= TELLING_LENGTH and 2 * lossy.count("?") < len(lossy):
            yield lossy


def _codecs(texts: Sequence[str], least_bytes: int) -> tuple[str, ...]:
    by_bytes: dict[bytes, str] = {}
    for text in (text for text in texts if not text.isascii()):
        for page in _PAGES:
            data = codepages.encode(text, page) or b""
            if len(data) >= least_bytes:
                by_bytes.setdefault(data, codepages.codec(page) or "cp1252")
    return tuple(dict.fromkeys(by_bytes.values()))
