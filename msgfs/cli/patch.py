"""`msgfs patch`: apply patches to an address book."""

from argparse import Namespace

from msgfs.cli.arguments import FORCE, Command, argument
from msgfs.cli.output import progress


def run(arguments: Namespace) -> None:
    from msgfs.oab.patching import patch_files

    with progress("B") as advance:
        patch_files(arguments.base, arguments.patches, arguments.output, arguments.force, advance)


COMMAND = Command(
    "apply patches or changes files to an address book",
    (
        argument("base", metavar="BASE"),
        argument("patches", metavar="PATCH", nargs="+"),
        argument("-o", "--output", metavar="FILE", required=True),
        FORCE,
    ),
    ("patch data-1.lzx binpatch-2.lzx -o udetails.oab",),
    run,
)
