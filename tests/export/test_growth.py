"""The cost of exporting nested messages, counted in function calls and bytes, not in time."""

import cProfile
import pstats

import extract_msg
import pytest

import msgfs
from msgfs.view import exports
from msgfs.view.item import Options
from tests.export.reading import export
from tests.support import messages as m
from tests.support.named import with_shared_names

EIGHT_BIT = {0x001A001E: b"IPM.Note", 0x0037001E: b"Subject", 0x1000001E: b"Text"}


def nested(depth):
    """Return messages within messages, of which only the outermost has a code page."""
    inner = []
    for _ in range(depth):
        inner = [m.embedded(EIGHT_BIT, [], inner)]
    return m.message(EIGHT_BIT | {0x3FFD0003: 1251}, [], inner)


@pytest.mark.parametrize("name", ["message.eml", "message.json"])
def test_ten_times_the_depth_takes_ten_times_the_calls(tmp_path, name):
    def calls(depth):
        source = msgfs.open_message(m.write(tmp_path / f"{depth}.msg", nested(depth)))
        profile = cProfile.Profile()
        assert profile.runcall(export, source, name).count(b"Text") > depth
        return pstats.Stats(profile).total_calls

    calls(1)  # Modules are loaded.
    assert calls(120) < 11 * calls(12)


def test_an_embedded_message_takes_only_its_own_names_out_of_a_large_table(tmp_path):
    source = msgfs.open_message(m.write(tmp_path / "x.msg", with_shared_names(5000, 3)))
    inner = source.attachments[2].message
    inner.add_attachment("a.txt", b"a")["PidNameKeywords"] = ["one", "two"]
    (path := tmp_path / "inner.msg").write_bytes(export(inner, "message.msg"))
    assert path.stat().st_size < 20_000 < len(source.file.snapshot.data) / 5

    for old, new in zip(inner.descendants(), msgfs.open_message(path).descendants(), strict=True):
        assert {name: new[name] for name in old} == dict(old)
    with extract_msg.MSGFile(path, delayAttachments=True) as other:
        assert len(other.named) == 4
        assert other.getNamedProp("name-6", "{00062008-0000-0000-C000-000000000046}") == "own"
    assert source.attachments[0].message["PSETID_Common.name-0"] == "own"


def test_a_task_does_not_repeat_a_large_table_for_each_message_in_it(tmp_path):
    def size(messages):
        path = m.write(tmp_path / "x.msg", with_shared_names(300 * messages, messages))
        source = msgfs.open_message(path)
        source["PidTagMessageClass"] = "IPM.Task"
        return exports.directory(source, Options()).lookup("task.ics").size()

    assert size(40) < 11 * size(4)
