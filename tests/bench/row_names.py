"""The growth of a tree with the number of property names and of embedded messages at once."""

import shutil

from tests.bench.row_search import measured
from tests.bench.rows import paired
from tests.support import messages as m
from tests.support.named import with_shared_names


def rows(bench):
    tree = bench.inputs.folder / "names"
    figures = {}

    def unpack(messages):
        source = m.write(tree.with_suffix(".msg"), with_shared_names(20 * messages, messages))
        seconds, memory = measured(bench, "unpack", source, tree)
        size = sum(path.lstat().st_size for path in tree.rglob("*") if not path.is_dir())
        shutil.rmtree(tree)
        figures[messages] = memory, size / 10**6
        return seconds

    more, less = paired(lambda: unpack(500), lambda: unpack(50), pairs=3)
    (memory, size), (less_memory, less_size) = figures[500], figures[50]
    yield (
        "`unpack`, 10,000 named properties and 1,000 embedded messages",
        f"{more:.2f} s, {memory} MB, tree {size:.1f} MB",
        f"a tenth: {less:.2f} s, {less_memory} MB, tree {less_size:.1f} MB",
        f"{more / less:.1f}, {memory / less_memory:.1f} and {size / less_size:.1f} times",
        "12",
    )
