"""Escaping untrusted text for use as a file name or in a line of output, and unescaping it."""

import os
import re
from collections.abc import Callable, Container
from urllib.parse import unquote

from msgfs.errors import InvalidValueError

NAME_MAX = 255
_LONGEST_EXTENSION = 16

_CONTROLS = "\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069"
_UNSAFE = re.compile(f"^\\.|[/{_CONTROLS}\ud800-\udfff]|%(?=[0-9A-Fa-f]{{2}})")
_SURROGATE = re.compile("[\ud800-\udfff]")
_CONTROL = re.compile(f"[{_CONTROLS}]")
_CELL_UNSAFE = re.compile(f"[\\\\{_CONTROLS}]")
_CELL_ESCAPES = {"\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r"}


def escape(text: str) -> str:
    """Percent-escape what could leave the directory, hide the file or drive a terminal."""
    return _UNSAFE.sub(_percent, text)


def unescape(name: str) -> str:
    return unquote(name, errors="replace")


def from_text(text: str) -> str:
    """The file name for a stored name: that very text wherever `to_text` gives it back."""
    is_safe = escape(text.replace("%", "_")) == text.replace("%", "_")
    return text if is_safe and _meaning(text) == text else escape(text)


def to_text(name: str) -> str:
    """The text to store for a file name that a user gave; `InvalidValueError` if there is none.

    A name is unescaped only if `escape` could have made it, so `My%20File.pdf` stays as it is.
    """
    if _SURROGATE.search(name):
        raise InvalidValueError("the name is not UTF-8")
    text = _meaning(name)
    if "\0" in text or not text.strip():
        raise InvalidValueError("the name is blank, or holds %00")
    return text


def fit(name: str, suffix: str = "") -> str:
    """Put `suffix` before the extension, and cut the rest so that all fits in a file name."""
    if not suffix and len(name) * 4 <= NAME_MAX:
        return name
    stem, extension = os.path.splitext(name)
    if len(extension) > _LONGEST_EXTENSION:
        stem, extension = name, ""
    room = NAME_MAX - len((suffix + extension).encode())
    if len(stem.encode()) > room:
        stem = re.sub("%[0-9A-F]?$", "", stem.encode()[:room].decode(errors="ignore"))
    return stem + suffix + extension


def unique(
    name: str,
    taken: Container[str],
    repeats: dict[str, int] | None = None,
    fitted: Callable[[str, str], str] = fit,
) -> str:
    """Give `name`, or else `name (2).ext` and so on, whichever is first not `taken`.

    `repeats` notes where each search ended. Passing the same one for all the names of a directory
    keeps the time linear, also for names that are equal only once they are cut.
    """
    candidate, number = fitted(name, ""), 1
    repeats = {} if repeats is None else repeats
    while candidate in taken:
        number += 1
        digits = len(str(number))
        pattern = fitted(name, f" ({'/' * digits})")
        number = repeats[pattern] = min(max(number, repeats.get(pattern, 0) + 1), 10**digits - 1)
        candidate = fitted(name, f" ({number})")
    return candidate


def one_line(text: str) -> str:
    """Blank out line breaks and terminal controls."""
    return _CONTROL.sub(" ", text.replace("\r\n", " "))


def tsv_cell(text: str) -> str:
    """Backslash-escape what would end a cell or a row, or drive a terminal."""
    return _CELL_UNSAFE.sub(_backslash, text)


def _meaning(name: str) -> str:
    text = unescape(name)
    return text if name in (escape(text), escape(f"_{text}")[1:]) else name


def _percent(match: re.Match[str]) -> str:
    return "".join(f"%{byte:02X}" for byte in match[0].encode(errors="surrogatepass"))


def _backslash(match: re.Match[str]) -> str:
    return _CELL_ESCAPES.get(match[0]) or f"\\u{ord(match[0]):04x}"
