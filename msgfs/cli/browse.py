"""`msgfs open`: show a message in the web browser."""

from argparse import Namespace
from contextlib import closing
from typing import TYPE_CHECKING

from msgfs.cli import options
from msgfs.cli.arguments import Command, argument
from msgfs.cli.output import say
from msgfs.commands.report import Report, reason_of
from msgfs.errors import InvalidValueError, MsgfsError
from msgfs.sources import settings

if TYPE_CHECKING:
    from pathlib import Path


def run(arguments: Namespace) -> None:
    from msgfs.commands import browsing, reading

    chosen = settings.parse(arguments.options, for_mount=False)
    view = settings.view_options(chosen)
    path = real = arguments.path
    try:
        with closing(reading.messages([path], Report(), deep=False)) as sources:
            source = next(sources, None)
            if not source or source.relative:
                raise InvalidValueError("it is not one message; `msgfs find` lists those in it")
            real = source.member.reference.path
            page = browsing.write_page(source.message(view), view.resolve)
    except (OSError, MsgfsError) as error:
        failure = f"{path}: {reason_of(error, real)}"
        if arguments.desktop:
            _browse(browsing.write_failure(failure))
        raise MsgfsError(failure) from None
    if arguments.print_path:
        say(str(page))
    else:
        _browse(page)


def _browse(page: "Path") -> None:
    import webbrowser

    if not webbrowser.open(page.as_uri()):
        raise MsgfsError(f"no web browser could be started; set $BROWSER, or open {page}")


COMMAND = Command(
    "show a message in the web browser, with its pictures and attachments",
    (
        argument("path", metavar="PATH", help="a message, or - for stdin"),
        argument("--print-path", action="store_true", help="only write the page, and say where"),
        argument("--desktop", action="store_true", help="show a failure in the browser too"),
        options.DASH_O,
    ),
    ("open report.msg",),
    run,
    options.FOR_READING,
)
