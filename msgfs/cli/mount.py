"""`msgfs mount`: show a file or a folder as directories, through FUSE."""

from argparse import Namespace
from typing import TYPE_CHECKING

from msgfs.cli import options
from msgfs.cli.arguments import SOURCE, Command, argument
from msgfs.cli.output import complain
from msgfs.errors import AccessError
from msgfs.sources import settings

if TYPE_CHECKING:
    from msgfs.sources.tree import Tree


def run(arguments: Namespace) -> None:
    from msgfs.fuse import kept_area, mountpoints

    chosen = settings.parse(arguments.options)
    tree = _tree(arguments.source, chosen)
    mountpoint = mountpoints.check(arguments.source, arguments.mountpoint, chosen)
    try:
        from msgfs.fuse import daemon
    except ImportError as error:
        raise AccessError(
            f"mounting needs pyfuse3 ({error}); install libfuse3-dev and then pyfuse3, "
            "or use `msgfs unpack`"
        ) from None
    for path in kept_area.left_by_mounts_of(tree.source, kept_area.top_folder()):
        complain(f"another mount of this source has left {path}")
    daemon.run(tree, mountpoint, chosen, foreground=arguments.foreground)


def _tree(source: str, chosen: settings.Settings) -> "Tree":
    from msgfs.sources.tree import Tree

    if chosen.shown_as:
        from msgfs.sources.mail_view import MailView

        return MailView(source, settings.view_options(chosen), chosen.shown_as)
    return Tree(source, settings.view_options(chosen), chosen.backup, chosen.undo)


COMMAND = Command(
    "show a file or a folder as directories",
    (
        SOURCE,
        argument("mountpoint", metavar="MOUNTPOINT", help="an empty directory"),
        argument("-f", "--foreground", action="store_true", help="stay, and log to stderr"),
        options.DASH_O,
    ),
    ("mount archive/ mnt", "mount report.msg mnt -o ro,codepage=1251"),
    run,
    tuple(options.OPTIONS),
)
