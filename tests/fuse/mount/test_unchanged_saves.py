"""Opening a file in an editor and saving it unchanged leaves its source byte for byte as it was.

MSGFS_FULL=1 takes every editable file of the public messages; otherwise it is every body, and a
seeded choice of the rest. An attachment is stored as it comes, so those are opened as binary.
"""

import os
import pty
import random
import select
import subprocess

import pytest

from tests.support.mounting import TIMEOUT, Mounts, run

IS_FULL = "MSGFS_FULL" in os.environ
#: One message has 1,321 recipients, which are all alike.
RECIPIENTS = 20
BATCH = 200


def vim(paths, is_binary, program="vim"):
    options = ["-u", "NONE", "-i", "NONE", "-n", "-es", *["-b"] * is_binary]
    setting = "set nocompatible backupskip= writebackup encoding=utf-8"
    run(program, *options, "--cmd", setting, "-c", "argdo write", "-c", "qa", *paths)


def nvim(paths, is_binary):
    vim(paths, is_binary, "nvim")


def emacs(paths, is_binary):
    visit = "find-file-literally" if is_binary else "find-file"
    program = f"""(let ((auto-mode-alist nil) (large-file-warning-threshold nil)
          (select-safe-coding-system-function nil))
        (dolist (path command-line-args-left)
          ({visit} path) (setq require-final-newline {"nil" if is_binary else "t"})
          (set-buffer-modified-p t) (save-buffer) (kill-buffer))
        (kill-emacs 0))"""
    run("emacs", "-Q", "--batch", "--eval", program, *paths)


def nano(paths, is_binary):
    ours, theirs = pty.openpty()
    command = ["nano", "--ignorercfiles", *["--nonewlines", "--noconvert"] * is_binary, *paths]
    terminal = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    editor = subprocess.Popen(command, env=os.environ | {"TERM": "xterm"}, **terminal)

    def wait_for(cue):
        screen = b""
        while cue not in screen:
            assert select.select([ours], [], [], 20)[0] and b"Error wr" not in screen, screen
            screen += os.read(ours, 1 << 16)

    try:
        wait_for(b"Help")
        for _ in paths:
            os.write(ours, b"\x13")  # Save.
            wait_for(b"Wrote")
            os.write(ours, b"\x18")  # Close.
        assert editor.wait(TIMEOUT) == 0
    finally:
        editor.kill()
        os.close(ours)
        os.close(theirs)


def editable_files(top):
    for folder, children, names in os.walk(top):
        children[:] = children[:RECIPIENTS] if folder.endswith("/recipients") else children
        paths = (os.path.join(folder, name) for name in names)
        yield from (path for path in paths if os.lstat(path).st_mode & 0o170600 == 0o100600)


def opens_for_writing(path):
    """The one attachment of signed mail does not, whatever its mode."""
    try:
        os.close(os.open(path, os.O_WRONLY))
    except PermissionError:
        return False
    return True


def is_binary(path):
    return ".ole/" in path or os.path.dirname(path).endswith("/attachments")


@pytest.mark.timeout(3600 if IS_FULL else 240)
@pytest.mark.parametrize("editor", [vim, nvim, nano, emacs])
def test_no_source_changes(fuse_device, corpus, tmp_path, editor, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("LC_ALL", "C.UTF-8")
    folder, expected = corpus
    chance, names = random.Random(editor.__name__), [entry["file"] for entry in expected]
    names = names if IS_FULL else chance.sample(names, 15)
    before = {name: (folder / name).read_bytes() for name in names}
    (control := tmp_path / "control").write_text("The editor has to write this too.\n")
    with Mounts(tmp_path, lifetime=3500 if IS_FULL else 200) as mount:
        point = mount(folder)
        paths = [path for name in names for path in editable_files(point / name)]
        paths = [p for p in paths if IS_FULL or "/body." in p or chance.random() < 0.03]
        paths = [path for path in paths if not is_binary(path) or opens_for_writing(path)]
        log_before = (point / ".msgfs/log").read_text()
        assert len(paths) > 50
        for binary in (False, True):
            chosen = [path for path in paths if is_binary(path) == binary]
            for start in range(0, len(chosen), BATCH):
                os.utime(control, (0, 0))
                editor([*chosen[start : start + BATCH], control], binary)
                assert control.stat().st_mtime
        log = (point / ".msgfs/log").read_text()
        assert [name for name in names if (folder / name).read_bytes() != before[name]] == []
        assert log == log_before and all(name.endswith("~") for name in mount.kept())
    print(f"{editor.__name__} saved {len(paths)} files")
