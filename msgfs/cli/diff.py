"""`msgfs diff`: print how two address books or messages differ, or make the patch between books."""

import sys
from argparse import Namespace

from msgfs.cli.arguments import FORCE, Command, argument
from msgfs.cli.output import complain, progress
from msgfs.errors import MsgfsError
from msgfs.sources import settings

# The exit statuses of diff(1).
_SAME, _DIFFERENT, _TROUBLE = range(3)


def run(arguments: Namespace) -> int | None:
    if arguments.output is None:
        try:
            return _print(arguments)
        except BrokenPipeError:
            raise
        except (MsgfsError, OSError) as error:
            complain(str(error))
            return _TROUBLE
    if arguments.json:
        complain("--json prints differences, and -o writes a patch; give one of them")
        return _TROUBLE
    from msgfs.oab.patching import diff_files

    with progress("B") as advance:
        diff_files(arguments.old, arguments.new, arguments.output, arguments.force, advance)
    return None


def _print(arguments: Namespace) -> int:
    from msgfs.commands.diff import comparing, report

    given = [f"codepage={arguments.codepage}"] if arguments.codepage else []
    options = settings.view_options(settings.parse([*given, "unlock"], for_mount=False))
    status, form = _SAME, report.as_json if arguments.json else report.as_text
    unread: list[str] = []
    for difference in comparing.differences(arguments.old, arguments.new, options, unread):
        status = _DIFFERENT
        sys.stdout.buffer.write(form(difference).encode(errors="backslashreplace"))
    sys.stdout.flush()
    for line in dict.fromkeys(unread):
        complain(f"not all was compared: {line}")
    return _TROUBLE if unread else status


COMMAND = Command(
    "print how two address books or two messages differ, and exit with 1 if they do",
    (
        argument("old", metavar="OLD"),
        argument("new", metavar="NEW"),
        argument("--json", action="store_true", help="print a JSON object for each difference"),
        argument("--codepage", metavar="N", help="read 8-bit strings in this Windows code page"),
        argument(
            "-o",
            "--output",
            metavar="PATCH",
            help="write the patch or changes file from one book to the other instead",
        ),
        FORCE,
    ),
    ("diff old.oab new.oab", "diff draft.msg sent.msg", "diff old.oab new.oab -o binpatch-2.lzx"),
    run,
)
