import ctypes
import os
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest

from msgfs.documents import reading, workers
from msgfs.documents.obstacles import UnreadableError
from tests.support import documents as d


def text_of(word):
    return reading.read("a.pdf", "", d.pdf(d.written(word.encode()))).texts


@pytest.mark.parametrize(
    ("call", "obstacle"),
    [
        ((ctypes.string_at, 1, 9), "reader crashed"),
        ((sum, range(10**15)), "too slow"),
        ((time.sleep, 600), "too slow"),
        ((bytearray, 1 << 31), "too large"),
        ((int, "x"), "damaged"),
    ],
)
def test_a_failure_costs_only_its_own_call(call, obstacle, monkeypatch):
    monkeypatch.setattr(workers, "CLOCK_FACTOR", 1 if call[0] is time.sleep else 300)
    with pytest.raises(UnreadableError) as caught:
        workers.call(*call, seconds=0.3, memory=1 << 30)
    assert caught.value.obstacle == obstacle
    monkeypatch.undo()
    assert text_of("next") == ["next\n"]


def test_a_worker_is_kept_for_the_next_file():
    assert text_of("one") == ["one\n"]
    before = [each.process.pid for each in workers._pools[os.getpid()].idle]
    assert text_of("two") == ["two\n"]
    assert [each.process.pid for each in workers._pools[os.getpid()].idle] == before


def test_threads_and_forked_processes_each_get_their_own_answers():
    words = [f"word{number}" for number in range(12)]
    for pool in (ThreadPoolExecutor(4), ProcessPoolExecutor(2, get_context("fork"))):
        with pool:
            assert list(pool.map(text_of, words)) == [[f"{word}\n"] for word in words]
