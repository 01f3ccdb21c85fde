"""`msgfs import`: edit an address book by a table. Also `convert` from a table to a new book."""

import sys
from argparse import Namespace
from collections import Counter

from msgfs.cli import options
from msgfs.cli.arguments import Command, argument
from msgfs.cli.output import complain, say
from msgfs.sources import settings

#: The endings by which `convert` knows a table from a book.
_TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".jsonl", ".json", ".ldif", ".ldi", ".vcf")


def run(arguments: Namespace) -> int:
    from msgfs.commands import importing
    from msgfs.commands.diff import report
    from msgfs.importers.book.table import TableError

    try:
        differences, notes = importing.import_table(
            arguments.book,
            arguments.table,
            settings.view_options(settings.parse(arguments.options, for_mount=False)),
            delete_missing=arguments.delete_missing,
            dry_run=arguments.dry_run,
        )
    except TableError as error:
        _complain_of(error.problems)
        return 1
    _complain_of(notes)
    counts: Counter[str] = Counter()
    for difference in differences:
        counts[difference.change] += 1
        if arguments.dry_run:
            sys.stdout.write(report.as_text(difference))
    summary = ", ".join(f"{counts[change]} {change}" for change in ("added", "changed", "removed"))
    say(summary + "; nothing was saved" * arguments.dry_run)
    return 0


def is_table_for_book(source: str | None, form: str) -> bool:
    """Whether `convert` is asked to make an address book of a table."""
    return form in ("oab", "lzx") and (source or "").lower().endswith(_TABLE_SUFFIXES)


def convert_table(arguments: Namespace, form: str) -> int:
    from msgfs.commands import importing
    from msgfs.importers.book.table import TableError

    if arguments.target in ("-", "/dev/stdout"):
        complain("a book that is made of a table needs a file as its TARGET")
        return 1
    try:
        count, notes = importing.make_book(
            arguments.source,
            arguments.target,
            settings.view_options(settings.parse(arguments.options, for_mount=False)),
            compressed=form == "lzx",
            overwrite=arguments.force,
        )
    except TableError as error:
        _complain_of(error.problems)
        return 1
    _complain_of(notes)
    say(f"{arguments.target} has {count} record{'s' * (count != 1)}")
    return 0


def _complain_of(lines: list[str]) -> None:
    for line in lines:
        complain(line)


COMMAND = Command(
    "add and change the records of an address book by a table, as one edit",
    (
        argument("book", metavar="BOOK"),
        argument(
            "table",
            metavar="TABLE",
            help="CSV, TSV, JSON lines, LDIF or vCard; - is standard input",
        ),
        argument(
            "--delete-missing", action="store_true", help="remove the records that TABLE lacks"
        ),
        argument(
            "-n", "--dry-run", action="store_true", help="print the changes, and save nothing"
        ),
        options.DASH_O,
    ),
    ("import udetails.oab people.csv --dry-run", "import udetails.oab staff.ldif --delete-missing"),
    run,
    ("codepage=N", "unlock"),
)
