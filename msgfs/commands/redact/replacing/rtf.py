"""Finding the replacements that redact an RTF document.

Control words and groups stay, so the formatting does.

A document has several texts: what is shown, the HTML that it may encapsulate (MS-OXRTFEX), and
one for each group that is not shown, such as the target of a link or the author's name. Here the
RTF is a string with one character for each byte.
"""

import re
from dataclasses import dataclass, replace
from functools import partial

from msgfs.commands.redact.replacing import binary, markup, text
from msgfs.commands.redact.replacing.edits import BARRIER, Edit, Piece, Proposals, Reading
from msgfs.commands.redact.replacing.matching import Matcher
from msgfs.mapi import codepages
from msgfs.rtf import fonts

_TOKEN = re.compile(
    r"""(?:[^\\{}\r\n]++ | [\r\n]{0,2}\\'[0-9a-fA-F]{2}[\r\n]*+ | \\[\\{}])++
      | \\(?P<word>[a-zA-Z]++)(?P<number>-?[0-9]{1,10})?(?P<blank>\ ?)
      | \\(?P<sign>.) | (?P<brace>[{}])""",
    re.VERBOSE | re.DOTALL,
)
_HEX_BYTE = re.compile(r"\\'(..)|\\(.)|[\r\n]")
_FALLBACK = re.compile(r"[\r\n]*+(?:\\'..|[^\\{}])")
_CHARACTERS = {
    **dict(zip(("lquote", "rquote", "ldblquote", "rdblquote"), "‘’“”", strict=True)),
    **dict(zip(("bullet", "endash", "emdash", "~", "_"), "•–—\xa0\u2011", strict=True)),
}
_BREAKS = {
    **dict.fromkeys(("par", "line", "row", "sect", "page", "column", "\n", "\r"), "\r\n"),
    **dict.fromkeys(("tab", "cell", "nestcell", "enspace", "emspace", "qmspace"), " "),
}
#: Groups that name fonts, or hold data and no text.
_UNTOUCHED = {
    *("fonttbl", "colortbl", "pict", "objdata", "objclass", "datastore", "themedata", "xmlnstbl"),
    *("colorschememapping", "panose", "blipuid", "wgrffmtfilter", "sn"),
}
#: Groups that are not shown although no `\*` says so.
_ASIDE = {
    *("stylesheet", "info", "title", "subject", "author", "operator", "keywords", "comment"),
    *("doccomm", "fldinst", "header", "footer", "footnote", "sp", "listtext", "pntext"),
}
_FIELD_TYPE = re.compile(f"(?<={BARRIER}) *(?:HYPERLINK|INCLUDEPICTURE|SYMBOL|PAGE|REF|TOC)\\b")
_FONT_TABLE = re.compile(r"\\fonttbl(?:[^{}]|\{(?:[^{}]|\{[^{}]*+\})*+\})*+")
_HEADER = 1024


@dataclass(slots=True)
class _State:
    """The parser's state within one RTF group."""

    page: int
    #: The texts that a piece becomes part of; None for those of the body.
    texts: tuple[list[Piece], ...] | None = None
    fallback_length: int = 1
    is_rtf_only: bool = False
    is_hidden: bool = False


