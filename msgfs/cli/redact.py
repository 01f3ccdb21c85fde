"""`msgfs redact`: replace a text all through messages, and say what is left."""

import os
from argparse import Namespace
from collections.abc import Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from msgfs.cli import batch, options
from msgfs.cli.arguments import FORCE, Command, argument
from msgfs.cli.output import say
from msgfs.errors import InvalidValueError
from msgfs.sources import settings

if TYPE_CHECKING:
    from msgfs.commands.redact.report import FileReport

_TITLES = {"trace": "TRACE", "unread": "NOT READ", "picture": "not read"}


def run(arguments: Namespace) -> int:
    from msgfs.commands.redact import job, plan, terms

    source, target = arguments.source, arguments.target
    destinations = (target is not None) + arguments.in_place
    if destinations > 1 or not (destinations or arguments.dry_run):
        raise InvalidValueError("give either a TARGET or --in-place")
    texts = [*arguments.texts, *(line for path in arguments.lists for line in _lines(path))]
    chosen = settings.parse(arguments.options, for_mount=False)
    request = job.RedactRequest(
        terms.checked(texts, arguments.new),
        arguments.drop_attachments,
        arguments.strict,
        arguments.dry_run,
        chosen.codepage,
    )
    top = batch.named_source(source)
    jobs = plan.jobs(top, target, request.terms, overwrite=arguments.force, deep=chosen.deep)
    shared = [source]
    if target is not None and not arguments.dry_run:
        is_folder = top.member.is_container or target.endswith("/")
        shared.append(target if is_folder else os.path.dirname(target) or ".")
        if is_folder:
            os.makedirs(target, exist_ok=True)
        os.stat(shared[-1])
    reports = batch.run(arguments, partial(job.run, request=request), jobs, shared)
    return (_print_json if arguments.json else _print_lines)(reports, arguments)


def _lines(path: str) -> list[str]:
    from msgfs import typed_text

    with open(path, "rb") as file:
        try:
            return [line for line in typed_text.decode(file.read()).splitlines() if line.strip()]
        except InvalidValueError as error:
            raise InvalidValueError(f"{path}: {error}") from None


def _print_lines(reports: Iterable["FileReport"], arguments: Namespace) -> bool:
    total = changed = clean = faulty = 0
    for report in reports:
        for line in _describe(report, arguments.dry_run):
            say(line)
        total += not report.skipped
        changed += bool(report.replaced or report.dropped)
        clean += report.is_clean
        faulty += report.is_fault(arguments.strict)
    counts = [f"{changed} {'to change' if arguments.dry_run else 'changed'}"]
    for count, title in (
        (clean, "would be clean" if arguments.dry_run else "clean"),
        (total - clean - faulty, "with pictures to look at"),
        (faulty, "NOT SAFE to publish"),
    ):
        counts += [f"{count} {title}"] if count else []
    note = "; this was a dry run, so nothing is written" if arguments.dry_run else ""
    say(f"{total} file{'s' * (total != 1)}: {', '.join(counts)}{note}")
    return bool(faulty)


def _describe(report: "FileReport", dry_run: bool) -> Iterator[str]:
    """What was done is said of the source, and what is left of the result."""
    source, replaced = report.source, report.replaced
    if report.failure:
        yield f"{source}: FAILED: {report.failure}"
    if report.skipped:
        yield f"{source}: left out: {report.skipped}"
    if dry_run:
        yield from (f"{source}: to replace: {place}" for place in replaced)
    elif replaced:
        yield f"{source}: replaced in {len(replaced)} place{'s' * (len(replaced) != 1)}"
    for place in report.dropped:
        yield f"{source}: {'to drop' if dry_run else 'dropped'}: {place}"
    for kind, place, reason, _ in report.findings:
        yield f"{source if dry_run else report.target}: {_TITLES[kind.value]}: {place}: {reason}"


def _print_json(reports: Iterable["FileReport"], arguments: Namespace) -> bool:
    import json

    from msgfs.commands.redact.report import FindingKind

    files, has_fault = [], False
    for report in reports:
        has_fault |= report.is_fault(arguments.strict)
        entry = {**report._asdict(), "clean": report.is_clean}
        del entry["findings"]
        for key, kind in (
            ("traces", FindingKind.TRACE),
            ("unread", FindingKind.UNREAD),
            ("pictures", FindingKind.PICTURE),
        ):
            own = (each for each in report.findings if each.kind is kind)
            entry[key] = [{"place": each.place, "reason": each.reason} for each in own]
        files.append(entry)
    is_clean = all(entry["clean"] or entry["skipped"] for entry in files)
    print(json.dumps({"clean": is_clean, "dry_run": arguments.dry_run, "files": files}, indent=2))
    return has_fault


COMMAND = Command(
    "replace a text all through messages; exit with 1 if it remains, or may remain unseen",
    (
        argument("source", metavar="SOURCE", help="a message or a folder"),
        argument("target", metavar="TARGET", nargs="?", help="the new message or folder"),
        argument(
            "--text",
            dest="texts",
            metavar="TEXT",
            nargs="+",
            action="extend",
            default=[],
            help="what to replace, in any letter case and also within words",
        ),
        argument(
            "--text-from",
            dest="lists",
            metavar="FILE",
            action="append",
            default=[],
            help="take the texts from this file, one to a line",
        ),
        argument("--with", dest="new", metavar="NEW", help="the replacement (default: REDACTED)"),
        argument("--in-place", action="store_true", help="replace the source; no copy is kept"),
        argument(
            "--drop-attachments",
            action="store_true",
            help="remove the attachments in which a trace remains, or that cannot be read",
        ),
        argument(
            "--strict",
            action="store_true",
            help="count pictures too as not read: exit with 1, or drop them",
        ),
        argument("--dry-run", action="store_true", help="list the places, and write nothing"),
        argument("--json", action="store_true", help="print the report as JSON"),
        FORCE,
        batch.SCHEDULER,
        options.DASH_O,
    ),
    (
        "redact report.msg public.msg --text ann@example.com 'Ann Example'",
        "redact archive/ public/ --text-from names.txt --with '[removed]' --drop-attachments",
        "redact archive/ --dry-run --text Example",
    ),
    run,
    ("codepage=N", "deep"),
    failure_status=2,
)
