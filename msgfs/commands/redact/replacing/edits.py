"""Text replacements, and mapping them from decoded text back to its encoded source."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate
from typing import NamedTuple

#: Stands in for what must not be matched, and parts texts that do not belong together.
BARRIER = "\uffff"
#: A replacement can form the text anew with its neighbours, so rewriting might never end.
_MOST_ROUNDS = 16
_MOST_GROWTH = 64


class Edit(NamedTuple):
    """A range of a text, and what takes its place."""

    start: int
    end: int
    new: str


#: Sets of edits, each for another way to read one text. Only one set can be applied at a time.
Proposals = Iterator[list[Edit]]
#: Encodes text as the source needs it.
Writer = Callable[[str], str]


class Piece(NamedTuple):
    """A range of a source, and the text that it stands for."""

    start: int
    end: int
    text: str
    #: None for what stays even in the middle of a match, such as the tag `<br>`.
    write: Writer | None = None
    #: Whether the text is the source itself. If not, an edit rewrites the whole piece.
    is_literal: bool = False


class Reading:
    """The text that some pieces of a source stand for. The rest of the source is passed over."""

    def __init__(self, pieces: Iterable[Piece]) -> None:
        self._pieces = [piece for piece in pieces if piece.text]
        self.text = "".join([piece.text for piece in self._pieces])

    def to_source(self, proposals: Proposals) -> Proposals:
        return (self._mapped(edits) for edits in proposals if edits)

    def _mapped(self, edits: list[Edit]) -> list[Edit]:
        """The replacement goes into the first piece of a match; the others lose their share."""
        starts = [0, *accumulate(len(piece.text) for piece in self._pieces)]
        by_piece: dict[int, list[Edit]] = {}
        for start, end, new in edits:
            index = bisect_right(starts, start) - 1
            while starts[index] < end:
                if self._pieces[index].write:
                    offset, stop = starts[index], min(end, starts[index + 1])
                    within = Edit(max(start - offset, 0), stop - offset, new)
                    by_piece.setdefault(index, []).append(within)
                    new = ""
                index += 1
        mapped = []
        for index, own in by_piece.items():
            offset, stop, text, write, is_literal = self._pieces[index]
            assert write
            if is_literal:
                mapped += [
                    Edit(offset + start, offset + end, write(new)) for start, end, new in own
                ]
            else:
                mapped.append(Edit(offset, stop, write(applied(text, own))))
        return mapped


def literal(source: str, start: int, end: int, write: Writer) -> Piece:
    return Piece(start, end, source[start:end], write, is_literal=True)


def with_literals(
    source: str, escapes: Iterable[Piece], write: Writer, start: int = 0, end: int | None = None
) -> Iterator[Piece]:
    """The pieces of a range of the source: the escapes in it, and what lies between them."""
    for escape in escapes:
        yield literal(source, start, escape.start, write)
        yield escape
        start = escape.end
    yield literal(source, start, len(source) if end is None else end, write)


def applied(text: str, edits: Iterable[Edit]) -> str:
    """The edits are in order, and do not overlap."""
    parts: list[str] = []
    position = 0
    for start, end, new in edits:
        parts += text[position:start], new
        position = end
    return "".join(parts) + text[position:]


def rewritten(text: str, propose: Callable[[str], Proposals]) -> str:
    """Apply proposals until there are no more."""
    longest = _MOST_GROWTH * (len(text) + 1024)
    for _ in range(_MOST_ROUNDS):
        edits = next(filter(None, propose(text)), None)
        if not edits or len(text) > longest:
            break
        text = applied(text, edits)
    return text