class _Document:
    """The pieces of the texts of one RTF document."""

    def __init__(self, source: str) -> None:
        self._source = source
        header = source[:_HEADER].encode("latin-1")
        table = found[0] if (found := _FONT_TABLE.search(source)) else ""
        self._page = fonts.document_page(header)
        self._font_pages = fonts.code_pages(table.encode("latin-1"), with_symbols=False)
        self._default_page = self._font_pages.get(fonts.default_font(header), self._page)
        self.has_html = b"\\fromhtml" in header
        self.html: list[Piece] = []
        #: The body with, and without, what is hidden or marked as deleted.
        self.body: list[Piece] = []
        self.shown: list[Piece] = []
        self.asides: list[list[Piece]] = []
        #: The tags as they were before their links were changed to point at attachments.
        self.old_tags: list[Piece] = []
        #: The data of fields in hex, which repeats the target of a link.
        self.field_data: list[Piece] = []
        #: Where a control word ends without a blank, so that a letter there would lengthen it.
        self.open_ends: set[int] = set()
        self._state = _State(self._default_page)
        self._read()

    def _read(self) -> None:
        stack: list[_State] = []
        position, is_first, is_starred = 0, False, False
        while token := _TOKEN.search(self._source, position):
            start, position = token.span()
            if word := token["word"]:
                if is_first:
                    self._enter(word, is_starred, start)
                if not token["blank"]:
                    self.open_ends.add(position)
                position = self._control(word, token)
            elif token["sign"] == "*":
                is_starred = True
                continue
            elif token["sign"]:
                self._add_named(token["sign"], start, position)
            elif token["brace"] == "{":
                stack.append(self._state)
                self._state = replace(self._state)
            elif token["brace"]:
                self._state = stack.pop() if stack else self._state
            else:
                self._add_bytes(token[0], start, position)
            is_first, is_starred = token["brace"] == "{", False

    def _enter(self, word: str, is_starred: bool, start: int) -> None:
        state = self._state
        if word in _UNTOUCHED or state.texts == ():
            state.texts = ()
        elif word in ("htmltag", "mhtmltag"):
            state.texts = (self.html if word == "htmltag" else self.old_tags,)
            state.page = self._page
        elif word == "datafield":
            self.field_data.append(Piece(start, start, BARRIER))
            state.texts = (self.field_data,)
        elif is_starred or word in _ASIDE:
            self.asides.append([Piece(start, start, BARRIER)])
            state.texts = (self.asides[-1],)

    def _control(self, word: str, token: re.Match[str]) -> int:
        """Act on a control word, and give the position after all that belongs to it."""
        state, number = self._state, int(token["number"] or 1)
        if word == "f":
            state.page = self._font_pages.get(number, self._page)
        elif word == "htmlrtf":
            state.is_rtf_only = bool(number)
        elif word in ("v", "deleted"):
            state.is_hidden = bool(number)
        elif word == "plain":
            state.page, state.is_hidden = self._default_page, False
        elif word == "uc":
            state.fallback_length = min(max(number, 0), 8)
        elif word == "bin":
            return token.end() + max(number, 0)
        elif word == "u" and token["number"]:
            return self._add_unicode(number, *token.span())
        else:
            self._add_named(word, *token.span())
        return token.end()

    def _add_named(self, name: str, start: int, end: int) -> None:
        if name in _BREAKS:
            self._add(Piece(start, end, _BREAKS[name]))
        elif name in _CHARACTERS:
            self._add(Piece(start, end, _CHARACTERS[name], self._writer()))

    def _add_unicode(self, number: int, start: int, end: int) -> int:
        for _ in range(self._state.fallback_length):
            end = found.end() if (found := _FALLBACK.match(self._source, end)) else end
        character = chr(number if 0 <= number <= 0x10FFFF else number % 0x10000)
        texts = self._texts()
        last = texts[0][-1] if texts and texts[0] else None
        if last and last.end == start and "\ud800" <= last.text <= "\udbff" < character < "\ue000":
            for each in texts:  # The two halves of a surrogate pair are one piece.
                each.pop()
            start, character = last.start, codepages.pair_surrogates(last.text + character)
        self._add(Piece(start, end, character, self._writer()))
        return end

    def _add_bytes(self, run: str, start: int, end: int) -> None:
        if run.isascii() and "\\" not in run:
            self._add(Piece(start, end, run, self._writer(), is_literal=True))
            return
        data = _HEX_BYTE.sub(lambda byte: chr(int(byte[1], 16)) if byte[1] else byte[2] or "", run)
        raw = data.encode("latin-1")
        # Writers that declare UTF-8 go on giving their fonts a character set.
        is_utf8 = self._page == codepages.UTF8 and codepages.is_utf8(raw)
        page = codepages.UTF8 if is_utf8 else self._state.page
        write = partial(_as_rtf, page, self._state.fallback_length)
        self._add(Piece(start, end, codepages.decode(raw, page), write))

    def _writer(self) -> partial[str]:
        return partial(_as_rtf, None, self._state.fallback_length)

    def _texts(self) -> tuple[list[Piece], ...]:
        state = self._state
        if state.texts is not None:
            return state.texts
        body = (self.body,) if state.is_hidden else (self.body, self.shown)
        return (*body, self.html) if self.has_html and not state.is_rtf_only else body

    def _add(self, piece: Piece) -> None:
        for each in self._texts():
            each.append(piece)


def propose(source: str, matcher: Matcher) -> Proposals:
    document = _Document(source)
    for edits in _proposals(document, matcher):
        yield sorted(
            Edit(start, end, " " + new if start in document.open_ends else new)
            for start, end, new in edits
        )


def _proposals(document: _Document, matcher: Matcher) -> Proposals:
    for reading in map(Reading, (document.html, document.old_tags)):
        yield from reading.to_source(markup.propose(reading.text, matcher))
    has_hidden = len(document.shown) < len(document.body)
    for reading in map(Reading, (document.body, document.shown if has_hidden else ())):
        yield from reading.to_source(text.propose(reading.text, matcher))
    asides = Reading(piece for aside in document.asides for piece in aside)
    yield from asides.to_source(text.propose(text.masked(asides.text, _FIELD_TYPE), matcher))
    data = Reading(document.field_data)
    yield from data.to_source(iter([binary.in_base64_and_hex(data.text, matcher)]))


def _as_rtf(page: int | None, fallback_length: int, new: str) -> str:
    """What the code page lacks, or all that is not ASCII if there is none, is given as Unicode."""

    def escaped(found: re.Match[str]) -> str:
        letter = found[0]
        data = letter.encode() if letter.isascii() else page and codepages.encode(letter, page)
        if data:
            return "".join(f"\\'{byte:02x}" for byte in data)
        wide = letter.encode("utf-16-be", "surrogatepass")
        units = (int.from_bytes(wide[at : at + 2], signed=True) for at in range(0, len(wide), 2))
        return "".join(f"\\u{unit}" + ("\\'3f" * fallback_length or " ") for unit in units)

    return re.sub(r"[^ -~]|[\\{}]", escaped, new)
