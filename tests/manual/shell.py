"""A shell in the folder that the manual's examples assume: `samples/`, mounted on `mnt/`."""

import os
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from tests.support.mounting import REPOSITORY, Mounts, run

_END = "---- status"


def environment(folder):
    """Make the command `msgfs` that of this checkout, and the home an empty folder."""
    (commands := folder / "bin").mkdir(exist_ok=True)
    (commands / "msgfs").write_text(f'#!/bin/sh\nexec "{sys.executable}" -P -m msgfs "$@"\n')
    (commands / "msgfs").chmod(0o755)
    return os.environ | {
        "PATH": f"{commands}:{Path(sys.executable).parent}:{os.environ['PATH']}",
        "PYTHONPATH": os.pathsep.join([str(REPOSITORY), *filter(None, [os.getenv("PYTHONPATH")])]),
        "HOME": str(folder / "home"),
        "XDG_STATE_HOME": str(folder / "state"),
        "LC_ALL": "C.UTF-8",
        "TZ": "UTC",
        "COLUMNS": "72",
    }


def make_samples(folder):
    run(sys.executable, "-m", "msgfs.samples", folder / "home/samples", cwd=REPOSITORY)
    return folder / "home"


@contextmanager
def sample_mount(folder):
    """Give the home folder. Mounts that an example has left in it end too."""
    home = make_samples(folder)
    with Mounts(folder) as mount:
        mount(home / "samples", at=home / "mnt")
        (home / "mnt.log").rename(log := folder / "mnt.log")
        try:
            yield home
        finally:
            log.rename(home / "mnt.log")
            for point in re.findall(r" (\S+) fuse\.msgfs ", Path("/proc/mounts").read_text()):
                if point.startswith(f"{home}/") and Path(point) not in mount.daemons:
                    run("fusermount3", "-uz", point, check=False)


def play(commands, folder):
    """Run commands in one shell. Give what each prints on a terminal, and its exit status."""
    script = 'ls() { if [ -p /dev/stdout ]; then command ls "$@"; else command ls -CT0 "$@"; fi }\n'
    script += "".join(f"{command}\necho {_END} $?\n" for command in commands)
    with open(folder / "printed", "a+") as printed:
        subprocess.run(
            ["bash", "-c", script],
            stdin=subprocess.DEVNULL,
            stdout=printed,
            stderr=printed,
            cwd=folder / "home",
            env=environment(folder),
            timeout=120,
        )
        printed.seek(0)
        found = re.findall(rf"(.*?){_END} (\d+)\n", printed.read(), re.DOTALL)
    assert len(found) == len(commands), found[-1:]
    return [(output, int(status)) for output, status in found]
