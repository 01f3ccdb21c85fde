"""From arguments to a command, and from an error to one line and an exit status."""

import os
import sys
from collections.abc import Sequence

from msgfs.cli import grammar
from msgfs.cli.output import complain
from msgfs.errors import ExistsError, MsgfsError


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None and sys.getfilesystemencoding() != "utf-8":
        # Names in the tree are UTF-8 whatever the locale, and only a new start can set that.
        os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])
    arguments = grammar.parser().parse_args(_with_command(list(argv or sys.argv[1:])))
    command = grammar.COMMANDS[arguments.command]
    _allow_open_files()
    try:
        status = command.run(arguments) or 0
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    except ExistsError as error:
        complain(f"{error}; --force overwrites")
    except MsgfsError as error:
        complain(str(error))
    except FileNotFoundError as error:
        complain(f"{error.filename}: no such file or directory; check the path")
    except PermissionError as error:
        complain(f"{error.filename}: permission denied; run this as a user who may use it")
    except OSError as error:
        complain(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except KeyboardInterrupt:
        return 130
    return command.failure_status


def _with_command(words: list[str]) -> list[str]:
    """mount(8) calls `msgfs SOURCE MOUNTPOINT -o OPTIONS`."""
    if len(words) < 2 or words[0] in (*grammar.COMMANDS, "-h", "--help", "--version"):
        return words
    is_mistyped = words[0].isalpha() and not os.path.lexists(words[0])
    return words if is_mistyped else ["mount", *words]


def _allow_open_files() -> None:
    """Each large source that is in use holds a descriptor."""
    try:
        import resource
    except ImportError:  # Windows
        return
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 8192)), hard))
