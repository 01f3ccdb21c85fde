"""Real filesystems to keep sources on. None needs a network."""

import os
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.support.mounting import TIMEOUT, run, wait_until


@contextmanager
def served(point, *command):
    """Run a FUSE daemon in the foreground, for as long as the block lasts."""
    point.mkdir()
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    with subprocess.Popen(list(map(str, command)), **quiet) as daemon:
        (watchdog := threading.Timer(TIMEOUT, daemon.kill)).start()
        try:
            wait_until(lambda: os.path.ismount(point) or daemon.poll() is not None)
            assert daemon.poll() is None, command
            yield point
        finally:
            run("fusermount3", "-uz", point, check=False)
            daemon.kill()
            watchdog.cancel()


@pytest.fixture
def sshfs(fuse_device, tmp_path):
    """`server` is a folder, `client` its mount, and `rules` the file of sftp_relay.py."""
    (server := tmp_path / "server").mkdir()
    (rules := tmp_path / "rules").touch()
    relay, ssh = Path(__file__).with_name("sftp_relay.py"), tmp_path / "ssh"
    ssh.write_text(f"#!/bin/sh\nexec {sys.executable} {relay} {rules}\n")
    ssh.chmod(0o755)
    client = tmp_path / "client"
    with served(client, "sshfs", "-f", "-o", f"ssh_command={ssh}", f"localhost:{server}", client):
        yield SimpleNamespace(server=server, client=client, rules=rules)


@pytest.fixture
def rclone(fuse_device, tmp_path):
    (server := tmp_path / "server").mkdir()
    client = tmp_path / "client"
    with served(client, "rclone", "--config", "/dev/null", "mount", server, client):
        yield SimpleNamespace(server=server, client=client)


@pytest.fixture
def overlay(root, tmp_path):
    """Call it once `lower` is filled."""
    lower, layers, merged = (tmp_path / name for name in ("lower", "layers", "merged"))
    for folder in (lower, layers, merged):
        folder.mkdir()
    run("mount", "-t", "tmpfs", "layers", layers)  # An overlay cannot be the upper layer.

    def mounted():
        for name in ("upper", "work"):
            (layers / name).mkdir()
        options = f"lowerdir={lower},upperdir={layers}/upper,workdir={layers}/work"
        run("mount", "-t", "overlay", "overlay", "-o", options, merged)
        return merged

    yield SimpleNamespace(lower=lower, mounted=mounted)
    run("umount", "-l", merged, layers, check=False)


@pytest.fixture
def exfat(fuse_device, root, tmp_path):
    """It ignores letter case, refuses the characters that Windows does, and has no symlinks."""
    run("truncate", "-s", "64M", image := tmp_path / "exfat.img")
    run("mkfs.exfat", "-c", "4K", image)
    device = run("losetup", "--find", "--show", image).stdout.strip()
    try:
        with served(tmp_path / "exfat", "mount.exfat-fuse", "-d", device, tmp_path / "exfat") as at:
            yield at
    finally:
        run("losetup", "--detach", device)


@pytest.fixture
def ntfs(fuse_device, root, tmp_path):
    run("truncate", "-s", "64M", image := tmp_path / "ntfs.img")
    run("mkntfs", "--force", "--quick", "--quiet", image)
    point = tmp_path / "ntfs"
    with served(point, "ntfs-3g", "-o", "no_detach,windows_names", image, point):
        yield point
