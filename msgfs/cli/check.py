"""`msgfs check`: report damage, and what is off the specification."""

from argparse import Namespace
from functools import partial

from msgfs.cli import batch, options
from msgfs.cli.arguments import Command, argument
from msgfs.cli.output import say
from msgfs.sources import settings


def run(arguments: Namespace) -> int:
    from msgfs.commands import check

    chosen = settings.parse(arguments.options, for_mount=False)
    settings.view_options(chosen)  # A bad address book is reported once, not for every file.
    files = batch.source_files(arguments.sources, books=True)
    total, sound, described = 0, 0, []
    work = partial(check.check, chosen=chosen, verbose=arguments.verbose or arguments.json)
    for verdict in batch.run(arguments, work, files, arguments.sources):
        total += 1
        sound += verdict.is_sound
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

        print(json.dumps({"sound": sound == total, "files": described}, indent=2))
    else:
        say(f"{sound} of {total} sound")
    return sound != total


COMMAND = Command(
    "say what is damaged or off the specification; exit with 1 if something is damaged",
    (
        argument("sources", metavar="SOURCE", nargs="+"),
        argument("--json", action="store_true", help="print the findings as JSON"),
        argument("-v", "--verbose", action="store_true", help="also note what Outlook itself does"),
        batch.SCHEDULER,
        options.DASH_O,
    ),
    ("check archive/", "check report.msg --json"),
    run,
    options.FOR_READING,
)
