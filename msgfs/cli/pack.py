"""`msgfs pack`: turn a copied directory back into a file."""

from argparse import Namespace

from msgfs.cli.arguments import FORCE, Command, argument
from msgfs.cli.output import say


def run(arguments: Namespace) -> None:
    from msgfs.commands.pack import copies

    for note in copies.pack(arguments.folder, arguments.target, overwrite=arguments.force):
        say(note)


COMMAND = Command(
    "turn the copied directory of a message or an address book back into a file",
    (argument("folder", metavar="DIR"), argument("target", metavar="FILE"), FORCE),
    ("pack report/ report.msg",),
    run,
)
