"""`msgfs check`: report damage, and what is off the specification."""

from argparse import Namespace
from functools import partial

from msgfs.cli import batch, options
from msgfs.cli.arguments import Command, argument
from msgfs.cli.output import say
from msgfs.commands.report import Report
from msgfs.sources import settings


def run(arguments: Namespace) -> int:
    from msgfs.commands import check

    chosen = settings.parse(arguments.options, for_mount=False)
    settings.view_options(chosen)  # A bad address book is reported once, not for every file.
    report, described = Report(names_all=arguments.json), []
    files = batch.messages(arguments, report, deep=chosen.deep, for_check=True)
    work = partial(check.check, chosen=chosen, verbose=arguments.verbose or arguments.json)
    for verdict in batch.run(arguments, work, files, batch.paths(arguments)):
        report.done += verdict.is_sound
        report.failed += not verdict.is_sound
        if arguments.json:
            described.append({**verdict._asdict(), "sound": verdict.is_sound})
            continue
        if verdict.failure:
            say(f"{verdict.path}: not checked: {verdict.failure}")
        for title, texts in (("damaged", verdict.problems), ("note", verdict.remarks)):
            for text in texts:
                say(f"{verdict.path}: {title}: {text}")
    if arguments.json:
        import json

        summary = {"sound": not report.failed, "files": described, "left_out": report.as_json()}
        print(json.dumps(summary, indent=2))
    else:
        batch.print_report(report)
        say(f"{report.done} of {report.done + report.failed} sound")
    return bool(report.failed)


COMMAND = Command(
    "say what is damaged or off the specification; exit with 1 if something is damaged",
    (
        argument("sources", metavar="SOURCE", nargs="*"),
        batch.FILES_FROM,
        argument("--json", action="store_true", help="print the findings as JSON"),
        argument("-v", "--verbose", action="store_true", help="also note what Outlook itself does"),
        batch.SCHEDULER,
        options.DASH_O,
    ),
    ("check archive/", "check report.msg --json"),
    run,
    options.FOR_READING,
)
