"""`--to attachments`: which files are saved, under which names, and the manifest."""

import csv
from hashlib import sha256

import pytest

import msgfs
from tests.commands.convert.archives import files, write
from tests.export.signing import Signer, inner

PDF, PNG = b"%PDF-1.4 made up", b"\x89PNG\r\n\x1a\n made up"
ATTACHED_MAIL = (
    b"Subject: inner\nMIME-Version: 1.0\nContent-Type: application/pdf; name=deep.pdf\n\n" + PDF
)


def with_files(path, named, html=None):
    message = msgfs.open_message(write(path))
    if html:
        message.body_html = html
    for name, data in named:
        message.attach(name, data).set_value("PidTagAttachContentId", f"{name}@example")
    message.save()
    return path


def manifest(folder):
    with open(folder / "manifest.csv", encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def source(tmp_path):
    named = [("Plan.PDF", PDF), ("logo.png", PNG), ("photo.png", PNG), ("mail.eml", ATTACHED_MAIL)]
    with_files(tmp_path / "in/Sub/a.msg", named, '<img src="cid:logo.png@example">')
    write(tmp_path / "in/bare.msg")
    return tmp_path / "in"


def test_the_manifest_lists_every_saved_file(convert, source, tmp_path):
    result = convert(source, out := tmp_path / "out", "--to", "attachments")
    assert result[:2] == (0, "1 converted, 1 skipped, 0 failed")
    assert "1 left out (without an attached file)" in result.errors
    rows, saved = manifest(out), files(out)
    assert [row["name"] for row in rows] == [
        "Plan.PDF",
        "logo.png",
        "photo.png",
        "mail.eml",
        "deep.pdf",
    ]
    assert rows[-1]["attached as"] == "mail.eml/deep.pdf"
    assert len(saved) == 6
    for row in rows:
        data = (out / row["path"]).read_bytes()
        assert (row["size"], row["sha256"]) == (str(len(data)), sha256(data).hexdigest())
        assert row["source"] == str(source / "Sub/a.msg")
    assert convert(source, out, "--to", "attachments").last_line.startswith("0 converted")
    assert files(out) == saved


@pytest.mark.parametrize(
    ("filters", "names", "line"),
    [
        (["--attachment", ".pdf"], "Plan.PDF deep.pdf", "3 not saved (other names)"),
        (["--attachment", "p*", "--attachment", "*.eml"], "Plan.PDF photo.png mail.eml", "2 not"),
        (["--no-inline"], "Plan.PDF photo.png mail.eml deep.pdf", "1 not saved (inline pictures)"),
    ],
)
def test_filters_count_what_they_leave_out(convert, source, tmp_path, filters, names, line):
    assert line in convert(source, tmp_path / "out", "--to", "attachments", *filters).errors
    assert [row["name"] for row in manifest(tmp_path / "out")] == names.split()


def test_a_later_run_adds_to_the_manifest_but_never_replaces_another_file(
    convert, source, tmp_path
):
    for pattern in ("*.pdf", "*.png", "plan*"):
        convert(source, tmp_path / "out", "--to", "attachments", "--attachment", pattern)
    assert len(manifest(tmp_path / "out")) == 4
    (tmp_path / "out/manifest.csv").write_text("my,own\n")
    assert "--force" in convert(source, tmp_path / "out", "--to", "attachments").errors
    assert (tmp_path / "out/manifest.csv").read_text() == "my,own\n"


def test_names_stay_in_the_folder_and_tell_the_real_type(convert, tmp_path):
    names = {
        "../../up.pdf": "up.pdf",
        "C:\\Temp\\UP.pdf": "UP (2).pdf",
        "..": "%2E..pdf",
        "scan": "scan.pdf",
        "ATT00001.dat": "ATT00001.dat.pdf",
        "picture.jpg": "picture.jpg.pdf",
        "drawing.ai": "drawing.ai",
        "=1+1.pdf": "=1+1.pdf",
        "ü" * 200 + ".pdf": "ü" * 125 + ".pdf",
    }
    source = with_files(tmp_path / "a.msg", [(name, PDF) for name in names])
    assert convert(source, tmp_path / "out", "--to", "attachments").status == 0
    assert set(files(tmp_path / "out")) == {"manifest.csv", *(f"a/{x}" for x in names.values())}
    assert "'=1+1.pdf" in [row["name"] for row in manifest(tmp_path / "out")]


def test_signed_mail_gives_the_files_under_its_signature(convert, tmp_path):
    Signer(tmp_path).clear(inner()).save_as(tmp_path / "signed.msg")
    assert convert(tmp_path / "signed.msg", tmp_path / "out", "--to", "attachments").status == 0
    names = [row["name"] for row in manifest(tmp_path / "out")]
    assert names and "smime.p7m" not in names


def test_a_missing_file_is_a_failure_and_the_others_are_saved(convert, tmp_path):
    message = msgfs.open_message(with_files(tmp_path / "a.msg", [("a.pdf", PDF), ("b.pdf", PDF)]))
    message.attachments[0].storage.remove("__substg1.0_37010102")
    (tmp_path / "a.msg").write_bytes(b"".join(message.file.generate()))
    result = convert(tmp_path / "a.msg", tmp_path / "out", "--to", "attachments")
    assert result.status == 1 and result.errors.count("a.pdf is missing") == 1
    assert [row["name"] for row in manifest(tmp_path / "out")] == ["b.pdf"]
