"""Importing a table into an address book, and making a new book of one."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import NamedTuple

from msgfs.commands.diff import books
from msgfs.commands.diff.difference import Difference
from msgfs.errors import ExistsError, InvalidValueError
from msgfs.export.book import ldif, vcard
from msgfs.importers.book import applying, new_book, planning, reading
from msgfs.importers.book.table import Dialect, Row, Table, TableError
from msgfs.mapi import codepages
from msgfs.oab import version4
from msgfs.oab.book import AddressBook
from msgfs.oab.library import open_address_book
from msgfs.storage import lock
from msgfs.storage.blob import CHUNK, Blob
from msgfs.storage.spool import spooled
from msgfs.view.item import Options


class Imported(NamedTuple):
    """The outcome of an import."""

    differences: Iterator[Difference]
    #: What was left out or guessed, a line each.
    notes: list[str]


def import_table(
    book_path: str, table_path: str, options: Options, *, delete_missing: bool, dry_run: bool
) -> Imported:
    """Apply a table as one edit. Raises `TableError`, with the table's name, if it is refused."""
    if os.path.isdir(book_path):
        raise InvalidValueError(f"{book_path} is a directory; give the file of the address book")
    data = _content(table_path)
    with nullcontext() if dry_run else lock.locked(book_path):
        book = open_address_book(book_path, codepage=options.codepage, unlock=options.unlock)
        old_names = book.names.by_slot[:]
        with _naming(table_path):
            table = reading.read(data, options.codepage)
            exporter = partial(_exported, book, table.dialect) if table.has_cards else None
            plan = planning.plan(book, table, exporter=exporter)
            applying.apply(book, plan, applying.missing_slots(book, plan) if delete_missing else ())
        if not dry_run:
            book.save()
    return Imported(books.of_edits(book, old_names), _notes(table_path, table))


def make_book(
    table_path: str, target: str, options: Options, *, compressed: bool, overwrite: bool
) -> tuple[int, list[str]]:
    """Write a new version 4 book. Return how many records it has, and the notes on the table."""
    if not overwrite and os.path.lexists(target):
        raise ExistsError(f"{target} exists already")
    name = os.path.splitext(os.path.basename(target))[0]
    with _naming(table_path):
        table = reading.read(_content(table_path), options.codepage)
        codepage = options.codepage or codepages.DEFAULT
        edited = new_book.build(table, name, codepage, unlock=options.unlock).edited
    plain = spooled(edited.resolve(edited.pieces()))
    os.makedirs(os.path.dirname(target) or ".", exist_ok=True)
    version4.create_file(target, plain, compressed=compressed, overwrite=overwrite)
    return edited.count, _notes(table_path, table)


def _content(path: str) -> Blob:
    """A copy, since a table is read twice and may come from a pipe."""
    with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as file:
        return spooled(iter(partial(file.read, CHUNK), b""))


def _exported(book: AddressBook, dialect: Dialect, slot: int) -> Row:
    export = ldif.records if dialect is Dialect.LDIF else vcard.cards
    return next(iter(reading.read("".join(export(book, slot)).encode()).rows))


def _notes(path: str, table: Table) -> list[str]:
    notes = [f"{path}: left out {what}: {why}" for what, why in table.left_out.items()]
    guess = f"{path} is not UTF-8, and was read as Windows-1252; -o codepage=N names another"
    return [guess] * table.is_codepage_guessed + notes


@contextmanager
def _naming(path: str) -> Iterator[None]:
    try:
        yield
    except InvalidValueError as error:
        problems = error.problems if isinstance(error, TableError) else [str(error)]
        raise TableError([f"{path}: {problem}" for problem in problems]) from None
