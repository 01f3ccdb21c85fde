"""`msgfs convert`: write messages and books in standard formats, or mail as messages."""

import os
from argparse import Namespace
from collections import Counter
from functools import partial

from msgfs.cli import batch, options
from msgfs.cli.arguments import FORCE, Command, argument
from msgfs.cli.output import complain, say
from msgfs.commands.report import Report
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
    request, report = plan.request_for(form, chosen, force=arguments.force), Report()
    planned = plan.Plan(arguments.source, arguments.target, request, report)
    convert = partial(work.convert, request)
    results = batch.run(arguments, convert, planned.jobs, planned.shared_paths, waits_for_disk=True)
    counts: Counter[Status] = Counter()
    for shown, (status, notes, _) in planned.finish(results):
        if status is Status.SKIPPED and shown == arguments.source:
            status = Status.FAILED
        counts[status] += 1
        if status is Status.SKIPPED:
            report.leave_out(shown, notes[0] if notes else f"it cannot be converted to {form}")
            continue
        label = "note: " if status in (Status.CONVERTED, Status.DONE) else ""
        for note in notes:
            complain(f"{shown}: {label}{note}")
    batch.print_report(report)
    if planned.found.has_avoided:
        complain(f"{arguments.target} is the target, so what it holds was not taken as source")
    done, failed = counts[Status.DONE], counts[Status.FAILED] + counts[Status.PARTIAL]
    is_file_named = planned.is_one_file or not planned.top.member.is_disk_folder
    if is_file_named and not (done or counts[Status.CONVERTED] or counts[Status.PARTIAL]):
        planned.remove_empty_folders()
        if not failed:
            complain(f"{arguments.source}: nothing in it can be converted to {form}")
            failed = 1
    elif form == "mbox" and len(planned.found.inputs) > 1:
        say(f"the subfolders are in {planned.target}.sbd")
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
