"""`grep -r` over a fresh mount of an archive, beside the same on the first release's mount.

The release takes some minutes for each line, so each is one pair.
"""

from contextlib import contextmanager

from tests.bench.rows import LONGEST, call, timed
from tests.support.mounting import Mounts

#: The 89 public messages, 45 times.
MESSAGES = 4_005


def rows(bench, count=MESSAGES):
    archive = bench.inputs.archive(count)

    @contextmanager
    def mounted(*options, prefix=()):
        with Mounts(bench.inputs.folder, lifetime=LONGEST) as mount:
            yield mount(archive, *options, prefix=prefix, at=bench.point)

    def grep(mount, *options):
        with mount as point:
            return timed(call, "grep", "-r", *options, "absent-word", point)

    in_release = "env", "-u", "PYTHONPATH", "-C", str(bench.inputs.release)
    for work, options, only, target in (
        ("`grep -r` on a `brief` mount", ["brief"], [], "10"),
        ("`grep -r --include=body.txt`", [], ["--include=body.txt"], "1.5"),
    ):
        mine = grep(mounted(*options), *only)
        theirs = grep(mounted(prefix=in_release), *only)
        yield (
            *(f"{work}, {count:,} messages, one pair", f"{mine:.1f} s"),
            *(f"release 0.1.0 {theirs:.1f} s", f"{theirs / mine:.1f} times faster", target),
        )
