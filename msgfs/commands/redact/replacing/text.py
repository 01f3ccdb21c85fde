"""Edits for plain text: where a text stands as it is, escaped, or within base64 or hex."""

import re
from collections.abc import Iterator, Sequence

from msgfs.commands.redact.replacing import binary, escapes
from msgfs.commands.redact.replacing.edits import BARRIER, Edit, Proposals
from msgfs.commands.redact.replacing.matching import Matcher
from msgfs.commands.redact.spellings import TELLING_LENGTH

#: A line end that is no fold.
_LINE_END = re.compile(r"\r?\n(?![ \t])")
#: The data of a `data:` link, and an encoded word. They are changed only by way of decoding.
_ENCODED = re.compile(rf"(?<=;base64,)[A-Za-z0-9+/\r\n]++|{escapes.ENCODED_WORD}")
_LIKE_BASE64 = re.compile(r"[A-Za-z0-9+/]{60,}+")
_SIGNS_OF_BASE64 = re.compile(r"[a-z][A-Z][0-9]|[0-9][a-z][A-Z]|[A-Z][0-9][a-z]")


def propose(text: str, matcher: Matcher) -> Proposals:
    yield _as_it_stands(text, matcher)
    yield from _escaped(text, matcher, escapes.LAYERS)
    yield binary.in_base64_and_hex(text, matcher)


def masked(text: str, protected: re.Pattern[str]) -> str:
    """The text at the same length, with nothing to match where `protected` does."""
    return protected.sub(lambda found: BARRIER * len(found[0]), text)


def _escaped(text: str, matcher: Matcher, layers: Sequence[escapes.Layer]) -> Proposals:
    """Each layer that the text seems to have, and with it all those within."""
    for depth, layer in enumerate(layers):
        if layer not in layers[:depth] and (reading := layer(text)):
            yield from reading.to_source(_nested(reading.text, matcher, layers[depth + 1 :]))


def _nested(text: str, matcher: Matcher, layers: Sequence[escapes.Layer]) -> Proposals:
    yield _as_it_stands(text, matcher)
    for depth, layer in enumerate(layers):
        if reading := layer(text):
            yield from reading.to_source(_nested(reading.text, matcher, layers[depth + 1 :]))
            return


def _as_it_stands(text: str, matcher: Matcher) -> list[Edit]:
    spans = matcher.spans(text)
    if not spans:
        return []
    # Letters that base64 has by chance are left, since a change there would spoil a picture.
    without_data = masked(text, _ENCODED)
    without_base64 = _LIKE_BASE64.sub(_masked_if_base64, without_data)
    edits: list[Edit] = []
    for span in spans:
        start, end = span.start, span.end
        visible = without_base64 if end - start < TELLING_LENGTH else without_data
        if visible[start] != BARRIER or text.startswith("=?", start):
            edits += _line_by_line(text, start, end, matcher.replace(text, span))
    return edits


def _masked_if_base64(run: re.Match[str]) -> str:
    return BARRIER * len(run[0]) if _SIGNS_OF_BASE64.search(run[0]) else run[0]


def _line_by_line(text: str, start: int, end: int, new: str) -> Iterator[Edit]:
    """A match that goes over several lines leaves the line ends, and the marks of a quotation."""
    for line_end in _LINE_END.finditer(text, start, end):
        if line_end.start() >= start:
            if line_end.start() > start:
                yield Edit(start, line_end.start(), new)
                new = ""
            start = end - len(text[line_end.end() : end].lstrip(">| \t\r\n"))
    if start < end:
        yield Edit(start, end, new)
