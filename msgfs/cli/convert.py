"""`msgfs convert`: write messages and books in standard formats, or mail as messages."""

import os
import sys
from argparse import Namespace
from collections import Counter
from functools import partial
from typing import TYPE_CHECKING

from msgfs.cli import batch, importing, options
from msgfs.cli.arguments import FORCE, Command, argument
from msgfs.cli.output import complain, say
from msgfs.commands.report import Report
from msgfs.errors import InvalidValueError
from msgfs.sources import settings

if TYPE_CHECKING:
    from msgfs.commands.convert.jobs import Request, Status
    from msgfs.commands.convert.plan import Plan

_FORMATS = (
    *("eml", "txt", "html", "pdf", "json", "ics", "vcf", "mbox", "maildir", "msg", "attachments"),
    *("csv", "jsonl", "ldif", "oab", "lzx"),
)
_STANDARD_OUTPUT = ("-", "/dev/stdout")


def run(arguments: Namespace) -> int:
    from msgfs.commands.convert.plan import Plan

    if arguments.source is None and arguments.files_from is None:
        complain("give a SOURCE and a TARGET; see `msgfs convert --help`")
        return 2
    request, report = _request(arguments), Report()
    listed = arguments.files_from or []
    if importing.is_table_for_book(arguments.source, request.format) and not listed:
        return importing.convert_table(arguments, request.format)
    if arguments.target in _STANDARD_OUTPUT:
        return _to_standard_output(arguments, request, report, listed)
    plan = Plan(arguments.source, listed, arguments.target, request, report)
    summary, has_failed = _carry_out(arguments, plan, report)
    if request.format == "mbox" and os.path.isdir(f"{plan.target}.sbd"):
        say(f"the subfolders are in {plan.target}.sbd")
    say(summary)
    return has_failed


def _request(arguments: Namespace) -> "Request":
    from msgfs.commands.convert.jobs import request_for

    form = arguments.to or _format_of(arguments.source, arguments.target)
    chosen = settings.parse(arguments.options, for_mount=False)
    request = request_for(form, chosen, force=arguments.force)
    if form == "pdf":
        from msgfs.export.readable import pdf

        pdf.check_installed()
    if form == "attachments":
        from msgfs.commands.find import patterns

        names = tuple(patterns.file_name(each, keep_case=False) for each in arguments.attachment)
        return request._replace(names=names, no_inline=arguments.no_inline)
    if arguments.attachment or arguments.no_inline:
        raise InvalidValueError("--attachment and --no-inline go with --to attachments")
    return request


def _format_of(source: str | None, target: str) -> str:
    """The format that the target's extension names. Only some hold a whole folder."""
    extension = os.path.splitext(target)[1][1:].lower()
    holds_many = extension in ("mbox", "maildir", "ics", "vcf")
    if extension in _FORMATS and (holds_many or not _is_plain_folder(source)):
        return extension
    raise InvalidValueError(f"say what to convert to, with --to and one of {', '.join(_FORMATS)}")


def _is_plain_folder(path: str | None) -> bool:
    """A message in a mount is a directory too."""
    from msgfs.commands import sources

    return path is None or (os.path.isdir(path) and sources.source_at(path).member.is_disk_folder)


def _to_standard_output(
    arguments: Namespace, request: "Request", report: Report, listed: list[str]
) -> int:
    """Convert to a private file first, so that a failure prints no half of a result."""
    import shutil
    import tempfile

    from msgfs.commands.convert.plan import FOLDER_FORMATS, Plan

    if request.format in FOLDER_FORMATS:
        raise InvalidValueError(f"--to {request.format} makes a folder, which cannot be printed")
    if request.format in ("pdf", "msg", "oab", "lzx") and sys.stdout.isatty():
        raise InvalidValueError(f"{request.format} is not text; send the output to a file or pipe")
    if arguments.scheduler:
        raise InvalidValueError("the workers of a cluster need a TARGET that they can see")
    with tempfile.TemporaryDirectory(prefix="msgfs-") as folder:
        path = os.path.join(folder, "output")
        plan = Plan(arguments.source, listed, path, request, report, is_one_file=True)
        has_failed = _carry_out(arguments, plan, report)[1]
        if os.path.exists(path):
            with open(path, "rb") as file:
                shutil.copyfileobj(file, sys.stdout.buffer)
    return has_failed


