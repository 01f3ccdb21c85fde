"""All that a text may stand for: without its tags and escapes, and as base64, hex or RTF."""

import binascii
import html
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from urllib.parse import unquote

from msgfs.commands.redact.formats import BLOCK_ELEMENTS
from msgfs.html import pages
from msgfs.mime import charsets

_TAG = re.compile(r"""</?([A-Za-z][^\s/<>]*+)(?:"[^"<]*+"|[^<>])*+>|<!\[[^<>]*+>|<!--|-->""")
_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_LONG_NUMBER = re.compile(r"(?<=&#)0++(?=[0-9])|(?<=&#[1-9][0-9]{8})[0-9]++")
_HAS_FOLDS = re.compile(r"^[\w.-]++[:;].*+\n[ \t]", re.MULTILINE)
_FOLD = re.compile(r"\r?\n[ \t]")
_NEXT_SECTION = re.compile(r"\"?;\s*+[\w-]++\*[1-9][0-9]?\*?=\"?")
_SOFT_BREAK = re.compile(r"=[ \t]*+\r?\n")
_HEX_AFTER = {
    "=": re.compile("=(?=[0-9A-F]{2}|[89a-f][0-9a-f])"),
    "+": re.compile(r"\+(?=[2-7][0-9A-F])"),
}
_PUNYCODE = re.compile("xn--([0-9a-z-]{1,59})", re.IGNORECASE | re.ASCII)
_HIGH_BYTE = re.compile("(?:[%=]|25)[89A-Fa-f][0-9A-Fa-f]")
#: The escapes of JSON, JavaScript and vCard, and of names and cells in Office's XML.
_BACKSLASHED = re.compile(
    r"[\\%]u([0-9A-Fa-f]{4})|\\x([0-9A-Fa-f]{2})|_x([0-9A-Fa-f]{4})_|\\[nrt]|\\([^\w\s\\]|_)"
)

_BASE64_RUN = re.compile(r"[A-Za-z0-9+/_-]{8,}+(?:[ \t]*+\r?\n[ \t>]*+[A-Za-z0-9+/_-]++)*+")
_FOR_LINKS = bytes.maketrans(b"-_", b"+/")
_NOT_BASE64 = bytes(byte for byte in range(256) if not re.match(rb"[\w+/-]", bytes([byte])))
_HEX_RUN = re.compile(r"[0-9A-Fa-f]{8,}+(?:\s++(?:[0-9A-Fa-f]{2}){1,}+[0-9A-Fa-f]?)*+")
_SPACED_HEX = re.compile(r"[0-9A-Fa-f]{2}(?:[\s:-]{1,3}+[0-9A-Fa-f]{2}\b){4,}+")
_DATA_URI = re.compile(r"data:[\w.+/=;-]{0,200};base64,((?:[A-Za-z0-9+/\s]|%[0-9A-Fa-f]{2})++)")
#: Lines of base64. The first group says that they are a key or a signature, and no content.
_BASE64_BLOCK = re.compile(
    r"^(-----BEGIN [A-Z ]{0,20}(?:SIGNATURE|CERTIFICATE|KEY BLOCK|KEY)-----\r?\n(?:.*: .*\n){0,9}"
    r"\s{0,4})?((?:[A-Za-z0-9+/]{60,}+\r?\n){4,}+[A-Za-z0-9+/]*+)",
    re.MULTILINE,
)
#: So much base64 in a text file is a file of its own. It may be folded, as in a calendar.
_LONG_BASE64 = re.compile(r"(?:[A-Za-z0-9+/]{40,}+(?:\r?\n[ \t]*+)?)++[A-Za-z0-9+/]*+")
_SHORTEST_FILE = 700
_QUOTATION = re.compile(r"^>[> ]*+|<br ?/?>(?=\r?\n)", re.MULTILINE | re.IGNORECASE)
_UUENCODED = re.compile(r"^begin [0-7]{3,4} .*+\n((?:[ -`]{1,90}+\r?\n)++)", re.MULTILINE)

