"""What `msgfs.fuse.pacing` gains, beside the same daemon on plain pyfuse3."""

import sys
from functools import partial

from tests.bench.rows import paired

#: Run as a prefix, this takes the place of `python -m msgfs`.
WITHOUT = """
import sys
from msgfs.cli.main import main
from msgfs.fuse import pacing
pacing.fits = lambda: False
sys.exit(main(sys.argv[4:]))
"""


def rows(bench):
    plain = partial(bench.mounted, prefix=(sys.executable, "-c", WITHOUT))
    command = "grep", "-r", "absent-word", "{}"
    source = bench.inputs.archive(89)
    mine, theirs = paired(
        lambda: bench.on(bench.mounted, source, *command),
        lambda: bench.on(plain, source, *command),
    )
    yield (
        *("`grep -r` over 89 messages", f"{mine:.2f} s", f"without pacing {theirs:.2f} s"),
        *(f"{1 - mine / theirs:.0%} less time", "15%"),
    )
