"""The text files at the top of an address book: summary.txt, schema.tsv and records.tsv."""

from collections.abc import Iterator
from itertools import islice

from msgfs.mapi import types
from msgfs.oab import tags
from msgfs.oab.book import AddressBook
from msgfs.oab.schema import ANR, PRIMARY_KEY
from msgfs.storage.blob import Blob
from msgfs.storage.spool import spooled

_FLAG_NAMES = {ANR: "anr", PRIMARY_KEY: "primary-key"}
_BATCH = 100


def summary(book: AddressBook) -> Iterator[str]:
    source, edited, header = book.source, book.edited, book.header.raw_values
    if name := edited.header_schema.get(header, tags.NAME):
        yield f"Name: {name}"
    yield f"Version: {source.version}"
    if (sequence := edited.header_schema.get(header, tags.SEQUENCE)) is not None:
        yield f"Sequence: {sequence}"
    yield f"Records: {edited.count}"
    state = {None: "unverified", source.serial: "ok"}.get(source.computed_serial, "wrong")
    yield f"Checksum: {state} ({source.checksum_name} 0x{source.serial:08X})"
    yield f"Compressed: {'yes' if source.compressed else 'no'}"
    for remark in source.remarks():
        yield f"Note: {remark}"


def schema_table(book: AddressBook) -> bytes:
    lines = ["name\ttag\ttype\tflags\n"]
    for column in book.edited.schema.columns:
        flags = [name for flag, name in _FLAG_NAMES.items() if column.flags & flag]
        flags += [f"0x{column.flags & ~3:X}"] if column.flags & ~3 else []
        cells = column.name, f"0x{column.tag:08X}", types.type_name(column.type), ",".join(flags)
        lines.append("\t".join(cells) + "\n")
    return "".join(lines).encode()


def record_table(book: AddressBook) -> Blob:
    from msgfs.export.book.tables import tsv

    return encoded(tsv(book))


def encoded(texts: Iterator[str]) -> Blob:
    """The content of a file that is generated in many small parts, none of them empty."""
    return spooled(iter(lambda: "".join(islice(texts, _BATCH)).encode(), b""))
