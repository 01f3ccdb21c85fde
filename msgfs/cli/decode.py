"""`msgfs decode`: print a binary structure as XML."""

import sys
from argparse import Namespace
from collections.abc import Callable
from functools import partial

from msgfs.cli.arguments import Command, argument
from msgfs.errors import FormatError, InvalidValueError, MsgfsError

KIND_HELP = "a name from `msgfs decode --list`, or that of a property which holds a structure"
FILE = argument("file", metavar="FILE", nargs="?", default="-", help="default: standard input")
COLUMNS = argument(
    "--columns",
    action="append",
    default=[],
    metavar="TAG,...",
    help="the columns of a row, as names or as tags in hex",
)
CODEPAGE = argument(
    "--codepage", type=int, metavar="N", help="the Windows code page of 8-bit strings (1252)"
)


def print_converted(path: str, convert: Callable[[bytes], bytes]) -> None:
    """Print what `convert` makes of a file, or of standard input. An error names the file."""
    from msgfs.commands.decode import LARGEST_INPUT

    with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as file:
        content = file.read(LARGEST_INPUT + 1)
    try:
        if len(content) > LARGEST_INPUT:
            raise FormatError("it is too large to be a structure")
        sys.stdout.buffer.write(convert(content))
    except MsgfsError as error:
        raise FormatError(f"{'standard input' if path == '-' else path}: {error}") from None


def run(arguments: Namespace) -> None:
    from msgfs.commands import decode

    if arguments.list:
        print("\n".join(decode.listing()))
        return
    if not arguments.kind:
        raise InvalidValueError("name a KIND of structure; `msgfs decode --list` has all")
    request = decode.Request.of(arguments.kind, ",".join(arguments.columns), arguments.codepage)
    request.codec()  # Missing columns are reported before any input is waited for.
    read = partial(decode.decode, request, is_hex=arguments.is_hex, is_base64=arguments.base64)
    print_converted(arguments.file, read)


COMMAND = Command(
    "print a binary structure as XML, from its bytes, hex or base64",
    (
        argument("kind", metavar="KIND", nargs="?", help=KIND_HELP),
        FILE,
        argument("--list", action="store_true", help="name the kinds of structure"),
        COLUMNS,
        CODEPAGE,
        argument("--hex", dest="is_hex", action="store_const", const=True, help="FILE is hex"),
        argument("--base64", action="store_true", help="FILE is base64"),
        argument("--raw", dest="is_hex", action="store_const", const=False, help="FILE is bytes"),
    ),
    (
        "decode EntryId <<< 'cb: 24 lpb: 000000001112131415161718191A1B1C1D1E1F2022810000'",
        "decode PropertyRow row.bin --columns PidTagMessageFlags,PidTagSubject",
    ),
    run,
)
