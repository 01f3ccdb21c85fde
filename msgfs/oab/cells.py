"""The values of records as the cells of a table, before any quoting.

NUL, which no value holds, divides the items of a list.
"""

from collections.abc import Callable
from functools import cache

from msgfs.mapi import types
from msgfs.oab import tags
from msgfs.oab.encoding import Raw, Values
from msgfs.oab.schema import Column, Schema

#: The heading of the column that holds the name of each record.
NAME_HEADING = "record"


class CellFormatter:
    """Gives the cells for the records of one schema."""

    def __init__(self, schema: Schema) -> None:
        self._columns = schema.columns
        self._formatters = [_formatter(schema, column) for column in schema.columns]
        self._blank = [""] * len(schema.columns)

    def cells(self, values: Values) -> list[str]:
        """Return a cell for each column, which is empty if the record has no such value."""
        cells, formatters = self._blank[:], self._formatters
        for position, raw in values.items():
            try:
                cells[position] = formatters[position](raw)
            except UnicodeDecodeError:
                cells[position] = self._columns[position].text(raw)
        return cells


def shown_value(schema: Schema, column: Column, raw: Raw) -> object:
    """Return a decoded value, with the tags of truncated properties by name."""
    return list(map(schema.name_for, raw)) if column.tag == tags.TRUNCATED else column.decode(raw)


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
