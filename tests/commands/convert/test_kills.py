"""A run that is killed again and again ends with the files of one that was not."""

import os
import random
import signal
import time

import pytest

from msgfs.cli.main import main
from msgfs.commands.runner import local
from tests.commands.convert.archives import files, write

KILLS = 20


def start(arguments):
    """Fork a run, which spares each the start of an interpreter. It gets two workers."""
    if pid := os.fork():
        os.setpgid(pid, pid)
        return pid
    try:
        local.core_count = lambda: 2
        main(["convert", *map(str, arguments)])
    finally:
        os._exit(0)


def entries(folder):
    return {os.path.join(top, name) for top, _, names in os.walk(folder) for name in names}


@pytest.mark.parametrize("form", ["eml", "mbox", "maildir", "msg"])
def test_twenty_kills_change_nothing(convert, tmp_path, form):
    chance, source = random.Random(form), tmp_path / "in"
    for number in range(30):
        write(source / f"{number % 3}/{number}.msg", attachment=chance.randbytes(30_000))
    if form == "msg":
        convert(source, source := tmp_path / "mail/box", "--to", "mbox")
    convert(source, tmp_path / "whole/target", "--to", form)
    expected = files(tmp_path / "whole")
    arguments = source, tmp_path / "out/target", "--to", form
    finished, unfinished_runs = {}, 0
    for _ in range(KILLS):
        before, pid = entries(tmp_path / "out"), start(arguments)
        # The moment is random, but comes only once the run has begun to write.
        while entries(tmp_path / "out") <= before and not os.waitid(
            os.P_PID, pid, os.WEXITED | os.WNOHANG | os.WNOWAIT
        ):
            time.sleep(0.004)
        time.sleep(chance.uniform(0, 0.004))
        os.killpg(pid, signal.SIGKILL)
        unfinished_runs += os.WIFSIGNALED(os.waitpid(pid, 0)[1])
        for name in expected:
            if (path := tmp_path / "out" / name).exists():
                assert path.read_bytes() == expected[name]
                assert finished.setdefault(name, path.stat().st_ino) == path.stat().st_ino
    assert unfinished_runs
    assert convert(*arguments).status == 0
    assert files(tmp_path / "out") == expected
