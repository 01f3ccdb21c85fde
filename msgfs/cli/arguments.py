"""How a command describes itself to the parser, the help, the manual page and the completion."""

from argparse import Namespace
from collections.abc import Callable
from typing import Any, NamedTuple


class Argument(NamedTuple):
    """One argument of a command, as `ArgumentParser.add_argument` takes it."""

    names: tuple[str, ...]
    settings: dict[str, Any]


class Command(NamedTuple):
    """A subcommand of `msgfs`: what it is for, what it takes, and the function that does it."""

    purpose: str
    arguments: tuple[Argument, ...]
    examples: tuple[str, ...]
    #: Gives the exit status; None means success.
    run: Callable[[Namespace], int | None]
    #: The keys of `options.OPTIONS` that its `-o` takes.
    options: tuple[str, ...] = ()
    #: The exit status when `run` raises an error.
    failure_status: int = 1


def argument(*names: str, **settings: Any) -> Argument:
    return Argument(names, settings)


FORCE = argument("--force", action="store_true", help="overwrite what is there")
SOURCE = argument(
    "source", metavar="SOURCE", help="a message, a mailbox, an address book or a folder"
)
