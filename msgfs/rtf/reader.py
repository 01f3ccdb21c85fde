r"""The HTML or plain text in an RTF document (MS-OXRTFEX, RTF 1.9).

Outlook wraps HTML in RTF so that both kinds of reader find their own: the markup sits in
`{\*\htmltag ...}` groups, what only RTF needs sits between `\htmlrtf` and `\htmlrtf0`, and the
rest is text that both share. So one walk serves for HTML, wrapped text and native RTF alike.

Most of a document is formatting. The token pattern passes over that, and the walk sees only
braces, runs of text, and the few control words that say whether and how text is read.
Any bytes at all give a result.
"""

import io
import re
from collections.abc import Iterator
from typing import Literal

from msgfs.html import pages
from msgfs.mapi import codepages
from msgfs.rtf import characters, fonts

_Source = Literal["html", "text"] | None

#: Groups within groups. One that lies deeper shares the state of its parent.
_DEPTH = 10_000
#: The bytes in which the words that come before the font table are looked for.
_HEADER = 1024

_ENCAPSULATED = re.compile(
    rb"\s*\{\s*\\rtf(?:[\s\d{-]|\\[a-zA-Z]+(?![a-zA-Z])){0,512}?\\from(html(?!0)|text)"
)
_BINARY = re.compile(rb"\\(?:\\|bin(\d{1,10}) ?)")
#: A SYMBOL field up to the end of its result, where that holds a font but no character.
_EMPTY_SYMBOL = re.compile(
    rb"SYMBOL (\d{1,3}) [^{}]{0,99}\}\}?\s?\s?\{\\fldrslt(?:\\[a-z]+\d* ?){0,20}(?=\})"
)

#: Destinations that hold no body text although no `\*` says so.
_SKIPPED = (
    rb"fonttbl|colortbl|stylesheet|info|pict|fldinst|filetbl|listtable|listoverridetable|revtbl"
    rb"|(?:head|foot)er[lrf]?|nonshppict|nonesttables|shprslt|sp|objdata|objclass|xe|tc|txe"
    rb"|pntxt[ab]|template|ftnsepc?|aftnsepc?"
)
#: Destinations that hold body text although `\*` lets a reader skip them.
_ENTERED = rb"ud|shpinst|nesttableprops|footnote"
_STATE = rb"htmlrtf|f|plain|uc|v|deleted"
# Repeats are bounded because the matcher takes memory for each. Where that cuts a run, the
# last part keeps a \uN together with its fallback.
_RUN = rb"""(?> [^\\{}]* (?: \\(?:(?![a-zA-Z*])|(?:%b)(?![a-zA-Z])) [^\\{}]* ){0,999}
                (?: \\' [^\\{}]* ){0,8} )"""
_TOKEN = re.compile(
    rb"""
    (?: [\r\n]+ | \\\* | \\(?!(?:%(state)b|%(words)b)(?![a-zA-Z]))[a-zA-Z]+(?:-?\d+)?\ ? ){0,999}
    (?: \{ [\r\n]* (?: \\\*\s*\\htmltag\d*\ ? (?: (?P<tag>%(run)b) \} | (?P<markup>) )
                     | \\\*\s*\\(?!(?:%(entered)b)(?![a-zA-Z])) (?P<ignorable>)
                     | \\(?:%(skipped)b)(?![a-zA-Z]) (?P<skipped>)
                     | \\upr[\r\n\ ]*\{ (?P<ansi>)
                     | (?P<open>) )
      | (?P<close>\})
      | \\(?P<word>%(state)b)(?![a-zA-Z]) (?P<number>-?\d{1,9}|) \d*\ ?
      | (?P<text>%(run)b) )
    """
    % {
        b"state": _STATE,
        b"words": characters.WORDS,
        b"entered": _ENTERED,
        b"skipped": _SKIPPED,
        b"run": _RUN % characters.WORDS,
    },
    re.VERBOSE,
)


def encapsulated(rtf_start: bytes) -> Literal["html", "text"] | None:
    """What the RTF was made from, if it says so. Its first 256 bytes are enough to tell."""
    found = _ENCAPSULATED.match(rtf_start)
    if found is None:
        return None
    return "html" if found[1] == b"html" else "text"


def to_html(rtf: bytes) -> str:
    """The HTML that the RTF encapsulates."""
    return _read(rtf, "html")


