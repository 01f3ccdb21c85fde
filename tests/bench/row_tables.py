"""Importing into a book of 100,000 records, and comparing two such books."""

import os
import shutil
import subprocess
import time

from tests.bench.rows import paired, timed
from tests.support.mounting import MSGFS, REPOSITORY

RECORDS, CHANGED = 100_000, 1_000


def rows(bench):
    source, folder = bench.inputs.book(RECORDS), bench.inputs.folder
    book, whole, few = folder / "edited.oab", folder / "whole.csv", folder / "few.csv"
    _measured(0, "convert", source, export := folder / "export.csv")
    with open(export, "rb") as lines, open(whole, "wb") as every, open(few, "wb") as changed:
        for number, line in enumerate(lines):
            if number % (RECORDS // CHANGED) == 0:
                changed.write(line := line.replace(b"Example Ltd", b"Example plc"))
            every.write(line)
    peaks = {few: 0, whole: 0, book: 0}

    def command(status, *words):
        took, peak = _measured(status, *words)
        peaks[words[-1]] = max(peaks[words[-1]], peak)
        return took

    def imported(table):
        shutil.copyfile(source, book)
        return command(0, "import", book, table)

    def save():
        shutil.copyfile(source, book)
        with bench.mounted(book) as point:
            return timed((point / "records/user054321@example.com/PidTagTitle").write_text, "Chair")

    reading, saving, of_few, of_whole, comparing = paired(
        lambda: bench.from_the_start(source, "records.tsv"),
        save,
        lambda: imported(few),
        lambda: imported(whole),
        lambda: command(1, "diff", source, book),
        pairs=3,
    )
    for work, took, table in (
        (f"`import` of {CHANGED:,} changed rows into {RECORDS:,} records", of_few, few),
        ("the same among all unchanged rows", of_whole, whole),
    ):
        yield (
            *(work, f"{took:.2f} s, {peaks[table]} MB"),
            f"reading `records.tsv` and one save {reading + saving:.2f} s",
            *(f"{took / (reading + saving):.2f} of that", "2, 300 MB"),
        )
    yield (
        *("`diff` of the two books", f"{comparing:.2f} s, {peaks[book]} MB"),
        *(f"reading `records.tsv` {reading:.2f} s", f"{comparing / reading:.2f} of that"),
        "3, 300 MB",
    )


def _measured(status, *words):
    """The seconds and the peak megabytes of a command."""
    start = time.perf_counter()
    with subprocess.Popen([*MSGFS, *words], stdout=subprocess.DEVNULL, cwd=REPOSITORY) as process:
        _, found, usage = os.wait4(process.pid, 0)
    assert os.waitstatus_to_exitcode(found) == status
    return time.perf_counter() - start, usage.ru_maxrss * 1024 // 10**6
