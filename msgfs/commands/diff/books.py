"""The differences between two address books of any versions, or those that edits would make."""

from collections import defaultdict, deque
from collections.abc import Hashable, Iterable, Iterator, Sequence

from msgfs.commands.diff.difference import Difference, Fields, between
from msgfs.oab.book import AddressBook
from msgfs.oab.cells import shown_value
from msgfs.oab.details import digest
from msgfs.oab.edited_details import HEADER
from msgfs.oab.encoding import Values
from msgfs.oab.record import Record
from msgfs.oab.schema import Schema


def differences(old: AddressBook, new: AddressBook, unread: list[str]) -> Iterator[Difference]:
    """Records are paired by DN, and the rest by address. Their order does not count.

    A line is added to `unread` for each damaged record that may differ.
    """

    def fields_in(book: AddressBook, slot: int) -> Fields:
        values, fault = book.edited.read(slot)
        if fault:
            unread.append(f"{book.source.snapshots[0].path}: {Record(book, slot).name}: {fault}")
        return _fields(book.edited.schema_of(slot), values)

    if old.version == new.version == 4:
        yield from between("header", fields_in(old, HEADER), fields_in(new, HEADER))
    before, after = old.edited.stored, new.edited.stored
    partners = _partners(old, new)
    is_same_schema = before.schema.entries == after.schema.entries
    for slot, record in enumerate(after.records()):
        partner = partners.get(slot)
        if partner is None or not is_same_schema or record != before.record(partner):
            fields = None if partner is None else fields_in(old, partner)
            yield from between(new.names.by_slot[slot], fields, fields_in(new, slot))
    for slot in sorted(set(range(len(before.index.starts))).difference(partners.values())):
        yield from between(old.names.by_slot[slot], fields_in(old, slot), None)


def of_edits(book: AddressBook, old_names: Sequence[str]) -> Iterator[Difference]:
    """Yield what a save would change. `old_names` are those of the records before the edits."""
    edited = book.edited
    for slot, values in sorted(edited.changes.items()):
        is_new = slot >= len(old_names)
        yield from between(
            book.names.by_slot[slot] or old_names[slot],
            None if is_new else _fields(edited.schema, edited.stored_values(slot)),
            None if values is None else _fields(edited.schema, values),
        )


def _partners(old: AddressBook, new: AddressBook) -> dict[int, int]:
    """Return the old slot for each new one that has any."""
    before, after = old.edited.stored.index, new.edited.stored.index
    partners: dict[int, int] = {}
    _pair(enumerate(before.digests), enumerate(after.digests), partners, digest(b""))
    taken = set(partners.values())
    _pair(
        (each for each in enumerate(before.labels) if each[0] not in taken),
        [each for each in enumerate(after.labels) if each[0] not in partners],
        partners,
        "",
    )
    return partners


def _pair(
    old: Iterable[tuple[int, Hashable]],
    new: Iterable[tuple[int, Hashable]],
    partners: dict[int, int],
    absent: Hashable,
) -> None:
    """Pair the slots that have the same key, in their order, unless that key is `absent`."""
    first: dict[Hashable, int] = {}
    later: dict[Hashable, deque[int]] = defaultdict(deque)
    for slot, key in old:
        if key != absent and first.setdefault(key, slot) != slot:
            later[key].append(slot)
    for slot, key in new:
        if key in first:
            partners[slot] = first.pop(key)
        elif later.get(key):
            partners[slot] = later[key].popleft()


def _fields(schema: Schema, values: Values) -> Fields:
    columns = (schema.columns[position] for position in sorted(values))
    return {column.name: shown_value(schema, column, values[column.position]) for column in columns}
