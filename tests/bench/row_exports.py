"""The growth of exports with nested messages."""

import gc
import time
import tracemalloc
from functools import partial

import msgfs
from msgfs.export import eml, task
from tests.bench.rows import paired
from tests.export.test_growth import nested
from tests.support import messages as m
from tests.support.named import with_shared_names


def rows(bench):
    yield _growth(bench, "`message.eml`, messages nested 120 deep", eml, nested, 120)
    yield _growth(
        bench,
        "`task.ics`, 20,000 named properties and 1,000 embedded messages",
        task,
        lambda count: with_shared_names(40 * count, count),
        500,
    )


def _growth(bench, work, form, make, count):
    def export(path):
        gc.collect()
        start = time.process_time()
        sum(map(len, form.generate(msgfs.open_message(path))))
        return time.process_time() - start

    def peak(path):
        tracemalloc.start()
        export(path)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    folder = bench.inputs.folder
    paths = [m.write(folder / f"nested-{each}.msg", make(each)) for each in (count, count // 10)]
    more, less = paired(*(partial(export, path) for path in paths), pairs=7)
    memory, less_memory = map(peak, paths)
    return (
        *(work, f"{more:.2f} s, {memory / 1e6:.1f} MB"),
        f"a tenth: {less:.3f} s, {less_memory / 1e6:.1f} MB",
        *(f"{more / less:.1f} and {memory / less_memory:.1f} times", "12"),
    )
