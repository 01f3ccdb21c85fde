"""`msgfs undo`: put back a mounted source as it was before its last save."""

from argparse import Namespace

from msgfs.cli.arguments import Command, argument
from msgfs.cli.output import complain
from msgfs.errors import MsgfsError


def run(arguments: Namespace) -> int:
    from msgfs.fuse import control

    status = 0
    for path in arguments.paths:
        try:
            control.undo(path, to_start=arguments.all)
        except MsgfsError as error:
            complain(str(error))
            status = 1
    return status


COMMAND = Command(
    "put back a mounted source as it was before its last save",
    (
        argument(
            "paths", metavar="PATH", nargs="+", help="a message or book in a mount, or a path in it"
        ),
        argument("--all", action="store_true", help="go back to how it was when it was mounted"),
    ),
    ("undo mnt/report.msg", "undo --all mnt/report.msg"),
    run,
)
