"""Native RTF as HTML that a mail program shows.

It keeps fonts, bold, italics, underlining, colours, shading, sizes, alignment, lists, tables, links
and pictures. Margins and the widths of columns are left to the reader. Text that would vanish on
its background gets a colour that can be read.
"""

import re
from collections.abc import Callable
from html import escape
from itertools import groupby

from msgfs.mapi import codepages
from msgfs.rtf import colours, fonts, native
from msgfs.rtf.document import Cell, Layout, Link, Paragraph, Picture, Placeholder, Span, Style

#: Gives the HTML that shows a picture or an attachment.
Embed = Callable[[Picture | Placeholder], str]

_START = '<!DOCTYPE html>\n<html><head><meta charset="utf-8"></head><body>\n'
_END = "</body></html>\n"
#: Lists within lists, and tables within tables. Deeper ones are shown at this depth.
_DEPTH = 10
#: Text of 10 to 12 points is shown in the reader's own size.
_USUAL_HALF_POINTS = range(20, 25)
_SMALLEST_HALF_POINTS = 12
_TWIPS_PER_POINT = 20
#: A link of another kind, such as `javascript:`, shows as its text.
_SAFE_TARGET = re.compile(r"(?:https?|ftp|mailto|tel|file):", re.IGNORECASE)
_NUMBER_MARK = re.compile(r"([0-9]{1,9})[.)]?")
_CELL_BORDER = re.compile(rb"\\(?:cl|tr)brdr[a-z]\s*\\brdr(?!none|nil|tbl|w)")
_BLANK_THAT_COLLAPSES = re.compile(r"^ | (?= )", re.MULTILINE)


def render(rtf: bytes, embed: Embed) -> str:
    """Return a whole page. `embed` is called for each picture and attachment, in their order."""
    page = _HtmlBuilder(rtf, embed)
    paragraphs = list(native.paragraphs(rtf, with_formatting=True))
    for paragraph, cells in zip(paragraphs, _enclosing_cells(paragraphs), strict=True):
        page.add(paragraph, cells)
    return page.html()


def _enclosing_cells(paragraphs: list[Paragraph]) -> list[list[Cell]]:
    """For each paragraph the cells that it is in, from the outermost table inwards.

    A row may be defined after its text, so its cells are known only at its end.
    """
    #: For each table that is open: the cells of its row, and how many of them have ended.
    rows: list[tuple[list[Cell], int]] = []
    places = []
    for paragraph in paragraphs:
        depth = min(max(paragraph.layout.table_depth, 0), _DEPTH)
        rows = rows[:depth] + [([], 0) for _ in range(len(rows), depth)]
        places.append(rows.copy())
        if paragraph.ending == "cell":
            rows[-1] = rows[-1][0], rows[-1][1] + 1
        elif paragraph.ending == "row":
            rows.pop()[0].extend(paragraph.cells)
    return [[row[at] if at < len(row) else Cell() for row, at in place] for place in places]


