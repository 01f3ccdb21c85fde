"""Who is in which distribution list, and the properties that follow from a list's members.

A list's PidTagAddressBookMember is what counts. Each member repeats the fact in its member-of
list, and the list counts its recipients, those of lists within it included (MS-OXOAB 2.9.2.2).
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from msgfs.mapi.tags import property_id
from msgfs.oab import tags
from msgfs.oab.encoding import Raw, Values
from msgfs.oab.schema import Schema

#: New raw values by tag; None removes a property.
Edits = dict[int, Raw | None]

COUNTS = (tags.MEMBER_COUNT, tags.EXTERNAL_MEMBER_COUNT)
_DEPENDENTS = (tags.MEMBER_OF, *COUNTS)


class _Facts(NamedTuple):
    """A record's DN, members, memberships and member counts.

    Its own DN is as stored.
    """

    dn: bytes
    members: list[bytes]
    member_of: list[bytes]
    #: The stored value of each of `COUNTS`, or None.
    counts: tuple[int | None, ...]
    is_list: bool
    is_external: bool
    truncated_ids: frozenset[int]


def applies_to(schema: Schema) -> bool:
    """Whether a book has lists of members, and any property that follows from them."""
    return bool(schema.column(tags.MEMBERS)) and any(map(schema.column, _DEPENDENTS))


class Membership:
    """An index of the lists of one book. Records are known by numbers that the caller gives."""

    def __init__(self, schema: Schema, records: Iterable[tuple[int, Values]]) -> None:
        self._facts: dict[int, _Facts] = {}
        # The keys of these three are DNs in lower case.
        self._holders: dict[bytes, int] = {}
        self._lists_with: dict[bytes, set[int]] = defaultdict(set)
        self._claiming: dict[bytes, set[int]] = defaultdict(set)
        for number, values in records:
            self.update(schema, number, values)

    def update(self, schema: Schema, number: int, values: Values | None) -> None:
        """Take note of a record's values, or with None of its removal."""
        if old := self._facts.pop(number, None):
            if self._holders.get(old.dn.lower()) == number:
                del self._holders[old.dn.lower()]
            for index, dns in ((self._lists_with, old.members), (self._claiming, old.member_of)):
                for dn in dns:
                    index[dn.lower()].discard(number)
        if values is not None:
            new = self._facts[number] = _facts_of(schema, values)
            self._holders.setdefault(new.dn.lower(), number)
            for index, dns in ((self._lists_with, new.members), (self._claiming, new.member_of)):
                for dn in dns:
                    index[dn.lower()].add(number)

    def consequences(self, number: int) -> dict[int, Edits]:
        """By record, the edits that make the book agree with the members of this list."""
        edits: dict[int, Edits] = defaultdict(dict)
        dn = self._facts[number].dn
        members, claiming = self._members(number), self._claiming[dn.lower()]
        for member in members - claiming:
            edits[member][tags.MEMBER_OF] = [*self._facts[member].member_of, dn]
        for former in claiming - members:
            others = [each for each in self._facts[former].member_of if each.lower() != dn.lower()]
            edits[former][tags.MEMBER_OF] = others or None
        for each in self._with_containing_lists(number):
            facts = self._facts[each]
            if each == number or _names_all_members(facts):
                for tag, stored, right in zip(
                    COUNTS, facts.counts, self._counts(each, number), strict=True
                ):
                    if stored != right and (each == number or stored is not None):
                        edits[each][tag] = right
        return edits

    def recounts(self, number: int) -> dict[int, Edits]:
        """By record, the new values of the stored counts, after this list has lost a member."""
        if property_id(tags.MEMBERS) in self._facts[number].truncated_ids:
            return {}
        return {
            each: {
                tag: edits[tag]
                for tag, stored in zip(COUNTS, self._facts[each].counts, strict=True)
                if tag in edits and stored is not None
            }
            for each, edits in self.consequences(number).items()
        }

    def disagreements(self, schema: Schema) -> Iterator[tuple[int, int, str]]:
        """The record, the tag and a sentence for each property that is not as it should be."""
        for number, facts in self._facts.items():
            if facts.is_list and self._holders[facts.dn.lower()] == number:
                if schema.column(tags.MEMBER_OF):
                    yield from self._wrong_member_of(number)
                if _names_all_members(facts) and facts.counts != (None, None):
                    yield from self._wrong_counts(number)

    def _wrong_member_of(self, number: int) -> Iterator[tuple[int, int, str]]:
        facts = self._facts[number]
        name = facts.dn.rpartition(b"=")[2].decode("ascii", "replace")
        members, claiming = self._members(number), self._claiming[facts.dn.lower()]
        for member in sorted(members - claiming):
            if property_id(tags.MEMBER_OF) not in self._facts[member].truncated_ids:
                yield member, tags.MEMBER_OF, f"lacks {name}, which has this record as a member"
        for former in sorted(claiming - members) if _names_all_members(facts) else ():
            yield former, tags.MEMBER_OF, f"has {name}, of which this record is no member"

    def _wrong_counts(self, number: int) -> Iterator[tuple[int, int, str]]:
        stored_counts = self._facts[number].counts
        for tag, stored, right in zip(COUNTS, stored_counts, self._counts(number), strict=True):
            if stored not in (None, right):
                yield number, tag, f"is {stored}, but the list's members make it {right}"

    def _members(self, number: int) -> set[int]:
        """The direct members of a list that are in this book."""
        found = (self._holders.get(dn.lower()) for dn in self._facts[number].members)
        return {member for member in found if member is not None}

    def _with_containing_lists(self, number: int) -> set[int]:
        found, pending = {number}, [number]
        while pending:
            outer = self._lists_with[self._facts[pending.pop()].dn.lower()] - found
            found |= outer
            pending += outer
        return found

    def _counts(self, number: int, edited: int | None = None) -> tuple[int, int]:
        """How many recipients a list reaches, and how many of those are external.

        `edited` is a list whose stored counts are out of date.
        """
        seen, pending = {self._facts[number].dn.lower()}, list(self._facts[number].members)
        total = external = 0
        while pending:
            dn = pending.pop().lower()
            if dn in seen:
                continue
            seen.add(dn)
            facts = self._facts[self._holders[dn]] if dn in self._holders else None
            if facts is None or not facts.is_list:
                total += 1
                external += bool(facts and facts.is_external)
            elif self._holders[dn] == edited or _names_all_members(facts):
                pending += facts.members
            else:
                total += facts.counts[0] or len(facts.members)
                external += facts.counts[1] or 0
        return total, external


