"""The runner on local cores, and the walk that feeds it."""

import itertools
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from msgfs.commands import runner
from msgfs.commands.runner import local
from msgfs.errors import MsgfsError
from tests.support.mounting import REPOSITORY, wait_until


def results(*arguments):
    return itertools.chain.from_iterable(runner.run(*arguments))


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setattr(local, "core_count", lambda: 2)


def slow_if_even(number):
    time.sleep(0.01 * (number % 2 == 0))
    return number, os.getpid()


def test_results_come_in_order_from_several_processes(two_cores):
    numbers, pids = zip(*results(slow_if_even, range(40)), strict=True)
    assert list(numbers) == list(range(40))
    assert len(set(pids) - {os.getpid()}) == 2


def test_work_that_waits_for_the_disk_gets_more_processes(two_cores):
    batches = runner.run(slow_if_even, range(0, 120, 2), waits_for_disk=True)
    assert len({pid for batch in batches for _, pid in batch}) == 3


@pytest.mark.parametrize("cores", [1, 2])
def test_endless_jobs_are_drawn_only_a_little_ahead(monkeypatch, cores):
    monkeypatch.setattr(local, "core_count", lambda: cores)
    jobs = itertools.count()
    assert list(itertools.islice(results(abs, jobs), 20_000)) == list(range(20_000))
    assert next(jobs) < 22_000


def test_it_works_without_fork_and_without_affinity(monkeypatch):
    monkeypatch.delattr(os, "sched_getaffinity")
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    monkeypatch.setattr(local, "START_METHOD", "spawn")
    assert list(results(abs, range(-50, 0))) == list(range(50, 0, -1))


def test_no_jobs_give_no_results():
    assert list(results(abs, [])) == []


def test_a_killed_worker_is_an_error(two_cores):
    with pytest.raises(MsgfsError, match="a worker was killed"):
        list(results(signal.raise_signal, [signal.SIGKILL] * 4))


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().split()[2] != "Z"
    except OSError:
        return False


def test_workers_end_with_their_parent():
    script = """if True:
        import os, time
        from msgfs.commands import runner
        runner.local.core_count = lambda: 2
        list(runner.run(lambda _: (os.write(1, b"%d\\n" % os.getpid()), time.sleep(60)), range(2)))
    """
    command = [sys.executable, "-c", script]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=REPOSITORY) as parent:
        pids = [int(parent.stdout.readline()) for _ in range(2)]
        parent.kill()
    wait_until(lambda: not any(map(is_alive, pids)))
