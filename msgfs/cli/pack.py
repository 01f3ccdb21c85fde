"""`msgfs pack`: turn a copied directory back into a file."""

from argparse import Namespace

from msgfs.cli import options
from msgfs.cli.arguments import FORCE, Command, argument
from msgfs.cli.output import say
from msgfs.sources import settings


def run(arguments: Namespace) -> None:
    from msgfs.commands.pack import by_kind

    chosen = settings.view_options(settings.parse(arguments.options, for_mount=False))
    for note in by_kind.pack(arguments.folder, arguments.target, chosen, overwrite=arguments.force):
        say(note)


COMMAND = Command(
    "turn the copied directory of a message or an address book back into a file",
    (argument("folder", metavar="DIR"), argument("target", metavar="FILE"), FORCE, options.DASH_O),
    ("pack report/ report.msg",),
    run,
    ("unlock", "headers"),
)
