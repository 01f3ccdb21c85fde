"""Comparing a table with an address book, to find the edits that it asks for. Nothing is changed.

A cell that says what the book has is no edit, however it is spelled. So an export can be imported
though it has lost line breaks, and stored values that break a rule do not stand in the way.
"""

from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from msgfs.errors import AccessError, InvalidValueError, LimitError, NotPermittedError
from msgfs.importers.book import headings, spelling
from msgfs.importers.book.matching import RecordFinder
from msgfs.importers.book.table import Cell, Row, Table, TableError
from msgfs.mapi import types
from msgfs.mapi.tags import property_id
from msgfs.oab import references, rules, tags
from msgfs.oab.book import AddressBook
from msgfs.oab.cells import NAME_HEADING, CellFormatter
from msgfs.oab.encoding import Values
from msgfs.oab.schema import Column

#: Gives the row that an export in the table's format has for the record in a slot.
Exporter = Callable[[int], Row]

#: The position of a column that the schema does not have yet.
NEW_COLUMN = -1
#: A table with so many refused rows is not read to its end.
_MOST_PROBLEMS = 50
#: The required properties that people give. msgfs chooses the others for a new record.
_GIVEN = (tags.SMTP_ADDRESS, tags.DISPLAY_NAME)


class RowEdit(NamedTuple):
    """The edits for one record. One without a slot is to be added."""

    line: int
    slot: int | None
    #: The new values by the keys of their cells. None removes a property.
    values: dict[str, Any]
    alias: str = ""


@dataclass
class Plan:
    """What a table would change in a book."""

    table: Table
    finder: RecordFinder
    #: For the keys of the cells, the columns that they go into.
    columns: dict[str, Column] = field(default_factory=dict)
    edits: list[RowEdit] = field(default_factory=list)
    #: The line of each record that the table has, by its slot.
    lines: dict[int, int] = field(default_factory=dict)
    #: The slots of the records that rows with an alias are about, by the alias in lower case.
    aliases: dict[str, int] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)

    @contextmanager
    def noting(self, line: int, key: str = "") -> Iterator[None]:
        """Note a refusal with its line and column, and go on, so that one run names them all."""
        try:
            yield
        except (InvalidValueError, NotPermittedError, LimitError, AccessError) as error:
            column = f", column {self.table.headings.get(key, key)}" if key else ""
            self.problems.append(f"line {line}{column}: {getattr(error, 'reason', error)}")
            if len(self.problems) == _MOST_PROBLEMS:
                self.check()

    def check(self) -> None:
        if self.problems:
            raise TableError(self.problems)


def plan(
    book: AddressBook,
    table: Table,
    *,
    is_whole: bool = False,
    may_be_short: Container[str] = (),
    exporter: Exporter | None = None,
) -> Plan:
    """Read all rows. Raises `InvalidValueError`, and for refused rows `TableError`.

    `is_whole` says that the table is the book's own records.tsv, in which the name of a record
    counts before its DN, and from which nothing may be left out. Only the rows of the records
    that `may_be_short` may then end before their last value.
    """
    planner = _Planner(book, table, is_whole, may_be_short, exporter)
    result = planner.plan
    # A row with a DN that no record has may change one, but only of a record that has no own row.
    waiting = []
    for row in table.rows:
        slot = planner.identified(row)
        if slot is None and (row.alias or result.finder.key(row, headings.DN)):
            waiting.append(row)
        else:
            planner.take(row, slot)
    waiting.reverse()
    while waiting:
        planner.take(waiting.pop(), None, may_be_twin=True)
    if is_whole:
        result.problems[:0] = [f"{what}: {why}" for what, why in table.left_out.items()]
    result.check()
    return result


