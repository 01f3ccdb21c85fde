"""Files that are made from large values are made in a thread, and the rest on the event loop."""

import pytest

from msgfs.sources.places import Place
from msgfs.sources.tree import Tree
from msgfs.view.item import Options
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


@pytest.mark.parametrize(
    ("values", "path", "is_quick"),
    [
        ({m.BODY: "short"}, ("body.txt",), True),
        ({m.BODY: "short"}, (".export", "message.eml"), False),
        ({m.BODY: "x" * 200_000}, ("body.txt",), False),
        ({m.RTF: bytes(50_000)}, ("body.txt",), False),
    ],
)
def test_the_choice_is_made_before_the_work_starts(tmp_path, values, path, is_quick):
    source = m.write(tmp_path / "x.msg", m.message(values))
    assert Tree(str(tmp_path), Options()).is_quick(Place(str(source), path)) == is_quick


def test_a_known_size_does_not_make_a_large_body_quick(tmp_path):
    """The item that made it may have left the cache since."""
    place = Place(
        str(m.write(tmp_path / "x.msg", m.message({m.BODY: "x" * 200_000}))), ("body.txt",)
    )
    known = Tree(str(tmp_path), Options()).status(place)
    assert not Tree(str(tmp_path), Options()).is_quick(place, known)
