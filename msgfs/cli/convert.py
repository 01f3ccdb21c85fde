"""`msgfs convert`: write messages and books in standard formats, or mail as messages."""

import os
from argparse import Namespace
from collections import Counter
from functools import partial

from msgfs.cli import batch, options
from msgfs.cli.arguments import FORCE, Command, argument
from msgfs.cli.output import complain, say
from msgfs.errors import InvalidValueError
from msgfs.sources import settings

_FORMATS = (
    *("eml", "json", "ics", "vcf", "mbox", "maildir", "msg"),
    *("csv", "jsonl", "ldif", "oab", "lzx"),
)


def run(arguments: Namespace) -> int:
    from msgfs.commands.convert import plan, work
    from msgfs.commands.convert.jobs import Status

    form = arguments.to or _format_of(arguments.source, arguments.target)
    chosen = settings.parse(arguments.options, for_mount=False)
    request = plan.request_for(form, chosen, force=arguments.force)
    planned = plan.Plan(arguments.source, arguments.target, request)
    if not planned.found.is_single:
        work.preload(request)
    convert = partial(work.convert, request)
    outcomes = batch.run(
        arguments, convert, planned.jobs, planned.shared_paths, waits_for_disk=True
    )
    counts: Counter[Status] = Counter()
    for shown, (status, notes, _) in planned.reports(outcomes):
        counts[status] += 1
        label = "note: " if status in (Status.CONVERTED, Status.DONE) else ""
        for note in notes:
            complain(f"{shown}: {label}{note}")
        if status is Status.SKIPPED and planned.found.is_single:
            complain(f"{shown}: skipped: it cannot be converted to {form}")
    if others := planned.found.others:
        kind = "mail" if form == "msg" else "messages or address books"
        more = f" and {len(others) - 1} more" if others[1:] else ""
        complain(f"left out as not {kind}: {others[0]}{more}")
    if planned.found.has_avoided:
        complain(f"{arguments.target} is the target, so what it holds was not taken as source")
    if form == "mbox" and len(planned.found.folders) > 1:
        say(f"the subfolders are in {planned.target}.sbd")
    done, failed = counts[Status.DONE], counts[Status.FAILED] + counts[Status.PARTIAL]
    skipped = f"{counts[Status.SKIPPED] + done} skipped" + f" ({done} done before)" * bool(done)
    say(f"{counts[Status.CONVERTED]} converted, {skipped}, {failed} failed")
    return bool(failed)


def _format_of(source: str, target: str) -> str:
    """The format that the target's extension names. A folder fits into one file only as mbox."""
    extension = os.path.splitext(target)[1][1:].lower()
    if extension in _FORMATS and (extension in ("mbox", "maildir") or not os.path.isdir(source)):
        return extension
    raise InvalidValueError(f"say what to convert to, with --to and one of {', '.join(_FORMATS)}")


COMMAND = Command(
    "convert messages and books to standard formats, or mail to .msg; exit with 1 if one fails",
    (
        argument("source", metavar="SOURCE", help="a file, an mbox, a Maildir or a folder"),
        argument("target", metavar="TARGET", help="a file or a folder"),
        argument(
            "--to",
            metavar="FORMAT",
            type=str.lower,
            choices=_FORMATS,
            help=f"{', '.join(_FORMATS)}; for one file, the extension of TARGET is enough",
        ),
        FORCE,
        batch.SCHEDULER,
        options.DASH_O,
    ),
    (
        "convert report.msg report.eml",
        "convert archive/ Mail/ --to maildir",
        "convert inbox.mbox messages/ --to msg",
    ),
    run,
    options.FOR_READING,
)
