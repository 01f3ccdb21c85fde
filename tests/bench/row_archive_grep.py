"""`grep -r` over a fresh mount of an archive, beside the same on the first release's mount.

The release takes some minutes for each line, so each is one pair.
"""

from functools import partial

#: The 89 public messages, 45 times.
MESSAGES = 4_005


def rows(bench, count=MESSAGES):
    archive = bench.inputs.archive(count)
    for work, options, only, target in (
        ("`grep -r` on a `brief` mount", ["brief"], [], "10"),
        ("`grep -r --include=body.txt`", [], ["--include=body.txt"], "1.5"),
    ):
        command = "grep", "-r", *only, "absent-word", "{}"
        mine = bench.on(partial(_mounted, bench, options), archive, *command)
        theirs = bench.on(bench.as_released, archive, *command)
        yield (
            *(f"{work}, {count:,} messages, one pair", f"{mine:.1f} s"),
            *(f"release 0.1.0 {theirs:.1f} s", f"{theirs / mine:.1f} times faster", target),
        )


def _mounted(bench, options, source):
    return bench.mounted(source, *options)
