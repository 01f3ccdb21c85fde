"""`msgfs lookup`: find people in an address book by the start of a name."""

from argparse import Namespace

from msgfs.cli import options
from msgfs.cli.arguments import Command, argument
from msgfs.cli.output import complain
from msgfs.filenames import one_line
from msgfs.sources import settings

_DETAILS = ("PidTagTitle", "PidTagDepartmentName", "PidTagBusinessTelephoneNumber")


def run(arguments: Namespace) -> int:
    from msgfs.oab.library import open_address_book

    chosen = settings.parse(arguments.options, for_mount=False)
    book = open_address_book(arguments.book, codepage=chosen.codepage)
    rows = []
    for record in book.search(" ".join(arguments.words)):
        dn = record.get("PidTagEmailAddress", "")
        address = record.get("PidTagSmtpAddress") or book.smtp_address(dn) or ""
        name, details = record.get("PidTagDisplayName", ""), [record.get(n, "") for n in _DETAILS]
        if not arguments.mutt:
            rows.append([address or dn, name, *details])
        elif address:  # mutt could not send to the others. It skips an empty cell.
            rows.append([address, name or " ", ", ".join(filter(None, details))])
    if arguments.mutt:  # mutt takes the first line for a message.
        print(f"{len(rows) or 'nobody'} found")
    for row in rows:
        print("\t".join(map(one_line, row)))
    losses = book.source.losses()
    for loss in losses:
        complain(f"{arguments.book}: not all was searched: {loss}")
    return 0 if rows else 2 if losses else 1


COMMAND = Command(
    "find people in an address book as Outlook's To field does; exit with 1 if there are none",
    (
        argument("book", metavar="BOOK"),
        argument("words", metavar="WORDS", nargs="+", help="the start of a name or an address"),
        argument("--mutt", action="store_true", help="print what mutt's query_command reads"),
        options.DASH_O,
    ),
    ("lookup udetails.oab smith jo",),
    run,
    ("codepage=N",),
    failure_status=2,
)
