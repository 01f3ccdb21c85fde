"""Header fields of Internet mail (RFC 5322, 2047, 2231): reading a header, and writing one.

Whatever text goes in, one field comes out. `email.policy` is not used for writing: it decodes
what looks like an encoded word in the text that it is given, line breaks included.
"""

import re
from base64 import b64encode
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple
from urllib.parse import quote

from msgfs.filenames import one_line

_WIDTH = 76
#: Well within the 998 bytes that a line may have.
_LONGEST_WORD = 900
#: With these an encoded word takes 64 characters, and fits on a line after `Subject: `.
_WORD_BYTES = 39
_NAME = "[0-9A-Za-z][!-9;-~]{0,200}"
_FIRST_FIELD = re.compile(rf"(?m)^{_NAME}[ \t]*:")
_EMPTY_LINE = re.compile(r"\n\r{0,2}\n")
_CONTROLS = re.compile("[\0-\x08\x0a-\x1f\x7f\x85\u2028\u2029]")
_WORDS = re.compile(r"[ \t]*[^ \t]+")


class Field(NamedTuple):
    """One header field, with the line breaks that it was folded at."""

    name: str
    #: What follows the colon, line by line.
    lines: list[str]

    @property
    def key(self) -> str:
        return self.name.lower()

    @property
    def value(self) -> str:
        return "".join(self.lines).strip()

    def __bytes__(self) -> bytes:
        lines = [f"{self.name}:{self.lines[0]}", *self.lines[1:]]
        text = "\r\n".join(line if len(line) <= _LONGEST_WORD else _folded(line) for line in lines)
        return f"{text}\r\n".encode(errors="surrogateescape")


class Header:
    """The fields in a text, each parsed only when it is asked for.

    A banner may precede them, and an empty line ends them. A line that starts no field continues
    the one before it.
    """

    def __init__(self, text: str) -> None:
        self._text = ""
        if first := _FIRST_FIELD.search(text):
            end = _EMPTY_LINE.search(text, first.start())
            self._text = "\n" + text[first.start() : end.start() if end else None]

    def __iter__(self) -> Iterator[Field]:
        return self._fields(_NAME)

    def field(self, name: str) -> str:
        """Return the value of the first field of this name, unfolded, or an empty string."""
        return next(self.values(name), "")

    def values(self, name: str) -> Iterator[str]:
        return (field.value for field in self._fields(name))

    def _fields(self, name: str) -> Iterator[Field]:
        for match in _field_pattern(name).finditer(self._text):
            first, *more = [_without_controls(line.rstrip("\r")) for line in match[2].split("\n")]
            folded = [line if line[0] in " \t" else f" {line}" for line in more if line.strip()]
            yield Field(match[1], [first, *folded])


def _without_controls(line: str) -> str:
    return line if line.isprintable() else _CONTROLS.sub(" ", line)


@cache
def _field_pattern(name: str) -> re.Pattern[str]:
    return re.compile(rf"\n((?ai:{name}))[ \t]*:(.*(?:\n(?!{_NAME}[ \t]*:).*)*+)")


def structured(name: str, value: str) -> Field:
    """Make a field of a value that is in the field's own syntax already."""
    lines = _folded(f"{name}: {one_line(value).strip()}")[len(name) + 1 :]
    return Field(name, lines.split("\r\n"))


def unstructured(name: str, text: str) -> Field:
    """Make a field of free text, in encoded words where it needs them."""
    text = one_line(text).strip()
    return structured(name, text if _is_plain(text) else _encoded(text))


def with_parameters(name: str, value: str, /, **parameters: str) -> Field:
    """Make a field such as Content-Type. Empty parameters are left out; `_` stands for `-`."""
    given = (
        _parameter(key.replace("_", "-"), one_line(text))
        for key, text in parameters.items()
        if text
    )
    *pieces, last = [value, *(piece for parameter in given for piece in parameter)]
    return Field(name, [*(f" {piece};" for piece in pieces), f" {last}"])


def phrase(text: str) -> str:
    """Write a display name as a quoted string, or in encoded words."""
    text = one_line(text).strip()
    return quoted(text) if _is_plain(text) else _encoded(text)


def quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def in_words(token: str) -> str:
    """Put blanks to fold at into a token that is too long for a line."""
    return " ".join(token[at : at + _LONGEST_WORD] for at in range(0, len(token), _LONGEST_WORD))


def block(fields: Iterable[Field]) -> bytes:
    return b"".join(map(bytes, fields)) + b"\r\n"


def _is_plain(text: str) -> bool:
    return text.isascii() and "=?" not in text and max(map(len, text.split(" "))) <= _WIDTH


def _encoded(text: str) -> str:
    data, words, start = text.encode(errors="replace"), [], 0
    while start < len(data):
        stop = start + _WORD_BYTES
        while stop < len(data) and data[stop] & 0xC0 == 0x80:
            stop -= 1
        words.append(f"=?utf-8?b?{b64encode(data[start:stop]).decode()}?=")
        start = stop
    return " ".join(words)


def _parameter(key: str, text: str) -> Iterator[str]:
    if text.isascii() and "=?" not in text and len(text) <= _LONGEST_WORD // 3:
        yield f"{key}={quoted(text)}"
        return
    sections = ["utf-8''"]
    for character in text:
        escaped = quote(character, safe="", errors="replace")
        if len(sections[-1]) + len(escaped) > 60:
            sections.append("")
        sections[-1] += escaped
    if len(sections) == 1:
        yield f"{key}*={sections[0]}"
    else:
        yield from (f"{key}*{number}*={section}" for number, section in enumerate(sections))


def _folded(line: str) -> str:
    """Fold a line before blanks, but not before the first word of the value."""
    if len(line := line.rstrip(" \t")) <= _WIDTH:
        return line
    lines = [""]
    for number, word in enumerate(_WORDS.findall(line)):
        if number > 1 and len(lines[-1]) + len(word) > _WIDTH:
            lines.append("")
        lines[-1] += word
    return "\r\n".join(lines)
