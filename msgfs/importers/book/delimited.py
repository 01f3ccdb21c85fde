"""CSV and TSV as spreadsheets save them: any separator, a title above the header, empty rows."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, compress, islice

from msgfs.errors import InvalidValueError
from msgfs.importers.book import headings
from msgfs.importers.book.table import Dialect, Row, Table
from msgfs.importers.book.text_lines import LONGEST_LINE
from msgfs.oab import rules

_SEPARATORS = "\t,;|: "
#: The header is looked for in so many lines.
_TOP = 100
#: With this first line, a file tells Excel its separator.
_SEPARATOR_LINE = re.compile(r'"?sep=(.)', re.IGNORECASE)
_OPEN_QUOTE = re.compile(r'"(?:[^"]|"")*+')


def read(lines: Iterator[str]) -> Table:
    top = list(islice(lines, _TOP))
    number, separator, header = _find_header(top)
    is_escaped = separator == "\t" and all(map(headings.is_own, filter(str.strip, header)))
    table = Table(Dialect.ESCAPED if is_escaped else Dialect.SPREADSHEET)
    keys = _keys(header, table)
    _check_titles(top[: number - 1], separator, keys)
    body = chain(top[number:], lines)
    if is_escaped and '"' not in top[number - 1]:
        table.rows = _rows(_between_tabs(body, len(header), number), header, keys, table)
    else:
        table.rows = _rows(_unquoted(body, separator, number), header, keys, table)
    return table


def _find_header(top: list[str]) -> tuple[int, str, list[str]]:
    """Return the number, separator and cells of the line that has the most known headings."""
    named = _SEPARATOR_LINE.match(top[0]) if top else None
    best, most = None, 0
    for number, line in enumerate(top, 1):
        for separator in named[1] if named else _SEPARATORS:
            try:
                cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            except csv.Error:
                continue
            known = set(filter(None, map(headings.property_for, cells)))
            # Colons and blanks also stand in titles and inside headings.
            is_doubtful = separator in ": " and (most > 1 or len(known) <= max(len(cells) // 2, 1))
            if len(known) > most and not known.isdisjoint(headings.KEYS) and not is_doubtful:
                best, most = (number, separator, cells), len(known)
        if most > 1:
            break
    if best is None:
        raise InvalidValueError(
            "no line names the columns; one must have a heading such as Email or PidTagSmtpAddress"
        )
    return best


def _keys(header: list[str], table: Table) -> dict[int, str]:
    """Return the key of the cells for each column that is taken, by the column's index."""
    columns: dict[str, int] = {}
    for index in sorted(range(len(header)), key=lambda index: headings.rank(header[index])):
        heading, key = header[index].strip(), headings.property_for(header[index])
        if key is None:
            if heading:
                table.left_out[f"column {heading}"] = headings.why_unknown(heading)
        elif key not in columns:
            columns[key] = index
        elif headings.rank(heading) == headings.rank(header[columns[key]]):
            raise InvalidValueError(f"two columns have the heading {heading}; remove one")
        else:
            table.left_out[f"column {heading}"] = f"{header[columns[key]].strip()} gives {key}"
    keys = dict(sorted((index, key) for key, index in columns.items()))
    table.headings = {key: header[index].strip() for index, key in keys.items()}
    return keys


def _check_titles(above: list[str], separator: str, keys: dict[int, str]) -> None:
    """Refuse a record above the header, where `sort` puts some. It would be taken for a title."""
    for number, line in enumerate(above, 1):
        cells = [cell.strip().strip('"') for cell in line.split(separator)]
        found = (cell for at, cell in enumerate(cells) if keys.get(at) in headings.KEYS)
        if any(rules.is_address(cell) or rules.is_dn(cell) for cell in found):
            raise InvalidValueError("this row stands above the line with the headings", number)


def _between_tabs(lines: Iterator[str], width: int, above: int) -> Iterator[tuple[int, list[str]]]:
    """Split the rows of records.tsv, in which a quote is a character like any other.

    Only a row of another width has been quoted by a spreadsheet, for a tab or a line break.
    """
    numbered = enumerate(lines, above + 1)
    for number, line in numbered:
        cells = line.rstrip("\r\n").split("\t")
        if len(cells) != width and any(map(_OPEN_QUOTE.fullmatch, cells)):
            later = (text for _, text in numbered)
            _, cells = next(_unquoted(chain([line], later), "\t", number - 1))
        yield number, cells


def _unquoted(lines: Iterable[str], separator: str, above: int) -> Iterator[tuple[int, list[str]]]:
    """Yield the cells of each row, with the number of its first line."""
    csv.field_size_limit(LONGEST_LINE)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ", strict=True)
    number = above + 1
    try:
        for cells in reader:
            yield number, cells
            number = above + reader.line_num + 1
    except csv.Error:
        raise InvalidValueError(
            'a quoted cell does not end at a separator; a quote inside it is written ""', number
        ) from None


def _rows(
    split: Iterable[tuple[int, list[str]]], header: list[str], keys: dict[int, str], table: Table
) -> Iterator[Row]:
    width = max(index for index, heading in enumerate(header) if heading.strip()) + 1
    is_taken = [index in keys for index in range(width)]
    nameless = [index for index in range(width) if not header[index].strip()]
    for number, cells in split:
        if cells == header or not any(map(str.strip, cells)):
            continue
        if any(map(str.strip, cells[width:])):
            raise InvalidValueError(
                f"this row has more cells than the {width} headings; "
                "a cell that holds the separator needs quotes",
                number,
            )
        for index in nameless:
            if index < len(cells) and cells[index].strip():
                table.left_out[f"column {index + 1}"] = "it has no heading"
        yield Row(number, dict(zip(keys.values(), compress(cells, is_taken), strict=False)))
