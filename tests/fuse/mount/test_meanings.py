"""Enumerations and flags by name, through a mount and through `pack`."""

import os

from tests.support import messages as m
from tests.support.mounting import msgfs, run, sh

EDITS = """
echo High > properties/PidTagImportance
printf 'cc' > recipients/0/PidTagRecipientType
echo Read,Unsent,HasAttach > properties/PidTagMessageFlags
echo Private > properties/PidTagSensitivity
"""


def check_edits(path):
    found = m.streams(path)
    assert [m.number(found, tag) for tag in (0x00170003, 0x0E070003, 0x00360003)] == [2, 0x19, 2]
    assert m.number(found, 0x0C150003, f"{m.recipient_path(0)}/") == 2


def test_names_are_saved_as_numbers_and_shown_in_an_attribute(mount, source):
    point = mount(source)
    importance = point / "properties/PidTagImportance"
    assert os.getxattr(importance, "user.msgfs.meaning") == b"Normal"
    sh(EDITS, point)
    check_edits(source)
    assert importance.read_text() == "2\n"
    assert run("getfattr", "--only-values", "-n", "user.msgfs.meaning", importance).stdout == "High"
    assert "user.msgfs.meaning" not in os.listxattr(point / "properties/PidTagSubject")

    before = source.read_bytes()
    for command in ("echo Tall", "printf Tall", "echo Hi", r"printf 'Low\nHigh\n'"):
        assert sh(f"{command} > {importance}", point, check=False).returncode
    assert source.read_bytes() == before
    assert "one of Low, Normal, High" in mount.unmount(point)


def test_pack_takes_names_too(source, tmp_path):
    msgfs("unpack", source, tmp_path / "tree")
    sh(EDITS, tmp_path / "tree")
    msgfs("pack", tmp_path / "tree", tmp_path / "new.msg")
    check_edits(tmp_path / "new.msg")
