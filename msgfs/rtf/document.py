"""What a native RTF document is made of, once it is read: paragraphs of text and pictures."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(eq=False)
class Link:
    """The target of one HYPERLINK field. Two fields with the same target are two links."""

    target: str


class Style(NamedTuple):
    """The formatting of characters. Each field is named after its control word."""

    b: int = 0
    i: int = 0
    ul: int = 0
    strike: int = 0
    #: 1 for superscript, -1 for subscript.
    super: int = 0
    #: The size in half points, or 0.
    fs: int = 0
    #: Indexes into the table of colours; 0 leaves the choice to the reader.
    cf: int = 0
    highlight: int = 0
    chcbpat: int = 0
    #: The number of the font, or -1 for the default.
    f: int = -1


class Layout(NamedTuple):
    """The formatting of a paragraph."""

    align: str = ""
    is_right_to_left: bool = False
    #: The left indent in twips, of which an inch has 1440.
    indent: int = 0
    #: How many tables the paragraph is in.
    table_depth: int = 0
    #: `bullet` or `number` in a list, else empty.
    list_kind: str = ""
    list_level: int = 0
    #: The background, as an index into the table of colours.
    shading: int = 0


class Cell(NamedTuple):
    """The shading of a table's cell. Each field is named after its control word."""

    #: The colours of the background and of the pattern on it, as indexes into their table.
    clcbpat: int = 0
    clcfpat: int = 0
    #: How much of the background the pattern covers, in hundredths of a per cent.
    clshdng: int = 0


class Picture(NamedTuple):
    """A picture that is stored in the RTF."""

    #: `png`, `jpeg`, `emf`, `wmf` or `dib`.
    format: str
    data: bytes
    #: The size at which it is shown, in pixels, or 0.
    width: int
    height: int


class Placeholder:
    r"""The place of the message's next attachment in the text, `\objattph` (MS-OXRTFEX 2.2.3.4)."""


class Span(NamedTuple):
    """Text in one style, a picture, or the place of an attachment."""

    content: str | Picture | Placeholder
    style: Style
    link: Link | None


class Paragraph(NamedTuple):
    """A paragraph, a table's cell, or the end of a table's row."""

    #: The number or bullet of a list item, usually with a tab after it.
    mark: str
    spans: list[Span]
    layout: Layout
    #: `par`, `cell` or `row`; empty for text that the document ends with.
    ending: str
    #: At the end of a row, its cells.
    cells: tuple[Cell, ...] = ()
