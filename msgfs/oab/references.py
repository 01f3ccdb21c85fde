"""The DNs by which records refer to each other: manager, owner, members, member-of and the like."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache

from msgfs.mapi import types
from msgfs.mapi.tags import property_id
from msgfs.oab import tags
from msgfs.oab.details import digest
from msgfs.oab.edited_details import EditedDetails
from msgfs.oab.encoding import Values
from msgfs.oab.schema import Column, Schema

#: For each DN that is gone, in lower case, the one that takes its place, if any.
Moves = Mapping[bytes, bytes | None]

_IDS = frozenset(map(property_id, tags.REFERENCES))


def is_reference(column: Column) -> bool:
    return property_id(column.tag) in _IDS and column.type in types.STRINGS


@lru_cache(4)
def columns(schema: Schema) -> list[Column]:
    return list(filter(is_reference, schema.columns))


def dns_in(referring: list[Column], values: Values) -> Iterator[tuple[Column, bytes]]:
    """Yield each DN that a record has in one of these columns."""
    for column in referring:
        if raw := values.get(column.position):
            for dn in raw if isinstance(raw, list) else [raw]:
                yield column, dn


def after_moves(referring: list[Column], values: Values, moves: Moves) -> Values:
    """Return a record's values with the DNs that are gone replaced or left out."""
    result = dict(values)
    for column in {column for column, dn in dns_in(referring, values) if dn.lower() in moves}:
        moved = (moves.get(dn.lower(), dn) for _, dn in dns_in([column], values))
        distinct = list({dn.lower(): dn for dn in moved if dn}.values())
        if not distinct:
            del result[column.position]
        else:
            is_list = isinstance(values[column.position], list)
            result[column.position] = distinct if is_list else distinct[0]
    return result


class Referrers:
    """Finds the records that may refer to a DN.

    A mount asks once for one DN, which a search of the stored bytes answers in a tenth of the time
    that an index takes to build. Whoever asks for more gets the index.
    """

    def __init__(self, edited: EditedDetails) -> None:
        self._edited = edited
        self._was_asked = False
        self._index: dict[int, list[int]] | None = None

    def of(self, dns: Collection[bytes]) -> set[int]:
        """Return the slots for DNs in lower case. Some may be those of removed records."""
        is_first, self._was_asked = not self._was_asked, True
        if is_first and len(dns) == 1:
            (dn,), records = dns, enumerate(self._edited.stored.records())
            return {slot for slot, data in records if dn in data.lower()}.union(
                self._edited.changes
            )
        if self._index is None:
            self._index, referring = defaultdict(list), columns(self._edited.schema)
            for slot, values, _ in self._edited.rows():
                for _, dn in dns_in(referring, values):
                    self._index[digest(dn)].append(slot)
        return {slot for dn in dns for slot in self._index.get(digest(dn), ())}

    def update(self, slot: int, values: Values) -> None:
        """Take note of a record's new values."""
        if self._index is not None:
            for _, dn in dns_in(columns(self._edited.schema), values):
                self._index[digest(dn)].append(slot)
