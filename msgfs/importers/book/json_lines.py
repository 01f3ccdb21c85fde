"""JSON Lines with an object for each record, or one JSON array of such objects."""

import json
import re
from collections.abc import Iterator

from msgfs.errors import InvalidValueError
from msgfs.importers.book import headings
from msgfs.importers.book.table import Cell, Dialect, Row, Table

#: Numbers stay text, so that none is rounded.
_DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)
_BETWEEN = re.compile(r"[\s,\[\]]*")
_NOT_TEXT = re.compile("[\0\ud800-\udfff]")


def read(lines: Iterator[str]) -> Table:
    table = Table(Dialect.JSON)
    table.rows = _rows(lines, table)
    return table


def _rows(lines: Iterator[str], table: Table) -> Iterator[Row]:
    keys: dict[str, str | None] = {}
    for number, found in _objects(lines):
        if not isinstance(found, dict):
            raise InvalidValueError("a record is a JSON object", number)
        cells: dict[str, Cell] = {}
        for heading, value in found.items():
            if heading not in keys:
                keys[heading] = headings.property_for(heading)
            if not (key := keys[heading]):
                table.left_out[f"key {heading}"] = "no property has this name"
            elif key in cells:
                raise InvalidValueError(f"two keys give {key}; remove one", number)
            else:
                table.headings.setdefault(key, heading)
                is_list = isinstance(value, list)
                texts = [_text(item, heading, number) for item in (value if is_list else [value])]
                cells[key] = texts if is_list else texts[0]
        yield Row(number, cells)


def _objects(lines: Iterator[str]) -> Iterator[tuple[int, object]]:
    """Yield each value with its line. If one spans lines, the rest is read as a whole."""
    for number, text in enumerate(lines, 1):
        if not (text.startswith("{") and text.rstrip().endswith("}")) and text.strip():
            text += "".join(lines)
        start = end = 0
        while (gap := _BETWEEN.match(text, end)) and gap.end() < len(text):
            number += text.count("\n", start, gap.end())
            start = gap.end()
            try:
                value, end = _DECODER.raw_decode(text, start)
            except json.JSONDecodeError as error:
                line = number + text.count("\n", start, min(error.pos, len(text) - 1))
                raise InvalidValueError(f"this is not JSON: {error.msg}", line) from None
            except RecursionError:
                raise InvalidValueError("this is nested too deeply for a record", number) from None
            yield number, value


def _text(value: object, heading: str, line: int) -> str:
    if value is None or isinstance(value, bool):
        return "" if value is None else json.dumps(value)
    if not isinstance(value, str) or _NOT_TEXT.search(value):
        raise InvalidValueError(f"{heading} is not a text, a number, true, false or null", line)
    return value
