"""The growth of time and memory with the number of edits of one message, writing it included."""

import gc
import time
import tracemalloc

import msgfs
from tests.bench.rows import paired
from tests.support import many_edits

FEW, MANY = 204, 2040


def seconds(work):
    gc.collect()
    start = time.process_time()
    work()
    return time.process_time() - start


def megabytes(work):
    tracemalloc.start()
    work()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 10**6


def rows(bench, pairs=3):
    def adding():
        return seconds(many_edits.adding_recipients(msgfs.new_message(), MANY))

    (alone,) = paired(adding, pairs=pairs)
    yield f"`add_recipient`, {MANY:,} times", f"{alone:.2f} s", "", "", "1 s"
    for kind in many_edits.KINDS:
        more, less = paired(
            lambda kind=kind: seconds(many_edits.prepared(kind, MANY)),
            lambda kind=kind: seconds(many_edits.prepared(kind, FEW)),
            pairs=pairs,
        )
        memory, less_memory = (megabytes(many_edits.prepared(kind, n)) for n in (MANY, FEW))
        yield (
            f"{kind.__name__.replace('_', ' ')}, {MANY:,}, and writing the file",
            f"{more:.2f} s, {memory:.1f} MB",
            f"a tenth: {less:.3f} s, {less_memory:.1f} MB",
            f"{more / less:.1f} and {memory / less_memory:.1f} times",
            "12",
        )
