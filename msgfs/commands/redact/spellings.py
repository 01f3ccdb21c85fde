"""The ways in which a text may be written, and what both halves of `redact` mean by a word."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence

from msgfs import folding
from msgfs.mapi import codepages

#: What stands in place of a typed apostrophe, quotation mark or hyphen, and the Turkish forms of i.
LOOKALIKES = {
    other: plain for plain, others in {**folding.LOOK_ALIKES, "i": "ıİ"}.items() for other in others
}
#: Fewer letters than this turn up by chance in base64 and in compressed data.
TELLING_LENGTH = 5
#: So many bytes are no chance, even in a code page that was only guessed.
SURE_BYTES = 4
ADDRESS = re.compile(r"[^@\s]+@[^@\s]+")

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
#: Scripts that put no blank after a name: those of Thailand, Laos, China, Japan and Korea.
_UNSPACED = re.compile("[\u0e00-\u0eff\u1100-\u11ff\u2e80-\ud7ff\uf900-\ufaff]")
#: Letters whose accent is no character of its own, as they are typed without it.
_BARE = dict(zip("øłđðħŧ", "olddht", strict=True)) | {"æ": "ae", "œ": "oe", "þ": "th"}
_PLAIN = LOOKALIKES | _BARE
_NOT_PLAIN = re.compile(f"[{''.join(_PLAIN)}{folding.INVISIBLE}\u0300-\u036f]")
_ASCII_SIGNS = bytes(byte for byte in range(128) if not chr(byte).isalnum())
_OTHER_SIGNS = re.compile(r"[^\0-\x7f\w]+")
#: So many characters are shown on each side of a match.
_CONTEXT = 40


def unaccented(text: str) -> str:
    """Return the text in lower case, with plain signs, and without accents."""
    if text.isascii():
        return text.lower()
    plain = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", text).casefold())
    return unicodedata.normalize("NFC", _NOT_PLAIN.sub(lambda old: _PLAIN.get(old[0], ""), plain))


def letters_and_digits(plain: str) -> bytes:
    """Return the letters and digits of an `unaccented` text, in UTF-8.

    A text can be in another only if these are, which is much quicker to test than any pattern.
    """
    without_signs = plain if plain.isascii() else _OTHER_SIGNS.sub("", plain)
    return without_signs.encode().translate(None, _ASCII_SIGNS)


def is_whole(text: str, start: int, end: int) -> bool:
    """Return True if a range neither starts nor ends within a word.

    A digit beside a letter parts words, but for ranges so short that base64 has them by chance.
    """

    def joins(edge: str, beside: str) -> bool:
        if not (edge.isalnum() and beside.isalnum()) or _UNSPACED.search(edge + beside):
            return False
        return end - start < TELLING_LENGTH or edge.isdigit() == beside.isdigit()

    before, after = text[max(start - 1, 0) : start], text[end : end + 1]
    return not (joins(text[start], before) or joins(text[end - 1], after))


def in_context(text: str, start: int, end: int) -> str:
    """Return a range with what stands beside it in its line."""
    before = re.split("[\r\n\0\uffff]", text[max(start - _CONTEXT, 0) : start])[-1]
    after = re.split("[\r\n\0\uffff]", text[end : end + _CONTEXT])[0]
    line = " ".join(f"{before}{text[start:end][:200]}{after}".split())
    return "…" * (len(before) == _CONTEXT) + line + "…" * (len(after) == _CONTEXT)


def pattern_for(text: str, of_piece: Callable[[str], str] = re.escape) -> str:
    """A regular expression for a text however it is spaced, wrapped or quoted.

    A blank also matches the plus sign of a web form. `of_piece` gives the pattern for the rest.
    """
    words = (r"(?:\s[\s>]*+)?".join(map(of_piece, _BREAK.split(word))) for word in text.split())
    return r"[\s+][\s>]*+".join(words)


def of(text: str) -> Iterator[str]:
    """Yield the text, and what programs make of it when they shorten, wrap or garble it."""
    yield text
    yield _SPACED_IDEOGRAPHS.sub("", text)
    yield re.sub("['\"]", r"\g<0>\g<0>", text)  # As CSV and SQL escape them.
    # The short name that Windows gives a file or a user's folder, as in QUILLF~1.
    if (start := re.match("[0-9A-Za-z]{6}", re.sub("[ .]", "", text))) and start[0] != text:
        yield f"{start[0]}~"
    if ADDRESS.fullmatch(text):
        yield text.replace("@", "=")  # In the return path of a mailing list.
        yield "=".join(reversed(text.split("@")))  # In that of forwarded mail (SRS).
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
        if len(data := codepages.encode(text, page) or b"") >= SURE_BYTES:
            yield codepages.decode(data, codepages.DEFAULT)
    # What an 8-bit string keeps of it, if that is enough to know it by.
    for codec in ("ascii", "cp1252"):
        lossy = text.encode(codec, "replace").decode(codec)
        if len(lossy) >= TELLING_LENGTH and 2 * lossy.count("?") < len(lossy):
            yield lossy


def codecs_for(texts: Sequence[str], least_bytes: int) -> tuple[str, ...]:
    """Return a Python codec for each run of so many bytes that a text beyond ASCII may be."""
    by_bytes: dict[bytes, str] = {}
    for text in (text for text in texts if not text.isascii()):
        for page in _PAGES:
            data = codepages.encode(text, page) or b""
            if len(data) >= least_bytes:
                by_bytes.setdefault(data, codepages.codec(page) or "cp1252")
    return tuple(dict.fromkeys(by_bytes.values()))
