"""The walk over a command's sources."""

import os
import pickle

import pytest

from msgfs.commands import sources
from msgfs.commands.report import Report
from msgfs.errors import ConflictError
from msgfs.sources.references import Reference
from msgfs.view.item import Options

MBOX = b"From a@example.com Tue Apr  2 09:30:00 2024\nFrom: a@example.com\nSubject: %d\n\nHi\n\n"


def test_it_is_sorted_and_names_each_file_three_ways(tmp_path, monkeypatch):
    for name in ("b.MSG", "a/z.oft", "a/.hidden.msg", "a.msg", "c.txt", "d.msg/e.msg", "no.oab"):
        (tmp_path / "top" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "top" / name).touch()
    (tmp_path / "top/loop").symlink_to(".")
    os.mkfifo(tmp_path / "top/pipe.msg")
    monkeypatch.chdir(tmp_path)
    found = list(sources.messages(["top", "top/c.txt", "missing"], report := Report(), deep=False))
    inner = ["a/.hidden.msg", "a/z.oft", "a.msg", "b.MSG", "d.msg/e.msg"]
    assert [each.relative for each in found] == [*inner, "", ""]
    assert (found[1].member.reference.path, found[1].shown) == (
        f"{tmp_path}/top/a/z.oft",
        "top/a/z.oft",
    )
    assert isinstance(found[-1].error, FileNotFoundError) and report.left_out == 4


def test_a_folder_that_cannot_be_listed_is_not_passed_over(tmp_path):
    (tmp_path / "a.msg").touch()
    (tmp_path / "gone").mkdir()
    found = sources.messages([str(tmp_path)], Report(), deep=False)
    next(found)
    (tmp_path / "gone").rmdir()
    assert [(each.relative, type(each.error)) for each in found] == [("gone", FileNotFoundError)]


def test_a_message_in_a_container_is_reached_by_its_printed_path_and_by_a_pickle(tmp_path):
    (box := tmp_path / "box").write_bytes(MBOX % 1 + MBOX % 2)
    _, second = sources.messages([str(box)], Report(), deep=False)
    assert (
        Reference.parse(second.shown)
        == second.member.reference
        == (str(box), ("2024-04-02 2 (2).msg",))
    )
    for source in (pickle.loads(pickle.dumps(second)), sources.source_at(second.shown)):
        assert source.message(Options()).subject == "2"


def test_a_listing_of_an_older_version_opens_nothing(tmp_path):
    (box := tmp_path / "box").write_bytes(MBOX % 1 + MBOX % 2)
    first, _ = sources.messages([str(box)], Report(), deep=False)
    box.write_bytes(MBOX % 2)
    with pytest.raises(ConflictError, match="changed meanwhile"):
        first.message(Options())
