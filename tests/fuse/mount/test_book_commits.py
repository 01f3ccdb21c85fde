"""A daemon that is held, or killed, at a chosen point of its work on a book."""

import itertools
import os
import subprocess
import sys

import pytest

from tests.support import books, old_books
from tests.support.mounting import TIMEOUT, sh, wait_until

#: Runs the `python -m msgfs ...` that follows it, after some setup.
_LAUNCH = """
import os, runpy, sys, time
{}
sys.argv = sys.argv[3:]
runpy.run_module("msgfs", run_name="__main__")
"""
#: Holds the first call of a method until a file appears.
_HOLD = """
from msgfs.oab import details, edited_details
def held(call):
    def run(*arguments):
        if not os.path.exists("{gate}/reached"):
            open("{gate}/reached", "w").close()
            while not os.path.exists("{gate}/open"):
                time.sleep(0.01)
        return call(*arguments)
    return run
{method} = held({method})
"""
_DIE = """
renames = iter(range({count}))
def rename(*paths, real=os.rename):
    if next(renames, None) is None:
        os.kill(os.getpid(), 9)
    real(*paths)
os.rename = rename
"""
BIG = "big.oab/records/user000500@example.com"


def launcher(setup):
    return [sys.executable, "-c", _LAUNCH.format(setup)]


@pytest.mark.parametrize(
    ("method", "script", "output"),
    [
        ("details.FullDetails._scan", f"cat {BIG}/PidTagAccount", "user000500\n"),
        (
            "edited_details.EditedDetails.pieces",
            f"/bin/echo x > {BIG}/PidTagTitle && cat {BIG}/PidTagTitle",
            "x\n",
        ),
    ],
    ids=["loads", "commits"],
)
def test_the_rest_of_the_mount_answers_while_a_big_book(mount, tmp_path, method, script, output):
    (folder := tmp_path / "source").mkdir()
    books.write_book(folder / "big.oab", 2000)
    (folder / "notes.txt").write_text("plain\n")
    old_books.write_set(folder / "old", 3)
    root = mount(folder, prefix=launcher(_HOLD.format(gate=tmp_path, method=method)))
    command = ["bash", "-ec", script]
    with subprocess.Popen(command, cwd=root, stdout=subprocess.PIPE, text=True) as waiting:
        try:
            wait_until((tmp_path / "reached").exists)
            other = "old/browse.oab/records/ada@example.com/PidTagTitle"
            answers = sh(f"ls; cat notes.txt; echo Chair > {other}; cat {other}", root).stdout
            assert answers == "big.oab\nnotes.txt\nold\nplain\nChair\n"
            assert waiting.poll() is None
        finally:
            (tmp_path / "open").touch()
        assert waiting.communicate(timeout=TIMEOUT)[0] == output


def test_a_killed_daemon_leaves_a_set_all_old_or_all_new(mount, tmp_path):
    """The new record moves the others, so that all four files change."""
    seen, others = [], mount(tmp_path)
    for count in itertools.count():
        folder = old_books.write_set(tmp_path / str(count), 3).parent
        root = mount(folder, prefix=launcher(_DIE.format(count=count)))
        saved = sh("mkdir browse.oab/records/abe@example.com", root, check=False).returncode == 0
        mount.unmount(root)
        shown = os.listdir(others / f"{count}/browse.oab/records")
        assert len(os.listdir(others / str(count))) == 4
        records = old_books.Set(folder, walk=len(shown) == 4).records
        assert [record["smtp"].decode() for record in records] == shown
        assert records[-3:] == old_books.team(3)
        seen.append(len(shown))
        if saved:
            break
    assert seen == [3] * 5 + [4] * 4
