"""With allow_other, nobody reads or writes through the mount what they could not in the source."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest

from tests.support import messages as m
from tests.support import old_books
from tests.support.mounting import Mounts, run


@pytest.fixture
def public(root, fuse_device):
    """A folder that any user can reach, and a way to mount within it."""
    folder = Path(tempfile.mkdtemp(dir="/tmp"))
    folder.chmod(0o755)
    try:
        with Mounts(folder) as mounts:
            yield folder, mounts
    finally:
        shutil.rmtree(folder)


def may(script):
    as_other = ("setpriv", "--reuid=4321", "--regid=4321", "--clear-groups")
    return run(*as_other, "sh", "-c", script, cwd="/", check=False).returncode == 0


def test_the_bits_and_acls_of_the_source_hold(public):
    folder, mount = public
    modes = {"open": 0o644, "private": 0o600, "shared": 0o666, "denied": 0o644, "in/hidden": 0o644}
    for name, mode in modes.items():
        m.write(folder / f"source/{name}.msg").chmod(mode)
    (folder / "source/in").chmod(0o700)
    run("setfacl", "-m", "u:4321:-", folder / "source/denied.msg")
    point = mount(folder / "source", "allow_other")
    (point / "private.msg/body.txt").read_text()
    assert [name for name in modes if may(f"cat {point}/{name}.msg/body.txt")] == ["open", "shared"]
    for edit in ("echo x > {}/body.txt", "rm -f {}/attachments/a.txt", "mkdir {}/recipients/9"):
        assert [name for name in modes if may(edit.format(point / f"{name}.msg"))] == ["shared"]
    assert not may(f"mkdir {point}/new.msg") and not may(f"cat {point}/.msgfs/log")
    assert not may(f"ls {mount(folder / 'source')}")


def test_a_closed_folder_above_the_source_holds(public):
    folder, mount = public
    source = m.write(folder / "closed/x.msg")
    os.chown(source, 4321, 4321)
    source.parent.chmod(0o700)
    assert not may(f"cat {mount(source, 'allow_other')}/body.txt")


def test_a_folder_swapped_for_a_symlink_leads_nowhere(public):
    folder, mount = public
    (folder / "source/sub").mkdir(parents=True)
    (folder / "closed").mkdir(0o700)
    (folder / "closed/secret").write_text("secret")
    point = mount(folder / "source", "allow_other")
    fd = os.open(point / "sub", os.O_RDONLY)
    (folder / "source/sub").rmdir()
    (folder / "source/sub").symlink_to(folder / "closed")
    with pytest.raises(OSError):
        os.open("secret", os.O_RDONLY, dir_fd=fd)
    os.close(fd)


@pytest.mark.parametrize("mode", [0o644, 0o600])
def test_a_book_of_several_files_is_as_closed_as_the_most_closed_of_them(public, mode):
    folder, mount = public
    (source := folder / "source").mkdir()
    old_books.write_set(source, 3)
    next(source.glob("*details*")).chmod(mode)
    (book,) = mount(source, "allow_other").glob("*browse*")
    assert may(f"cat {book}/records.tsv") == may(f"ls {book}/records") == (mode == 0o644)
