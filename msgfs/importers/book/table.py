"""A table of people as it was read from a file, before it is compared with any address book."""

import enum
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from msgfs.errors import InvalidValueError

#: A text, or the items of a list in a format that has lists. An empty cell means "no value".
Cell = str | list[str]


class Dialect(enum.Enum):
    """How the cells of a table stand for values."""

    #: As a spreadsheet saves them.
    SPREADSHEET = enum.auto()
    #: The same, with the backslash escapes of records.tsv.
    ESCAPED = enum.auto()
    #: JSON, whose cells are the values themselves.
    JSON = enum.auto()
    #: These two give values too, but have a place for only some of what a record holds.
    LDIF = enum.auto()
    VCARD = enum.auto()


class Row(NamedTuple):
    """What a table says of one person or list."""

    line: int
    #: By the name of a property, or by `cells.NAME_HEADING`.
    cells: dict[str, Cell]
    #: What other rows call this one, in a format that has its own identifiers.
    alias: str = ""


@dataclass
class Table:
    """The rows of a file, which can be read once. The other fields fill up meanwhile."""

    dialect: Dialect
    rows: Iterable[Row] = ()
    #: For each key of the cells, the heading as the file has it.
    headings: dict[str, str] = field(default_factory=dict)
    #: The columns, attributes and rows that are not taken, each with the reason.
    left_out: dict[str, str] = field(default_factory=dict)
    #: Whether the text is neither Unicode nor in a code page that the user has named.
    is_codepage_guessed: bool = False

    @property
    def has_cards(self) -> bool:
        return self.dialect in (Dialect.LDIF, Dialect.VCARD)


class TableError(InvalidValueError):
    """Rows of a table are refused. `problems` has a sentence for each, which names its line."""

    def __init__(self, problems: list[str]) -> None:
        more = f" (and {len(problems) - 1} more)" if len(problems) > 1 else ""
        super().__init__(problems[0] + more)
        self.problems = problems
