"""A Full Details file with edits laid over it. It knows no rules and no names."""

from collections.abc import Iterable, Iterator

from msgfs.oab import details
from msgfs.oab.details import OAB_HDR, FullDetails
from msgfs.oab.encoding import Values
from msgfs.oab.schema import Column, Schema
from msgfs.storage.blob import CHUNK

#: The slot of the header record.
HEADER = -1

#: Part of the edited file: offsets into the stored one, or new bytes.
Piece = range | bytes


class EditedDetails:
    """The records of a book with the edits that are not saved yet, and the file that they make."""

    def __init__(self, stored: FullDetails) -> None:
        self.stored = stored
        self.schema = stored.schema
        self.header_schema = stored.header_schema
        #: The values of the records that were edited or added; None for those removed.
        self.changes: dict[int, Values | None] = {}
        self._added = 0

    @property
    def slots(self) -> int:
        """How many slots have been given out. Those of removed records are not used again."""
        return len(self.stored.index.starts) + self._added

    @property
    def count(self) -> int:
        return self.slots - sum(values is None for values in self.changes.values())

    def schema_of(self, slot: int) -> Schema:
        return self.header_schema if slot == HEADER else self.schema

    def extend(self, slot: int, column: Column) -> None:
        if slot == HEADER:
            self.header_schema = self.header_schema.extended(column)
        else:
            self.schema = self.schema.extended(column)

    def add(self, values: Values) -> int:
        slot = self.slots
        self.changes[slot] = values
        self._added += 1
        return slot

    def read(self, slot: int) -> tuple[Values, str | None]:
        """A record's values, and what is wrong with it."""
        if slot in self.changes:
            return self.changes[slot] or {}, None
        if slot == HEADER:
            return self.stored.header_schema.layout.split(self.stored.header)
        return self.stored.schema.layout.split(self.stored.record(slot))

    def stored_values(self, slot: int) -> Values:
        """A record's values before any edit. One that was added has none."""
        is_stored = slot < len(self.stored.index.starts)
        return self.stored.schema.layout.split(self.stored.record(slot))[0] if is_stored else {}

    def rows(self) -> Iterator[tuple[int, Values, str | None]]:
        """Yield the slot, the values and the damage of every record, much faster than `read`."""
        split, changes = self.stored.schema.layout.split, self.changes
        for slot, record in enumerate(self.stored.records()):
            if slot not in changes:
                yield slot, *split(record)
            elif (values := changes[slot]) is not None:
                yield slot, values, None
        for slot, values in self._new_records():
            yield slot, values, None

    def pieces(self) -> Iterator[Piece]:
        """Yield the edited file, as ranges of the stored one and as new bytes."""
        serial = details.checksum(self.resolve(self._body()))
        yield OAB_HDR.pack(details.VERSION, serial, self.count)
        yield from self._body()

    def resolve(self, pieces: Iterable[Piece]) -> Iterator[bytes]:
        for piece in pieces:
            if isinstance(piece, bytes):
                yield piece
            else:
                for start in piece[::CHUNK]:
                    yield self.stored.data[start : min(start + CHUNK, piece.stop)]

    def _body(self) -> Iterator[Piece]:
        stored, position = self.stored, OAB_HDR.size
        if HEADER in self.changes or self.schema is not stored.schema:
            values = self.changes.get(HEADER)
            header = stored.header if values is None else self.header_schema.layout.join(values)
            yield details.front(self.header_schema, self.schema, header)
            position = stored.body
        for slot, record in self._replacements():
            start = stored.index.starts[slot]
            yield from filter(None, (range(position, start), record))
            position = start + stored.index.sizes[slot]
        if position < len(stored.data):
            yield range(position, len(stored.data))
        for _, values in self._new_records():
            yield self.schema.layout.join(values)

    def _replacements(self) -> Iterator[tuple[int, bytes]]:
        """The stored records that differ now, in order. One that is removed has no bytes."""
        layout, older = self.schema.layout, self.stored.schema.layout
        edited = {
            slot: b"" if values is None else layout.join(values)
            for slot, values in sorted(self.changes.items())
            if 0 <= slot < len(self.stored.index.starts)
        }
        if layout is older:
            yield from edited.items()
            return
        for slot, record in enumerate(self.stored.records()):
            new = edited[slot] if slot in edited else layout.adopt(record, older)
            if new != record:
                yield slot, new

    def _new_records(self) -> Iterator[tuple[int, Values]]:
        for slot in range(self.slots - self._added, self.slots):
            if (values := self.changes[slot]) is not None:
                yield slot, values
