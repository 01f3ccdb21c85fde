"""HTML laid out as plain text.

A block starts a line, a paragraph stands between blank lines, a list item gets a bullet or a
number, and tabs part the cells of a row. A link is followed by its target, as in the text that
Outlook derives. Lines are not wrapped.
"""

import re

from msgfs.html import markup, symbol_fonts

_SPACE = re.compile(r"[\t\n\f ]{2,}|[\t\n\f]")
_NO_MARGIN = re.compile(r"Mso(?:Normal|PlainText|ListP|NoSp)|margin(?:-bottom)?: ?0(?![.\d])")
_KEEPS_SPACE = re.compile(r"white-space: ?(?:pre|break-spaces)")
_TARGET = re.compile(r"(?:https?://|ftp://|mailto:|tel:|file:/*+|\\\\)(.+)", re.IGNORECASE)
_ROWS = ("table", "tr")
_CELLS = ("td", "th")
_LISTS = ("ol", "ul")
#: How many line ends set each block apart.
_BLOCKS = {
    **dict.fromkeys(("p", "h1", "h2", "h3", "h4", "h5", "h6", "blockquote", "pre"), 2),
    **dict.fromkeys(("address", "article", "aside", "caption", "center", "dd", "details"), 1),
    **dict.fromkeys(("div", "dl", "dt", "fieldset", "figcaption", "figure", "footer", "form"), 1),
    **dict.fromkeys(("header", "hr", "legend", "li", "main", "nav", "option", "section"), 1),
    **dict.fromkeys(("summary", *_ROWS, *_LISTS), 1),
}
_LAID_OUT = frozenset((*_BLOCKS, *_CELLS, "a", "br", "code", "span"))
#: Lists within lists are indented up to this depth.
_INDENTS = 10


def render(html: str) -> str:
    """Lay out HTML as plain text with LF line ends."""
    html = html.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "")
    html = symbol_fonts.in_unicode(html)
    page = _TextBuilder()
    position = 0
    for name, start, attributes, end in markup.tags(html):
        if start > position:
            page.write(html[position:start])
        position = end
        if name in _LAID_OUT:
            page.open(name, html[attributes:end])
        elif name[:1] == "/" and name[1:] in _LAID_OUT:
            page.close(name[1:])
    page.write(html[position:])
    return page.text()


def target_after(label: str, target: str) -> str:
    """What follows the text of a link: its target in angle brackets, unless the text shows it."""
    address = _TARGET.fullmatch(target)
    return f" <{target}>" if label and address and address[1].rstrip("/") not in label else ""


def _attribute(attributes: str, name: str) -> str:
    start, end = markup.attributes(attributes, 0, len(attributes)).get(name, (0, 0))
    # Not `unescape`: in an address, "&copy=1" is a parameter.
    return attributes[start:end].replace("&amp;", "&").strip()


class _TextBuilder:
    """The plain text of a page, built tag by tag.

    White space is held back until text follows, so that none is left dangling.
    """

    def __init__(self) -> None:
        self._parts: list[str] = []
        # What is held back, in the order in which it is written.
        self._line_ends = 0
        self._tabs = 0
        self._space = False
        self._bullet = ""

        self._after_paragraph = 2
        self._row_start: int | None = None  # the first part of the row, once it has a cell
        self._at_cell_start = False
        self._pre_name = ""  # the outermost element that keeps its white space
        self._pre_depth = 0  # how many elements of that name are open
        self._at_pre_start = False
        self._lists: list[int | None] = []  # the next number in each open list
        self._link: tuple[str, int] | None = None  # its target and its first part

    def text(self) -> str:
        lines = "".join(self._parts).replace("\xa0", " ").split("\n")
        text = "\n".join(line.rstrip(" \t") for line in lines).strip("\n")
        return text and text + "\n"

    def write(self, source: str) -> None:
        if self._pre_depth:
            text = markup.unescape(source.removeprefix("\n") if self._at_pre_start else source)
            self._at_pre_start = False
            if lines := text.rstrip("\n"):
                self._put(lines)
            self._line_ends += len(text) - len(lines)
        elif words := source.strip("\t\n\f "):
            self._space |= source[0] != words[0]
            self._put(markup.unescape(_SPACE.sub(" ", words)))
            self._space = source[-1] != words[-1]
        elif source:
            self._space = True

    def open(self, name: str, attributes: str) -> None:
        if self._pre_depth:
            self._pre_depth += name == self._pre_name
        elif name == "pre" or (_KEEPS_SPACE.search(attributes) and name not in ("br", "hr")):
            self._pre_name, self._pre_depth, self._at_pre_start = name, 1, name == "pre"

        if name == "br":
            self._line_ends += 1
        elif name == "a":
            self._link = _attribute(attributes, "href"), len(self._parts)
        elif name in _CELLS:
            self._start_cell()
        elif name in _BLOCKS:
            if name == "p":
                # Word makes each line a paragraph without margins.
                self._after_paragraph = 1 if _NO_MARGIN.search(attributes) else 2
            elif name == "ul":
                self._lists.append(None)
            elif name == "ol":
                start = _attribute(attributes, "start")
                self._lists.append(int(start) if start.isdecimal() and len(start) < 10 else 1)
            elif name == "li":
                self._start_item()
            self._break(name)

    def close(self, name: str) -> None:
        if self._pre_depth and name == self._pre_name:
            self._pre_depth -= 1

        if name == "br":
            self._line_ends += 1
        elif name == "a":
            self._end_link()
        elif name in _BLOCKS:
            if name in _LISTS:
                del self._lists[-1:]
            elif name == "li":
                self._bullet = ""
            self._break(name)

    def _put(self, text: str) -> None:
        if self._line_ends or self._tabs or self._bullet:
            text = "\n" * self._line_ends + "\t" * self._tabs + self._bullet + text
            self._line_ends, self._tabs, self._bullet = 0, 0, ""
        elif self._space and self._parts:
            text = " " + text
        self._parts.append(text)
        self._space = self._at_cell_start = False

    def _break(self, block: str) -> None:
        if block in _ROWS:
            self._row_start, self._tabs, self._at_cell_start = None, 0, False
        if not self._at_cell_start:
            line_ends = self._after_paragraph if block == "p" else _BLOCKS[block]
            self._line_ends = max(self._line_ends, line_ends)

    def _start_cell(self) -> None:
        """A row stays on its line although the text of each cell may be a block."""
        if self._row_start is None:
            self._row_start = len(self._parts)
        else:
            self._tabs += 1
            if len(self._parts) > self._row_start:
                self._line_ends = 0
        self._at_cell_start = True

    def _start_item(self) -> None:
        number = self._lists[-1] if self._lists else None
        indent = "  " * min(len(self._lists) - 1, _INDENTS)
        self._bullet = indent + ("* " if number is None else f"{number}. ")
        if number is not None:
            self._lists[-1] = number + 1

    def _end_link(self) -> None:
        if self._link is None:
            return
        (target, first), self._link = self._link, None
        if suffix := target_after("".join(self._parts[first:]).strip(), target):
            self._parts.append(suffix)
