"""An address book as rows: tab-separated for scripts, CSV for spreadsheets, and JSON Lines."""

import json
import re
from collections.abc import Callable, Iterator
from functools import cache

from msgfs.filenames import one_line, tsv_cell
from msgfs.mapi import types
from msgfs.oab import tags
from msgfs.oab.book import AddressBook
from msgfs.oab.encoding import Raw
from msgfs.oab.schema import Column, Schema

#: A spreadsheet runs such a cell as a formula. Some split cells at semicolons, quoted or not.
_FORMULA = re.compile(r"[\n;](?=(?:[^\S\n]|\")*+[=+\-@])")
#: What JSON allows in a string, but ends a line for some readers or drives a terminal.
_RAW_IN_JSON = re.compile("[\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def tsv(book: AddressBook) -> Iterator[str]:
    for cells in _rows(book):
        # Testing a whole line at once is several times faster than escaping cell by cell.
        text = "".join(cells).replace("\0", "")
        if text.isprintable() and "\\" not in text:
            yield "\t".join(cells).replace("\0", "\\n") + "\n"
        else:
            yield "\t".join(tsv_cell(cell.replace("\0", "\n")) for cell in cells) + "\n"


def csv(book: AddressBook) -> Iterator[str]:
    yield "\ufeff"  # Without the mark, Excel reads UTF-8 as its own code page.
    for cells in _rows(book):
        # A line feed stands between the cells until those that look like formulas are quoted.
        text = "".join(cells).replace("\0", "")
        line = "\n".join(cells if text.isprintable() else map(_one_line, cells))
        line = _FORMULA.sub(r"\g<0>'", "\n" + line.replace("\0", "; "))[1:]
        yield '"' + line.replace('"', '""').replace("\n", '","') + '"\r\n'


def json_lines(book: AddressBook) -> Iterator[str]:
    schema, names = book.edited.schema, book.names.by_slot
    encode = json.JSONEncoder(ensure_ascii=False, default=bytes.hex).encode
    for slot, values, _ in book.edited.rows():
        record: dict[str, object] = {"record": names[slot]}
        for position, raw in sorted(values.items()):
            column = schema.columns[position]
            is_tags = column.tag == tags.TRUNCATED
            record[column.name] = list(map(schema.name_for, raw)) if is_tags else column.decode(raw)
        yield _RAW_IN_JSON.sub(lambda match: f"\\u{ord(match[0]):04x}", encode(record)) + "\n"


def _one_line(cell: str) -> str:
    return one_line(cell.replace("\0", "; "))


def _rows(book: AddressBook) -> Iterator[list[str]]:
    """The titles, then each record, its name first. NUL, which no value holds, divides a list."""
    schema, names = book.edited.schema, book.names.by_slot
    yield ["record", *(column.name for column in schema.columns)]
    formatters = [_formatter(schema, column) for column in schema.columns]
    blank = [""] * len(formatters)
    for slot, values, _ in book.edited.rows():
        cells = blank[:]
        for position, raw in values.items():
            try:
                cells[position] = formatters[position](raw)
            except UnicodeDecodeError:
                cells[position] = schema.columns[position].text(raw)
        yield [names[slot], *cells]


def _formatter(schema: Schema, column: Column) -> Callable[[Raw], str]:
    if column.tag == tags.TRUNCATED:
        name_for = cache(schema.name_for)
        return lambda raw: "\0".join(map(name_for, raw))
    if column.type in types.STRINGS and column.type & types.MULTIPLE:
        return lambda raw: column.text(b"\0".join(raw))
    return _FORMATTERS.get(column.type, column.text)


_FORMATTERS: dict[int, Callable[[Raw], str]] = {
    types.STRING: bytes.decode,
    types.INTEGER32: str,
    types.BOOLEAN: lambda raw: "true" if raw else "false",
    types.BINARY: bytes.hex,
    types.MULTIPLE | types.INTEGER32: lambda raw: "\0".join(map(str, raw)),
    types.MULTIPLE | types.BINARY: lambda raw: "\0".join(map(bytes.hex, raw)),
}
