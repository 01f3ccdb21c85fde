"""Files that are made from large values come from a child process, with the same bytes."""

import os
import threading

import pytest

from msgfs.errors import FormatError
from msgfs.sources import child_process
from msgfs.sources.child_process import RenderedInChild
from msgfs.view.nodes import Generated
from tests.support import messages as m


def test_a_mount_shows_them_whole_and_saves_them(mount, tmp_path):
    text = "é line\n" * 400_000
    values = {m.SUBJECT: "Hi", m.BODY: text.replace("\n", "\r\n"), 0x66000102: bytes(5 << 20)}
    point = mount(source := m.write(tmp_path / "x.msg", m.message(values)))
    assert (point / "body.txt").read_text() == text
    assert (point / "properties/0x66000102").read_text() == ("00" * 32 + "\n") * (5 << 15)
    assert "Subject: Hi" in (point / "summary.txt").read_text()
    with open(point / "body.txt", "a") as body:
        body.write("more")
    assert m.text(m.streams(source), m.BODY).endswith("line\r\nmore")
    assert (point / "body.txt").stat().st_size == len(text.encode()) + 4


def rendered(make):
    return RenderedInChild(Generated(make), ()).content()[:]


def test_the_work_is_done_by_another_process():
    assert int(rendered(lambda: b"%d" % os.getpid())) != os.getpid()


def test_an_error_comes_through():
    def fail():
        raise FormatError("damaged")

    with pytest.raises(FormatError, match="damaged"):
        rendered(fail)


def test_what_the_child_cannot_read_is_rendered_by_the_parent(tmp_path):
    (tmp_path / "held").write_bytes(b"held")
    with open(tmp_path / "held", "rb") as held:
        assert rendered(lambda: os.pread(held.fileno(), 4, 0)) == b"held"


def test_a_child_that_waits_for_a_lock_gives_up(monkeypatch):
    monkeypatch.setattr(child_process, "_STUCK_SECONDS", 0.05)
    parent = os.getpid()
    assert (
        rendered(lambda: b"ours" if os.getpid() == parent else threading.Event().wait()) == b"ours"
    )
