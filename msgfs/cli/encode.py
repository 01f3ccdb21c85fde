"""`msgfs encode`: turn the XML from `msgfs decode` back into a binary value."""

import sys
from argparse import Namespace

from msgfs.cli.arguments import Command, argument
from msgfs.cli.decode import CODEPAGE, COLUMNS, FILE, KIND_HELP, print_converted


def run(arguments: Namespace) -> None:
    from msgfs.commands.decode import Request, encode

    request = Request.of(arguments.kind, ",".join(arguments.columns), arguments.codepage)
    as_hex = arguments.hex or sys.stdout.isatty()

    def warn(text: str) -> None:
        print(f"msgfs: warning: {text}", file=sys.stderr)

    print_converted(arguments.file, lambda content: encode(request, content, as_hex, warn))


COMMAND = Command(
    "turn the XML from `msgfs decode` back into a binary structure",
    (
        argument("kind", metavar="KIND", help=KIND_HELP),
        FILE,
        COLUMNS,
        CODEPAGE,
        argument("--hex", action="store_true", help="print hex, as is always done on a terminal"),
    ),
    ("encode Restriction filter.xml > filter.bin", "encode EntryId sender.xml --hex"),
    run,
)
