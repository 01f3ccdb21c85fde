"""Commands on a real Dask scheduler and two workers, which listen on the loopback address only."""

import json
import os
import re
import socket
import subprocess
import sys
from contextlib import contextmanager
from itertools import count

import pytest
from distributed import Client

from msgfs.cli.main import main
from msgfs.commands.runner import cluster as clusters
from tests.support import messages as m
from tests.support.mounting import REPOSITORY, wait_until
from tests.support.trees import describe

# Without a dashboard, Dask still serves a few pages, by default on every interface.
LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


class Cluster:
    def __init__(self, folder):
        self._folder = folder
        self.client = None
        self.processes = []
        self.workers = []

    def start_scheduler(self):
        file = self._folder / "scheduler.json"
        file.unlink(missing_ok=True)
        self._start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"), 60)
        self.address = json.loads(file.read_text())["address"]
        self.client = Client(self.address, set_as_default=False)

    def stop(self):
        if self.client:
            self.client.close()
        for process in self.processes:
            process.kill()
            process.wait()
        self.client, self.processes, self.workers = None, [], []

    def fill(self):
        """Have two workers."""
        wait_until(lambda: len(self.client.nthreads()) == len(self.workers))
        while len(self.workers) < 2:
            options = "--no-nanny", "--nthreads", "1", "--death-timeout", "60"
            self.workers.append(self._start("worker", self.address, *options))
        wait_until(lambda: len(self.client.nthreads()) == 2, 60)

    def kill_worker(self):
        (worker := self.workers.pop(0)).kill()
        worker.wait()

    @contextmanager
    def one_worker_after(self, change, undo):
        worker = min(self.client.nthreads())
        self.client.run(exec, change, {}, workers=[worker])
        yield worker
        self.client.run(exec, undo, {}, workers=[worker])

    def _start(self, *arguments):
        with open(self._folder / "log", "a") as log:
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK],
                stdout=log,
                stderr=log,
                cwd=REPOSITORY,
                env=os.environ | {"DASK_TEMPORARY_DIRECTORY": str(self._folder)},
            )
        self.processes.append(process)
        return process


@pytest.fixture(scope="module")
def shared_cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    yield cluster
    cluster.stop()


@pytest.fixture
def cluster(shared_cluster):
    if not shared_cluster.processes:
        shared_cluster.start_scheduler()
    return shared_cluster


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("archive")
    for number in range(40):
        values = {m.CLASS: "IPM.Note", m.SUBJECT: f"Number {number}", m.BODY: "a secret word"}
        files = [m.file("data.bin", bytes(50_000))]
        m.write(folder / f"{number % 3}/{number}.msg", m.message(values, [m.person("ann")], files))
    return folder


@pytest.fixture
def call(capsys):
    return lambda *arguments: (main(list(map(str, arguments))), *capsys.readouterr())


def test_a_scheduler_without_workers_is_named(cluster, archive, call, monkeypatch):
    monkeypatch.setattr(clusters, "FIRST_WORKER_SECONDS", 0.3)
    while cluster.workers:
        cluster.kill_worker()
    status, _, error = call("find", archive, "--scheduler", cluster.address)
    assert status == 2 and "has no workers" in error


def test_a_cluster_that_scales_with_its_tasks_gets_one(cluster, archive, call, monkeypatch):
    """An adaptive cluster asks the scheduler for this target, and starts that many workers."""
    while cluster.workers:
        cluster.kill_worker()
    wait = clusters.Cluster._await_workers

    def scale_and_wait(self, seconds):
        if not cluster.workers:
            wait_until(lambda: cluster.client.sync(cluster.client.scheduler.adaptive_target))
            cluster.fill()
        wait(self, seconds)

    monkeypatch.setattr(clusters.Cluster, "_await_workers", scale_and_wait)
    assert call("check", archive, "--scheduler", cluster.address)[0] == 0


@pytest.mark.parametrize("failing", ["__init__", "submit", None])
def test_another_version_of_dask_is_named_if_it_fails(cluster, archive, call, monkeypatch, failing):
    cluster.fill()
    monkeypatch.setattr("distributed.__version__", "2020.1.0")
    if failing:
        monkeypatch.setattr(Client, failing, lambda _: None)
    status, _, error = call("check", archive, "--scheduler", cluster.address)
    assert bool(status) == ("does not work with 2020.1.0" in error) == bool(failing)
    assert error.count("\n") == bool(failing)