def to_text(rtf: bytes) -> str:
    """The text that a reader of the document sees, with LF line ends."""
    source = encapsulated(rtf)
    if source == "html":
        return pages.to_text(to_html(rtf))
    return _read(rtf, source).replace("\r\n", "\n").replace("\r", "\n")


def _read(rtf: bytes, source: _Source) -> str:
    rtf = _simplify(rtf)
    document_page = fonts.document_page(rtf[:_HEADER])
    # Writers that declare UTF-8 go on giving their fonts a character set.
    prefer_utf8 = document_page == codepages.UTF8
    text = io.StringIO()
    for runs, page, fallback_length in _walk(rtf, source, document_page):
        text.writelines(characters.decode(bytes(runs), page, fallback_length, prefer_utf8))
    return codepages.pair_surrogates(text.getvalue())


def _simplify(rtf: bytes) -> bytes:
    """Rewrite so that every brace is structure and every backslash starts a token."""
    if b"\\bin" in rtf:
        rtf = _without_binary(rtf)
    rtf = rtf.replace(b"\0", b"").replace(b"\\\\", b"\\'5c")
    rtf = rtf.replace(b"\\{", b"\\'7b").replace(b"\\}", b"\\'7d")
    return _EMPTY_SYMBOL.sub(lambda field: rb"%b\'%02x" % (field[0], int(field[1]) % 256), rtf)


def _without_binary(rtf: bytes) -> bytes:
    kept = bytearray()
    start = position = 0
    while found := _BINARY.search(rtf, position):
        position = found.end()
        if found[1]:
            kept += rtf[start : found.start()] + b"\\bin "
            start = position = position + int(found[1])
    return bytes(kept) + rtf[start:]


def _group_end(rtf: bytes, position: int) -> int:
    """The position after the group that is open at `position`."""
    depth = 1
    while depth:
        end = rtf.find(b"}", position) + 1
        if not end:
            return len(rtf)
        depth += rtf.count(b"{", position, end) - 1
        position = end
    return position


def _font_table(rtf: bytes) -> bytes:
    start = rtf.find(b"\\fonttbl")
    return rtf[start : _group_end(rtf, start)] if start >= 0 else b""


def _walk(rtf: bytes, source: _Source, document_page: int) -> Iterator[tuple[bytearray, int, int]]:
    r"""The runs that are shown, joined for as long as their code page and `\ucN` stay the same."""
    as_html = source == "html"
    # HTML names its symbol fonts itself, and wants the characters that it had.
    font_pages = fonts.code_pages(_font_table(rtf), with_symbols=source is None)
    default_page = font_pages.get(fonts.default_font(rtf[:_HEADER]), document_page)
    page, fallback_length = default_page, 1
    hidden = deleted = rtf_only = in_markup = False
    stack: list[tuple[int, int, bool, bool, bool, bool]] = []
    too_deep = 0
    runs = bytearray()
    runs_page, runs_fallback_length = page, fallback_length
    position, end, last_brace = 0, len(rtf), rtf.rfind(b"}")
    while position < end and (token := _TOKEN.match(rtf, position)):
        position = token.end()
        kind = token.lastgroup
        if kind == "number":
            word, number = token.group("word", "number")
            if word == b"htmlrtf":
                rtf_only = source is not None and number != b"0"
            elif word == b"f":
                page = font_pages.get(int(number or 0), document_page)
            elif word == b"plain":
                page, hidden, deleted = default_page, False, False
            elif word == b"uc":
                fallback_length = min(max(int(number or 1), 0), 8)
            elif word == b"v":
                hidden = not as_html and number != b"0"
            else:
                deleted = number != b"0"
        elif kind == "text" or kind == "tag":
            if kind == "tag" or in_markup:
                shown, run_page = as_html, document_page
            else:
                shown, run_page = not (rtf_only or hidden or deleted), page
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
                page, fallback_length, hidden, deleted, rtf_only, in_markup = stack.pop()
            else:  # The end, unless a stray brace came early. What follows the last is padding.
                end = last_brace
        elif kind == "ignorable" or kind == "skipped":
            position = _group_end(rtf, position)
        else:
            if len(stack) < _DEPTH:
                stack.append((page, fallback_length, hidden, deleted, rtf_only, in_markup))
            else:
                too_deep += 1
            if kind == "markup":
                in_markup = True
            elif kind == "ansi":  # The first half of \upr; the same follows in Unicode.
                position = _group_end(rtf, position)
    yield runs, runs_page, runs_fallback_length
