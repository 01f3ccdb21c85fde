"""Listing an archive that is mounted as a Maildir, which has to open each message for its flags."""

from statistics import median

from tests.bench.rows import call, timed

COUNT = 10_000


def rows(bench):
    with bench.mounted(bench.inputs.archive(COUNT), "as=maildir") as point:
        first, *later = (timed(call, "ls", point / "cur") for _ in range(6))
    yield f"`ls` of {COUNT:,} messages with `as=maildir`", f"{first:.1f} s", "", "", "10 s"
    yield "the same again", f"{median(later):.2f} s, {bench.peak} MB", "", "", "1 s"
