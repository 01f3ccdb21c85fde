"""`msgfs unpack`: write the tree of a source as plain files."""

from argparse import Namespace
from functools import partial

from msgfs.cli import batch, options
from msgfs.cli.arguments import FORCE, SOURCE, Command, argument
from msgfs.cli.output import complain
from msgfs.sources import settings


def run(arguments: Namespace) -> int:
    from msgfs.commands import unpack as unpacking
    from msgfs.sources.tree import Tree

    tree = Tree(
        arguments.source, settings.view_options(settings.parse(arguments.options, for_mount=False))
    )
    plan = unpacking.Plan(tree, arguments.target, overwrite=arguments.force)
    found = list(batch.run(arguments, partial(unpacking.unpack, tree), plan.jobs))
    plan.finish()
    faults = [*plan.faults, *(fault for each in found for fault in each)]
    for fault in faults:
        complain(fault)
    return bool(faults)


COMMAND = Command(
    "write the same tree as plain files, without FUSE",
    (SOURCE, argument("target", metavar="DIR"), FORCE, options.DASH_O),
    ("unpack archive/ plain/", "unpack report.msg report/ -o exports"),
    run,
    options.FOR_TREES,
)
