"""`msgfs unpack`: write the tree of a source as plain files."""

from argparse import Namespace
from functools import partial

from msgfs.cli import batch, options
from msgfs.cli.arguments import SOURCE, Command, argument
from msgfs.cli.output import complain
from msgfs.commands.report import Report
from msgfs.sources import settings


def run(arguments: Namespace) -> int:
    from msgfs.commands.portable_names import NAMES_FILE
    from msgfs.commands.unpack import plan

    chosen = settings.parse(arguments.options, for_mount=False)
    top = batch.named_source(arguments.source).member
    whole = plan.UnpackPlan(top, arguments.target, chosen, overwrite=arguments.force)
    work = partial(plan.run, chosen=chosen, abilities=whole.abilities)
    total, report = whole.result, Report()
    for result in batch.run(
        arguments, work, list(whole.jobs()), [arguments.source, arguments.target]
    ):
        total.faults += result.faults
        total.adapted += result.adapted
        for path in result.special_files:
            report.leave_out(path, "a pipe, a socket or a device")
    whole.finish()
    batch.print_report(report)
    for fault in total.faults:
        complain(fault)
    if total.adapted:
        complain(
            f"the filesystem of {arguments.target} cannot hold {total.adapted} of the names and "
            f"symlinks as they are; keep each {NAMES_FILE}, from which pack learns them"
        )
    return bool(total.faults)


COMMAND = Command(
    "write the same tree as plain files, without FUSE",
    (
        SOURCE,
        argument("target", metavar="DIR"),
        argument("--force", action="store_true", help="replace what an earlier unpack wrote"),
        batch.SCHEDULER,
        options.DASH_O,
    ),
    ("unpack archive/ plain/", "unpack report.msg report/ -o exports"),
    run,
    options.FOR_TREES,
)
