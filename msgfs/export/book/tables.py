"""An address book as rows: tab-separated for scripts, CSV for spreadsheets, and JSON Lines."""

import json
import re
from collections.abc import Iterator

from msgfs.export import csv_rows
from msgfs.filenames import tsv_cell
from msgfs.oab.book import AddressBook
from msgfs.oab.cells import NAME_HEADING, CellFormatter, shown_value

#: What JSON allows in a string, but ends a line for some readers or drives a terminal.
_RAW_IN_JSON = re.compile("[\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_ENCODER = json.JSONEncoder(ensure_ascii=False, default=bytes.hex)


def tsv(book: AddressBook) -> Iterator[str]:
    for cells in _rows(book):
        # Testing a whole line at once is several times faster than escaping cell by cell.
        text = "".join(cells).replace("\0", "")
        if text.isprintable() and "\\" not in text:
            yield "\t".join(cells).replace("\0", "\\n") + "\n"
        else:
            yield "\t".join(tsv_cell(cell.replace("\0", "\n")) for cell in cells) + "\n"


def csv(book: AddressBook) -> Iterator[str]:
    yield csv_rows.BYTE_ORDER_MARK
    for cells in _rows(book):
        yield csv_rows.row([cell.replace("\0", "; ") for cell in cells], keeps_lines=True)


def json_lines(book: AddressBook) -> Iterator[str]:
    schema, names = book.edited.schema, book.names.by_slot
    for slot, values, _ in book.edited.rows():
        record: dict[str, object] = {NAME_HEADING: names[slot]}
        for position, raw in sorted(values.items()):
            column = schema.columns[position]
            record[column.name] = shown_value(schema, column, raw)
        yield json_line(record)


def json_line(value: object) -> str:
    """Return one line of JSON that is safe for a terminal, with binary values in hex."""
    return _RAW_IN_JSON.sub(lambda match: f"\\u{ord(match[0]):04x}", _ENCODER.encode(value)) + "\n"


def _rows(book: AddressBook) -> Iterator[list[str]]:
    """Yield the headings, and then each record, its name first."""
    schema, names = book.edited.schema, book.names.by_slot
    yield [NAME_HEADING, *(column.name for column in schema.columns)]
    formatter = CellFormatter(schema)
    for slot, values, _ in book.edited.rows():
        yield [names[slot], *formatter.cells(values)]
