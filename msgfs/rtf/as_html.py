"""Native RTF as HTML that a mail program shows.

It keeps bold, italics, underlining, colours, sizes, alignment, lists, tables, links and pictures.
Fonts, margins and the widths of columns are left to the reader.
"""

import re
from collections.abc import Callable
from html import escape
from itertools import groupby

from msgfs.mapi import codepages
from msgfs.rtf import native, syntax
from msgfs.rtf.document import Layout, Link, Paragraph, Picture, Placeholder, Span, Style

#: Gives the HTML that shows a picture or an attachment.
Embed = Callable[[Picture | Placeholder], str]

_START = '<!DOCTYPE html>\n<html><head><meta charset="utf-8"></head><body>\n'
_END = "</body></html>\n"
#: Lists within lists, and tables within tables. Deeper ones are shown at this depth.
_DEPTH = 10
#: Text of 10 to 12 points is shown in the reader's own size.
_USUAL_HALF_POINTS = range(20, 25)
_TWIPS_PER_POINT = 20
#: A link of another kind, such as `javascript:`, shows as its text.
_SAFE_TARGET = re.compile(r"(?:https?|ftp|mailto|tel|file):", re.IGNORECASE)
_NUMBER_MARK = re.compile(r"([0-9]{1,9})[.)]?")
_CELL_BORDER = re.compile(rb"\\(?:cl|tr)brdr[a-z]\s*\\brdr(?!none|nil|tbl|w)")
_COLOUR_PART = re.compile(rb"\\(red|green|blue)(\d{1,3})")
_BLANK_THAT_COLLAPSES = re.compile(r"^ | (?= )", re.MULTILINE)


def render(rtf: bytes, embed: Embed) -> str:
    """Return a whole page. `embed` is called for each picture and attachment, in their order."""
    page = _HtmlBuilder(rtf, embed)
    for paragraph in native.paragraphs(rtf, with_formatting=True):
        page.add(paragraph)
    return page.html()


class _HtmlBuilder:
    """The HTML so far, and the tables and lists that are still open in it."""

    def __init__(self, rtf: bytes, embed: Embed) -> None:
        self._embed = embed
        self._colours = _colours(syntax.table(rtf, b"\\colortbl"))
        border = ' border="1"' if _CELL_BORDER.search(rtf) else ""
        self._table_tag = f'<table{border} cellpadding="4" style="border-collapse:collapse">\n'
        self._parts = [_START]
        #: The names of the open elements: table, tr and td for each table, then ul or ol, and li.
        self._open: list[str] = []
        self._shown_links: set[Link] = set()

    def html(self) -> str:
        self._close_to(0)
        return codepages.pair_surrogates("".join(self._parts) + _END)

    def add(self, paragraph: Paragraph) -> None:
        depth = min(max(paragraph.layout.table_depth, 0), _DEPTH)
        content = self._inline(paragraph.spans)
        if content or paragraph.mark or paragraph.ending != "row":
            self._enter_cell(depth)
            if paragraph.mark.strip():
                self._list_item(paragraph, content, 3 * depth)
            else:
                self._close_to(3 * depth)
                if content or paragraph.ending == "par":
                    attributes = _attributes(paragraph.layout, is_indented=True)
                    self._parts.append(f"<div{attributes}>{content or '<br>'}</div>\n")
        if paragraph.ending in ("cell", "row"):
            self._close_to(3 * depth - (1 if paragraph.ending == "cell" else 2))

    def _enter_cell(self, depth: int) -> None:
        """Close or open elements until a cell `depth` tables deep is the innermost one."""
        wanted = ["table", "tr", "td"] * depth
        kept = 0
        while kept < min(len(wanted), len(self._open)) and self._open[kept] == wanted[kept]:
            kept += 1
        if kept < len(wanted) or self._open[kept : kept + 1] == ["table"]:
            self._close_to(kept)
        for name in wanted[kept:]:
            self._start(name, self._table_tag if name == "table" else f"<{name}>")

    def _list_item(self, paragraph: Paragraph, content: str, base: int) -> None:
        """Add an item. `base` is how many of the open elements are those of tables."""
        mark, layout = paragraph.mark.strip(), paragraph.layout
        attributes = _attributes(layout, is_indented=False)
        is_bullet = len(mark) == 1 and (mark == "o" or not mark.isalnum())
        name = "ul" if is_bullet else "ol"
        if number := _NUMBER_MARK.fullmatch(mark):
            attributes += f' value="{int(number[1])}"'
        elif not is_bullet:  # Such as "2.1" or "(iv)", which HTML cannot count in.
            attributes = _attributes(layout, is_indented=False, more="list-style-type:none")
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

    def _inline(self, spans: list[Span]) -> str:
        parts = []
        for link, linked in groupby(spans, lambda span: span.link):
            by_style = groupby(linked, lambda span: span.style)
            html = "".join([self._styled(style, list(each)) for style, each in by_style])
            # A target is written once, so that no document grows by the square of its size.
            if html and link and link not in self._shown_links and _SAFE_TARGET.match(link.target):
                self._shown_links.add(link)
                html = f'<a href="{escape(link.target)}">{html}</a>'
            parts.append(html)
        return "".join(parts)

    def _styled(self, style: Style, spans: list[Span]) -> str:
        contents = (span.content for span in spans)
        html = "".join([_text(c) if isinstance(c, str) else self._embed(c) for c in contents])
        if not html:
            return ""
        elements = {"b": style.b, "i": style.i, "u": style.ul, "s": style.strike}
        elements |= {"sup": style.super > 0, "sub": style.super < 0}
        for name, is_on in elements.items():
            html = f"<{name}>{html}</{name}>" if is_on else html
        rules = [
            f"{name}:{self._colours[index]}"
            for name, index in (("color", style.cf), ("background-color", style.highlight))
            if index in self._colours and (index or name == "color")
        ]
        if style.fs > 1 and style.fs not in _USUAL_HALF_POINTS:
            rules.append(f"font-size:{style.fs / 2:g}pt")
        return f'<span style="{";".join(rules)}">{html}</span>' if rules else html


def _text(text: str) -> str:
    html = _BLANK_THAT_COLLAPSES.sub("&nbsp;", escape(text, quote=False))
    html = html.replace("\t", '<span style="white-space:pre">\t</span>')
    return html.replace("\r\n", "\n").replace("\r", "\n").replace("\n", "<br>\n")


def _attributes(layout: Layout, *, is_indented: bool, more: str = "") -> str:
    rules = [more] if more else []
    if layout.align:
        rules.append(f"text-align:{layout.align}")
    if is_indented and layout.indent >= _TWIPS_PER_POINT:
        rules.append(f"margin-left:{layout.indent // _TWIPS_PER_POINT}pt")
    direction = ' dir="rtl"' if layout.is_right_to_left else ""
    return direction + (f' style="{";".join(rules)}"' if rules else "")


def _colours(table: bytes) -> dict[int, str]:
    """The colours by their index. An entry without any stands for the reader's own."""
    colours = {}
    for index, entry in enumerate(table.split(b";")):
        if parts := dict(_COLOUR_PART.findall(entry)):
            levels = (min(int(parts.get(name, 0)), 255) for name in (b"red", b"green", b"blue"))
            colours[index] = f"#{bytes(levels).hex()}"
    return colours
