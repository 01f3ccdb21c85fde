"""`msgfs redact` as it is called: files and folders, reports, exit status and refusals."""

import json
import os

import pytest

from tests.support import messages as m
from tests.support.traces import places_with, streams

LEFTOVER = ".msgfs-0123456789abcdef.tmp"
PNG = b"\x89PNG\r\n\x1a\n" + bytes(20)


def letter(path, subject="To Quill", *attachments):
    return m.write(path, m.message({m.SUBJECT: subject}, [], attachments))


def subject(path):
    return m.text(m.streams(path), m.SUBJECT)


def files_in(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file())


def test_the_source_is_untouched(call):
    source = letter("a.msg")
    before = source.read_bytes()
    status, said = call("a.msg", "b.msg", "--text", "quill", "to", "--with", "X")
    assert status == 0
    assert said.splitlines() == [
        *("a.msg: replaced in 1 place", "1 file: 1 changed, 1 clean"),
        *("msgfs: 'quill': 1 match in 1 file", "msgfs: 'to': 1 match in 1 file"),
    ]
    assert (subject("b.msg"), source.read_bytes()) == ("X X", before)


def test_the_name_of_the_target_says_whether_it_is_a_template(call):
    letter("a.msg")
    for source, target, clsid in (("a.msg", "b.oft", "0006F046"), ("b.oft", "c.msg", "00020D0B")):
        assert call(source, target, "--text", "quill")[0] == 0
        assert m.streams(target)["/"].startswith(clsid)


def test_a_dry_run_lists_the_places_and_writes_nothing(call, tmp_path):
    letter("in/a.msg")
    for how in (["out"], ["--in-place"], []):
        status, said = call("in", *how, "--dry-run", "--text", "quill")
        assert (status, said.splitlines()[0]) == (0, "in/a.msg: to replace: PidTagSubject")
    assert (os.listdir(tmp_path), subject("in/a.msg")) == (["in"], "To Quill")


def test_a_trace_is_named_and_gives_status_1(call):
    letter("a.msg", "Quill", m.file("x.bin", b"\1\2Quill"), m.file("p.png", PNG))
    status, said = call("a.msg", "b.msg", "--text", "quill")
    assert status == 1
    assert "b.msg: TRACE: attachment 0 (x.bin): the text is in its bytes" in said
    assert "clean" not in said
    status, said = call("a.msg", "c.msg", "--text", "quill", "--drop-attachments", "--json")
    report = json.loads(said)
    assert (status, report["clean"]) == (0, False)
    assert report["files"] == [
        {
            "source": "a.msg",
            "target": "c.msg",
            "replaced": ["PidTagSubject"],
            "dropped": ["attachment 0 (x.bin)"],
            "failure": None,
            "skipped": None,
            "clean": False,
            "quarantined": False,
            "stripped": [],
            "matches": [],
            "traces": [],
            "possible_traces": [],
            "unread": [],
            "pictures": [
                {"place": "attachment 0 (p.png)", "reason": "it is a picture or a recording"}
            ],
        }
    ]
    assert call("c.msg", "--in-place", "--text", "quill", "--strict")[0] == 1


def test_a_new_folder_gets_only_messages_and_under_redacted_names(call, tmp_path):
    for name in ("Quill/to quill.MSG", "Quill/to QUILL.MSG", "X/b.oft"):
        letter(f"in/{name}")
    (tmp_path / "in/notes.txt").write_text("Quill")
    (tmp_path / "in/link.msg").symlink_to("X/b.oft")
    status, said = call("in", "out", "--text", "quill", "--with", "X")
    assert status == 0
    assert files_in(tmp_path / "out") == ["X (2)/b.oft", "X/to X (2).MSG", "X/to X.MSG"]
    assert "in/notes.txt: left out" in said and "in/link.msg: left out: it is a symlink" in said


def test_in_place_accounts_for_everything_in_the_folder(call, tmp_path):
    letter("in/Quill/a.msg")
    letter("in/quill.msg", "other")
    os.link(letter("in/linked.msg"), "elsewhere.msg")
    untouched = letter("in/b.msg", "other").stat()
    (tmp_path / "in/notes.txt").write_text("Quill")
    (tmp_path / "in/harmless.txt").write_text("other")
    (tmp_path / "in/link").symlink_to("/nowhere")
    (tmp_path / "in" / LEFTOVER).write_text("Quill")
    status, said = call("in", "--in-place", "--text", "quill", "--json")
    unclean = {entry["source"] for entry in json.loads(said)["files"] if not entry["clean"]}
    assert status == 1
    assert unclean == {
        f"in/{name}" for name in ("Quill", "quill.msg", "linked.msg", "notes.txt", "link", LEFTOVER)
    }
    assert subject("in/Quill/a.msg") == "To REDACTED"
    assert os.stat("in/b.msg").st_ino == untouched.st_ino


