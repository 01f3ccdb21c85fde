"""Real mounts and real tools, each under a timeout."""

import os
import subprocess
import sys
import threading
import time
from pathlib import Path

TIMEOUT = 900 if "MSGFS_FULL" in os.environ else 120
MSGFS = [sys.executable, "-m", "msgfs"]
REPOSITORY = Path(__file__).parents[2]


def run(*command, check=True, **options):
    """Run a program and give its result, with text output."""
    result = subprocess.run(
        [str(word) for word in command],
        capture_output=True,
        timeout=TIMEOUT,
        **{"text": True, "stdin": None if "input" in options else subprocess.DEVNULL, **options},
    )
    assert not check or result.returncode == 0, f"{command}: {result.stderr}{result.stdout}"
    return result


def sh(script, cwd, check=True):
    return run("bash", "-ec", script, cwd=cwd, check=check)


def msgfs(*arguments, check=True):
    return run(*MSGFS, *arguments, check=check, cwd=REPOSITORY)


def is_mounted(path):
    escaped = str(path).replace(" ", "\\040")
    return f" {escaped} fuse.msgfs " in Path("/proc/mounts").read_text()


def wait_until(condition, seconds=20):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)


class Mounts:
    """Starts daemons in the foreground, so that each can be ended by its process id."""

    def __init__(self, folder, lifetime=2 * TIMEOUT - 20):
        self._folder = Path(folder)
        #: Holds the kept area of these mounts.
        self.state = self._folder / "state"
        self._count = 0
        self.daemons = {}
        self._logs = []
        # Killing a daemon frees whoever hangs in its mount; no signal to them would.
        self._watchdogs = {}
        self._lifetime = lifetime

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for point in list(self.daemons):
            self.unmount(point)
        assert not any("Traceback" in log for log in self._logs), "\n".join(self._logs)

    def __call__(self, source, *options, prefix=(), at=None):
        self._count += 1
        point = at or self._folder / f"m{self._count}"
        point.mkdir(exist_ok=True)
        command = [*prefix, *MSGFS, "mount", "-f", str(source), str(point)]
        with open(f"{point}.log", "w") as log:
            daemon = self.daemons[point] = subprocess.Popen(
                command + (["-o", ",".join(options)] if options else []),
                stdin=subprocess.DEVNULL,
                stderr=log,
                cwd=REPOSITORY,
                env={**os.environ, "XDG_STATE_HOME": str(self.state)},
            )
        watchdog = self._watchdogs[point] = threading.Timer(self._lifetime, daemon.kill)
        watchdog.daemon = True
        watchdog.start()
        wait_until(lambda: is_mounted(point) or daemon.poll() is not None)
        assert daemon.poll() is None, Path(f"{point}.log").read_text()
        os.stat(point)
        return point

    def kept(self):
        """The content of each file in the kept area, by its name."""
        return {path.name: path.read_bytes() for path in self.state.rglob("*") if path.is_file()}

    def unmount(self, point):
        """End a mount, and give what its daemon logged."""
        daemon = self.daemons.pop(point)
        run("fusermount3", "-uz", point, check=False)
        try:
            daemon.wait(20)
        except subprocess.TimeoutExpired:
            daemon.kill()
            daemon.wait()
        self._watchdogs.pop(point).cancel()
        log = Path(f"{point}.log").read_text()
        self._logs.append(log)
        return log
