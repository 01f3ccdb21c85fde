"""`msgfs diff`: make the patch between two address books."""

from argparse import Namespace

from msgfs.cli.arguments import FORCE, Command, argument
from msgfs.cli.output import progress


def run(arguments: Namespace) -> None:
    from msgfs.oab.patching import diff_files

    with progress("B") as advance:
        diff_files(arguments.old, arguments.new, arguments.output, arguments.force, advance)


COMMAND = Command(
    "make the patch from one version 4 address book to another",
    (
        argument("old", metavar="OLD"),
        argument("new", metavar="NEW"),
        argument("-o", "--output", metavar="PATCH", required=True),
        FORCE,
    ),
    ("diff old.oab new.oab -o binpatch-2.lzx",),
    run,
)
