"""The processes in which native libraries get a stranger's file, with limits on time and memory.

A worker is a new interpreter, never a fork, so a program with threads can start one. It takes one
call after another from its standard input, and ends when that is closed. It answers with plain
bytes, because a process that has parsed such a file is not trusted with pickle.
"""

import atexit
import json
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress

from msgfs import limits
from msgfs.documents.obstacles import Obstacle, UnreadableError, described

#: On the clock, a call may take so many times its processor time, which allows for a busy machine.
CLOCK_FACTOR = 10
#: After so many bytes in one call a worker is replaced, since it would keep the memory.
_LARGE_CALL = 16 * limits.MIB


class _Worker:
    """One process, as its parent sees it."""

    def __init__(self) -> None:
        self._is_overdue = False
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            # Its working directory would keep a mount busy, and Ctrl-C is for its parent.
            cwd=os.path.abspath(os.sep),
            start_new_session=True,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        )

    def ask(self, request: bytes, seconds: float) -> bytes:
        process = self.process
        assert process.stdin and process.stdout
        timer = threading.Timer(CLOCK_FACTOR * seconds, self._stop_waiting)
        timer.daemon = True
        timer.start()
        try:
            process.stdin.write(request)
            process.stdin.flush()
            size, obstacle, reason = json.loads(process.stdout.readline())
            if len(answer := process.stdout.read(size)) < size:
                raise EOFError
        except (OSError, ValueError, EOFError):
            self.close()
            status = process.returncode
            if self._is_overdue or (sys.platform != "win32" and status == -signal.SIGPROF):
                raise UnreadableError(Obstacle.TOO_SLOW, f"it takes over {seconds:g} s") from None
            raise UnreadableError(
                Obstacle.CRASHED, f"its worker ended with status {status}"
            ) from None
        except BaseException:
            self.close()
            raise
        finally:
            timer.cancel()
        if obstacle:
            raise UnreadableError(Obstacle(obstacle), reason)
        if len(request) + size > _LARGE_CALL:
            self.close()
        return answer

    def _stop_waiting(self) -> None:
        self._is_overdue = True
        self.process.kill()

    def close(self) -> None:
        self.process.kill()
        with suppress(OSError), self.process:  # This closes the pipes, and waits.
            pass


class _Pool:
    """The idle workers of this process. One is started when none is idle, up to one per core."""

    def __init__(self) -> None:
        self.idle: list[_Worker] = []
        self._free = threading.Semaphore(max(os.cpu_count() or 0, 2))

    def ask(self, request: bytes, seconds: float) -> bytes:
        with self._free:
            worker = self._take()
            try:
                return worker.ask(request, seconds)
            finally:
                self.idle.append(worker)

    def _take(self) -> _Worker:
        with suppress(IndexError):
            while (worker := self.idle.pop()).process.poll() is not None:
                worker.close()
            return worker
        return _Worker()


#: By process id, so that a forked process leaves the workers of its parent alone.
_pools: dict[int, _Pool] = {}


def call(function: Callable[..., bytes], *arguments: object, seconds: float, memory: int) -> bytes:
    """Run a module's function in a worker, with so much processor time and address space.

    Raises `UnreadableError` if the function raises anything, passes a limit, or crashes.
    """
    request = pickle.dumps((function, arguments, seconds, memory))
    try:
        return _pools.setdefault(os.getpid(), _Pool()).ask(request, seconds)
    except OSError as error:
        raise UnreadableError(Obstacle.CRASHED, f"no worker starts: {error.strerror}") from None


@atexit.register
def close() -> None:
    """End the idle workers of this process."""
    for worker in _pools.pop(os.getpid(), _Pool()).idle:
        worker.close()


def _serve() -> None:
    # What a library prints must not get among the answers.
    with open(os.dup(1), "wb") as answers, suppress(EOFError):
        os.dup2(2, 1)
        while True:
            function, arguments, seconds, memory = pickle.load(sys.stdin.buffer)
            _limit(seconds, memory)
            try:
                answer, failure = function(*arguments), ("", "")
            except Exception as error:
                answer, failure = b"", described(error)
            answers.write(json.dumps([len(answer), *failure]).encode() + b"\n")
            answers.write(answer)
            answers.flush()


def _limit(seconds: float, memory: int) -> None:
    """Set the limits for the next call. The timer's signal ends even native code."""
    if sys.platform != "win32":
        import resource

        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_PROF, seconds)
        for kind, most in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_AS, memory)):
            with suppress(ValueError, OSError):  # A lower limit is in force already.
                resource.setrlimit(kind, (most, resource.getrlimit(kind)[1]))


if __name__ == "__main__":
    _serve()
