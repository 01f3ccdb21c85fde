"""Looking into every record: for damage, and for what is only off the specification."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain

from msgfs.errors import InvalidValueError
from msgfs.mapi import codepages, types
from msgfs.oab import dependents, membership, references, rules, tags
from msgfs.oab.book import AddressBook
from msgfs.oab.edited_details import HEADER
from msgfs.oab.encoding import Values
from msgfs.oab.schema import Schema

_MOST_LINES = 1000


def problems(book: AddressBook) -> list[str]:
    """Return a line for each damage in the book, which says where it is."""
    edited = book.edited
    found = book.source.faults()
    count = 0
    for slot, values, fault in chain([(HEADER, *edited.read(HEADER))], edited.rows()):
        for line in record_faults(edited.schema_of(slot), values, fault, slot):
            count += 1
            if count <= _MOST_LINES:
                found.append(f"{_path(book, slot)}: {line}")
    return found + [f"and {count - _MOST_LINES} more in later records"] * (count > _MOST_LINES)


def record_faults(schema: Schema, values: Values, fault: str | None, slot: int) -> list[str]:
    found = [f"{fault}; the values before that are shown"] if fault else []
    dn = schema.column(tags.DN)
    if slot != HEADER and (dn is None or dn.position not in values):
        found.append("it has no DN (PidTagEmailAddress)")
    for column in schema.texts:
        raw = values.get(column.position, b"")
        text = raw if type(raw) is bytes else b"\0".join(raw)
        if not text.isascii() and not _decodes(text, column.codepage):
            encoding = (
                "UTF-8" if column.codepage == codepages.UTF8 else f"code page {column.codepage}"
            )
            found.append(f"{column.name} is not valid {encoding}; U+FFFD is shown in its place")
    return found


def remarks(book: AddressBook) -> list[str]:
    """Return a line for each kind of broken rule, with its first record and a count."""
    edited = book.edited
    first: dict[tuple[str, str], str] = {}
    counts: Counter[tuple[str, str]] = Counter()
    of_records = (
        (slot, kind, text)
        for slot, values, fault in chain([(HEADER, *edited.read(HEADER))], edited.rows())
        for kind, text in (() if fault else _broken_rules(book, slot, values))
    )
    for slot, kind, text in chain(of_records, _wrong_memberships(book)):
        first.setdefault(kind, f"{_path(book, slot)}: {text}")
        counts[kind] += 1
    return book.source.remarks() + [
        text + (f" (and {counts[kind] - 1} more like it)" if counts[kind] > 1 else "")
        for kind, text in first.items()
    ]


def _broken_rules(
    book: AddressBook, slot: int, values: Values
) -> Iterator[tuple[tuple[str, str], str]]:
    schema = book.edited.schema_of(slot)
    for column in schema.columns:
        raw = values.get(column.position)
        if raw is None:
            if rules.is_required(column):
                yield (column.name, "missing"), f"{column.name} is required, but missing"
        elif column.type != types.OBJECT:
            try:
                rules.check_value(column, raw, None)
            except InvalidValueError as error:
                yield (column.name, "value"), f"{column.name}: {error}"
            if column.tag == tags.DN and book.slot_with_dn(raw) not in (None, slot):
                yield (column.name, "repeated"), f"it has the DN of {book.name_with_dn(raw)}"
    for column, dn in references.dns_in(references.columns(schema), values):
        if book.slot_with_dn(dn) is None:
            text = f"{column.name} has {column.text(dn)}, which is the DN of no record"
            yield (column.name, "unknown"), text
    for name, text in dependents.disagreements(schema, values):
        yield (name, "disagrees"), text


def _wrong_memberships(book: AddressBook) -> Iterator[tuple[int, tuple[str, str], str]]:
    schema = book.edited.schema
    if membership.applies_to(schema):
        rows = ((slot, values) for slot, values, fault in book.edited.rows() if not fault)
        for slot, tag, text in membership.Membership(schema, rows).disagreements(schema):
            name = schema.name_for(tag)
            yield slot, (name, text.split()[0]), f"{name} {text}"


def _decodes(text: bytes, codepage: int) -> bool:
    decoded = codepages.decode(text, codepage)
    return "\ufffd" not in decoded or codepages.encode(decoded, codepage) == text


def _path(book: AddressBook, slot: int) -> str:
    return "header" if slot == HEADER else f"records/{book.names.by_slot[slot]}"
