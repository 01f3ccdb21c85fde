"""Readers, writers, outside changes and dropped caches at once. MSGFS_SOAK=600 makes the long run.

Every value says how long it is, so a read that mixes versions or stops early shows.
"""

import contextlib
import os
import random
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import msgfs
from tests.support import messages as m
from tests.support.mounting import Mounts

SECONDS = int(os.environ.get("MSGFS_SOAK", "8"))
#: In MiB and in open files. Caches take a minute or two to fill, so only a long run is strict.
SLACK = (8, 20) if SECONDS >= 600 else (40, 40)
MESSAGES = 6
FILES = ["properties/PidTagConversationTopic", "body.txt", "attachments/data"]


def value(chance, largest):
    size = chance.choice([8, 8, 900, largest])
    return f"{size:07}{chance.choice('abcdef') * (size - 8)}\n"


def check(data):
    assert len(data) == int(data[:7]) and len(set(data[7:-1])) <= 1, data[:20]


def usage(pid):
    memory = Path(f"/proc/{pid}/status").read_text().split("VmRSS:")[1].split()[0]
    return int(memory) // 1024, len(os.listdir(f"/proc/{pid}/fd"))


@pytest.mark.timeout(SECONDS + 200)
def test_no_hang_no_wrong_read_and_no_growth(fuse_device, tmp_path):
    start = "0000008\n"
    root = m.message(
        {0x0070001F: start[:-1], m.BODY: start, m.SUBJECT: "s"},
        (),
        [m.file("data", start.encode())],
    )
    sources = [m.write(tmp_path / f"source/{n}.msg", root) for n in range(MESSAGES)]

    def read(chance):
        with open(
            point / chance.choice(sources).name / chance.choice(FILES), "rb", buffering=0
        ) as file:
            head = file.read(5)
            time.sleep(chance.choice([0, 0, 0.02]))
            check(head + file.read())

    def browse(chance):
        for folder, _, names in os.walk(point / chance.choice(sources).name, onerror=pytest.fail):
            assert all(Path(folder, name).read_bytes() for name in names if ".swp" not in name)

    def write(chance):
        name = chance.choice(FILES)
        path, data = (
            point / chance.choice(sources).name / name,
            value(chance, 600_000 if "data" in name else 9000),
        )
        try:
            if chance.random() < 0.5:
                path.write_text(data)
            else:
                (temporary := path.with_name(f".{chance.random()}.swp")).write_text(data)
                temporary.rename(path)
        except OSError:  # Allowed only where someone else has just changed that very value.
            assert "someone else changed" in (point / ".msgfs/log").read_text().splitlines()[-1]

    def change_outside(chance):
        message = msgfs.open_message(chance.choice(sources))
        message.attachments[0].write(value(chance, 300_000).encode())
        with contextlib.suppress(msgfs.ConflictError):
            message.save()
        time.sleep(0.05)

    def drop_caches(_):
        """For the whole machine, so only in the long run; otherwise for the files of the mount."""
        if "MSGFS_SOAK" in os.environ:
            Path("/proc/sys/vm/drop_caches").write_text("3")
        for source in sources:
            with open(point / source.name / FILES[2], "rb") as file:
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        samples.append(usage(mount.daemons[point].pid))
        time.sleep(0.5)

    def repeat(seed):
        chance, count = random.Random(seed), 0
        while time.monotonic() < end:
            workers[seed](chance)
            count += 1
        return count

    workers, samples = [read, read, read, browse, write, write, change_outside, drop_caches], []
    with (
        Mounts(tmp_path, lifetime=SECONDS + 100) as mount,
        ThreadPoolExecutor(len(workers)) as pool,
    ):
        point, end = mount(tmp_path / "source", "undo=4M"), time.monotonic() + SECONDS
        counts = list(pool.map(repeat, range(len(workers))))
    third = -(-len(samples) // 3)
    peaks = [
        tuple(map(max, zip(*part, strict=True))) for part in (samples[:third], samples[-third:])
    ]
    print(f"rounds {counts}; peak MiB and open files in the first and the last third: {peaks}")
    assert all(counts)
    assert all(late < early + slack for early, late, slack in zip(*peaks, SLACK, strict=True))
