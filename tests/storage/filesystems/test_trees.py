"""`unpack` and `pack` on filesystems that refuse some names."""

import os

import pytest

from msgfs.samples import books
from tests.support import messages as m
from tests.support.mounting import msgfs, sh

NAMES = ["a.txt", "A.TXT", "what?.txt", "what%3F.txt", "NUL.txt", "dot.", "x" * 250 + ":::.pdf"]


@pytest.fixture(params=["exfat", "ntfs"])
def drive(request):
    return request.getfixturevalue(request.param)


def test_a_message_comes_back_whatever_its_names(drive, tmp_path):
    inner = m.embedded({m.SUBJECT: "Re: lunch"})
    files = [m.file(name, name.encode()) for name in NAMES]
    source = m.write(tmp_path / "source/a: b/x?.msg", m.message(None, (), [*files, inner]))
    named = m.write(tmp_path / "source/named.msg")
    assert "keep each .msgfs-names.json" in msgfs("unpack", tmp_path / "source", drive / "t").stderr
    msgfs("unpack", tmp_path / "source", drive / "t", "--force")
    tree = drive / "t/a%3A b/x%3F.msg"
    assert (tree / "attachments/Re%3A lunch.msg/summary.txt").is_file()
    for original, folder in ((source, tree), (named, drive / "t/named.msg")):
        assert msgfs("pack", folder, drive / "new.msg", "--force").stdout == ""
        assert m.streams(drive / "new.msg") == m.streams(original)

    sh(
        "echo changed > %4EUL.txt; rm dot%2E; echo new > 'Re%3A lunch.msg/body.txt'",
        tree / "attachments",
    )
    assert sorted(msgfs("pack", tree, tmp_path / "edited.msg").stdout.splitlines()) == [
        "changed attachments/NUL.txt",
        "changed attachments/Re: lunch.msg/body.txt",
        "removed attachments/dot.",
    ]


def test_a_book_with_symlinks_comes_back(drive, tmp_path):
    (folder := tmp_path / "books").mkdir()
    books.write(folder)
    source = next(folder.rglob("udetails.oab"))
    msgfs("unpack", source, drive / "t")
    msgfs("unpack", source, drive / "t", "--force")
    msgfs("pack", drive / "t", tmp_path / "new.oab")
    assert (tmp_path / "new.oab").read_bytes() == source.read_bytes()
    assert not [name for name in os.listdir(drive / "t") if name.endswith((".trial", ".part"))]