class _Planner:
    """Adds the edits of one row after another to a plan."""

    def __init__(
        self,
        book: AddressBook,
        table: Table,
        is_whole: bool,
        may_be_short: Container[str],
        exporter: Exporter | None,
    ) -> None:
        self.plan = Plan(table, RecordFinder(book, table.dialect))
        self._book, self._schema, self._table = book, book.edited.schema, table
        self._is_whole, self._may_be_short, self._exporter = is_whole, may_be_short, exporter
        self._formatter = CellFormatter(self._schema)
        self._positions = _Positions(self._position)
        #: The lines of the new records, by alias, DN or else address, in lower case.
        self._new: dict[str, int] = {}

    def identified(self, row: Row) -> int | None:
        """Return the slot of the record that has a row's DN or name, if there is one."""
        finder = self.plan.finder
        named, dn = finder.by_name(row), finder.key(row, headings.DN)
        if named is not None and (self._is_whole or not dn):
            return named
        slot = finder.by_dn(dn or row.alias)
        if named is None or slot is None or slot == named:
            return slot
        # A faulty book may have one DN twice.
        return named if self._book.dn_of(named).lower() == self._book.dn_of(slot).lower() else slot

    def take(self, row: Row, slot: int | None, *, may_be_twin: bool = False) -> None:
        with self.plan.noting(row.line):
            if slot is None:
                row, slot = self._by_address(row, may_be_twin)
            if slot is None:
                self._add(row)
            elif (first := self.plan.lines.setdefault(slot, row.line)) != row.line:
                raise InvalidValueError(
                    f"line {first} is about {self._book.names.by_slot[slot]} already; a new "
                    f"record needs its own address, and no other's {NAME_HEADING} or DN"
                )
            else:
                self._compare(row, slot)

    def _by_address(self, row: Row, may_be_twin: bool) -> tuple[Row, int | None]:
        finder = self.plan.finder
        slot, address = finder.by_name(row), finder.key(row, headings.ADDRESS)
        if slot is None and not address and rules.is_address(finder.key(row, NAME_HEADING)):
            address = finder.key(row, NAME_HEADING)
            row.cells[headings.ADDRESS] = address
        if slot is None and (slot := finder.by_address(address)) is not None:
            if may_be_twin and slot in self.plan.lines and not row.alias:
                return row, None
            # The address has found the record. Its letter case is no edit.
            row.cells[headings.ADDRESS] = self._schema.get(
                self._book.edited.read(slot)[0], tags.SMTP_ADDRESS
            )
        return row, slot

    def _add(self, row: Row) -> None:
        finder, cells = self.plan.finder, dict(row.cells)
        if headings.DN not in cells and rules.is_dn(row.alias):
            cells[headings.DN] = row.alias
        key = finder.key(row._replace(cells=cells), headings.DN) or finder.key(
            row, headings.ADDRESS
        )
        if not key and self._table.has_cards:
            self._table.left_out[f"the entry at line {row.line}"] = "it has no e-mail address"
            return
        if not key:
            raise InvalidValueError("this row matches no record, and a new one needs an address")
        if (first := self._new.setdefault((row.alias or key).lower(), row.line)) != row.line:
            raise InvalidValueError(f"line {first} has {key} already")
        values = self._values(row.line, cells, {}, {})
        self.plan.edits.append(RowEdit(row.line, None, values, row.alias))

    def _compare(self, row: Row, slot: int) -> None:
        stored = self._book.edited.read(slot)[0]
        # The extra cell is the one at NEW_COLUMN.
        shown, positions = [*self._formatter.cells(stored), ""], self._positions
        dialect, may_be_flat = self._table.dialect, not self._is_whole
        if self._is_whole and len(row.cells) < len(self._table.headings):
            self._fill(row, slot, shown)
        if self._is_whole and row.cells.get(headings.DN) == row.cells.get(headings.ADDRESS) == "":
            row.cells[headings.ADDRESS] = row.cells.get(NAME_HEADING, "")  # As when it was added.
        differing = {
            key: cell
            for key, cell in row.cells.items()
            if (cell != (text := shown[positions[key]]) or "\\" in text)
            and key != NAME_HEADING
            and not spelling.is_unedited(cell, text, dialect, may_be_flat=may_be_flat)
        }
        if row.alias:
            self.plan.aliases[row.alias.lower()] = slot
        if differing and self._exporter:
            exported = self._exporter(slot).cells
            differing = {key: cell for key, cell in differing.items() if cell != exported.get(key)}
        if differing:
            texts = {key: shown[positions[key]] for key in differing}
            if values := self._values(row.line, differing, stored, texts):
                self.plan.edits.append(RowEdit(row.line, slot, values))

    def _fill(self, row: Row, slot: int, shown: list[str]) -> None:
        """Editors drop the tabs at the end of a line, but a line that lacks values is cut short."""
        for key, heading in self._table.headings.items():
            if key not in row.cells and shown[self._positions[key]]:
                if self._book.names.by_slot[slot] not in self._may_be_short:
                    raise InvalidValueError(
                        f"this row ends before the column {heading}; to empty that, keep its tab"
                    )
                row.cells[key] = ""

    def _values(
        self, line: int, cells: dict[str, Cell], stored: Values, shown: dict[str, str]
    ) -> dict[str, Any]:
        """Return the values of those cells that differ from the stored ones."""
        values = {}
        for key, cell in cells.items():
            if key == NAME_HEADING or not (cell or shown.get(key)):
                continue
            position = self._positions[key]
            if (column := self.plan.columns.get(key)) is None:
                self._leave_out(key)
                continue
            with self.plan.noting(line, key):
                old = stored.get(position)
                if not self._book.is_unlocked:
                    is_text = column.type in types.STRINGS
                    spelling.check_not_ruined(cell, shown.get(key, "") * is_text, self._table)
                value = spelling.value_of(cell, column, self._schema, self._table.dialect)
                if self._is_edit(column, value, old):
                    values[key] = self._checked(column, value, old)
        return values

    def _is_edit(self, column: Column, value: Any, old: Any) -> bool:
        if old is None or value is None:
            # Such cells are still empty when the table that added a record is imported again.
            is_chosen = rules.is_required(column) and not column.means(*_GIVEN)
            return value is not None or (old is not None and (self._is_whole or not is_chosen))
        stored: Any = column.decode(old)
        if column.means(*rules.DNS) and not self._is_whole:
            return str(value).lower() != str(stored).lower()
        return bool(value != stored)

    def _checked(self, column: Column, value: Any, old: Any) -> Any:
        if self._table.has_cards and old and column.means(tags.PROXY_ADDRESSES):
            # A card has no place for X.500 and other addresses, so they stay.
            given = {proxy.lower() for proxy in value}
            others = (column.text(raw) for raw in old if raw[:5].lower() != b"smtp:")
            value += [proxy for proxy in others if proxy.lower() not in given]
        # A reference may name a later row, so it is checked once all are there.
        if value is not None and not references.is_reference(column):
            rules.check_value(column, column.encode(value, old), old)
        return value

    def _position(self, key: str) -> int:
        if key == NAME_HEADING:
            return NEW_COLUMN
        try:
            column = self._schema.find(key) or self._alike(self._schema.propose(key))
            if column.position == NEW_COLUMN:
                self._book.source.check_extensible(key)
        except InvalidValueError:
            return NEW_COLUMN
        self.plan.columns[key] = column
        return column.position

    def _alike(self, proposed: Column) -> Column:
        """A book may hold one text where another holds a list, as for second telephone numbers."""
        for column in self._schema.texts if proposed.type in types.STRINGS else ():
            if property_id(column.tag) == property_id(proposed.tag):
                return column
        return proposed._replace(position=NEW_COLUMN)

    def _leave_out(self, key: str) -> None:
        why = f"a version {self._book.version} book has no place for {key}"
        self._table.left_out[f"column {self._table.headings.get(key, key)}"] = why


class _Positions(dict[str, int]):
    """The position in the schema for each key of the cells, found when it is first asked for."""

    def __init__(self, find: Callable[[str], int]) -> None:
        self._find = find

    def __missing__(self, key: str) -> int:
        position = self[key] = self._find(key)
        return position