def _carry_out(arguments: Namespace, plan: "Plan", report: Report) -> tuple[str, bool]:
    """Do the jobs and say what is amiss. Return the last line, and whether anything failed."""
    from msgfs.commands.convert.jobs import Status

    counts = _do_jobs(arguments, plan, report)
    batch.print_report(report)
    if plan.found.has_avoided:
        complain(f"{arguments.target} is the target, so what it holds was not taken as source")
    done, failed = counts[Status.DONE], counts[Status.FAILED] + counts[Status.PARTIAL]
    is_file_named = plan.is_one_file or (plan.top and not plan.top.member.is_disk_folder)
    written = done + counts[Status.CONVERTED] + counts[Status.PARTIAL]
    is_fruitless = bool(is_file_named and not written)
    if is_fruitless:
        plan.remove_empty_folders()
        if not failed:
            given = arguments.source or "the list"
            complain(f"{given}: nothing in it can be converted to {plan.request.format}")
    skipped = f"{counts[Status.SKIPPED] + done} skipped" + f" ({done} done before)" * bool(done)
    summary = f"{counts[Status.CONVERTED]} converted, {skipped}, {failed} failed"
    return summary, is_fruitless or bool(failed)


def _do_jobs(arguments: Namespace, plan: "Plan", report: Report) -> "Counter[Status]":
    from msgfs.commands.convert import work
    from msgfs.commands.convert.jobs import Status

    form, manifest = plan.request.format, None
    if form == "attachments":
        from msgfs.commands.convert.attachments import Manifest

        manifest = Manifest(plan.target, force=arguments.force)
    if len(plan) > 1:
        work.preload(plan.request)
    convert = partial(work.convert, plan.request)
    results = batch.run(arguments, convert, plan, plan.shared_paths, waits_for_disk=form != "pdf")
    counts: Counter[Status] = Counter()
    for shown, result in plan.finish(results):
        status, notes = result.status, result.notes
        if status is Status.SKIPPED and shown == arguments.source:
            status = Status.FAILED
        counts[status] += 1
        if status is Status.SKIPPED:
            report.leave_out(shown, notes[0] if notes else f"it cannot be converted to {form}")
        else:
            label = "note: " if status in (Status.CONVERTED, Status.DONE) else ""
            for note in notes:
                complain(f"{shown}: {label}{note}")
        if result.is_outdated:
            report.note("kept", shown, "as an earlier msgfs wrote it; --force writes it anew")
        for place, why in result.passed_over:
            report.note("not saved", f"{shown}: {place}", why)
        if manifest:
            manifest.add(shown, result.saved)
    if manifest:
        manifest.write()
    return counts


COMMAND = Command(
    "convert messages and books to standard formats, or mail to .msg; exit with 1 if one fails",
    (
        argument(
            "source", metavar="SOURCE", nargs="?", help="a file, a mailbox, an archive or a folder"
        ),
        argument("target", metavar="TARGET", help="a file, a folder, or - for standard output"),
        argument(
            "--to",
            metavar="FORMAT",
            type=str.lower,
            choices=_FORMATS,
            help=f"{', '.join(_FORMATS)}; for one file, the extension of TARGET is enough",
        ),
        argument(
            "--attachment",
            metavar="GLOB",
            action="append",
            default=[],
            help="with --to attachments, save only files of such a name; may be repeated",
        ),
        argument(
            "--no-inline",
            action="store_true",
            help="with --to attachments, leave out the pictures that a body shows",
        ),
        batch.FILES_FROM,
        FORCE,
        batch.SCHEDULER,
        options.DASH_O,
    ),
    (
        "convert report.msg report.pdf",
        "convert outlook.pst Mail/ --to maildir",
        "convert people.csv udetails.oab",
        "convert inbox.mbox messages/ --to msg",
        "convert archive/ files/ --to attachments --attachment '*.pdf'",
    ),
    run,
    options.FOR_READING,
)
