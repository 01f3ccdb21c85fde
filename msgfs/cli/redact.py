"""`msgfs redact`: remove a person or a text from messages, and say what is left."""

import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING

from msgfs.cli import batch, options
from msgfs.cli.arguments import FORCE, Command, argument
from msgfs.cli.output import complain
from msgfs.errors import ExistsError, InvalidValueError
from msgfs.sources import settings

if TYPE_CHECKING:
    from msgfs.commands.redact.job import RedactRequest
    from msgfs.commands.redact.people import Identity
    from msgfs.commands.redact.plan import Plan
    from msgfs.commands.redact.report import FileReport
    from msgfs.commands.redact.terms import Term


def run(arguments: Namespace) -> int:
    from msgfs.cli.redact_output import Account
    from msgfs.commands.redact import case_log, job, people, terms

    chosen = settings.parse(arguments.options, for_mount=False)
    wanted = list(dict.fromkeys(_terms(arguments)))
    # A wrong argument is refused before any message is read.
    unlinked = [terms.for_person(people.identify(each, ())) for each in arguments.people]
    terms.checked(unlinked + wanted, arguments.new)
    plan = _plan(arguments, chosen.deep)
    identities = _identities(arguments, plan, chosen.codepage)
    request = job.RedactRequest(
        terms.checked([*map(terms.for_person, identities), *wanted], arguments.new),
        *(arguments.drop_attachments, arguments.strict, arguments.dry_run, chosen.codepage),
        strip=arguments.strip,
        quarantine=arguments.quarantine,
        overwrite=arguments.force,
        wants_hashes=arguments.log is not None,
        start=os.getcwd(),
    )
    reports = _reports(arguments, plan, request)
    with ExitStack() as stack:
        log = None
        if arguments.log is not None:
            file = stack.enter_context(open(arguments.log, "w", encoding="utf-8", newline=""))
            log = case_log.CaseLog(file, request.terms, dry_run=arguments.dry_run)
        account = Account(request, identities, arguments.json)
        for report in reports:
            verdict = account.add(report)
            if log:
                log.add_file(report, verdict)
        if log:
            log.add_totals(account.counts)
    sys.stdout.flush()
    return account.finish(arguments.sources)


def _terms(arguments: Namespace) -> Iterator["Term"]:
    from msgfs.commands.redact import terms, text_lists

    is_regex = arguments.expressions == []

    def of_text(text: str, new: str | None = None) -> list["Term"]:
        if is_regex:
            return [terms.for_regex(text, new, whole_words=arguments.words)]
        parts = text_lists.split(text)
        return [terms.for_text(each, new, whole_words=arguments.words) for each in parts]

    if arguments.with_column and not arguments.lists:
        raise InvalidValueError("--with-column needs a file from --text-from")
    yield from (term for text in arguments.texts for term in of_text(text))
    for path in arguments.lists:
        with open(path, "rb") as file:
            data = file.read()
        where = path
        try:
            texts, heading = text_lists.read(
                data, has_replacements=arguments.with_column, is_regex=is_regex
            )
            for line, text, new in texts:
                where = f"{path}: line {line}"
                yield from of_text(text, new)
        except InvalidValueError as error:
            raise InvalidValueError(f"{where}: {error}") from None
        if not texts:
            complain(f"{path}: note: it holds no text")
        if heading:
            complain(f"{path}: note: line {heading} is taken for a heading, and not redacted")
    for text in arguments.expressions or ():
        yield terms.for_regex(text, whole_words=arguments.words)
    yield from (terms.for_pattern(name) for each in arguments.patterns for name in each.split(","))


def _plan(arguments: Namespace, deep: bool) -> "Plan":
    from msgfs.commands.redact.plan import Plan, is_within

    source, target = arguments.source, arguments.target
    if arguments.files_from is not None and target is None and not arguments.in_place:
        source, target = None, source
    arguments.sources = [] if source is None else [source]
    listed = batch.paths(arguments)[len(arguments.sources) :]
    destinations = (target is not None) + arguments.in_place
    if destinations > 1 or not (destinations or arguments.dry_run):
        raise InvalidValueError("give either a TARGET or --in-place")
    if arguments.quarantine is not None and target is None:
        raise InvalidValueError("--quarantine needs a TARGET for the files that are safe")
    top = None if source is None else batch.named_source(source)
    plan = Plan(top, listed, target, arguments.quarantine, overwrite=arguments.force, deep=deep)
    if arguments.in_place:
        plan.keep_to_editable()
    if (log := arguments.log) is not None:
        if any(is_within(log, path) for path in (*plan.source_paths, *filter(None, [target]))):
            raise InvalidValueError(f"{log} lies among the messages; keep the log elsewhere")
        if os.path.isfile(log) and not arguments.force:
            raise ExistsError(f"{log} exists already")
        os.stat(os.path.dirname(log) or ".")
    return plan


