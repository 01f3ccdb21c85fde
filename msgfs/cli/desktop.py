"""`msgfs desktop`: set up or remove the double click that opens a message."""

from argparse import Namespace

from msgfs.cli.arguments import Command, argument
from msgfs.cli.output import say


def run(arguments: Namespace) -> None:
    from msgfs.commands import desktop

    changed = desktop.install() if arguments.action == "install" else desktop.remove()
    for path in changed:
        say(f"{'wrote' if path.exists() else 'removed'} {path}")
    if not changed:
        say("nothing was installed")


COMMAND = Command(
    "make a double click on a .msg file open it in the web browser, for this user",
    (argument("action", choices=("install", "remove")),),
    ("desktop install", "desktop remove"),
    run,
)
