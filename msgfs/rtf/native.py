r"""Reading native RTF (RTF 1.9), as Word and Outlook's rich text editor write it, into paragraphs.

Control words change a state, which a closing brace restores. Text takes the style of the moment,
and a paragraph takes the layout that holds at its end. A table has no start or end of its own:
its paragraphs say `\intbl`, and end with `\cell` instead of `\par`.

Most words matter neither to text nor to mail, and the token pattern passes over those.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

from msgfs.rtf import characters, pictures, syntax
from msgfs.rtf.document import Cell, Layout, Link, Paragraph, Picture, Placeholder, Span, Style
from msgfs.rtf.fonts import Fonts

_ENDINGS = {
    **dict.fromkeys((b"par", b"sect"), "par"),
    **dict.fromkeys((b"cell", b"nestcell"), "cell"),
    **dict.fromkeys((b"row", b"nestrow"), "row"),
}
#: For each word, the field that it sets, and the value if that is not the word's parameter.
_STYLE_WORDS: dict[bytes, tuple[str, int | None]] = {
    **{name.encode(): (name, None) for name in Style._fields},
    **dict.fromkeys((b"uld", b"uldb", b"uldash", b"ulth", b"ulw", b"ulwave"), ("ul", None)),
    b"ulnone": ("ul", 0),
    b"striked": ("strike", None),
    b"cb": ("chcbpat", None),
    b"sub": ("super", -1),
    b"nosupersub": ("super", 0),
}
_LIST_WORDS: dict[bytes, tuple[str, Any]] = {
    b"ilvl": ("list_level", None),
    b"pnlvlblt": ("list_kind", "bullet"),
    b"pnlvlbody": ("list_kind", "number"),
    b"pnlvlcont": ("list_kind", ""),
}
_LAYOUT_WORDS: dict[bytes, tuple[str, Any]] = {
    **_LIST_WORDS,
    b"ql": ("align", ""),
    b"qc": ("align", "center"),
    b"qr": ("align", "right"),
    b"qj": ("align", "justify"),
    b"rtlpar": ("is_right_to_left", True),
    b"ltrpar": ("is_right_to_left", False),
    b"li": ("indent", None),
    b"cbpat": ("shading", None),
    b"itap": ("table_depth", None),
}
_TEXT_WORDS = (b"f", b"plain", b"pard", b"uc", b"v", b"deleted", b"ls", b"field", b"fldrslt")
_CELL_WORDS = (b"trowd", b"cellx", *(name.encode() for name in Cell._fields))
#: Cells further to the right have no shading. Word allows 63.
_SHADED_CELLS = 256
_FORMATTING_WORDS = (b"intbl", b"objattph", *_CELL_WORDS, *_STYLE_WORDS, *_LAYOUT_WORDS)
#: The destinations that `_enter` deals with.
_DESTINATIONS = rb"fldinst|pntext|listtext|pn|pict|shppict|sp|upr"

_LIST_WORD = re.compile(rb"\\(pnlvl(?:blt|body|cont))")
_HYPERLINK = re.compile(
    r'\s*HYPERLINK\s+(?:\\[hmn]\s+|\\[ot]\s+"[^"]*"\s+)*+(?:"([^"]*)"|([^\s"\\]\S*))', re.IGNORECASE
)
_ANCHOR = re.compile(r'\s\\l\s+"([^"]*)"')
#: A SYMBOL field up to the end of its result, where that holds a font but no character.
_EMPTY_SYMBOL = re.compile(
    rb"SYMBOL (\d{1,3}) [^{}]{0,99}\}\}?\s?\s?\{\\fldrslt(?:\\[a-z]+\d* ?){0,20}(?=\})"
)
_PLAIN, _NO_LAYOUT = Style(), Layout()


class _Run(NamedTuple):
    """Text that is not decoded yet, with all that a span of it needs."""

    page: int
    fallback_length: int
    style: Style
    link: Link | None


#: Runs of text in the order of the document, and the pictures between them.
_Pieces = list[tuple[_Run, bytearray | Picture | Placeholder]]


@dataclass(slots=True)
class _GroupState:
    """What a group inherits from its parent, and gives back when it ends."""

    page: int
    fallback_length: int = 1
    style: Style = _PLAIN
    link: Link | None = None
    layout: Layout = _NO_LAYOUT
    is_hidden: bool = False
    is_deleted: bool = False
    #: Where text goes, if not into the paragraph: a list mark, or the instruction of a field.
    destination: _Pieces | None = None
    instruction: _Pieces = field(default_factory=list)
    #: The cells of the row that is being defined. The last is not complete until `\cellx`.
    cells: tuple[Cell, ...] = (Cell(),)

    def copy(self) -> "_GroupState":
        return _GroupState(
            *(self.page, self.fallback_length, self.style, self.link, self.layout),
            *(self.is_hidden, self.is_deleted, self.destination, self.instruction, self.cells),
        )


def paragraphs(rtf: bytes, *, with_formatting: bool) -> Iterator[Paragraph]:
    """Yield the paragraphs. Without formatting, they hold only text, links and list marks."""
    return _ParagraphReader(rtf, with_formatting).read()


@cache
def _token_pattern(with_formatting: bool) -> re.Pattern[bytes]:
    known = (*_TEXT_WORDS, *(_FORMATTING_WORDS if with_formatting else _LIST_WORDS))
    endings = b"|".join(_ENDINGS)
    in_runs = b"|".join(word for word in characters.WORDS.split(b"|") if word not in _ENDINGS)
    pattern = rb"""
        (?: [\r\n]+ | \\\* | \\(?!(?:%(words)b|%(in_runs)b)(?![a-zA-Z]))[a-zA-Z]+(?:-?\d+)?\ ?
        ){0,999}
        (?: \{ [\r\n]* (?: (?:\\\*\s*)? \\(?P<destination>%(destinations)b)(?![a-zA-Z]) \ ?
                         | \\(?: \*\s*\\(?!(?:%(entered)b)(?![a-zA-Z]))
                               | (?:%(skipped)b)(?![a-zA-Z]) ) (?P<skipped>)
                         | (?P<open>) )
          | (?P<close>\})
          | \\(?P<word>%(words)b)(?![a-zA-Z]) (?P<number>-?\d{1,9}|) \d*\ ?
          | (?P<text>%(run)b) )
    """
    parts = {
        b"words": b"|".join((*known, endings)),
        b"in_runs": in_runs,
        b"destinations": _DESTINATIONS,
        b"entered": syntax.ENTERED,
        b"skipped": syntax.SKIPPED,
        b"run": syntax.run_pattern(in_runs),
    }
    return re.compile(pattern % parts, re.VERBOSE)


class _ParagraphReader:
    """One pass over an RTF document, which yields its paragraphs."""

    def __init__(self, rtf: bytes, with_formatting: bool) -> None:
        # A backslash at the end of a line is another spelling of \par.
        rtf = syntax.simplify(rtf).replace(b"\\\r", b"\\par ").replace(b"\\\n", b"\\par ")
        self._rtf = _EMPTY_SYMBOL.sub(_with_symbol, rtf)
        self._with_formatting = with_formatting
        self._fonts = Fonts(rtf, with_symbols=True)
        self._state = _GroupState(self._fonts.default_page)
        self._pieces: _Pieces = []
        self._mark: _Pieces = []
        #: How many numbered paragraphs came just before this one.
        self._number = 0

    def read(self) -> Iterator[Paragraph]:
        rtf, match = self._rtf, _token_pattern(self._with_formatting).match
        stack: list[_GroupState] = []
        position, end, last_brace, too_deep = 0, len(rtf), rtf.rfind(b"}"), 0
        while position < end and (token := match(rtf, position)):
            position, kind = token.end(), token.lastgroup
            if kind == "text":
                self._add(token[kind])
            elif kind == "number":
                word, number = token.group("word", "number")
                if word not in _ENDINGS:
                    self._apply(word, int(number) if number else 1)
                elif self._is_shown and self._state.destination is None:
                    yield self._paragraph(word)
            elif kind == "skipped":
                position = syntax.group_end(rtf, position)
            elif kind != "close":
                if len(stack) < syntax.DEPTH:
                    stack.append(self._state)
                    self._state = self._state.copy()
                else:
                    too_deep += 1
                if kind == "destination":
                    position = self._enter(token[kind], position, stack[-1])
            elif too_deep:
                too_deep -= 1
            elif len(stack) > 1:
                self._state = stack.pop()
            else:  # The end, unless a stray brace came early. What follows the last is padding.
                end = last_brace
        if self._pieces or self._mark:
            yield self._paragraph(b"")

    @property
    def _is_shown(self) -> bool:
        return not (self._state.is_hidden or self._state.is_deleted)

    def _apply(self, word: bytes, number: int) -> None:
        state = self._state
        if word == b"f":
            state.page = self._fonts.page(number)
            if self._with_formatting:
                state.style = state.style._replace(f=number)
        elif word in _CELL_WORDS:
            state.cells = _with_cell_word(state.cells, word, number)
        elif word in _STYLE_WORDS:
            name, value = _STYLE_WORDS[word]
            state.style = state.style._replace(**{name: number if value is None else value})
        elif word in _LAYOUT_WORDS:
            name, setting = _LAYOUT_WORDS[word]
            changes: dict[str, Any] = {name: number if setting is None else setting}
            state.layout = state.layout._replace(**changes)
        elif word == b"plain":
            state.page, state.style = self._fonts.default_page, _PLAIN
            state.is_hidden = state.is_deleted = False
        elif word == b"pard":
            state.layout = _NO_LAYOUT
        elif word == b"intbl":
            state.layout = state.layout._replace(table_depth=max(state.layout.table_depth, 1))
        elif word == b"ls":
            state.layout = state.layout._replace(list_kind="bullet" if number else "")
        elif word == b"uc":
            state.fallback_length = characters.fallback_length(number)
        elif word == b"v":
            state.is_hidden = number != 0
        elif word == b"deleted":
            state.is_deleted = number != 0
        elif word == b"field":
            state.instruction = []
        elif word == b"fldrslt":
            state.link = _link(self._text(state.instruction)) or state.link
            state.instruction.clear()
        elif word == b"objattph":
            self._add(Placeholder())

    def _enter(self, destination: bytes, position: int, parent: _GroupState) -> int:
        """Start a group with a destination, and return where reading goes on."""
        rtf, state = self._rtf, self._state
        if destination == b"fldinst":
            state.destination = state.instruction
        elif destination in (b"pntext", b"listtext"):
            state.destination = self._mark
        elif destination == b"upr":  # Its first group is repeated in Unicode by the second.
            is_group = rtf[position : position + 9].lstrip().startswith(b"{")
            return syntax.group_end(rtf, rtf.find(b"{", position) + 1) if is_group else position
        elif destination != b"shppict":
            end = syntax.group_end(rtf, position)
            if destination == b"pn" and (word := _LIST_WORD.search(rtf, position, end)):
                parent.layout = parent.layout._replace(list_kind=_LIST_WORDS[word[1]][1])
            elif self._with_formatting:
                # A picture that floats is the value of a property, \sp, of its shape.
                start = position if destination == b"pict" else rtf.find(b"\\pict", position, end)
                if start >= 0 and (picture := pictures.read(rtf[start:end])):
                    self._add(picture)
            return max(end - 1, position) if rtf[end - 1 : end] == b"}" else end
        return position

    def _add(self, content: bytes | Picture | Placeholder) -> None:
        state = self._state
        if state.destination is not state.instruction and not self._is_shown:
            return
        pieces = self._pieces if state.destination is None else state.destination
        run = _Run(state.page, state.fallback_length, state.style, state.link)
        if not isinstance(content, bytes):
            pieces.append((run, content))
        elif pieces and pieces[-1][0] == run and isinstance(runs := pieces[-1][1], bytearray):
            runs += characters.BOUNDARY + content
        elif content:
            pieces.append((run, bytearray(content)))

    def _paragraph(self, word: bytes) -> Paragraph:
        layout, ending = self._state.layout, _ENDINGS.get(word, "")
        if ending in ("cell", "row"):  # The word says more surely than \itap how deep the table is.
            depth = max(layout.table_depth, 2) if word.startswith(b"nest") else 1
            layout = layout._replace(table_depth=depth)
        spans = [
            Span(self._decoded(run, piece), run.style, run.link) for run, piece in self._pieces
        ]
        mark = self._text(self._mark) if self._mark else ""
        if layout.list_kind and not mark and spans:  # Most writers spell the mark out.
            mark = f"{self._number + 1}.\t" if layout.list_kind == "number" else "•\t"
        self._number = self._number + 1 if mark and layout.list_kind == "number" else 0
        self._pieces.clear()
        self._mark.clear()
        return Paragraph(mark, spans, layout, ending, self._state.cells if ending == "row" else ())

    def _decoded(self, run: _Run, piece: bytearray | Picture | Placeholder) -> Any:
        if not isinstance(piece, bytearray):
            return piece
        prefer_utf8 = self._fonts.prefers_utf8
        return characters.decode(bytes(piece), run.page, run.fallback_length, prefer_utf8)

    def _text(self, pieces: _Pieces) -> str:
        decoded = (self._decoded(run, piece) for run, piece in pieces)
        return "".join(piece for piece in decoded if isinstance(piece, str))


def _with_cell_word(cells: tuple[Cell, ...], word: bytes, number: int) -> tuple[Cell, ...]:
    if word == b"trowd":
        return (Cell(),)
    if word == b"cellx":
        return (*cells[:_SHADED_CELLS], Cell())
    return (*cells[:-1], cells[-1]._replace(**{word.decode(): number}))


def _with_symbol(empty_field: re.Match[bytes]) -> bytes:
    return rb"%b\'%02x" % (empty_field[0], int(empty_field[1]) % 256)


def _link(instruction: str) -> Link | None:
    r"""The link of a field such as `HYPERLINK "https://example.com" \l "anchor"`."""
    found = _HYPERLINK.match(instruction)
    if not found:
        return None
    anchor = _ANCHOR.search(instruction, found.end())
    target = (found[1] or found[2] or "").strip()
    if "\\\\\\\\" in target:  # Word doubles each backslash, as in a path on a server.
        target = target.replace("\\\\", "\\")
    return Link(target + (f"#{anchor[1]}" if anchor else ""))
