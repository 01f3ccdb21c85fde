"""Making the edits of a plan in an address book, under the rules of single edits."""

from collections.abc import Collection
from typing import Any

from msgfs.errors import InvalidValueError, NotPermittedError
from msgfs.importers.book import headings, spelling
from msgfs.importers.book.planning import Plan, RowEdit
from msgfs.oab import dependents, references, rules, tags
from msgfs.oab.book import AddressBook
from msgfs.oab.encoding import Values
from msgfs.oab.record import Record
from msgfs.oab.schema import Column

#: A table that removes more than so many records, and more than this share, may be cut short.
_FEW, _SHARE = 10, 0.1


def missing_slots(book: AddressBook, plan: Plan) -> list[int]:
    """Return the records that a table has no row for."""
    return sorted(set(book.names.slots.values()).difference(plan.lines))


def apply(
    book: AddressBook, plan: Plan, removed: Collection[int] = (), *, is_copy: bool = False
) -> dict[int, RowEdit]:
    """Edit the book in memory, and remove the records in some slots. Return the edits by slot.

    With `is_copy`, the table is the export of a whole book, so that nothing follows from its rows.
    Raises `InvalidValueError` or `AccessError`, after which the book must not be saved.
    """
    count = len(book.records)
    if len(removed) > max(_FEW, _SHARE * count) and not book.is_unlocked:
        raise InvalidValueError(
            f"this would remove {len(removed)} of the {count} records, as a table does that was "
            "cut short; -o unlock allows it"
        )
    if plan.edits or removed:
        book.check_rewritable()
    applier = _Applier(book, plan, is_copy)
    with book.batch():
        # Additions come first, since a book cannot be without records.
        placed = {slot: edit for edit in plan.edits if (slot := applier.place(edit)) is not None}
        for slot in removed:
            try:
                book.remove_record(book.names.by_slot[slot])
            except NotPermittedError as error:
                plan.problems.append(str(error))
        for slot, edit in placed.items():
            applier.set_values(slot, edit)
        plan.check()
        for slot, edit in placed.items():
            applier.set_references(slot, edit)
        plan.check()
    return placed


class _Applier:
    """Carries out the edits of single rows, and notes in the plan which are refused."""

    def __init__(self, book: AddressBook, plan: Plan, is_copy: bool) -> None:
        self._book, self._plan, self._is_copy = book, plan, is_copy
        self._references = {k for k, c in plan.columns.items() if references.is_reference(c)}
        #: The slots by alias, and by the addresses that the table gives, in lower case.
        self._slots = dict(plan.aliases)

    def place(self, edit: RowEdit) -> int | None:
        """Return the slot of a row's record, which is added if it is new. None if it is refused."""
        slot = edit.slot
        if slot is None:
            with self._plan.noting(edit.line):
                slot = self._add(edit)
        for name in filter(None, (edit.alias, edit.values.get(headings.ADDRESS))):
            if slot is not None:
                self._slots.setdefault(name.lower(), slot)
        return slot

    def set_values(self, slot: int, edit: RowEdit) -> None:
        keys = [key for key in edit.values if key not in self._references and edit.slot is not None]
        # What other properties follow from comes after them.
        for key in sorted(keys, key=lambda key: _order(self._plan.columns[key])):
            with self._plan.noting(edit.line, key):
                self._write(slot, key, edit.values[key])

    def set_references(self, slot: int, edit: RowEdit) -> None:
        for key in [key for key in edit.values if key in self._references]:
            with self._plan.noting(edit.line, key):
                value = edit.values[key]
                items = value if isinstance(value, list) else [value] * (value is not None)
                dns = [dn for item in items if (dn := self._dn(item, edit.line))]
                if dns or not items:
                    self._write(
                        slot, key, dns if isinstance(value, list) else next(iter(dns), None)
                    )

    def _write(self, slot: int, key: str, value: Any) -> None:
        record, column = Record(self._book, slot), self._column(key)
        if self._is_copy:
            raw = column.encode(value)
            rules.check_value(column, raw, None)
            record.raw_values[column.position] = raw
        elif value is not None:
            record.write_value(record.propose_property(column.name), value)
        elif column.name in record:
            del record[column.name]

    def _column(self, key: str) -> Column:
        """Return the column for some cells, which is added to the schema if need be."""
        edited, column = self._book.edited, self._plan.columns[key]
        if column.position < 0:
            if (known := edited.schema.column(column.tag)) is None:
                edited.schema = edited.schema.extended(known := edited.schema.propose(key))
            column = self._plan.columns[key] = known
        return column

    def _dn(self, reference: str, line: int) -> str | None:
        """Return the DN for a DN, an address or an alias. None if a card names a stranger."""
        finder, is_dn = self._plan.finder, reference.startswith("/")
        if is_dn and not self._plan.table.has_cards:
            return reference
        address = reference if is_dn else spelling.address_in(reference)
        if (slot := self._slots.get(address.lower())) is None:
            slot = finder.by_address(address) if "@" in address and not is_dn else None
        if slot is None:
            slot = finder.by_dn(reference)
        if slot is not None:
            values = self._book.edited.read(slot)[0]
            dn: str | None = self._book.edited.schema.get(values, tags.DN)
            return dn
        if self._plan.table.has_cards and not rules.is_dn(reference):
            self._plan.table.left_out[f"{reference} at line {line}"] = "it names no record"
            return None
        if rules.is_address(address):
            raise InvalidValueError(f"no record has the address {address}")
        return reference

    def _add(self, edit: RowEdit) -> int:
        book = self._book
        given = {
            self._column(key): value
            for key, value in edit.values.items()
            if key not in self._references
        }
        values = {column.position: column.encode(value) for column, value in given.items()}
        schema = book.edited.schema
        dn = schema.get(values, tags.DN)
        if (holder := self._plan.finder.by_dn(dn)) is not None:
            raise InvalidValueError(f"{book.names.by_slot[holder]} has this DN already")
        if not self._is_copy:
            values = self._completed(values, edit)
        return book.add_values(book.edited.schema, values).slot

    def _completed(self, values: Values, edit: RowEdit) -> Values:
        """Add what `mkdir` gives a record. A row that has a DN gets only what is required."""
        book = self._book
        address = book.edited.schema.get(values, tags.SMTP_ADDRESS)
        dn = book.edited.schema.get(values, tags.DN)
        schema, defaults = book.default_values(address or "", dn)
        book.edited.schema = schema
        person = (schema.get(values, tag) for tag in (tags.GIVEN_NAME, tags.SURNAME))
        better: dict[int, object] = {tags.DISPLAY_NAME: " ".join(filter(None, person))}
        if edit.values.get(headings.MEMBERS):
            better |= {tags.OBJECT_TYPE: tags.MAPI_DISTLIST, tags.DISPLAY_TYPE: tags.DT_DISTLIST}
        for tag, value in better.items():
            if value and (column := schema.column(tag)):
                defaults[column.position] = column.encode(value)
        for position, raw in defaults.items():
            if not dn or edit.alias or rules.is_required(schema.columns[position]):
                values.setdefault(position, raw)
        address_column = schema.column(tags.SMTP_ADDRESS)
        if address and address_column and not dn:
            return dependents.follow(schema, values, address_column, None)
        return values


def _order(column: Column) -> int:
    return -1 if column.tag == tags.TRUNCATED else int(column.means(tags.SMTP_ADDRESS))
