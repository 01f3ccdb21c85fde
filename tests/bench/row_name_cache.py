"""The daemon's memory as it gives names in more and more sources."""

import os

from tests.bench.rows import timed
from tests.support import messages as m


def rows(bench):
    files = [m.file(f"{'long name ' * 10}{number}.txt", b"") for number in range(20)]

    def visit(count):
        (folder := bench.inputs.folder / f"name-cache-{count}").mkdir()
        first = m.write(folder / "0.msg", m.message(None, (), files))
        for number in range(1, count):
            os.link(first, folder / f"{number}.msg")
        with bench.mounted(folder) as point:
            paths = (f"{point}/{number}.msg/attachments/.properties" for number in range(count))
            seconds = timed(lambda: all(map(os.stat, paths)))
        return seconds, bench.peak

    (less, less_memory), (more, memory) = visit(3_000), visit(30_000)
    yield (
        *("names of 20 attachments in each of 30,000 messages", f"{more:.1f} s, {memory} MB"),
        f"a tenth: {less:.1f} s, {less_memory} MB",
        *(f"{more / less:.1f} and {memory / less_memory:.1f} times", "12"),
    )
