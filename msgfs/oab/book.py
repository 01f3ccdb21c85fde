"""The address book as users see it: named records, searches, and edits that keep the rules."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import islice

from msgfs.errors import ExistsError, NotFoundError, NotPermittedError
from msgfs.lazy import forget, lazy
from msgfs.mapi import codepages
from msgfs.oab import details, membership, new_record, references, tags
from msgfs.oab.edited_details import HEADER, EditedDetails
from msgfs.oab.encoding import Values
from msgfs.oab.names import RecordNames
from msgfs.oab.record import Record
from msgfs.oab.schema import Column, Schema
from msgfs.oab.search import NameIndex
from msgfs.oab.source import BookSource
from msgfs.stable_names import PreviousNames


class AddressBook:
    """An offline address book of any version. Edits stay in memory until `save`."""

    def __init__(
        self,
        source: BookSource,
        *,
        unlock: bool = False,
        previous_names: PreviousNames | None = None,
    ) -> None:
        self.source = source
        self.edited = EditedDetails(source.details)
        self.is_unlocked = unlock
        self._previous_names = previous_names or {}
        self._lookup_lock = threading.Lock()
        #: Made at the first edit of a list's members, and kept up to date from then on.
        self._membership: membership.Membership | None = None
        self._referrers = references.Referrers(self.edited)
        #: What is still to be carried through: the DNs that are gone, and the edited lists.
        self._moves: dict[bytes, bytes | None] = {}
        self._edited_lists: list[int] = []
        self._is_batch = False
        #: Whether there are edits that have not been saved.
        self.modified = False

    @property
    def version(self) -> int:
        """The version of the format: 2, 3 or 4."""
        return self.source.version

    @property
    def header(self) -> Record:
        """The properties of the list itself. Versions 2 and 3 have none."""
        return Record(self, HEADER)

    @property
    def records(self) -> Mapping[str, Record]:
        """The records in file order, by lower-case SMTP address or else by the end of the DN."""
        return _Records(self)

    def search(self, words: str) -> list[Record]:
        """Ambiguous name resolution: the records with a name that starts so."""
        return [Record(self, slot) for slot in self._name_index.find(words)]

    def smtp_address(self, exchange_address: str) -> str | None:
        """The SMTP address of the record with this DN or X500 proxy address. Thread-safe."""
        dn, schema = exchange_address.strip(), self.edited.schema
        with self._lookup_lock:
            slot = self.slot_with_dn(codepages.encode(dn, schema.codepage) or b"")
            if slot is None:
                slot = self._former_dns.get(dn.lower())
            values = {} if slot is None else self.edited.read(slot)[0]
        proxies = schema.get(values, tags.PROXY_ADDRESSES) or ()
        primary = (proxy[5:] for proxy in proxies if proxy.startswith("SMTP:"))
        return schema.get(values, tags.SMTP_ADDRESS) or next(primary, None)

    def add_record(self, address: str) -> Record:
        """Add a mail user with this SMTP address, and with what else a record must have."""
        return self.add_named_record(address, None)

    def remove_record(self, name: str) -> None:
        """Remove a record, and its DN from the members, member-of and manager of others."""
        slot = self.slot_named(name)
        if len(self.names.slots) == 1:
            raise NotPermittedError("an address book holds at least one record")
        self.check_rewritable()
        dn = self.dn_of(slot)
        self._store(slot, None)
        self.names.remove(slot)
        self.move_references(dn, None)
        self._changed()

    def save(self) -> None:
        """Replace the book's files atomically; `ConflictError` if they have changed meanwhile."""
        if self.modified:
            self.source.save(self.edited)
            self.modified = False

    @contextmanager
    def batch(self) -> Iterator[None]:
        """Carry edits through to other records only at the end, so that order does not count."""
        self._is_batch = True
        try:
            yield
        finally:
            self._is_batch = False
        self._carry_through()

    @lazy
    def names(self) -> RecordNames:
        return RecordNames(self.edited.stored.index.labels, self._digest, self._previous_names)

    @lazy
    def _examples(self) -> list[Values]:
        return [values for _, values, _ in islice(self.edited.rows(), new_record.EXAMPLES)]

    @lazy
    def _name_index(self) -> NameIndex:
        return NameIndex(self.edited.schema, self.edited.rows())

    @lazy
    def _stored_dns(self) -> dict[int, int]:
        """The first slot for each digest of a DN, before any edit."""
        digests = self.edited.stored.index.digests
        return dict(zip(digests[::-1], range(len(digests) - 1, -1, -1), strict=True))

    @lazy
    def _edited_dns(self) -> dict[int, int]:
        """The last slot that an edit has given each digest to."""
        return {}

    @lazy
    def _former_dns(self) -> dict[str, int]:
        """The slot for each X500 proxy address, in lower case."""
        column = self.edited.schema.column(tags.PROXY_ADDRESSES)
        found: dict[str, int] = {}
        if column:
            for slot, values, _ in self.edited.rows():
                for proxy in values.get(column.position, ()):
                    if proxy[:5].lower() == b"x500:":
                        found.setdefault(column.text(proxy[5:]).lower(), slot)
        return found

    def _digest(self, slot: int) -> int:
        if slot in self.edited.changes:
            return details.keys(self.edited.schema, self.edited.read(slot)[0])[1]
        return self.edited.stored.index.digests[slot]

    def slot_with_dn(self, dn: bytes) -> int | None:
        digest = details.digest(dn)
        for slots in (self._stored_dns, self._edited_dns):
            slot = slots.get(digest)
            if dn and slot is not None and self._digest(slot) == digest:
                return slot
        digests = self.edited.stored.index.digests
        if dn and digest in self._stored_dns and len(self._stored_dns) < len(digests):
            # The first holder has given it up, but a faulty book may have a second.
            holders = (slot for slot, stored in enumerate(digests) if stored == digest)
            return next((slot for slot in holders if self._digest(slot) == digest), None)
        return None

    def dn_of(self, slot: int) -> bytes:
        column = self.edited.schema.column(tags.DN)
        return self.edited.read(slot)[0].get(column.position, b"") if column else b""

    def name_with_dn(self, dn: bytes) -> str | None:
        """The name of the record with this DN."""
        slot = self.slot_with_dn(dn)
        return None if slot is None else self.names.by_slot[slot]

    def slot_named(self, name: str) -> int:
        slot = self.names.slots.get(name)
        if slot is None:
            raise NotFoundError(f"there is no record {name}")
        return slot

    def check_rewritable(self) -> None:
        self.source.check_rewritable(self.is_unlocked)

    def add_named_record(self, address: str, name: str | None) -> Record:
        self.check_rewritable()
        for taken in filter(self.names.slots.__contains__, (name, address.lower())):
            raise ExistsError(f"there is a record {taken} already")
        return self.add_values(*self.default_values(address), name)

    def default_values(self, address: str, dn: str | None = None) -> tuple[Schema, Values]:
        """Return the values for a new mail user, and the schema that has room for them."""
        schema, examples = self.edited.schema, self._examples
        return new_record.default_values(address, schema, examples, self.name_with_dn, dn)

    def add_values(self, schema: Schema, values: Values, name: str | None = None) -> Record:
        """Add a record whose values keep the `rules`. `schema` is the book's, or extends it."""
        for position in values:
            self.source.check_record(values, schema.columns[position])
        self.edited.schema = schema
        slot = self.edited.add(values)
        self._store(slot, values)
        label, digest = details.keys(schema, values)
        self.names.add(label, name)
        self._edited_dns[digest] = slot
        self._changed()
        return Record(self, slot)

    def change_record(self, record: Record, values: Values, column: Column) -> None:
        """Give a record new values, which differ from its old ones in `column`."""
        record.check_rewritable()
        slot, edited = record.slot, self.edited
        if column.position == len(record.schema.columns):
            edited.extend(slot, column)
        old_dn = self.dn_of(slot) if slot != HEADER and column.means(tags.DN) else b""
        if slot != HEADER:
            label, digest = details.keys(edited.schema, values)
            self.names.relabel(slot, label)
            self._edited_dns[digest] = slot
        self._store(slot, values)
        if slot != HEADER and column.means(tags.MEMBERS) and membership.applies_to(edited.schema):
            self._edited_lists.append(slot)
        if old_dn:
            self.move_references(old_dn, values[column.position])
        self._changed()

    def move_references(self, old_dn: bytes, new_dn: bytes | None) -> None:
        """Have the records that refer to a DN which no record has refer to another, or to none."""
        if old_dn and self.slot_with_dn(old_dn) is None:
            self._moves[old_dn.lower()] = new_dn

    def _store(self, slot: int, values: Values | None) -> None:
        self.edited.changes[slot] = values
        if slot != HEADER:
            self._referrers.update(slot, values or {})
            if self._membership:
                self._membership.update(self.edited.schema, slot, values)

    def _carry_through(self) -> None:
        """Bring references, member-of lists and member counts into line with the last edits."""
        moves, self._moves = self._moves, {}
        lists, self._edited_lists = self._edited_lists, []
        shrunk = self._follow_moves(moves) if moves else []
        for slot in lists:
            self._follow_members(self._lists().consequences(slot))
        if any(map(self.edited.schema.column, membership.COUNTS)):
            for slot in shrunk:
                self._follow_members(self._lists().recounts(slot))

    def _follow_moves(self, moves: references.Moves) -> list[int]:
        """Replace the DNs that are gone. Return the slots of the lists that have lost members."""
        schema, shrunk = self.edited.schema, []
        referring = references.columns(schema)
        for slot in sorted(self._referrers.of(moves) - {HEADER}) if referring else ():
            values, fault = self.edited.read(slot)
            followed = references.after_moves(referring, values, moves)
            if followed != values and not fault:  # Saving a damaged record would lose its rest.
                self._store(slot, followed)
                before, after = (schema.get(v, tags.MEMBERS) or () for v in (values, followed))
                shrunk += [slot] * (len(after) < len(before))
        return shrunk

    def _lists(self) -> membership.Membership:
        if self._membership is None:
            rows = ((number, values) for number, values, _ in self.edited.rows())
            self._membership = membership.Membership(self.edited.schema, rows)
        return self._membership

    def _follow_members(self, consequences: Mapping[int, membership.Edits]) -> None:
        for slot, edits in consequences.items():
            values, fault = self.edited.read(slot)
            followed = membership.apply(self.edited.schema, values, edits)
            if followed != values and not fault:
                self._store(slot, followed)

    def _changed(self) -> None:
        if not self._is_batch:
            self._carry_through()
        self.modified = True
        forget(self, "_name_index", "_former_dns")


class _Records(Mapping[str, Record]):
    """The records of a book by their names."""

    def __init__(self, book: AddressBook) -> None:
        self.book = book

    def __len__(self) -> int:
        return len(self.book.names.slots)

    def __iter__(self) -> Iterator[str]:
        return iter(self.book.names.listing())

    def __getitem__(self, name: str) -> Record:
        return Record(self.book, self.book.slot_named(name))
