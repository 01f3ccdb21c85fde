"""`msgfs show`: print messages for a person to read."""

import sys
from argparse import Namespace
from collections.abc import Generator
from contextlib import closing

from msgfs.cli import batch, options
from msgfs.cli.arguments import Command, argument
from msgfs.cli.output import complain
from msgfs.commands.report import Report, reason_of
from msgfs.filenames import one_line
from msgfs.sources import settings


def run(arguments: Namespace) -> int:
    report, failures = Report(), list[str]()
    with closing(_texts(arguments, report, failures)) as texts:
        if sys.stdout.isatty():
            from msgfs.cli import pager

            pager.show(texts)
        else:
            sys.stdout.buffer.writelines(texts)
            sys.stdout.flush()
    # These come last, since a pager would wipe them off the screen.
    for failure in failures:
        complain(failure)
    batch.print_report(report)
    if not report.done and not failures:
        complain(f"{', '.join(arguments.paths)}: no message was found")
    return bool(failures) or not report.done


def _texts(
    arguments: Namespace, report: Report, failures: list[str]
) -> Generator[bytes, None, None]:
    from msgfs.commands import reading
    from msgfs.export.readable import clock, text
    from msgfs.msg import summary

    chosen = settings.parse(arguments.options, for_mount=False)
    view = settings.view_options(chosen)
    format_time = clock.local if sys.stdout.isatty() else summary.utc_time
    for source in reading.messages(arguments.paths, report, deep=chosen.deep):
        try:
            pieces = text.generate(
                source.message(view),
                view.resolve,
                format_time=format_time,
                with_headers=arguments.headers,
            )
            whole = b"".join(pieces)
        except Exception as error:
            failures.append(f"{source.shown}: {reason_of(error, source.member.reference.path)}")
            continue
        if source.relative or len(arguments.paths) > 1:
            gap = "\n" if report.done else ""
            yield f"{gap}==> {one_line(source.shown)} <==\n".encode(errors="backslashreplace")
        report.done += 1
        yield whole


COMMAND = Command(
    "print messages: who wrote them and when, their attachments and their text",
    (
        argument(
            "paths",
            metavar="PATH",
            nargs="+",
            help="a message, a folder, a mailbox, or - for stdin",
        ),
        argument("--headers", action="store_true", help="add the headers that it arrived with"),
        options.DASH_O,
    ),
    ("show report.msg", "show --headers - < report.msg"),
    run,
    options.FOR_READING,
)
