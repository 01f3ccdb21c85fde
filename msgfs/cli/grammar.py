"""The list of commands, and the parser that is built from their descriptions."""

import argparse
from typing import Any, NoReturn

from msgfs import __version__
from msgfs.cli import (
    browse,
    check,
    convert,
    decode,
    desktop,
    diff,
    encode,
    find,
    importing,
    lookup,
    manual,
    mount,
    pack,
    patch,
    redact,
    show,
    undo,
    unmount,
    unpack,
)
from msgfs.cli.arguments import Command, argument
from msgfs.cli.options import OPTIONS
from msgfs.filenames import one_line


def _print_completion(arguments: argparse.Namespace) -> None:
    from msgfs.cli import completion

    actions: list[argparse.Action] = []
    print(completion.script(parser(actions), actions, arguments.shell), end="")


def _print_manual(_: argparse.Namespace) -> None:
    print(manual.page(COMMANDS), end="")


#: The commands, in the order of the help.
COMMANDS: dict[str, Command] = {
    "show": show.COMMAND,
    "open": browse.COMMAND,
    "mount": mount.COMMAND,
    "unmount": unmount.COMMAND,
    "undo": undo.COMMAND,
    "find": find.COMMAND,
    "convert": convert.COMMAND,
    "redact": redact.COMMAND,
    "unpack": unpack.COMMAND,
    "pack": pack.COMMAND,
    "check": check.COMMAND,
    "lookup": lookup.COMMAND,
    "import": importing.COMMAND,
    "patch": patch.COMMAND,
    "diff": diff.COMMAND,
    "decode": decode.COMMAND,
    "encode": encode.COMMAND,
    "desktop": desktop.COMMAND,
    "completion": Command(
        "print the completion script for a shell",
        (argument("shell", choices=("bash", "zsh", "fish")),),
        ("completion bash > ~/.local/share/bash-completion/completions/msgfs",),
        _print_completion,
    ),
    "man": Command("print the manual page", (), ("man | man -l -",), _print_manual),
}


class _Parser(argparse.ArgumentParser):
    """An argument parser whose complaint is one line, safe for a terminal."""

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"msgfs: {one_line(message)}; see `{self.prog} --help`\n")


class _CommandParser(_Parser):
    """The parser of one command, which takes options before, between and after the paths."""

    _is_parsing = False

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        if self._is_parsing or "--" in args:  # The intermixed form calls this one, and drops `--`.
            return super().parse_known_args(args, namespace)
        self._is_parsing = True
        try:
            return self.parse_known_intermixed_args(args, namespace)
        finally:
            self._is_parsing = False


def parser(actions: list[argparse.Action] | None = None) -> argparse.ArgumentParser:
    """Build the parser. `actions` collects the action of each argument, for shell completion."""
    plain = argparse.RawDescriptionHelpFormatter
    top = _Parser(
        prog="msgfs",
        description="Outlook .msg files and Exchange offline address books as directories.",
        epilog="examples:\n  msgfs show report.msg\n  msgfs mount archive/ mnt\n"
        "  grep -r budget mnt\n"
        '  echo "New subject" > mnt/report.msg/properties/PidTagSubject\n  msgfs unmount mnt',
        formatter_class=plain,
    )
    top.add_argument("--version", action="version", version=f"msgfs {__version__}")
    commands = top.add_subparsers(
        dest="command", metavar="COMMAND", required=True, parser_class=_CommandParser
    )
    for name, command in COMMANDS.items():
        notes = ["examples:", *(f"  msgfs {example}" for example in command.examples)]
        if command.options:
            shown = [f"  {option:12} {OPTIONS[option]}" for option in command.options]
            notes = ["options of -o:", *shown, "", *notes]
        own = commands.add_parser(
            name,
            help=command.purpose,
            description=command.purpose,
            epilog="\n".join(notes),
            formatter_class=plain,
        )
        added = [own.add_argument(*each.names, **each.settings) for each in command.arguments]
        if actions is not None:
            actions += added
    return top
