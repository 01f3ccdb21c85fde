"""The measurements. Each gives lines of a table: work, our figure, the peer's, ratio, target.

Both sides of a line are measured by turns, on a new mount each time, and the medians are shown.
"""

import logging
import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from statistics import median

import extract_msg
import oxmsg

from tests.support import hostile
from tests.support.mounting import MSGFS, REPOSITORY, Mounts

PAIRS = 5
LONGEST = 1800
logging.disable(logging.CRITICAL)


def timed(work, *arguments):
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def call(*command):
    """The pipe tells of the end at once. Without one, a timeout is polled in steps of 50 ms."""
    result = subprocess.run(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, timeout=LONGEST, cwd=REPOSITORY
    )
    assert result.returncode == (command[0] == "grep"), (command, result.stderr)


def paired(*sides, pairs=PAIRS):
    rounds = [[side() for side in sides] for _ in range(pairs)]
    return [median(figures) for figures in zip(*rounds, strict=True)]


def read(path):
    with open(path, "rb", buffering=0) as file:
        return file.read()


def peak_megabytes(pid):
    return (
        int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 // 10**6
    )


class Bench:
    def __init__(self, inputs):
        self.inputs = inputs
        self.point = inputs.folder / "mnt"
        self.peak, self.daemon = 0, None

    @contextmanager
    def mounted(self, source, *options, prefix=()):
        with Mounts(self.inputs.folder, lifetime=LONGEST) as mount:
            point = mount(source, *options, prefix=prefix, at=self.point)
            self.daemon = mount.daemons[point]
            yield point
            if self.daemon.poll() is None:
                self.peak = peak_megabytes(self.daemon.pid)

    def as_released(self, source):
        """A mount by the code of the first release."""
        prefix = "env", "-u", "PYTHONPATH", "-C", str(self.inputs.release)
        return self.mounted(source, prefix=prefix)

    @contextmanager
    def idle(self, folder):
        self.point.mkdir(exist_ok=True)
        command = [sys.executable, "-m", "tests.bench.idle", folder, self.point]
        with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=REPOSITORY) as daemon:
            try:
                daemon.stdout.readline()
                yield self.point
            finally:
                call("fusermount3", "-uz", self.point)
                daemon.kill()

    def on(self, mount, source, *command):
        """The time of a command in which {} is a new mount."""
        with mount(source) as point:
            return timed(call, *(word.replace("{}", str(point)) for word in command))

    def per_message(self, work, files, peer_name, peer, target, pairs=PAIRS):
        """The median time for a message, over those that the peer can read."""
        names = []
        for path in sorted(self.inputs.mail.iterdir()):
            with suppress(Exception):
                names += [path.name] * bool(peer(str(path)))
        with self.mounted(self.inputs.mail) as point:
            names = [name for name in names if all((point / name / f).exists() for f in files)]

        def ours():
            with self.mounted(self.inputs.mail) as point:
                paths = [[f"{point}/{name}/{file}" for file in files] for name in names]
                return median(timed(list, map(read, each)) for each in paths)

        mine, theirs = paired(
            ours, lambda: median(timed(peer, f"{self.inputs.mail}/{n}") for n in names), pairs=pairs
        )
        yield (
            *(f"{work}, median of {len(names)} messages", f"{mine * 1e3:.2f} ms"),
            *(f"{peer_name} {theirs * 1e3:.2f} ms", f"{theirs / mine:.1f} times faster", target),
        )

    def texts(self):
        def by_oxmsg(path):
            message = oxmsg.Message.load(path)
            return message.subject, message.body

        def by_extract_msg(path):
            with extract_msg.openMsg(path) as message:
                return message.subject, message.body

        work, files = "subject and `body.txt`", ["properties/PidTagSubject", "body.txt"]
        # A side takes a tenth of a second, so a moment's noise would decide over few pairs.
        yield from self.per_message(work, files, "python-oxmsg", by_oxmsg, "1.8", pairs=31)
        yield from self.per_message(work, files, "extract-msg", by_extract_msg, "5")

    def html(self):
        def by_extract_msg(path):
            with extract_msg.openMsg(path) as message:
                return message.htmlBody

        yield from self.per_message(
            "`body.html`", ["body.html"], "extract-msg", by_extract_msg, "10"
        )

    def grep(self):
        call(*MSGFS, "unpack", self.inputs.mail, tree := self.inputs.folder / "unpacked")
        count = sum(not path.is_symlink() and path.is_file() for path in tree.rglob("*"))
        command = "grep", "-r", "absent-word", "{}"
        mine, theirs = paired(
            lambda: self.on(self.mounted, self.inputs.mail, *command) / count,
            lambda: self.on(self.idle, tree, *command) / count,
            pairs=3,
        )
        yield (
            *(f"`grep -r`, for each of {count:,} files", f"{mine * 1e6:.0f} µs"),
            *(f"idle filesystem {theirs * 1e6:.0f} µs", f"{mine / theirs:.2f} of its time", "1.25"),
        )

    def attachment(self):
        source = self.inputs.with_attachment(10**9)
        (tree := self.inputs.folder / "sparse").mkdir()
        call("truncate", "-s", str(10**9), tree / "data")
        mine, theirs = paired(
            lambda: self.on(self.mounted, source, "cat", "{}/attachments/data"),
            lambda: self.on(self.idle, tree, "cat", "{}/data"),
            pairs=15,
        )
        source.unlink()
        yield (
            *("reading a 1 GB attachment", f"{1000 / mine:.0f} MB/s, {self.peak} MB"),
            *(f"idle filesystem {1000 / theirs:.0f} MB/s", f"{theirs / mine:.0%}", "70%, 150 MB"),
        )

    def saving(self):
        def replace(source):
            shutil.copyfile(source, new := source.with_suffix(".new"))
            with open(new, "rb") as file:
                os.fsync(file.fileno())
            new.rename(source.with_suffix(".copy"))

        def ours(source):
            with self.mounted(source) as point:
                return timed((point / "properties/PidTagSubject").write_text, str(time.time()))

        for title, size in (("50 kB", 20_000), ("100 MB", 10**8)):
            source = self.inputs.with_attachment(size)
            mine, theirs = paired(
                lambda s=source: ours(s), lambda s=source: timed(replace, s), pairs=9
            )
            yield (
                *(f"saving a property, {title} message", f"{mine * 1e3:.1f} ms"),
                f"copy, fsync, rename {theirs * 1e3:.1f} ms",
                *(f"{mine / (3 * theirs + 0.01):.2f} of the allowance", "3 times + 10 ms"),
            )

    def from_the_start(self, source, path):
        start = time.perf_counter()
        with self.mounted(source) as point:
            call("cat", point / path)
            return time.perf_counter() - start

    def book(self):
        source = self.inputs.book(100_000)
        peaks = []

        def record():
            took = self.from_the_start(source, "records/user054321@example.com/PidTagDisplayName")
            peaks.append(self.peak)
            return took

        one, table, theirs = paired(
            record,
            lambda: self.from_the_start(source, "records.tsv"),
            lambda: timed(call, Path(sys.executable).with_name("oab"), "-C", source),
            pairs=3,
        )
        for work, mine, memory, target in (
            ("mount and one record of 100,000", one, f", {max(peaks)} MB", "12, 150 MB"),
            ("mount and `records.tsv`", table, "", "3"),
        ):
            peer = f"`oab -C` {theirs:.1f} s"
            yield work, f"{mine:.2f} s{memory}", peer, f"{theirs / mine:.1f} times faster", target

    def listing(self):
        source = self.inputs.archive(100_000)
        mine, theirs = paired(
            lambda: self.on(self.mounted, source, "ls", "{}"),
            lambda: timed(call, "ls", "-l", source),
        )
        yield (
            *("`ls` of 100,000 messages", f"{mine:.2f} s", f"`ls -l` of the source {theirs:.2f} s"),
            *(f"{mine / theirs:.1f} times its time", "5"),
        )

    def find(self):
        few, many = self.inputs.archive(2_000), self.inputs.archive(20_000)
        before = self.on(self.mounted, few, "find", "{}")
        large, peak = self.on(self.mounted, many, "find", "{}") / 20_000, self.peak
        small = (before + self.on(self.mounted, few, "find", "{}")) / 4_000
        yield (
            *("`find`, for each of 20,000 messages", f"{large * 1e3:.2f} ms, {peak} MB"),
            *(f"of 2,000: {small * 1e3:.2f} ms", f"{large / small:.2f} of that", "1.2, 250 MB"),
        )

    def growth(self):
        def line(work, measure, small, large, pairs=3):
            more, less = paired(lambda: measure(large), lambda: measure(small), pairs=pairs)
            return work, f"{more:.2f} s", f"a tenth: {less:.2f} s", f"{more / less:.1f} times", "10"

        def grep(source):
            return self.on(self.mounted, source, "grep", "-r", "absent-word", "{}")

        inputs = self.inputs
        yield (
            "`grep -r`, the test message with 1,321 recipients",
            f"{grep(inputs.crowded):.2f} s",
            "",
            "",
            "",
        )
        messages = map(inputs.with_recipients, (132, 1320))
        yield line("`grep -r`, 1,320 made-up recipients", grep, *messages, pairs=15)
        for suffix in (".oab", ".lzx"):
            books = inputs.book(100_000, suffix), inputs.book(1_000_000, suffix)
            for title, path in (
                ("one record", "records/user054321@example.com/PidTagDisplayName"),
                ("`records.tsv`", "records.tsv"),
            ):
                work = f"mount and {title} of 1,000,000, `{suffix}`"
                yield line(work, lambda book, path=path: self.from_the_start(book, path), *books)

    def refusing(self):
        paths = []
        for name, (content, _) in hostile.files().items():
            paths.append(self.inputs.folder / name)
            paths[-1].write_bytes(content)
        paths.append(self.inputs.with_attachment(20_000))
        *bad, sound = paired(*(partial(timed, hostile.check_under_cap, path) for path in paths))
        yield (
            f"`msgfs check` of the slowest of {len(bad)} hostile files, within 500 MB",
            *(f"{max(bad):.2f} s", f"a sound message {sound:.2f} s"),
            *(f"{max(bad) / sound:.1f} times its time", "1 s"),
        )


FIRST_ROWS = (
    *("texts", "html", "grep", "attachment", "saving"),
    *("book", "listing", "find", "growth", "refusing"),
)
