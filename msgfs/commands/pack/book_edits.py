"""The edits of a copied book that reach across records: records.tsv, and DNs that are gone.

The directories of the records are read first. These edits are then made in the book that they give.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from msgfs.errors import InvalidValueError
from msgfs.importers.book import applying, headings, planning, reading
from msgfs.oab import references, tags
from msgfs.oab.book import AddressBook
from msgfs.oab.cells import NAME_HEADING
from msgfs.oab.schema import Column
from msgfs.storage.blob import Blob
from msgfs.view.book.manifest import value_sum

#: What the manifest has for each record, by the record's name.
Entries = Mapping[str, Mapping[str, str]]


def sum_in(entry: Mapping[str, str], column: Column) -> str | None:
    """Return the checksum that a value had when the tree was made, or None if it was absent."""
    start = f"{column.position}:"
    return next((each for each in entry.get("sums", "").split() if each.startswith(start)), None)


def apply_table(book: AddressBook, content: Blob, entries: Entries, codepage: int | None) -> None:
    """Apply what was edited in records.tsv. Its other cells may be older than the directories."""
    table = reading.read(content, codepage)
    gone = {name for name in entries if name not in book.names.slots}
    table.rows = (row for row in table.rows if str(row.cells.get(NAME_HEADING)) not in gone)
    plan = planning.plan(book, table, is_whole=True)
    names = book.names.by_slot
    for line, slot, values, _ in plan.edits:
        if slot is None or names[slot] not in entries:
            continue
        for key, value in list(values.items()):
            column = plan.columns[key]
            original = sum_in(entries[names[slot]], column)
            in_file = book.edited.read(slot)[0].get(column.position)
            with plan.noting(line, key):
                if _sum(column, None if value is None else column.encode(value)) == original:
                    del values[key]
                elif _sum(column, in_file) != original:
                    raise InvalidValueError(f"records/{names[slot]} has another edit of this value")
    plan.check()
    missing = applying.missing_slots(book, plan)
    applying.apply(book, plan, [slot for slot in missing if names[slot] in entries])


def move_references(book: AddressBook, moved: Mapping[str, bytes | None], table: Blob) -> None:
    """Carry removals and new DNs through. `moved` has the new DN by the checksum of the old one.

    The tree keeps an old DN only in references, which may spell it in another case, and in `table`.
    """
    schema = book.edited.schema
    referring, dn_column = references.columns(schema), schema.column(tags.DN)
    if not (referring and dn_column):
        return
    rows = book.edited.rows()
    spellings = {dn for _, values, _ in rows for _, dn in references.dns_in(referring, values)}
    with suppress(InvalidValueError):
        spellings.update(str(r.cells.get(headings.DN)).encode() for r in reading.read(table).rows)
    with book.batch():
        for dn in spellings:
            if (summed := value_sum(dn_column, dn)) in moved:
                book.move_references(dn, moved[summed])


def _sum(column: Column, raw: Any) -> str | None:
    return None if raw is None else value_sum(column, raw)
