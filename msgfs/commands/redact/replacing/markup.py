"""Edits for HTML and XML: in the text, also where tags split a word, and in attribute values.

The names of elements and attributes are never changed, nor is what says how the page looks.
"""

import re

from msgfs.commands.redact.formats import BLOCK_ELEMENTS
from msgfs.commands.redact.replacing import text
from msgfs.commands.redact.replacing.edits import (
    BARRIER,
    Piece,
    Proposals,
    Reading,
    Writer,
    literal,
)
from msgfs.commands.redact.replacing.escapes import as_html, html_pieces
from msgfs.commands.redact.replacing.matching import Matcher

_TOKEN = re.compile(
    r"""(?P<comment><!--)(?:\[if[^\]>]{0,99}\]>)? | (?P<comment_end>-->) | <!\[CDATA\[ | \]\]>
      | <!(?:\[(?:end)?if[^<>\]]*+\]|doctype[^<>]*+>)(?:(?<=\])>)?
      | <[/?]?(?P<name>[a-z][\w:.-]*+)(?=[\s/>])
        (?P<attributes>(?:[^<>=]++|=\s*+(?:"[^"<]*+"|'[^'<]*+'|"[^"]{0,999}+")?+)*+)>""",
    re.IGNORECASE | re.VERBOSE,
)
_ATTRIBUTE = re.compile(
    r"""(?P<name>[^\s=]++)(?:\s*+=\s*+(?:(?P<quoted>"[^"]*+"|'[^']*+')|(?P<bare>\S*+)))?"""
)
_FORMATTING = re.compile(
    r"v?align|(?:bg|border)?color|[av]?link|face|size|width|height|border|cell(?:padding|spacing)"
    r"|(?:col|row)span|clear|dir|(?:xml:)?lang|type|charset|encoding|version|http-equiv|xmlns.*",
    re.IGNORECASE,
)
_CONTENT_TYPE = re.compile(r"text/html; *charset=[\w-]+", re.IGNORECASE)
#: A declaration of CSS, up to a link, a comment or a string that it may hold.
_DECLARATION = re.compile(
    r"""(?:^|(?<=[{;]))\s*+(?:[a-z-]*font(?:-family)?\s*+:[^;{}@]*+
                             |[a-z-]++\s*+:(?:(?!url\()[^;{}"'/@])*+)""",
    re.IGNORECASE | re.VERBOSE,
)
_END_OF_STYLE = BARRIER + ";"


class _Page:
    """The pieces of a document, sorted by what they are part of."""

    def __init__(self, source: str) -> None:
        self._source = source
        self.shown: list[Piece] = []
        self.comments: list[Piece] = []
        self.attributes: list[Piece] = []
        self.styles: list[Piece] = []
        self._current = self.shown
        self._in_style = False
        position = 0
        for token in _TOKEN.finditer(source):
            self._add_text(position, token.start())
            position = token.end()
            if token["name"]:
                self._add_tag(token)
            elif token["comment"]:
                self._current = self.comments
                self.comments.append(Piece(*token.span(), BARRIER))
            elif token["comment_end"]:
                self._current = self.shown
        self._add_text(position, len(source))

    def _add_text(self, start: int, end: int) -> None:
        if self._in_style:
            self.styles.append(literal(self._source, start, end, _as_css))
        elif start < end:
            self._current += html_pieces(self._source, start, end, as_html)

    def _add_tag(self, tag: re.Match[str]) -> None:
        name = tag["name"].lower()
        if name in BLOCK_ELEMENTS:
            self._current.append(Piece(*tag.span(), " "))
        if name in ("style", "body"):
            self._in_style = name == "style" and "/" not in (tag[0][1], tag[0][-2])
            self.styles.append(Piece(*tag.span(), _END_OF_STYLE))
        for found in _ATTRIBUTE.finditer(self._source, *tag.span("attributes")):
            if found["bare"] is not None:
                self._add_value(found["name"], *found.span("bare"), _as_bare_value)
            elif found["quoted"]:
                start, end = found.span("quoted")
                self._add_value(found["name"], start + 1, end - 1, as_html)
            else:  # Words between angle brackets are not always meant as a tag.
                self._add_value("", *found.span("name"), _as_bare_value)

    def _add_value(self, name: str, start: int, end: int, write: Writer) -> None:
        if name.lower() == "style":
            self.styles += html_pieces(self._source, start, end, _as_css)
            self.styles.append(Piece(end, end, _END_OF_STYLE))
        elif not (_FORMATTING.fullmatch(name) or _CONTENT_TYPE.fullmatch(self._source, start, end)):
            self.attributes += html_pieces(self._source, start, end, write)
            self.attributes.append(Piece(end, end, BARRIER))


def propose(source: str, matcher: Matcher) -> Proposals:
    page = _Page(source)
    for reading in map(Reading, (page.shown, page.attributes, page.comments)):
        yield from reading.to_source(text.propose(reading.text, matcher))
    styles = Reading(page.styles)
    yield from styles.to_source(text.propose(text.masked(styles.text, _DECLARATION), matcher))


def _as_bare_value(new: str) -> str:
    return as_html(new).replace(" ", "&#32;")


def _as_css(new: str) -> str:
    return re.sub(r"[^0-9A-Za-z%+/=-]", "_", new)
