"""`-o brief`: what is listed, and that the rest is still there."""

import os

import pytest

from msgfs.cli.main import main
from tests.support import messages as m
from tests.support.books import write_book
from tests.support.mounting import sh

LISTED = {
    *("book.oab", "book.oab/summary.txt", "book.oab/schema.tsv", "book.oab/records.tsv"),
    *("x.msg", "x.msg/summary.txt", "x.msg/body.txt", "x.msg/attachments"),
    *("x.msg/attachments/a.txt", "x.msg/attachments/In.msg", "x.msg/attachments/In.msg/body.txt"),
    *("x.msg/attachments/In.msg/summary.txt", "x.msg/attachments/In.msg/attachments"),
}


@pytest.fixture
def source(tmp_path):
    attachments = [m.file("a.txt", b"a"), m.embedded({m.SUBJECT: "In", m.BODY: "inner"})]
    values = {m.SUBJECT: "Hello", m.BODY: "text", m.HTML: b"<p>text"}
    m.write(tmp_path / "source/x.msg", m.message(values, [m.person("ann")], attachments))
    write_book(tmp_path / "source/book.oab", 3)
    return tmp_path / "source"


def listed(top):
    return {str(path.relative_to(top)) for path in top.rglob("*")}


def test_a_brief_mount_lists_little_and_the_rest_answers_to_its_name(mount, source):
    point, full = mount(source, "brief"), mount(source, "ro")
    assert listed(point) == LISTED
    for path in ("x.msg/body.html", "x.msg/.manifest.json", "book.oab/.manifest.json"):
        assert (point / path).read_bytes() == (full / path).read_bytes()
    assert len(os.listdir(point / "book.oab/records")) == 3
    assert os.listdir(point / "x.msg/attachments/.properties") == ["a.txt", "In.msg"]
    sh("echo Edited > x.msg/properties/PidTagSubject", point)
    assert m.text(m.streams(source / "x.msg"), m.SUBJECT) == "Edited"


def test_a_brief_copy_has_the_same_files_and_is_not_packed(source, tmp_path, capsys):
    assert main(["unpack", str(source), str(tmp_path / "tree"), "-o", "brief"]) == 0
    assert {path for path in listed(tmp_path / "tree") if "/." not in f"/{path}"} == LISTED
    for name in ("x.msg", "book.oab"):
        assert main(["pack", str(tmp_path / "tree" / name), str(tmp_path / name)]) == 1
        assert "brief" in capsys.readouterr().err.replace(str(tmp_path), "")
        assert not (tmp_path / name).exists()


def test_damage_is_listed(tmp_path):
    root = m.message()
    root.remove(m.stream(m.SUBJECT))
    main(["unpack", str(m.write(tmp_path / "x.msg", root)), str(tmp_path / "tree"), "-o", "brief"])
    assert "no stream" in (tmp_path / "tree/errors.txt").read_text()
