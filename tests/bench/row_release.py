"""Everyday requests on a new mount, beside the same on a mount by the first release."""

import time
from functools import partial
from statistics import mean, median

import msgfs
from tests.bench.rows import paired, read, timed


def rows(bench):
    folder, source = bench.inputs.archive(89), bench.inputs.with_attachment(20_000)
    plain = [
        path.name
        for path in sorted(folder.iterdir())
        if msgfs.open_message(path).get("PidTagMessageClass") == "IPM.Note"
    ]

    def reading(mount):
        with mount(folder) as point:
            paths = [(f"{point}/{name}/summary.txt", f"{point}/{name}/body.txt") for name in plain]
            return [timed(list, map(read, each)) for each in paths]

    def saving(mount):
        with mount(source) as point:
            subject = point / "properties/PidTagSubject"
            return mean(timed(subject.write_text, str(time.time())) for _ in range(20))

    def line(work, mine, theirs):
        ratio = f"{mine / theirs:.2f} of its time"
        return work, f"{mine * 1e3:.2f} ms", f"release 0.1.0 {theirs * 1e3:.2f} ms", ratio, "1"

    mounts = bench.mounted, bench.as_released
    sides = list(zip(*([reading(mount) for mount in mounts] for _ in range(31)), strict=True))
    for average in (mean, median):
        work = f"`summary.txt` and `body.txt`, {average.__name__} of {len(plain)} plain mails"
        yield line(work, *(median(map(average, runs)) for runs in sides))
    yield line("saving a property", *paired(*(partial(saving, each) for each in mounts), pairs=15))
