"""Crashes, a full disk and writers that compete. MSGFS_KILLS=200 makes the long run."""

import errno
import os
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support import messages as m
from tests.support.mounting import run, sh

KILLS = int(os.environ.get("MSGFS_KILLS", "8"))


@pytest.mark.timeout(240 + 3 * KILLS)
def test_a_killed_daemon_leaves_the_old_file_or_the_new_one(mount, tmp_path):
    chance = random.Random(0)
    root = m.message({m.SUBJECT: "0"}, (), [m.file("ballast", chance.randbytes(3_000_000))])
    source = m.write(tmp_path / "source/x.msg", root)
    original, acknowledged, interrupted = m.streams(source), 0, 0
    for round in range(KILLS):
        if round % 20 == 0:
            watcher = mount(source.parent, "ro")
        point = mount(source.parent)
        assert os.listdir(point) == ["x.msg"] == os.listdir(source.parent)

        def kill(daemon, delay):
            time.sleep(delay)
            while len(os.listdir(source.parent)) == 1:  # Until a commit is under way.
                time.sleep(0.0005)
            time.sleep(delay / 10)
            daemon.kill()

        arguments = mount.daemons[point], chance.random() / 10
        (killer := threading.Thread(target=kill, args=arguments, daemon=True)).start()
        with pytest.raises(OSError) as caught:
            while True:
                (point / "x.msg/properties/PidTagSubject").write_text(str(acknowledged + 1))
                acknowledged += 1
        assert caught.value.errno in (errno.ENOTCONN, errno.ECONNABORTED)
        killer.join()
        mount.unmount(point)
        interrupted += len(os.listdir(source.parent)) > 1
        found = m.streams(source)
        assert m.differences(original, found) <= {m.stream(m.SUBJECT)}
        assert int(m.text(found, m.SUBJECT)) - acknowledged in (0, 1)
        acknowledged = int(m.text(found, m.SUBJECT))
        assert os.listdir(watcher) == ["x.msg"]
    assert interrupted


@pytest.fixture
def small_disk(root, tmp_path):
    (folder := tmp_path / "disk").mkdir()
    run("mount", "-t", "tmpfs", "-o", "size=256k", "none", folder)
    yield folder
    run("umount", "-l", folder)


def test_a_full_disk_is_refused_and_leaves_the_old_file(mount, small_disk):
    source = m.write(small_disk / "x.msg")
    before, point = source.read_bytes(), mount(source)
    assert "No space" in sh("head -c 300000 /dev/zero > attachments/big", point, False).stderr
    with pytest.raises(OSError) as caught, open(point / "body.txt", "wb", buffering=0) as file:
        file.write(b"the disk fills up after this")
        with open(small_disk / "filler", "wb", buffering=0) as filler:
            filler.write(bytes(1 << 20))
    assert caught.value.errno == errno.ENOSPC
    for command in ("echo x > properties/PidTagSubject", "rm attachments/a.txt"):
        assert "No space" in sh(command, point, check=False).stderr
    assert source.read_bytes() == before and sorted(os.listdir(small_disk)) == ["filler", "x.msg"]
    assert "no room" in (point / ".msgfs/log").read_text()
    (small_disk / "filler").unlink()
    sh("echo room > properties/PidTagSubject", point)
    assert m.text(m.streams(source), m.SUBJECT) == "room"


def test_eight_writers_over_two_mounts_lose_no_edit(mount, source):
    points = [mount(source), mount(source)]

    def write(number):
        sh(
            f"""for round in 1 2 3 4 5 6; do
                /bin/echo $round > properties/0x66F{number}0003
                /bin/echo {number} > properties/PS_PUBLIC_STRINGS.w{number}r$round
                /bin/echo {number}-$round >> attachments/a.txt
            done
            /bin/echo {number} > attachments/from{number}""",
            points[number % 2],
        )

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(write, range(8)))
    found = m.streams(source)
    assert [m.number(found, 0x66F00003 + (n << 16)) for n in range(8)] == [6] * 8
    named = [m.text(found, 0x8001001F + (n << 16)) for n in range(48)]
    assert sorted(named) == sorted(map(str, [*range(8)] * 6))
    log, *_ = files = [
        data for name, data in sorted(found.items()) if name.endswith(m.stream(m.DATA))
    ]
    assert sorted(log.decode().splitlines()[1:]) == [
        f"{n}-{r}" for n in range(8) for r in range(1, 7)
    ]
    assert sorted(files[-8:]) == [b"%d\n" % n for n in range(8)]
