"""Backup tools on the mounted public files and samples.

Each tool gets another fifth of the messages, and all get the samples; with MSGFS_FULL=1 each gets
everything. The way back through rsync and `pack` always covers every message.
"""

import json
import os
import shutil

import pytest

from tests.support import messages as m
from tests.support.mounting import msgfs, run, sh
from tests.support.trees import describe

SETTINGS = """export HOME=$PWD RESTIC_PASSWORD=x RESTIC_REPOSITORY=$PWD/repo BORG_REPO=$PWD/repo
export BORG_UNKNOWN_UNENCRYPTED_REPO_ACCESS_IS_OK=yes; here=$PWD; mkdir -p restored
"""
TOOLS = {
    "tar": "tar -C $m -cf all.tar .; tar -C restored -xpf all.tar",
    "rsync": "rsync -a $m/ restored/",
    "cp": "cp -a $m/. restored/",
    "restic": "restic -q init; (cd $m; restic -q backup .); restic -q restore latest -t restored",
    "borg": "borg init -e none; (cd $m; borg create ::first .); cd restored; borg extract ::first",
}
AGAIN = {
    "restic": "cd $m; restic backup . --json --verbose=2",
    "borg": "cd $m; borg create ::$RANDOM$RANDOM . --list --filter=AME 2>&1",
}


def changed(tool, output):
    if tool == "borg":
        return [line[2:] for line in output.splitlines()]
    told = [json.loads(line) for line in output.splitlines()]
    assert told[-1]["files_unmodified"]
    paths = [each["item"] for each in told if each.get("action") in ("new", "modified")]
    return [path.lstrip("/") for path in paths if not path.endswith("/")]


@pytest.mark.timeout(1800 if "MSGFS_FULL" in os.environ else 240)
@pytest.mark.parametrize("tool", TOOLS)
def test_a_backup_restores_what_unpack_gives(mount, corpus, shared, tmp_path, tool):
    folder, expected = corpus
    samples = shutil.copytree(shared / "samples", folder / "samples", copy_function=shutil.copyfile)
    if "MSGFS_FULL" not in os.environ:
        sh("chmod -R u+w .; rm -r structures oab/company", samples)
        for index, told in enumerate(expected):
            if index % 5 != list(TOOLS).index(tool) or len(told["recipients"]) > 1000:
                (folder / told["file"]).unlink()
    m.write(folder / "edited.msg")
    # borg takes the files with the newest time of all for changed, whatever the filesystem.
    sh("sleep 0.05; : > newest", folder)
    point = mount(folder)
    assert sh(f"{SETTINGS} m={point}; {TOOLS[tool]}", tmp_path).stderr == ""
    msgfs("unpack", folder, tmp_path / "unpacked", check=False)
    assert describe(tmp_path / "restored") == describe(tmp_path / "unpacked")
    if tool in AGAIN:
        mount.unmount(point)
        mount(folder, at=point)
        again = f"{SETTINGS} m={point}; {AGAIN[tool]}"
        assert set(changed(tool, sh(again, tmp_path).stdout)) <= (
            {"newest"} if tool == "borg" else set()
        )
        (point / "edited.msg/properties/PidTagSubject").write_text("Howdy")
        paths = set(changed(tool, sh(again, tmp_path).stdout)) - {"newest"}
        assert "edited.msg/summary.txt" in paths and all(p.startswith("edited.msg/") for p in paths)


def test_rsync_and_pack_give_back_every_stream_of_every_message(mount, corpus, tmp_path):
    from msgfs.commands.pack.by_kind import pack

    folder, expected = corpus
    assert run("rsync", "-a", f"{mount(folder, 'ro')}/", tmp_path / "copy").stderr == ""
    for told in expected:
        assert (
            pack(str(tmp_path / "copy" / told["file"]), str(tmp_path / "x.msg"), overwrite=True)
            == []
        )
        assert m.streams(tmp_path / "x.msg") == m.streams(folder / told["file"], strict=False)


def test_rsync_sees_a_quick_edit_of_the_same_length(mount, source, tmp_path):
    script = "for s in One Two; do echo $s > body.txt; rsync -a . $to; cat $to/body.txt; done"
    assert sh(f"to={tmp_path}/copy; {script}", mount(source)).stdout == "One\nTwo\n"


def test_inode_numbers_and_times_are_the_same_on_every_mount(mount, source):
    listing = r"find . -printf '%i %T@ %C@ %s %p\n'"
    first, second = mount(source.parent), mount(source.parent)
    sh("cat x.msg/attachments/Inner.msg/body.txt", second)
    lines = sh(listing, first).stdout.splitlines()
    assert lines == sh(listing, second).stdout.splitlines()
    assert len({line.split()[0] for line in lines}) == len(lines) > 50
