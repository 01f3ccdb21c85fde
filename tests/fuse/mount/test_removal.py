"""Nothing is ever left half emptied."""

import shlex
import sys

import pytest

from tests.support import messages as m
from tests.support.mounting import sh

RMTREE = shlex.join([sys.executable, "-c", "import shutil, sys; shutil.rmtree(sys.argv[1], True)"])
REMOVERS = ["rm -rf {}", "find {} -delete", RMTREE + " {}"]


@pytest.mark.parametrize("remover", [*REMOVERS, "mv {} $ELSEWHERE"])
def test_removing_what_must_stay_changes_nothing(mount, source, tmp_path, remover):
    before, point = source.read_bytes(), mount(source.parent)
    for number, path in enumerate(["x.msg", "x.msg/properties", "x.msg/attachments", "."]):
        sh(f"ELSEWHERE={tmp_path}/{number}; {remover.format(path)}", point, check=False)
        assert source.read_bytes() == before
    sh("rm -rf x.msg/*", point, check=False)
    assert source.read_bytes() == before and (point / "x.msg/body.txt").read_text()


def test_rm_that_is_told_to_skip_the_first_file_still_changes_nothing(mount, source):
    before = source.read_bytes()
    sh("{ echo y; echo n; yes; } | rm -ri x.msg", mount(source.parent), check=False)
    assert source.read_bytes() == before


@pytest.mark.parametrize("remover", [*REMOVERS, "rmdir {}"])
def test_a_recipient_a_message_and_a_storage_go_whole(mount, source, remover):
    point = mount(source)
    for path in ("recipients/0", "attachments/Inner.msg", "attachments/Picture.ole"):
        sh(f"{remover.format(path)}; test ! -e {path}", point)
    found = m.streams(source)
    assert sorted(name for name in found if name.endswith("/") and "#" in name) == [
        *(f"{m.attachment_path(n)}/" for n in (0, 1)),
        *(f"{m.recipient_path(n)}/" for n in (0, 1)),
    ]
    assert m.text(found, 0x0E04001F) == "bob" and m.utf16("inner text") not in source.read_bytes()


def test_removing_by_name_goes_on_working(mount, source):
    sh(
        """rm -r properties 2>/dev/null || rm properties/PidTagMessageClass
        rm -r recipients/* attachments/*; find . -name PidTagImportance -delete""",
        mount(source),
    )
    found = m.streams(source)
    assert not [name for name in found if "#" in name] and m.stream(m.CLASS) not in found
    assert 0x00170003 not in m.entries(found[m.PROPERTIES])