#: `%d` is the number of characters that stand in for each Unicode character.
_RTF_TOKEN = (
    r"((?:\\'[0-9a-fA-F]{2}|[^\\{}])++)|\\u(-?[0-9]{1,7}) ?(?:\\'..|[^\\{}]){0,%d}"
    r"|(\{\\\*)|\\([a-zA-Z]++)(?:-?[0-9]++)? ?|\\(.)|[{}]"
)
_RTF_SIGNS = {
    **dict.fromkeys(("par", "line", "tab", "cell", "row", "sect", "page", "fldrslt"), " "),
    **dict.fromkeys(("~", "\r", "\n", "emspace", "enspace", "qmspace"), " "),
    **dict.fromkeys(("_", "endash", "emdash"), "-"),
    "lquote": "'",
    "rquote": "'",
    "ldblquote": '"',
    "rdblquote": '"',
    **{sign: sign for sign in "\\{}"},
}

_Step = Callable[[str], str]


def unescaped(text: str, codecs: Sequence[str]) -> Iterator[str]:
    """The text with each kind of escape undone alone, and with more and more of them undone."""
    yield text
    seen = {text}
    done: dict[tuple[_Step, str], str] = {}
    has_high_bytes = codecs and _HIGH_BYTE.search(text)
    for codec in dict.fromkeys(("utf-8", "latin-1", *codecs) if has_high_bytes else ("utf-8",)):
        for chain in _chains(codec):
            current = text
            for step in chain:
                if (step, current) not in done:
                    done[step, current] = step(current)
                current = done[step, current]
                if current not in seen:
                    seen.add(current)
                    yield current
    if "<!--" in text:
        yield _without_references(without_tags(_COMMENT.sub("", text)))
    if "</" in text:
        yield pages.to_text(text)


def without_tags(text: str) -> str:
    return _TAG.sub(lambda tag: " " if (tag[1] or "").lower() in BLOCK_ELEMENTS else "", text)


def declared_files(text: str) -> Iterator[tuple[str, bytes]]:
    """The files that a text says it holds, each with a title."""
    if ";base64," in text:
        for found in _DATA_URI.finditer(text):
            yield "a data: link", _from_base64("".join(unquote(found[1]).split()))
    for found in _BASE64_BLOCK.finditer(_QUOTATION.sub("", text) if ">" in text else text):
        if not found[1] and not _is_hex(found[2]):
            yield "a block of base64", _from_base64(found[2])
    for found in _UUENCODED.finditer(text) if "begin " in text else ():
        with suppress(binascii.Error):
            lines = found[1].splitlines()
            yield "a uuencoded file", b"".join(binascii.a2b_uu(line[:61]) for line in lines)


def long_base64(text: str) -> Iterator[bytes]:
    """The files that a text holds without saying so, as in a string of JSON."""
    undeclared = _DATA_URI.sub("", text) if ";base64," in text else text
    for run in _LONG_BASE64.findall(_BASE64_BLOCK.sub("", undeclared)):
        if len(run) >= _SHORTEST_FILE and not _is_hex(run):
            yield _from_base64(run)


def for_digits(text: str) -> Iterator[str]:
    """The text, and the same without the escapes that may interrupt a run of base64."""
    yield text
    if "%" in text or "=?" in text or "=\r\n" in text:
        yield unquote(charsets.decode_words(text).replace("=\r\n", ""))


