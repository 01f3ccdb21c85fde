"""How long a small message has to wait while the same mount reads one of the worst inputs."""

import os
import struct
import subprocess
import time
from statistics import median
from subprocess import DEVNULL

from msgfs import limits
from tests.bench.inputs import made_up
from tests.bench.rows import read, timed
from tests.support import messages as m

#: Some of these take minutes to read, all in the same loop, so each is watched only for so long.
WATCHED_SECONDS = 12
SIZE = limits.VALUE_SIZE - 4096


def expanding_rtf(size):
    """Eight times as large once it is decompressed, and nothing but groups."""
    start = b"\0" + b"{\\rtf1  " + b"\0" + b"{\\b x}  "
    # Each reference repeats the eight bytes before it twice.
    references = [(207 + 8 + 16 * n) % 4096 << 4 | 14 for n in range(256)]
    ring = b"".join(struct.pack(">B8H", 0xFF, *references[n : n + 8]) for n in range(0, 256, 8))
    data = start + ring * (size // 4096)
    return struct.pack("<II4sI", len(data) + 12, 16 + size // 4096 * 4096, b"LZFu", 0) + data


def worst_inputs():
    yield "RTF of 6 MB in 0.8 MB", {m.RTF: expanding_rtf(6_000_000)}, "body.txt"
    yield "RTF of 128 MiB", {m.RTF: expanding_rtf(SIZE)}, "body.txt"
    yield "HTML of 128 MiB", {m.HTML: b"<p>\xc3\xa9&amp;</p>" * (SIZE // 14)}, "body.txt"
    yield "text of 128 MiB", {m.BODY: "é line\r\n" * (SIZE // 16)}, "body.txt"
    yield "a binary value of 128 MiB", {0x66000102: bytes(SIZE)}, "properties.tsv"


def rows(bench):
    (folder := bench.inputs.folder / "stalls").mkdir()
    small = m.write(folder / "0.msg", made_up(0, 3))
    for number in range(1, 1500):
        os.link(small, folder / f"{number}.msg")

    def line(work, path):
        waits = []
        with bench.mounted(folder) as point:
            read(point / "0.msg/summary.txt")
            with subprocess.Popen(["cat", point / path], stdout=DEVNULL, stderr=DEVNULL) as reader:
                end = time.monotonic() + WATCHED_SECONDS
                while not waits or (reader.poll() is None and time.monotonic() < end):
                    waits.append(timed(read, point / f"{len(waits) + 1}.msg/summary.txt"))
                    time.sleep(0.01)
                bench.daemon.kill()
                bench.daemon.wait()
        work = f"another message's `summary.txt`, beside {work}"
        return (
            work,
            f"{max(waits):.2f} s at worst",
            "",
            f"median {median(waits) * 1e3:.0f} ms",
            "1 s",
        )

    for work, values, name in worst_inputs():
        m.write(folder / "worst.msg", m.message(values))
        m.built.clear()
        yield line(work, f"worst.msg/{name}")
    os.link(bench.inputs.book(100_000, ".lzx"), folder / "book.lzx")
    yield line("a book of 100,000 records", "book.lzx/records.tsv")