@pytest.mark.parametrize(
    "command",
    [
        "find {source} --text 1 --json",
        "find {source} --query secret --unique --sort date --csv",
        "check {source}",
        "unpack {source} {target}",
        "redact {source} {target} --text secret",
        "convert {source} {target} --to eml",
    ],
    ids=lambda command: command.split()[0],
)
def test_results_equal_the_local_ones_though_a_worker_is_killed(
    cluster, archive, call, tmp_path, monkeypatch, command
):
    target = tmp_path / "target"
    words = command.format(source=archive, target=target).split()

    def contents():
        found = describe(target).items()
        return {path: each[-1] if (target / path).is_file() else None for path, each in found}

    local = call(*words), contents()
    assert local[0][0] == 0 and (local[0][1] or local[1])
    if target.exists():
        target.rename(tmp_path / "local")
    cluster.fill()
    submit, submitted = clusters.Cluster.submit, count(1)

    def submit_and_kill(self, jobs):
        if next(submitted) == 12:  # Some batches are done, and both workers have more.
            cluster.kill_worker()
        return submit(self, jobs)

    monkeypatch.setattr(clusters.Cluster, "submit", submit_and_kill)
    status, out, error = call(*words, "--scheduler", cluster.address)
    # A batch that runs again finds files that the killed worker had converted.
    if done := re.match(r"(\d+) converted, (\d+) skipped \(\2 done before\)", out):
        out = out.replace(done[0], f"{int(done[1]) + int(done[2])} converted, 0 skipped")
    assert ((status, out, error), contents()) == local
    assert len(cluster.workers) == 1


@pytest.mark.parametrize(
    ("change", "undo", "reason"),
    [
        (
            "import sys, msgfs; sys.kept = msgfs; sys.modules['msgfs'] = None",
            "import sys; sys.modules['msgfs'] = sys.kept",
            "cannot import msgfs",
        ),
        (
            "import msgfs; msgfs.__version__ += '+other'",
            "import msgfs; msgfs.__version__ = msgfs.__version__.removesuffix('+other')",
            "install the same version",
        ),
    ],
    ids=["none", "another"],
)
def test_a_worker_without_this_msgfs_is_named(cluster, archive, call, change, undo, reason):
    cluster.fill()
    with cluster.one_worker_after(change, undo) as worker:
        status, out, error = call("find", archive, "--scheduler", cluster.address)
    assert (status, out) == (2, "")
    assert f"the worker {worker}" in error and reason in error


def test_a_worker_that_sees_another_folder_is_named(cluster, archive, call, tmp_path, monkeypatch):
    """`/proc/self/cwd` is there for every process, but is another folder for the workers."""
    cluster.fill()
    for folder in (archive, tmp_path):
        monkeypatch.chdir(folder)
        status, out, error = call("find", "/proc/self/cwd", "--scheduler", cluster.address)
        assert (status, out) == (2, "") and "cannot see /proc/self/cwd;" in error
    assert os.listdir(tmp_path) == []


def test_a_worker_that_joins_later_is_checked_too(cluster, archive, call, monkeypatch):
    cluster.fill()
    monkeypatch.setattr(clusters.Cluster, "_check_versions", lambda _: None)
    monkeypatch.setattr(clusters, "__version__", "0.0")
    status, out, error = call("find", archive, "--scheduler", cluster.address)
    assert (status, out) == (2, "") and "install the same version" in error


@pytest.mark.parametrize(("scheme", "is_open"), [("", False), ("", True), ("tls://", True)])
def test_an_unreachable_scheduler_is_named(archive, call, monkeypatch, scheme, is_open):
    """A port that is open and silent is like that of the dashboard, given by mistake."""
    monkeypatch.setattr(clusters, "CONNECT_SECONDS", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        if is_open:
            unused.listen()
        address = f"{scheme}127.0.0.1:{unused.getsockname()[1]}"
        status, _, error = call("find", archive, "--scheduler", address)
    assert status == 2 and error.startswith(f"msgfs: cannot reach the scheduler {address};")
    assert error.count("\n") == 1 and ("ca-file" in error) == bool(scheme)
    assert "needs an address" in call("find", archive, "--scheduler", "")[2]


def test_a_worker_is_not_taken_for_the_scheduler(cluster, archive, call):
    cluster.fill()
    status, _, error = call("find", archive, "--scheduler", min(cluster.client.nthreads()))
    assert status == 2 and error.endswith("that is the address of a worker\n")


def test_dask_is_named_where_it_is_missing(archive, call, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "msgfs[cluster]" in call("find", archive, "--scheduler", "")[2]


def test_losing_the_scheduler_is_an_error(cluster, archive, call, monkeypatch):
    cluster.fill()
    monkeypatch.setattr(clusters, "CONNECT_SECONDS", 1)
    submit, submitted = clusters.Cluster.submit, count(1)

    def submit_and_kill(self, jobs):
        if next(submitted) == 12:
            cluster.stop()
        return submit(self, jobs)

    monkeypatch.setattr(clusters.Cluster, "submit", submit_and_kill)
    status, _, error = call("find", archive, "--scheduler", cluster.address)
    assert status == 2 and "was lost; not all files were done" in error