class _HtmlBuilder:
    """The HTML so far, and the tables and lists that are still open in it."""

    def __init__(self, rtf: bytes, embed: Embed) -> None:
        self._embed = embed
        self._colours = colours.table(rtf)
        self._families = fonts.families(rtf)
        border = ' border="1"' if _CELL_BORDER.search(rtf) else ""
        self._table_tag = f'<table{border} cellpadding="4" style="border-collapse:collapse">\n'
        self._parts = [_START]
        #: The names of the open elements: table, tr and td for each table, then ul or ol, and li.
        self._open: list[str] = []
        self._shown_links: set[Link] = set()

    def html(self) -> str:
        self._close_to(0)
        return codepages.pair_surrogates("".join(self._parts) + _END)

    def add(self, paragraph: Paragraph, cells: list[Cell]) -> None:
        depth = len(cells)
        shadings = [colours.of_cell(cell, self._colours) for cell in cells]
        own = self._background(paragraph.layout.shading)
        background = next(filter(None, (own, *reversed(shadings))), colours.WHITE)
        content = self._inline(paragraph.spans, background)
        rules = [f"background-color:#{own.hex()}"] if own else []
        if colours.legible(None, background) == colours.WHITE:
            rules.append("color:#ffffff")
        if content or paragraph.mark or paragraph.ending != "row":
            self._enter_cell(shadings)
            if paragraph.mark.strip():
                self._list_item(paragraph, content, 3 * depth, rules)
            else:
                self._close_to(3 * depth)
                if content or paragraph.ending == "par":
                    attributes = _attributes(paragraph.layout, rules, is_indented=True)
                    self._parts.append(f"<div{attributes}>{content or '<br>'}</div>\n")
        if paragraph.ending in ("cell", "row"):
            self._close_to(3 * depth - (1 if paragraph.ending == "cell" else 2))

    def _enter_cell(self, shadings: list[bytes | None]) -> None:
        """Close or open elements until there is an open cell for each of these backgrounds."""
        wanted = ["table", "tr", "td"] * len(shadings)
        kept = 0
        while kept < min(len(wanted), len(self._open)) and self._open[kept] == wanted[kept]:
            kept += 1
        if kept < len(wanted) or self._open[kept : kept + 1] == ["table"]:
            self._close_to(kept)
        for index, name in enumerate(wanted[kept:], kept):
            shading = shadings[index // 3] if name == "td" else None
            style = f' style="background-color:#{shading.hex()}"' if shading else ""
            self._start(name, self._table_tag if name == "table" else f"<{name}{style}>")

    def _background(self, index: int) -> bytes | None:
        return self._colours.get(index) if index else None

    def _list_item(self, paragraph: Paragraph, content: str, base: int, rules: list[str]) -> None:
        """Add an item. `base` is how many of the open elements are those of tables."""
        mark, layout = paragraph.mark.strip(), paragraph.layout
        attributes = _attributes(layout, rules, is_indented=False)
        is_bullet = len(mark) == 1 and (mark == "o" or not mark.isalnum())
        name = "ul" if is_bullet else "ol"
        if number := _NUMBER_MARK.fullmatch(mark):
            attributes += f' value="{int(number[1])}"'
        elif not is_bullet:  # Such as "2.1" or "(iv)", which HTML cannot count in.
            attributes = _attributes(layout, [*rules, "list-style-type:none"], is_indented=False)
            content = f"{escape(mark)} {content}"
        level = min(max(layout.list_level, 0), (len(self._open) - base) // 2, _DEPTH)
        at = base + 2 * level
        self._close_to(at + 1 if self._open[at : at + 1] == [name] else at)
        if len(self._open) == at:
            self._start(name, f"<{name}>\n")
        self._start("li", f"<li{attributes}>{content}")

    def _start(self, name: str, html: str) -> None:
        self._open.append(name)
        self._parts.append(html)

    def _close_to(self, count: int) -> None:
        while len(self._open) > count:
            self._parts.append(f"</{self._open.pop()}>\n")

    def _inline(self, spans: list[Span], background: bytes) -> str:
        parts = []
        for link, linked in groupby(spans, lambda span: span.link):
            by_style = groupby(linked, lambda span: span.style)
            html = "".join(
                [self._styled(style, list(each), background) for style, each in by_style]
            )
            # A target is written once, so that no document grows by the square of its size.
            if html and link and link not in self._shown_links and _SAFE_TARGET.match(link.target):
                self._shown_links.add(link)
                html = f'<a href="{escape(link.target)}">{html}</a>'
            parts.append(html)
        return "".join(parts)

    def _styled(self, style: Style, spans: list[Span], background: bytes) -> str:
        contents = (span.content for span in spans)
        html = "".join([_text(c) if isinstance(c, str) else self._embed(c) for c in contents])
        if not html:
            return ""
        elements = {"b": style.b, "i": style.i, "u": style.ul, "s": style.strike}
        elements |= {"sup": style.super > 0, "sub": style.super < 0}
        for name, is_on in elements.items():
            html = f"<{name}>{html}</{name}>" if is_on else html
        own = self._background(style.highlight) or self._background(style.chcbpat)
        colour = colours.legible(self._colours.get(style.cf), own or background)
        rules = [f"background-color:#{own.hex()}"] if own else []
        if own or style.cf in self._colours:
            rules.insert(0, f"color:#{colour.hex()}")
        if family := self._families.get(style.f):
            rules.append(f"font-family:{family}")
        if style.fs > 1 and style.fs not in _USUAL_HALF_POINTS:
            rules.append(f"font-size:{max(style.fs, _SMALLEST_HALF_POINTS) / 2:g}pt")
        return f'<span style="{";".join(rules)}">{html}</span>' if rules else html


def _text(text: str) -> str:
    html = _BLANK_THAT_COLLAPSES.sub("&nbsp;", escape(text, quote=False))
    html = html.replace("\t", '<span style="white-space:pre">\t</span>')
    return html.replace("\r\n", "\n").replace("\r", "\n").replace("\n", "<br>\n")


def _attributes(layout: Layout, more: list[str], *, is_indented: bool) -> str:
    rules = more.copy()
    if layout.align:
        rules.append(f"text-align:{layout.align}")
    if is_indented and layout.indent >= _TWIPS_PER_POINT:
        rules.append(f"margin-left:{layout.indent // _TWIPS_PER_POINT}pt")
    direction = ' dir="rtl"' if layout.is_right_to_left else ""
    return direction + (f' style="{";".join(rules)}"' if rules else "")
