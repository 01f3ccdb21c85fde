"""`msgfs unmount`: end a mount."""

from argparse import Namespace

from msgfs.cli.arguments import Command, argument
from msgfs.fuse import mountpoints


def run(arguments: Namespace) -> None:
    mountpoints.unmount(arguments.mountpoint)


COMMAND = Command(
    "end a mount",
    (argument("mountpoint", metavar="MOUNTPOINT"),),
    ("unmount mnt",),
    run,
)
