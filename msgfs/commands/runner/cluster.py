"""Workers of a Dask scheduler, on machines that all see the same files under the same paths.

Dask runs a batch again elsewhere when its worker dies. Batches and results travel as bytes that
only a worker unpickles, so the scheduler needs no msgfs.
"""

import asyncio
import logging
import os
import pickle
import pkgutil
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any

from msgfs import __version__
from msgfs.commands.runner.batches import Finished, Work, run_batch
from msgfs.errors import MsgfsError

#: How long to wait for the scheduler to answer.
CONNECT_SECONDS = 5.0
#: How long to wait for the first worker: of a bare scheduler, and of one that can start workers.
FIRST_WORKER_SECONDS = 15.0
SCALING_SECONDS = 300.0
#: How long to wait for a new worker once all have gone.
REPLACEMENT_SECONDS = 60.0
_POLL_SECONDS = 1.0
_BATCHES_PER_THREAD = 4
#: A command may name thousands of files. Each batch checks only this many of them again.
_PATHS_PER_BATCH = 4


class Cluster:
    """A connection to a Dask scheduler whose workers have been found fit for the work."""

    batch_seconds = 1.0
    batch_limit = 2048

    def __init__(self, work: Work, address: str, shared_paths: Sequence[str]) -> None:
        self._work = work
        self._address = address
        self._paths = [
            os.path.join(os.getcwd(), path) for path in filter(os.path.exists, shared_paths)
        ]
        self._client, self._mismatch = _connect(address)
        self._threads, self._counted_at = 0, float("-inf")
        try:
            with self._explaining():
                self._await_first_worker()
                self._check_versions()
                self._check_paths()
        except BaseException:
            self.close()
            raise

    def capacity(self) -> int:
        if time.monotonic() - self._counted_at > _POLL_SECONDS:
            with self._explaining():
                self._await_workers(REPLACEMENT_SECONDS)
        return _BATCHES_PER_THREAD * self._threads

    def submit(self, jobs: list[Any]) -> Callable[[], Finished]:
        batch = pickle.dumps((self._work, jobs))
        call = _pickled_call(_run_on_worker, __version__, self._paths[:_PATHS_PER_BATCH], batch)
        with self._explaining():
            future = self._client.submit(pickle.loads, call, key=f"msgfs-{os.urandom(16).hex()}")
        return partial(self._wait, future)

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=CONNECT_SECONDS)

    def _wait(self, future: Any) -> Finished:
        with self._explaining():
            while True:
                with suppress(TimeoutError):
                    outcome = pickle.loads(future.result(timeout=_POLL_SECONDS))
                    break
                self._await_workers(REPLACEMENT_SECONDS)
        if not isinstance(outcome, Finished):
            raise outcome
        return outcome

    def _await_first_worker(self) -> None:
        """An adaptive cluster starts workers only for a task, and keeps them for its result."""
        self._first_task = self._client.submit(int, pure=False)
        is_managed = self._client.get_metadata("cluster-manager-info", None)
        self._await_workers(SCALING_SECONDS if is_managed else FIRST_WORKER_SECONDS)
        if self._mismatch:  # Such a scheduler may take tasks and never answer.
            self._first_task.result(timeout=REPLACEMENT_SECONDS)

    def _await_workers(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while not (threads := sum(self._client.nthreads().values())):
            if time.monotonic() > deadline:
                raise MsgfsError(
                    f"the scheduler {self._address} has no workers; "
                    f"start some with `dask worker {self._address}`"
                )
            time.sleep(_POLL_SECONDS / 10)
        self._threads, self._counted_at = threads, time.monotonic()

    def _check_versions(self) -> None:
        for worker, version in self._ask_workers(pkgutil.resolve_name, "msgfs:__version__"):
            if isinstance(version, Exception):
                raise MsgfsError(
                    f"the worker {worker} cannot import msgfs ({version}); "
                    f"install msgfs {__version__} there"
                )
            if version != __version__:
                raise MsgfsError(f"the worker {worker} {_other_version(version, __version__)}")

    def _check_paths(self) -> None:
        with ExitStack() as stack:
            probes = {_probe(path, stack): path for path in self._paths}
            answers = self._ask_workers(pickle.loads, _pickled_call(_first_missing, list(probes)))
        for worker, missing in answers:
            if isinstance(missing, Exception):
                raise MsgfsError(f"the worker {worker} cannot run this msgfs: {missing}")
            if missing:
                raise MsgfsError(f"the worker {worker} {_cannot_see(probes[missing])}")

    def _ask_workers(self, function: Callable[[Any], Any], value: Any) -> list[tuple[str, Any]]:
        """Give each worker's answer or error. One that has just died is left out."""
        answers = self._client.run(function, value, on_error="return")
        return sorted(pair for pair in answers.items() if not isinstance(pair[1], OSError))

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker:
            raise MsgfsError(
                "one batch of files killed several workers, perhaps for lack of memory; "
                "not all files were done"
            ) from None
        except ImportError as error:
            raise MsgfsError(
                f"a worker cannot import msgfs ({error}); install msgfs {__version__} there"
            ) from None
        except MsgfsError:
            raise
        except Exception as error:
            if self._mismatch:
                raise MsgfsError(self._mismatch) from None
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise MsgfsError(
                    f"the scheduler {self._address} was lost; not all files were done"
                ) from None
            raise


def _connect(address: str) -> tuple[Any, str]:
    """Give a client, and the line that explains a failure if the scheduler has another Dask."""
    try:
        import distributed
        from distributed.versions import VersionMismatchWarning
    except ImportError:
        raise MsgfsError("--scheduler needs Dask: pip install 'msgfs[cluster]'") from None
    if not address.strip():  # Dask would start a cluster of its own.
        raise MsgfsError("--scheduler needs an address, such as tcp://HOST:8786")
    for name in ("distributed", "tornado"):  # Each failure becomes one line of ours instead.
        logger = logging.getLogger(name)
        logger.handlers, logger.propagate = [logging.NullHandler()], False
    warnings.simplefilter("ignore", VersionMismatchWarning)

    class Client(distributed.Client):
        """A client that is closed by `Cluster.close` only."""

        def __del__(self) -> None:
            """Dask's own waits, and prints a traceback, if the client has failed to connect."""

    connect: Any = Client
    mismatch, ours = "", vars(distributed)["__version__"]
    try:
        theirs = asyncio.run(asyncio.wait_for(_shake_hands(address), CONNECT_SECONDS))
        if theirs != ours:
            mismatch = (
                f"the scheduler {address} has Dask {theirs}, which does not work with {ours} here; "
                "install the same version on every machine"
            )
        return connect(address, timeout=CONNECT_SECONDS, set_as_default=False), mismatch
    except OSError:
        cause = "check the address, and that `dask scheduler` runs there"
    except Exception as error:  # Dask has no class of its own for a bad address or certificate.
        cause = str(error) or type(error).__name__
    raise MsgfsError(mismatch or f"cannot reach the scheduler {address}; {cause}")


async def _shake_hands(address: str) -> str:
    """Give the scheduler's version. A `Client` waits for ever on a port that is not Dask's."""
    import distributed

    dask: Any = distributed  # It has few type annotations.
    arguments = dask.Security().get_connection_args("client")
    if address.startswith("tls:") and not arguments["ssl_context"]:
        raise MsgfsError("set distributed.comm.tls.ca-file and client.cert in Dask's configuration")
    async with dask.rpc(address, connection_args=arguments) as server:
        if (await server.identity())["type"] != "Scheduler":
            raise MsgfsError("that is the address of a worker")
        return str((await server.versions())["packages"]["distributed"])


def _probe(path: str, stack: ExitStack) -> str:
    """Give a path that a worker finds only if it shares `path`.

    An empty mount point passes for the folder itself, so this is something in the folder. An
    empty folder, such as a new target, is given a hidden file until `stack` is closed.
    """
    with suppress(OSError), os.scandir(path) as entries:
        for entry in entries:
            return entry.path
        return stack.enter_context(tempfile.NamedTemporaryFile(dir=path, prefix=".msgfs-")).name
    return path


class _Call:
    """A call that is made by unpickling it, and whose result takes its place."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self._parts = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._parts


def _pickled_call(function: Callable[..., Any], *arguments: Any) -> bytes:
    return pickle.dumps(_Call(function, arguments))


def _run_on_worker(version: str, paths: list[str], batch: bytes) -> bytes:
    """Give a pickled `Finished` or error. A worker that joined late has not been checked yet."""
    try:
        if version != __version__:
            raise MsgfsError(f"a worker {_other_version(__version__, version)}")
        if missing := _first_missing(paths):
            raise MsgfsError(f"a worker {_cannot_see(missing)}")
        return pickle.dumps(run_batch(*pickle.loads(batch)))
    except (MsgfsError, OSError) as error:
        return pickle.dumps(error)


def _first_missing(paths: list[str]) -> str | None:
    return next((path for path in paths if not os.path.lexists(path)), None)


def _other_version(found: str, wanted: str) -> str:
    return f"has msgfs {found}, and this is {wanted}; install the same version on every machine"


def _cannot_see(path: str) -> str:
    return f"cannot see {path}; every worker needs the files under the same path"
