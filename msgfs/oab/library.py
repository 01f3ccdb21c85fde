"""Opening an address book of any version."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from msgfs.errors import FormatError
from msgfs.mapi import codepages
from msgfs.oab import version4
from msgfs.oab.book import AddressBook
from msgfs.oab.recognise import BookKind, kind_of
from msgfs.oab.source import BookSource
from msgfs.storage.snapshot import Snapshot


def open_address_book(
    path: str | os.PathLike[str], *, codepage: int | None = None, unlock: bool = False
) -> AddressBook:
    """Open a version 4 file, plain or compressed, or the browse file of a version 2 or 3 set.

    `codepage` is that of 8-bit strings. `unlock` allows removing required properties, and saving
    a book whose checksum is wrong.
    """
    codepages.check(codepage)
    snapshot = Snapshot(path)
    with naming(snapshot.path):
        return AddressBook(open_source(snapshot, codepage or codepages.DEFAULT), unlock=unlock)


def open_source(snapshot: Snapshot, codepage: int) -> BookSource:
    kind = kind_of(snapshot.data)
    if kind is BookKind.VERSION4:
        return version4.Version4([snapshot], version4.plain_of(snapshot.data), codepage)
    if kind is BookKind.BROWSE:
        from msgfs.oab.legacy.source import Legacy, StoredSet

        return Legacy(StoredSet(snapshot), codepage)
    if kind in (BookKind.PATCH, BookKind.CHANGES):
        raise FormatError("this holds only changes; `msgfs patch` applies them to their base")
    raise FormatError(
        "not an address book; give udetails.oab, a compressed .lzx file, or a browse file"
    )


@contextmanager
def naming(path: str) -> Iterator[None]:
    """Say which file a `FormatError` is about."""
    try:
        yield
    except FormatError as error:
        raise FormatError(f"{path}: {error}") from None
