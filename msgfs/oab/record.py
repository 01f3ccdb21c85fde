"""A record of an address book, or its header, as a bag of properties."""

from collections.abc import Mapping
from typing import Protocol

from msgfs.errors import AccessError, InvalidValueError, NotFoundError, NotPermittedError
from msgfs.lazy import lazy
from msgfs.mapi.bag import MANDATORY, READABLE, WRITABLE, Property, PropertyBag
from msgfs.mapi.types import Value
from msgfs.oab import dependents, rules, tags
from msgfs.oab.edited_details import HEADER, EditedDetails
from msgfs.oab.encoding import Values
from msgfs.oab.names import RecordNames
from msgfs.oab.schema import Column, Schema
from msgfs.oab.source import BookSource


class Book(Protocol):
    """What a record needs of the `AddressBook` that it is in."""

    source: BookSource
    edited: EditedDetails
    is_unlocked: bool

    @property
    def names(self) -> RecordNames: ...

    def name_with_dn(self, dn: bytes) -> str | None: ...

    def check_rewritable(self) -> None: ...

    def change_record(self, record: "Record", values: Values, column: Column) -> None: ...


class Record(PropertyBag):
    """A person or a list in an address book, as a mapping: `record["PidTagTitle"] = "Chair"`."""

    is_unsigned = True

    def __init__(self, book: Book, slot: int) -> None:
        self.book = book
        self.slot = slot
        self.is_unlocked = book.is_unlocked

    @property
    def name(self) -> str:
        """The key of the record in `AddressBook.records`, which no edit changes."""
        return "header" if self.slot == HEADER else self.book.names.by_slot[self.slot]

    def __repr__(self) -> str:
        return f"<Record {self.name!r}>"

    @property
    def schema(self) -> Schema:
        return self.book.edited.schema_of(self.slot)

    @property
    def codepage(self) -> int:
        return self.schema.codepage

    @lazy
    def stored(self) -> tuple[Values, str | None]:
        """The values that the record had when it was looked up, and its damage, if any."""
        return self.book.edited.read(self.slot)

    @property
    def _stored(self) -> tuple[Values, str | None]:
        return self.stored

    @property
    def raw_values(self) -> Values:
        values = self.book.edited.changes.get(self.slot, self.stored[0])
        if values is None:
            raise NotFoundError("the record has been removed")
        return values

    def listing(self) -> Mapping[str, Property]:
        columns = (self.schema.columns[position] for position in sorted(self.raw_values))
        return {column.name: self._property(column) for column in columns}

    def find_property(self, name: str) -> Property | None:
        column = self.schema.find(name)
        return self._property(column) if column and column.position in self.raw_values else None

    def propose_property(self, name: str) -> Property:
        return self._property(self._column(name))

    def read_value(self, prop: Property) -> Value:
        column = self._column(prop.name)
        return column.decode(self.raw_values[column.position])

    def check_value(self, prop: Property, value: Value) -> None:
        self._with(self._column(prop.name), value)

    def write_value(self, prop: Property, value: Value) -> None:
        column = self._column(prop.name)
        values = self._with(column, value)
        if values is not self.raw_values:
            self.book.change_record(self, values, column)

    def _remove(self, prop: Property) -> None:
        column = self._column(prop.name)
        if column.means(tags.DN):
            raise NotPermittedError("a record cannot be without its DN")
        rest = {key: raw for key, raw in self.raw_values.items() if key != column.position}
        self.book.source.check_record(rest, column)
        self.book.change_record(self, rest, column)

    def check_rewritable(self) -> None:
        self.book.check_rewritable()
        if fault := self.stored[1]:
            raise AccessError(f"{self.name} is damaged, and saving it would lose data: {fault}")

    def _with(self, column: Column, value: Value) -> Values:
        """The values after an edit, if the rules allow it; the very same if it changes nothing."""
        values = self.raw_values
        old = values.get(column.position)
        if old is not None and column.decode(old) == value:
            return values
        raw = column.encode(value, old)
        rules.check_value(column, raw, old)
        if column.means(tags.DN) and self.slot != HEADER:
            other = self.book.name_with_dn(raw)
            if other not in (None, self.name):
                raise InvalidValueError(f"{other} has this DN already")
        edited = {**values, column.position: raw}
        self.book.source.check_record(edited, column)
        if self.slot != HEADER:
            schema = self.schema
            edited = dependents.follow(
                schema, edited, column, schema.get(values, tags.SMTP_ADDRESS)
            )
            for other_column in schema.columns:
                if edited.get(other_column.position) != values.get(other_column.position):
                    self.book.source.check_record(edited, other_column)
        return edited

    def _column(self, name: str) -> Column:
        column = self.schema.find(name)
        if column is None:
            column = self.schema.propose(name)
            self.book.source.check_extensible(name)
        return column

    @staticmethod
    def _property(column: Column) -> Property:
        flags = READABLE | WRITABLE | (MANDATORY if rules.is_required(column) else 0)
        return Property(column.name, column.tag, flags)
