"""The forms in which `msgfs find` prints its matches. No text from a file can drive a terminal."""

import json
import os
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import chain, islice

from msgfs.cli.output import complain
from msgfs.commands.find.matching_lines import MatchingLine
from msgfs.commands.find.query_language import QueryError
from msgfs.commands.find.search import Match
from msgfs.export import csv_rows
from msgfs.filenames import one_line, tsv_cell

#: The colours of grep (ECMA-48) for a file's name, a line's number, and a match.
_PATH, _PART, _MATCH = "35", "32", "1;31"


def print_matches(matches: Iterable[Match], form: str, columns: Sequence[str]) -> bool:
    """Print each match as it comes, and tell whether there was any."""
    matches = iter(matches)
    first = list(islice(matches, 1))  # A search that cannot start prints no header.
    if form == "csv":
        _write(csv_rows.BYTE_ORDER_MARK + csv_rows.row(columns))
    for match in chain(first, matches):
        if form == "csv":
            _write(csv_rows.row(match.cells))
        elif form == "table":
            _write("\t".join(map(tsv_cell, match.cells)) + "\n")
        elif form == "json":
            cells = dict(zip(columns, match.cells, strict=True))
            values = cells or {"path": match.path, **match.overview}
            line = json.dumps(values, ensure_ascii=False)
            _write((line if line.isprintable() else json.dumps(values)) + "\n")
        elif match.lines:
            _write("".join(_grep_line(match.path, line) for line in match.lines))
        elif form == "show_matches" or (sys.stdout.isatty() and not form):
            _write(one_line(match.path) + "\n")
        else:
            sys.stdout.buffer.write(os.fsencode(match.path) + (b"\0" if form else b"\n"))
    return bool(first)


def print_mistake(error: QueryError) -> None:
    """Print the reason, the query, and a mark under the place of the mistake."""
    before = one_line(error.query[: error.position])
    width = sum(
        2 if unicodedata.east_asian_width(each) in "WF" else not unicodedata.combining(each)
        for each in before
    )
    complain(str(error))
    complain(f"  {error.query}")
    complain(f"  {' ' * width}^")


def _grep_line(path: str, line: MatchingLine) -> str:
    pieces: list[str] = []
    position = 0
    for start, end in line.spans:
        pieces += one_line(line.text[position:start]), _coloured(line.text[start:end], _MATCH)
        position = end
    text = "".join(pieces) + one_line(line.text[position:])
    return f"{_coloured(path, _PATH)}:{_coloured(line.part, _PART)}:{text.strip()}\n"


def _coloured(text: str, colour: str) -> str:
    is_plain = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    if is_plain or not text or not sys.stdout.isatty():
        return one_line(text)
    return f"\x1b[{colour}m{one_line(text)}\x1b[0m"


def _write(text: str) -> None:
    sys.stdout.buffer.write(text.encode(errors="backslashreplace"))
