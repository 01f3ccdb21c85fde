"""Finding the record that a row of a table, or a reference in one, is about."""

from msgfs.errors import InvalidValueError
from msgfs.importers.book import headings, spelling
from msgfs.importers.book.table import Dialect, Row
from msgfs.lazy import lazy
from msgfs.mapi import codepages
from msgfs.oab import tags
from msgfs.oab.book import AddressBook
from msgfs.oab.cells import NAME_HEADING
from msgfs.oab.names import uid_of


class RecordFinder:
    """Gives the slots of a book's records, as they were before the table was applied."""

    def __init__(self, book: AddressBook, dialect: Dialect) -> None:
        self._book = book
        self._dialect = dialect

    def key(self, row: Row, heading: str) -> str:
        """Return the text of one of a row's `headings.KEYS`, which may be empty."""
        cell = row.cells.get(heading, "")
        typed = spelling.plain(cell if isinstance(cell, str) else "".join(cell[:1]), self._dialect)
        return spelling.address_in(typed) if heading == headings.ADDRESS else typed.strip()

    def by_name(self, row: Row) -> int | None:
        slots, cell = self._book.names.slots, row.cells.get(NAME_HEADING)
        slot = slots.get(cell) if isinstance(cell, str) else None
        return slots.get(self.key(row, NAME_HEADING)) if slot is None else slot

    def by_dn(self, dn: str) -> int | None:
        """Also takes the alias that a vCard or an LDIF entry has in place of a DN."""
        if not dn:
            return None
        if self._dialect is Dialect.VCARD and not dn.startswith("/"):
            return self._uids.get(dn.lower())
        raw = (
            dn.encode() if dn.isascii() else codepages.encode(dn, self._book.edited.schema.codepage)
        )
        return self._book.slot_with_dn(raw or b"")

    def by_address(self, address: str) -> int | None:
        """Raises `InvalidValueError` if several records have the address."""
        first, repeated = self._addresses
        if address.lower() in repeated:
            raise InvalidValueError(
                f"several records have the address {address}; tell them apart by {headings.DN}"
            )
        return first.get(address.lower())

    @lazy
    def _addresses(self) -> tuple[dict[str, int], set[str]]:
        """The first slot for each address, and the addresses that have more."""
        first: dict[str, int] = {}
        repeated = set()
        for slot, label in enumerate(self._book.edited.stored.index.labels):
            if "@" in label and first.setdefault(label, slot) != slot:
                repeated.add(label)
        return first, repeated

    @lazy
    def _uids(self) -> dict[str, int]:
        schema, rows = self._book.edited.schema, self._book.edited.rows()
        return {str(uid_of(schema.get(values, tags.DN) or "")): slot for slot, values, _ in rows}
