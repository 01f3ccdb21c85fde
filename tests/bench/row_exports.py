"""The growth of exports with nested messages, and reading plain mail beside the first release."""

import time
import tracemalloc
from contextlib import contextmanager
from functools import partial

import msgfs
from msgfs.export import eml, task
from tests.bench.rows import LONGEST, paired, read, timed
from tests.export.test_growth import nested
from tests.support import messages as m
from tests.support.mounting import Mounts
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
    yield _plain_mail(bench)


def _growth(bench, work, form, make, count):
    def export(path):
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


def _plain_mail(bench):
    folder = bench.inputs.mail
    names = [
        path.name
        for path in sorted(folder.iterdir())
        if path.read_bytes()[:2] == b"\xd0\xcf"
        and msgfs.open_message(path).message_class == "IPM.Note"
    ]

    @contextmanager
    def mounted(prefix):
        with Mounts(bench.inputs.folder, lifetime=LONGEST) as mount:
            yield mount(folder, prefix=prefix, at=bench.point)

    def reading(prefix):
        with mounted(prefix) as point:
            paths = [point / name / file for name in names for file in ("summary.txt", "body.txt")]
            return timed(list, map(read, paths)) / len(names)

    in_release = "env", "-u", "PYTHONPATH", "-C", str(bench.inputs.release)
    mine, theirs = paired(partial(reading, ()), partial(reading, in_release), pairs=15)
    return (
        *(f"`summary.txt` and `body.txt`, for each of {len(names)} mails", f"{mine * 1e3:.2f} ms"),
        *(f"release 0.1.0 {theirs * 1e3:.2f} ms", f"{mine / theirs:.2f} of its time", "1"),
    )