def apply(schema: Schema, values: Values, edits: Edits) -> Values:
    """A record's values after the edits, apart from those for which the schema has no column."""
    values = dict(values)
    for tag, raw in edits.items():
        column = schema.column(tag)
        if column and raw is None:
            values.pop(column.position, None)
        elif column:
            values[column.position] = raw
    return values


def _names_all_members(facts: _Facts) -> bool:
    """A server may cut a long list of members short, or hide it and give only its count."""
    is_hidden = not facts.members and facts.counts[0]
    return not is_hidden and property_id(tags.MEMBERS) not in facts.truncated_ids


def _facts_of(schema: Schema, values: Values) -> _Facts:
    def raw(tag: int) -> Raw:
        column = schema.column(tag)
        return values.get(column.position) if column else None

    members = raw(tags.MEMBERS) or []
    return _Facts(
        dn=raw(tags.DN) or b"",
        members=members,
        member_of=raw(tags.MEMBER_OF) or [],
        counts=tuple(map(raw, COUNTS)),
        is_list=bool(members) or raw(tags.OBJECT_TYPE) == tags.MAPI_DISTLIST,
        is_external=raw(tags.DISPLAY_TYPE) == tags.DT_REMOTE_MAILUSER,
        truncated_ids=frozenset(map(property_id, raw(tags.TRUNCATED) or ())),
    )
