"""`msgfs unmount`: end a mount."""

from argparse import Namespace

from msgfs.cli.arguments import Command, argument
from msgfs.cli.output import complain


def run(arguments: Namespace) -> None:
    from msgfs.fuse import control

    for path in control.unmount(arguments.mountpoint):
        complain(f"not in the source, but kept until you remove it: {path}")


COMMAND = Command(
    "end a mount",
    (argument("mountpoint", metavar="MOUNTPOINT"),),
    ("unmount mnt",),
    run,
)
