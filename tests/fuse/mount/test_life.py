"""Starting and ending a mount, and what is said when that fails."""

import os
import shlex
import signal
import sys

import pytest

from tests.support.mounting import MSGFS, REPOSITORY, is_mounted, msgfs, run, sh, wait_until


@pytest.fixture
def point(fuse_device, tmp_path):
    (path := tmp_path / "mnt, here").mkdir()
    yield path
    run("fusermount3", "-uz", path, check=False)


def one_line(result):
    assert result.returncode != 0 and result.stderr.count("\n") == 1, result.stderr
    return result.stderr


def test_a_background_mount_is_usable_when_the_command_returns(source, point):
    named = source.rename(source.with_name("é, no suffix"))
    msgfs("mount", named, point)
    assert (point / "properties/PidTagSubject").read_text() == "Hello\n"
    assert "mounted already" in one_line(msgfs("mount", named, point, check=False))
    with open(point / "body.txt"):
        assert "in use" in one_line(msgfs("unmount", point, check=False))
    msgfs("unmount", point)
    assert not is_mounted(point) and "no msgfs" in one_line(msgfs("unmount", point, check=False))


@pytest.mark.parametrize("how", ["SIGTERM", "SIGINT", "fusermount3"])
def test_the_daemon_ends_cleanly(mount, source, how):
    daemon = mount.daemons[point := mount(source)]
    if how == "fusermount3":
        run(how, "-u", point)
    else:
        daemon.send_signal(getattr(signal, how))
    assert daemon.wait(20) == 0 and not is_mounted(point)


def test_a_stale_mount_is_named_and_can_be_unmounted(mount, source):
    daemon = mount.daemons[point := mount(source)]
    daemon.kill()
    daemon.wait()
    assert "stale mount" in one_line(msgfs("mount", source, point, check=False))
    msgfs("unmount", point)
    assert not is_mounted(point)


def test_each_mistake_gets_one_line(source, point, tmp_path):
    (picture := tmp_path / "picture.msg").write_bytes(b"\x89PNG" + bytes(600))
    (inside := source.parent / "mnt").mkdir()
    for arguments, said in [
        ((tmp_path / "nothing", point), "nothing: no such file"),
        ((picture, point), "picture.msg: not an Outlook .msg file"),
        ((source.parent, inside), "inside the source"),
        ((source, source.parent), "would hide the source"),
        ((source, tmp_path / "nowhere"), "mkdir"),
        ((source, picture), "not a directory"),
        ((source, point, "-o", "rn"), "option rn is not known"),
        ((source, point, "-o", "codepage=7"), "code page 7"),
        ((source.parent, point, "-o", f"backup={inside}"), "outside the source"),
        ((source,), "MOUNTPOINT"),
    ]:
        assert said in one_line(msgfs("mount", *arguments, check=False))


def in_namespace(script):
    """With mounts of its own, which end with it."""
    return run("unshare", "-m", "bash", "-ec", script, cwd=REPOSITORY, check=False)


def test_a_missing_or_forbidden_device_gets_one_line(root, source, point):
    command = shlex.join([*MSGFS, "mount", str(source), str(point)])
    assert "modprobe" in one_line(in_namespace(f"mount -t tmpfs none /dev; {command}"))
    forbid = "mount -t tmpfs none /dev; : >/dev/fuse; chown 1:1 /dev/fuse; chmod 600 /dev/fuse"
    weak = "setpriv --bounding-set=-dac_override"
    assert "no permission" in one_line(in_namespace(f"{forbid}; {weak} {command}"))


def test_mount_8_and_fstab(root, source, point, tmp_path):
    """The helper looks for `msgfs` on a default PATH, so put it there within a namespace."""
    (tmp_path / "bin").mkdir()
    (program := tmp_path / "bin/msgfs").write_text(
        f'#!/bin/sh\nPYTHONPATH={REPOSITORY} exec {sys.executable} -m msgfs "$@"\n'
    )
    program.chmod(0o755)
    escaped = str(point).replace(" ", "\\040")
    (tmp_path / "fstab").write_text(
        f"{source} {escaped} fuse.msgfs ro,noatime,nofail,_netdev,x-systemd.automount,uid=7 0 0\n"
    )
    result = in_namespace(f"""
        mount --bind {tmp_path}/bin /usr/local/sbin
        trap 'umount -l "{point}" 2>/dev/null || true' EXIT
        mount -t fuse.msgfs {source} "{point}"
        echo Mounted > "{point}/properties/PidTagSubject"
        umount "{point}"
        mount --fstab {tmp_path}/fstab "{point}"
        cat "{point}/properties/PidTagSubject"
        stat -c %u "{point}"
        touch "{point}/body.txt" 2>&1 || umount "{point}"
    """)
    assert result.stdout.startswith("Mounted\n7\n") and "Read-only" in result.stdout, result.stderr


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_copy_mounts_outside_the_checkout(source, point, tmp_path, origin):
    sh(
        f"""mkdir copy; cp -r {REPOSITORY}/{{msgfs,pyproject.toml,README.md,LICENSE}} copy; cd copy
        git init -q; git add .; git -c user.name=x -c user.email=x@example.com commit -qm x""",
        tmp_path,
    )
    pip = [sys.executable, "-m", "pip", "--quiet"]
    package = f"git+file://{tmp_path}/copy"
    if origin == "wheel":
        run(*pip, "wheel", "--no-deps", "-w", tmp_path, tmp_path / "copy")
        (package,) = tmp_path.glob("msgfs-*.whl")
    run(*pip, "install", "--no-deps", "--target", tmp_path / "site", package)
    options = {"cwd": "/", "env": {**os.environ, "PYTHONPATH": str(tmp_path / "site")}}
    where = run(sys.executable, "-c", "import msgfs; print(msgfs.__file__)", **options).stdout
    assert where.startswith(str(tmp_path))
    run(tmp_path / "site/bin/msgfs", "mount", source, point, **options)
    assert "Subject: Hello" in run("grep", "-rh", "Hello", point).stdout
    run(tmp_path / "site/bin/msgfs", "unmount", point, **options)
    wait_until(lambda: not is_mounted(point))


def test_a_pyfuse3_that_pacing_does_not_know_is_used_as_it_is(mount, source):
    newer = """if True:
        import sys, pyfuse3, trio
        from msgfs.cli.main import main
        pyfuse3.__version__ = "3.99"
        main(sys.argv[4:])
        print("plain" if pyfuse3.trio is trio else "paced", file=sys.stderr)
    """
    point = mount(source, prefix=(sys.executable, "-c", newer))
    (point / "properties/PidTagSubject").write_text("new")
    assert "Subject: new" in (point / "summary.txt").read_text()
    assert mount.unmount(point).splitlines() == [
        "msgfs: .: pacing is off for pyfuse3 3.99, so requests take longer",
        "plain",
    ]