def test_what_was_in_the_target_folder_before_is_searched_too(call):
    letter("in/a.msg")
    letter("out/old.msg")
    assert call("in", "out", "--text", "quill") == (
        2,
        "msgfs: out is not empty; --force overwrites\n",
    )
    status, said = call("in", "out", "--text", "quill", "--force")
    assert (status, subject("out/old.msg")) == (1, "To Quill")
    assert "out/old.msg: TRACE: PidTagSubject" in said


def test_a_symlink_in_the_target_does_not_lead_a_write_into_the_source(call, tmp_path):
    letter("in/sub/a.msg")
    (tmp_path / "out").mkdir()
    (tmp_path / "out/sub").symlink_to("../in/sub")
    assert call("in", "out", "--text", "quill", "--force")[0] == 2
    assert subject("in/sub/a.msg") == "To Quill"


@pytest.mark.parametrize("how", ["b.msg", "--in-place"])
def test_what_was_deleted_earlier_does_not_stay_in_unused_sectors(call, tmp_path, how):
    path = letter("a.msg", "other")
    path.write_bytes(path.read_bytes() + m.utf16("Quill").ljust(512, b"\0"))
    assert call("a.msg", how, "--text", "quill")[0] == 0
    result = (tmp_path / ("b.msg" if how == "b.msg" else "a.msg")).read_bytes()
    assert not places_with("Quill", {"all": result})


def test_a_partly_readable_file_fails_alone_and_is_not_written(call, tmp_path):
    letter("in/good.msg")
    cut = m.write("in/cut.msg")
    cut.write_bytes(cut.read_bytes()[:-2000])
    (tmp_path / "in/text.msg").write_text("Quill")
    status, said = call("in", "out", "--text", "quill")
    assert (status, files_in(tmp_path / "out")) == (1, ["good.msg"])
    assert "in/cut.msg: FAILED: the file was only partly readable" in said
    assert "in/text.msg: FAILED: not an Outlook .msg file" in said


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16"])
def test_texts_can_come_from_a_file(call, tmp_path, codec):
    letter("a.msg", "Müller and Quill")
    (tmp_path / "names").write_bytes("Müller \r\n\r\nquill\r\n".encode(codec))
    assert call("a.msg", "b.msg", "--text-from", "names", "--with", "X")[0] == 0
    assert m.text(streams((tmp_path / "b.msg").read_bytes()), m.SUBJECT) == "X and X"


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (["in/a.msg", "b.msg", "--text", ""], "too short"),
        (["in/a.msg", "b.msg", "--text", "quill", " q\u200b"], "too short"),
        (["in/a.msg", "b.msg", "--text", "e\u0301"], "too short"),
        (["in/a.msg", "b.msg", "--text", "M\udcfcller"], "not UTF-8"),
        (["in/a.msg", "b.msg"], "--text"),
        (["in/a.msg", "b.msg", "--text", "quill", "--with", "Mr QUILL"], "holds the text"),
        (["in/a.msg", "b.msg", "--text", "quill", "--with", "a\nb"], "one line"),
        (["in/a.msg", "--text", "quill"], "TARGET or --in-place"),
        (["in/a.msg", "b.msg", "--in-place", "--text", "quill"], "TARGET or --in-place"),
        (["in/a.msg", "in/a.msg", "--force", "--text", "quill"], "the source itself"),
        (["in", "in/out", "--text", "quill"], "overlap"),
        (["in", ".", "--force", "--text", "quill"], "overlap"),
        (["none.msg", "b.msg", "--text", "quill"], "no such file"),
        (["in/a.msg", "none/b.msg", "--text", "quill"], "no such file"),
    ],
)
def test_a_refusal_changes_nothing(call, tmp_path, words, reason):
    letter("in/a.msg")
    status, said = call(*words)
    assert (status, reason in said) == (2, True), said
    assert (files_in(tmp_path), subject("in/a.msg")) == (["in/a.msg"], "To Quill")