def guessed_bytes(text: str) -> Iterator[bytes]:
    """What every run of digits would be as hex or base64, wherever in it the data may start."""
    for run in dict.fromkeys((*_HEX_RUN.findall(text), *_SPACED_HEX.findall(text))):
        digits = re.sub(r"[\s:-]", "", run)
        for rest in (digits, digits[1:]):
            yield bytes.fromhex(rest[: len(rest) // 2 * 2])
    undeclared = _DATA_URI.sub("", text) if ";base64," in text else text
    for run in dict.fromkeys(_BASE64_RUN.findall(undeclared)):
        digits = "".join(run.replace(">", "").split())
        if len(digits) < 64 or not _is_hex(digits):
            yield from (_from_base64(digits[skipped:]) for skipped in range(4))


def all_texts_of_rtf(rtf: bytes, codec: str) -> Iterator[str]:
    """The characters of every group, shown or not, as if all were in one code page.

    There is one reading for each number of stand-ins that the document states with `\\uc`.
    """

    def characters(token: re.Match[str]) -> str:
        run, number, hidden_group, word, sign = token.groups()
        if run:
            escaped = re.sub("[\r\n]", "", run).replace("%", "%25").replace("\\'", "%")
            return unquote(escaped, "latin-1").encode("latin-1").decode(codec, "replace")
        if number:
            return chr(int(number) % 0x10000)
        return " " if hidden_group else _RTF_SIGNS.get(word or sign, "")

    source = rtf.decode("latin-1")
    stated = re.findall(r"\\uc([0-9])", source) if re.search(r"\\u-?[0-9]", source) else ()
    for count in sorted({1, *map(int, stated)}):
        yield _paired(re.sub(_RTF_TOKEN % count, characters, source, flags=re.DOTALL))


@cache
def _chains(codec: str) -> list[tuple[_Step, ...]]:
    """The orders in which escapes are undone. `codec` is that of escaped bytes."""
    quoted = partial(_without_quoted_printable, codec)
    percent = partial(unquote, encoding=codec)
    plus = partial(_without_hex_after, "+", codec)
    # Each mail filter that wraps a link percent-encodes it once more.
    inner = _without_references, _without_backslashes, percent, percent, percent
    last = _without_references, _without_references, plus, _unfolded, _without_punycode, _from_jis
    return [
        (charsets.decode_words, quoted, _unfolded, without_tags, *inner, *last),
        (without_tags, *inner, *last),
        (*inner, *last),
        (_unfolded, percent),
        *((step,) for step in (quoted, _without_backslashes, percent, plus, _without_punycode)),
    ]


def _is_hex(digits: str) -> bool:
    return not digits.strip("0123456789abcdefABCDEF \t\r\n")


def _from_base64(digits: str) -> bytes:
    whole = digits.encode(errors="ignore").translate(_FOR_LINKS, _NOT_BASE64)
    return binascii.a2b_base64((whole[:-1] if len(whole) % 4 == 1 else whole) + b"==")


def _unfolded(text: str) -> str:
    if "*1" in text:
        text = _NEXT_SECTION.sub("", text)
    return _FOLD.sub("", text) if "\n" in text and _HAS_FOLDS.search(text) else text


def _without_quoted_printable(codec: str, text: str) -> str:
    return _without_hex_after("=", codec, _SOFT_BREAK.sub("", text))


def _without_hex_after(sign: str, codec: str, text: str) -> str:
    if not _HEX_AFTER[sign].search(text):
        return text
    return unquote(_HEX_AFTER[sign].sub("%", text.replace("%", "%25")), codec)


def _without_references(text: str) -> str:
    return html.unescape(_LONG_NUMBER.sub("", text)) if "&" in text else text


def _without_backslashes(text: str) -> str:
    def character(found: re.Match[str]) -> str:
        number = found[1] or found[2] or found[3]
        return chr(int(number, 16)) if number else found[4] or " "

    has_escapes = "\\" in text or "%u" in text or "_x" in text
    return _paired(_BACKSLASHED.sub(character, text)) if has_escapes else text


def _without_punycode(text: str) -> str:
    def decoded(label: re.Match[str]) -> str:
        with suppress(UnicodeError):
            return label[1].encode().decode("punycode")
        return label[0]

    return _PUNYCODE.sub(decoded, text) if "--" in text else text


def _from_jis(text: str) -> str:
    """Japanese in ISO 2022 is all ASCII, so it may stand undecoded in a Unicode string."""
    has_shifts = "\x1b$" in text
    return text.encode("ascii", "replace").decode("iso2022_jp", "replace") if has_shifts else text


def _paired(text: str) -> str:
    return text.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")
