import os
from contextlib import nullcontext

import pytest
from hypothesis import given
from hypothesis import strategies as st

from msgfs import filenames
from msgfs.errors import AccessError, ConflictError, ExistsError, FormatError
from msgfs.storage import filesystem, replace
from msgfs.storage.blob import Extents
from msgfs.storage.snapshot import SLURP_SIZE, Snapshot
from msgfs.storage.spool import Spool


@pytest.fixture
def path(tmp_path):
    (tmp_path / "file").write_bytes(b"old")
    return tmp_path / "file"


def new(out):
    out.write(b"new")


def test_mode_attributes_and_symlink_are_kept_and_the_time_moves(path):
    path.chmod(0o640)
    os.setxattr(path, "user.note", b"kept")
    (link := path.with_name("link")).symlink_to("file")
    before = path.stat()
    replace.replace(Snapshot(link), new)
    assert link.is_symlink() and path.read_bytes() == b"new"
    assert (path.stat().st_mode, os.getxattr(path, "user.note")) == (before.st_mode, b"kept")
    assert int(path.stat().st_mtime) > int(before.st_mtime)


@pytest.mark.parametrize("kind", ["cifs", "smb3", "nfs4"])
def test_a_file_on_an_smb_share_is_never_replaced(path, kind, monkeypatch):
    minor = os.minor(path.stat().st_dev)
    (table := path.with_name("mountinfo")).write_text(
        f"20 1 0:{minor + 1} / /other rw - cifs //server/other rw\n"
        f"21 1 0:{minor} / /share rw,relatime shared:7 - {kind} //server/share rw\n"
    )
    monkeypatch.setattr(filesystem, "_MOUNTS", table)
    monkeypatch.setattr(os, "major", lambda _: 0)
    refusal = nullcontext() if kind == "nfs4" else pytest.raises(AccessError, match="SMB share")
    with refusal:
        replace.replace(Snapshot(path), new)
    with refusal:
        replace.create(str(path), new, overwrite=True)
    assert path.read_bytes() == (b"new" if kind == "nfs4" else b"old")


def test_a_file_that_fails_its_check_replaces_nothing_and_is_removed(path):
    def refuse(_):
        raise FormatError("wrong")

    with pytest.raises(FormatError):
        replace.replace(Snapshot(path), new, refuse)
    assert path.read_bytes() == b"old" and os.listdir(path.parent) == ["file"]


def test_a_change_by_someone_else_is_not_overwritten(path):
    snapshot = Snapshot(path)
    path.write_bytes(b"theirs")
    with pytest.raises(ConflictError):
        replace.replace(snapshot, new)
    assert path.read_bytes() == b"theirs"


def test_read_only_and_existing_files_are_left_alone(path):
    with pytest.raises(ExistsError):
        replace.create(str(path), new)
    path.chmod(0o444)
    with pytest.raises(AccessError):
        replace.replace(Snapshot(path), new)
    assert path.read_bytes() == b"old"


def test_a_large_file_overwritten_in_place_fails_rather_than_mix_versions(path):
    path.write_bytes(bytes(SLURP_SIZE + 1))
    os.utime(path, (1, 1))
    snapshot = Snapshot(path)
    path.write_bytes(b"x" * (SLURP_SIZE + 1))
    with pytest.raises(ConflictError):
        snapshot.data[:5]


@given(st.lists(st.tuples(st.integers(0, 60), st.integers(0, 40))), st.slices(99))
def test_extents_slice_like_bytes(runs, span):
    base, span = bytes(range(100)), slice(span.start, span.stop)
    assert Extents(base, runs)[span] == b"".join(base[a : a + n] for a, n in runs)[span]


def test_a_spool_keeps_its_content_when_it_moves_to_disk():
    spool = Spool([b"abc"])
    spool.write(2_000_000, b"z")
    assert (spool[:4], spool[1_999_999:]) == (b"abc\0", b"\0z")


@given(st.text(st.characters(codec="utf-8"), min_size=1))
def test_an_escaped_name_is_safe_and_comes_back(text):
    name = filenames.escape(text)
    assert filenames.unescape(name) == text
    assert name[0] != "." and not set(name) & set("/\0\n\x1b")
    assert len(filenames.fit(name * 40 + ".pdf").encode()) <= 255
