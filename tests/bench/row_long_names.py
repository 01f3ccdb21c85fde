"""The growth of a listing with the number of names that are equal once cut to 255 bytes."""

import shutil

from tests.bench.row_search import measured
from tests.bench.rows import paired
from tests.support import messages as m


def rows(bench):
    tree, memory = bench.inputs.folder / "long-names", {}

    def unpack(count):
        files = [m.file(f"{'x' * 300}{number}.txt", b"x") for number in range(count)]
        source = m.write(tree.with_suffix(".msg"), m.message(None, (), files))
        seconds, memory[count] = measured(bench, "unpack", source, tree, "-o", "brief")
        shutil.rmtree(tree)
        return seconds

    more, less = paired(lambda: unpack(10_000), lambda: unpack(1_000), pairs=3)
    yield (
        "`unpack`, 10,000 names that are equal once cut",
        f"{more:.2f} s, {memory[10_000]} MB",
        f"a tenth: {less:.2f} s, {memory[1_000]} MB",
        f"{more / less:.1f} and {memory[10_000] / memory[1_000]:.1f} times",
        "12",
    )
