"""Saving records.tsv again from an editor that has not loaded it since the last save.

A save changes more than was typed: proxy addresses, member-of lists and references follow, and new
records get a DN. The editor still holds those cells as they were, and its next save would take that
back. So a table in which none of them shows what followed, and which takes back nothing that was
typed, is known to come from such an editor, and its outdated cells count as unedited.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from msgfs.importers.book.planning import Plan, RowEdit
from msgfs.oab.book import AddressBook
from msgfs.oab.encoding import Values
from msgfs.oab.schema import Column

#: Values of cells as their `repr`, by the name of the record and the key of the cell.
Cells = dict[tuple[str, str], str]


class SaveTrace(NamedTuple):
    """What the saves from one editor's text have changed."""

    #: The former values of the cells that were typed in.
    replaced: Cells
    #: The values that the text has for the cells that followed.
    outdated: Cells
    #: The addresses of the records that were removed, in lower case.
    removed: frozenset[str]


class TableSave:
    """One save of records.tsv. Making it drops the outdated cells from the plan."""

    def __init__(
        self, book: AddressBook, plan: Plan, removed: Collection[int], last: SaveTrace | None
    ) -> None:
        self._book, self._plan = book, plan
        self._last = last if last and self._continues(last) else SaveTrace({}, {}, frozenset())
        self._removed = {book.edited.stored.index.labels[slot] for slot in removed}
        #: The cells that are outdated now as they were in the last save.
        self._dropped: Cells = {}
        for edit in plan.edits:
            name = self._name(edit)
            for key, value in list(edit.values.items()):
                if self._last.outdated.get((name, key)) == repr(value):
                    self._dropped[name, key] = repr(edit.values.pop(key))

    def trace(self, edits: Mapping[int, RowEdit]) -> SaveTrace:
        """Return what the next save needs to know, once the plan has been applied."""
        edited, names = self._book.edited, self._book.names.by_slot
        replaced, outdated = dict(self._last.replaced), dict(self._dropped)
        for slot, after in edited.changes.items():
            before = edited.stored_values(slot)
            typed = edits[slot].values if slot in edits else {}
            for key, column in self._plan.columns.items() if after else ():
                cell, former = (names[slot], key), _value(column, before)
                if key in typed:
                    replaced[cell] = former
                saved = repr(typed[key]) if key in typed else former
                if saved != _value(column, after or {}):
                    outdated.setdefault(cell, saved)
        return SaveTrace(replaced, outdated, self._last.removed | self._removed)

    def _continues(self, last: SaveTrace) -> bool:
        edits = self._plan.edits
        cells = {
            (self._name(e), key): repr(value) for e in edits for key, value in e.values.items()
        }
        added = {str(v).lower() for e in edits if e.slot is None for v in e.values.values()}
        slots, lines = self._book.names.slots, self._plan.lines
        return (
            all(cell in cells for cell in last.outdated if slots.get(cell[0]) in lines)
            and all(cells.get(cell) != former for cell, former in last.replaced.items())
            and added.isdisjoint(last.removed)
        )

    def _name(self, edit: RowEdit) -> str:
        return "" if edit.slot is None else self._book.names.by_slot[edit.slot]


def _value(column: Column, values: Values) -> str:
    return repr(column.decode(values[column.position]) if column.position in values else None)