def _identities(arguments: Namespace, plan: "Plan", codepage: int | None) -> list["Identity"]:
    """Read all the messages once, since the last may link an address that the first one holds."""
    from msgfs.commands.redact import people

    mentions: set[people.Mention] = set()
    if arguments.people:
        work = partial(people.mentions_in, codepage=codepage)
        mentions.update(*batch.run(arguments, work, plan.messages(), plan.source_paths))
    return [people.identify(each, mentions) for each in dict.fromkeys(arguments.people)]


def _reports(
    arguments: Namespace, plan: "Plan", request: "RedactRequest"
) -> Iterator["FileReport"]:
    """Check the plan and make its folders at once; the files are redacted as they are asked for."""
    from msgfs.commands.redact import job

    jobs, work = plan.jobs(request.terms), partial(job.run, request=request)
    shared = list(plan.source_paths)
    if not arguments.dry_run:
        for folder in plan.folders:
            os.makedirs(folder, 0o700 if folder == arguments.quarantine else 0o777, exist_ok=True)
        shared += plan.folders
        if len(jobs) == 1 and jobs[0].folder is not None:
            os.stat(jobs[0].folder or ".")
            shared.append(jobs[0].folder or ".")

    def reports() -> Iterator["FileReport"]:
        written = set()
        for report in batch.run(arguments, work, jobs, shared):
            written.add(report.target or "")
            yield report
        if older := plan.jobs_for_older_files(written, request.terms):
            yield from batch.run(arguments, work, older, shared)

    return reports()


COMMAND = Command(
    "remove a person or a text from messages; exit with 1 if it remains, or may remain unseen",
    (
        argument("source", metavar="SOURCE", nargs="?", help="a message, a mailbox or a folder"),
        argument("target", metavar="TARGET", nargs="?", help="the new message or folder"),
        argument(
            "--person",
            dest="people",
            metavar="NAME-OR-ADDRESS",
            action="append",
            default=[],
            help="remove this person, with the names and addresses that the messages link to them",
        ),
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
            help="take the texts from this file, one to a line or to a cell",
        ),
        argument("--words", action="store_true", help="match the texts only as whole words"),
        argument(
            "--regex",
            dest="expressions",
            metavar="EXPRESSION",
            nargs="*",
            action="extend",
            help="replace these Python regular expressions; without any, take each TEXT as one",
        ),
        argument(
            "--pattern",
            dest="patterns",
            metavar="KIND",
            action="append",
            default=[],
            help="replace every email, phone, card, iban or ip; commas part several",
        ),
        argument("--with", dest="new", metavar="NEW", help="the replacement (default: REDACTED)"),
        argument(
            "--with-column",
            action="store_true",
            help="take each text's replacement from the second column of --text-from",
        ),
        argument(
            "--strip",
            action="store_true",
            help="remove the transport headers, and the properties that no mail program shows",
        ),
        argument("--in-place", action="store_true", help="replace the source; no copy is kept"),
        argument(
            "--drop-attachments",
            action="store_true",
            help="remove the attachments in which a trace remains, or that cannot be read",
        ),
        argument(
            "--strict",
            action="store_true",
            help="exit with 1 also for a picture, a possible trace, or a text that matched nowhere",
        ),
        argument("--dry-run", action="store_true", help="show each match, and write nothing"),
        argument("--log", metavar="FILE", help="write a CSV record that holds none of the texts"),
        argument("--quarantine", metavar="DIR", help="put the results that are not safe here"),
        argument("--json", action="store_true", help="print the report as JSON"),
        FORCE,
        batch.FILES_FROM,
        batch.SCHEDULER,
        options.DASH_O,
    ),
    (
        "redact box.pst public/ --person 'Ann Lee' --strip --drop-attachments --quarantine held/",
        "redact report.msg public.msg --text ann@example.com 'Ann Example'",
        "redact archive/ public/ --text-from names.txt --with '[removed]' --drop-attachments",
        "redact archive/ --dry-run --text Example",
    ),
    run,
    ("codepage=N", "deep"),
    failure_status=2,
)
