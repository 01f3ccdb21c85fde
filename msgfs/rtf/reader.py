r"""The HTML or plain text in an RTF document. Any bytes at all give a result.

RTF is either native, as a word processor writes it (see `native.py`), or it encapsulates the HTML
or text that the message arrived in (MS-OXRTFEX). Then the markup sits in `{\*\htmltag ...}`
groups, what only RTF needs sits between `\htmlrtf` and `\htmlrtf0`, and the rest is text that
both kinds of reader share. This module takes that original out again.
"""

import re
from collections.abc import Iterator
from typing import Literal

from msgfs.html import pages
from msgfs.mapi import codepages
from msgfs.rtf import characters, syntax
from msgfs.rtf.fonts import Fonts

_ENCAPSULATED = re.compile(
    rb"\s*\{\s*\\rtf(?:[\s\d{-]|\\[a-zA-Z]+(?![a-zA-Z])){0,512}?\\from(html(?!0)|text)"
)
# A token is any number of control words, then a brace or a run of text. Most of the words are
# formatting. Of the three kinds that matter, only the last of each does, and it is captured.
_TOKEN = re.compile(
    rb"""
    (?: \\htmlrtf(?![a-zA-Z]) (-?\d*) \ ?
      | [\r\n]+
      | \\(f(?![a-zA-Z]) \d{0,9} | plain(?![a-zA-Z])) \d*\ ?
      | \\uc(?![a-zA-Z]) (-?\d{1,9}|) \d*\ ?
      | \\(?!(?:%(words)b)(?![a-zA-Z])) [a-zA-Z]+(?:-?\d+)?\ ?
      | \\\* ){0,999}
    (?: \{ [\r\n]* (?: \\\*\s*\\htmltag\d*\ ? (?: (?P<tag>%(no_brace)b*+) \} | (?P<markup>) )
                     | \\(?: \*\s*\\(?!(?:%(entered)b)(?![a-zA-Z])) | (?:%(skipped)b)(?![a-zA-Z]) )
                       (?P<skipped>)
                     | \\(?:pntext|listtext)(?![a-zA-Z]) \ ? (?P<mark>)
                     | \\upr[\r\n\ ]*\{ (?P<ansi>)
                     | (?P<open>) )
      | (?P<close>\})
      | (?P<text>%(run)b) )
    """
    % {
        b"words": characters.WORDS,
        b"no_brace": rb"[\0-z|~-\xff]",  # It is matched twice as fast as [^{}].
        b"entered": syntax.ENTERED,
        b"skipped": syntax.SKIPPED,
        b"run": syntax.run_pattern(characters.WORDS),
    },
    re.VERBOSE,
)


def encapsulated(rtf_start: bytes) -> Literal["html", "text"] | None:
    """What the RTF was made from, if it says so. It does that before its font table."""
    found = _ENCAPSULATED.match(rtf_start)
    if found is None:
        return None
    return "html" if found[1] == b"html" else "text"


def to_html(rtf: bytes) -> str:
    """The HTML that the RTF encapsulates."""
    return _original(rtf, with_markup=True)


def to_text(rtf: bytes) -> str:
    """The text that a reader of the document sees, with LF line ends."""
    source = encapsulated(rtf)
    if source == "html":
        return pages.to_text(to_html(rtf))
    if source == "text":
        text = _original(rtf, with_markup=False)
    else:
        from msgfs.rtf import as_text

        text = as_text.render(rtf)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _original(rtf: bytes, *, with_markup: bool) -> str:
    rtf = syntax.simplify(rtf)
    # HTML names its symbol fonts itself, and wants the characters that it had.
    fonts = Fonts(rtf, with_symbols=False)
    pieces = (
        characters.decode(bytes(runs), page, fallback_length, fonts.prefers_utf8)
        for runs, page, fallback_length in _walk(rtf, fonts, with_markup)
    )
    return codepages.pair_surrogates("".join(pieces))


def _walk(rtf: bytes, fonts: Fonts, with_markup: bool) -> Iterator[tuple[bytearray, int, int]]:
    r"""The runs that are shown, joined for as long as their code page and `\ucN` stay the same."""
    page, fallback_length = fonts.default_page, 1
    rtf_only = in_markup = False
    stack: list[tuple[int, int, bool, bool]] = []
    too_deep = 0
    runs = bytearray()
    runs_page, runs_fallback_length = page, fallback_length
    position, end, last_brace = 0, len(rtf), rtf.rfind(b"}")
    while position < end and (token := _TOKEN.match(rtf, position)):
        position, kind = token.end(), token.lastgroup
        htmlrtf, font, uc = token.group(1, 2, 3)
        if htmlrtf is not None:
            rtf_only = htmlrtf != b"0"
        if font:
            page = fonts.default_page if font == b"plain" else fonts.page(int(font[1:] or 0))
        if uc is not None:
            fallback_length = characters.fallback_length(int(uc or 1))
        if kind == "tag" and b"\\uc" in token[kind]:  # Only such a tag needs a state of its own.
            position, kind = token.start(kind), "markup"
        if kind == "text" or kind == "tag":
            if kind == "tag" or in_markup:
                shown, run_page = with_markup, fonts.document_page
            else:
                shown, run_page = not rtf_only, page
            if not shown:
                continue
            if run_page != runs_page or fallback_length != runs_fallback_length:
                yield runs, runs_page, runs_fallback_length
                runs, runs_page, runs_fallback_length = bytearray(), run_page, fallback_length
            runs += token[kind] + characters.BOUNDARY
        elif kind == "close":
            if too_deep:
                too_deep -= 1
            elif len(stack) > 1:
                page, fallback_length, rtf_only, in_markup = stack.pop()
            else:  # The end, unless a stray brace came early. What follows the last is padding.
                end = last_brace
        elif kind == "skipped" or (kind == "mark" and with_markup):  # HTML numbers its own lists.
            position = syntax.group_end(rtf, position)
        else:
            if len(stack) < syntax.DEPTH:
                stack.append((page, fallback_length, rtf_only, in_markup))
            else:
                too_deep += 1
            if kind == "markup":
                in_markup = True
            elif kind == "ansi":  # The first half of \upr; the same follows in Unicode.
                position = syntax.group_end(rtf, position)
    yield runs, runs_page, runs_fallback_length
