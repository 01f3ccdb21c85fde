"""`msgfs check`: report damage, and what is off the specification."""

from argparse import Namespace
from functools import partial

from msgfs.cli import batch, options
from msgfs.cli.arguments import Command, argument
from msgfs.cli.output import say
from msgfs.sources import settings


def run(arguments: Namespace) -> int:
    from msgfs.commands import check as checking

    chosen = settings.view_options(settings.parse(arguments.options, for_mount=False))
    paths = [path for source in arguments.sources for path in checking.files_in(source)]
    verdicts = list(batch.run(arguments, partial(checking.check, options=chosen), paths))
    damaged = sum(not verdict.is_sound for verdict in verdicts)
    if arguments.json:
        import json

        files = [{**verdict._asdict(), "sound": verdict.is_sound} for verdict in verdicts]
        print(json.dumps({"sound": not damaged, "files": files}, indent=2))
        return bool(damaged)
    for path, problems, remarks, failure in verdicts:
        if failure:
            say(f"{path}: not checked: {failure}")
        for title, texts in (("damaged", problems), ("note", remarks)):
            for text in texts:
                say(f"{path}: {title}: {text}")
    say(f"{len(verdicts) - damaged} of {len(verdicts)} sound")
    return bool(damaged)


COMMAND = Command(
    "say what is damaged or off the specification; exit with 1 if something is damaged",
    (
        argument("sources", metavar="SOURCE", nargs="+"),
        argument("--json", action="store_true", help="print the findings as JSON"),
        options.DASH_O,
    ),
    ("check archive/", "check report.msg --json"),
    run,
    options.FOR_READING,
)
