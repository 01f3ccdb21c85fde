"""Words, expressions, patterns and lists of texts; the counts, the log and the quarantine."""

import csv
import hashlib
import io
import json
import os
import zipfile

import docx
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import msgfs
from msgfs.commands.redact import patterns, text_lists
from msgfs.commands.redact.job import make_folders
from msgfs.rtf import compression
from tests.support import messages as m
from tests.support.traces import redact


def body_after(call, text, *words):
    m.write("a.msg", m.message({m.BODY: text}))
    status, said = call("a.msg", "b.msg", "--force", "--with", "X", *words)
    assert status == 0, said
    return msgfs.open_message("b.msg").body_text


def kinds(storage, *texts, **options):
    return {each.kind.value for each in redact(storage, *texts, **options)[0].findings}


def attached(document):
    document.save(out := io.BytesIO())
    return m.message({}, [], [m.file("a", out.getvalue())])


@pytest.mark.parametrize(
    ("words", "old", "new"),
    [
        (
            "--words --text Tim",
            "Tim's sometimes Timé tim_a ?a=%20Tim",
            "X's sometimes Timé X_a ?a=%20X",
        ),
        ("--words --text 1234", "1234 12345", "X 12345"),
        (r"--regex \d{3}-\d\d-\d{4}", "no. 078-05-1120.", "no. X."),
        (r"--text case-\d+ --regex", "CASE-12 and case-", "X and case-"),
        (r"--regex an+ --words", "Ann annual", "X annual"),
        (
            "--pattern email",
            "<a.b+c@q.example>. cid:image001.png@01D.AB",
            "<X>. cid:image001.png@01D.AB",
        ),
        ("--pattern phone", "+44 20 7946 0958, (202) 555-0143, 020 7946 0958.", "X, X, X."),
        ("--pattern phone", "<tel:+442079460958> 030/1234567", "<tel:X> X"),
        ("--pattern phone", "02.04.2024 09:30 +0100 1,000,000 2024-04-02 v16.0.4266.1001", None),
        ("--pattern card", "4111 1111 1111 1111 4111111111111112", "X 4111111111111112"),
        (
            "--pattern iban",
            "GB82 WEST 1234 5698 7654 32 and GB82WEST12345698765433",
            "X and GB82WEST12345698765433",
        ),
        (
            "--pattern ip,card",
            "192.0.2.7. [2001:db8::1] 9:30:00 1.2.3.456",
            "X. [X] 9:30:00 1.2.3.456",
        ),
    ],
)
def test_what_is_matched(call, words, old, new):
    assert body_after(call, old, *words.split()) == (new or old)


@given(st.integers(10**11, 10**20), st.sampled_from(["", " "]))
def test_an_iban_counts_only_with_its_check_digits(account, gap):
    def found(check):
        number = f"DE{check:02}{account}"
        text = gap.join(number[at : at + 4] for at in range(0, len(number), 4))
        return (0, len(text)) in patterns.FINDERS["iban"](f"{text} then")

    assert [check for check in range(2, 99) if found(check)] == [98 - int(f"{account}131400") % 97]


@pytest.mark.parametrize("how", [["--pattern", "email"], ["--regex", r"\w+@[\w.]+"]])
def test_a_replaced_address_is_not_taken_for_another(call, how):
    m.write("a.msg", m.message({0x0C1D0102: b"SMTP:A@EXAMPLE.COM\0"}, [m.person("ann")]))
    status, said = call("a.msg", "b.msg", *how)
    assert (status, "2 matches" in said) == (0, True), said
    assert msgfs.open_message("b.msg").recipients[0].address == "REDACTED@REDACTED.invalid"


def test_a_pattern_is_found_where_it_cannot_be_replaced(call):
    with zipfile.ZipFile(archive := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as out:
        out.writestr("b", "write to ann@example.com " * 9)
    values = {0x0C1F001F: "ann@example.com", 0x67000102: b"\1\2to ann@example.com\0"}
    m.write("a.msg", m.message(values, [], [m.file("a", archive.getvalue())]))
    status, said = call("a.msg", "b.msg", "--pattern", "email")
    assert (status, said.count("TRACE"), "replaced in 2 places" in said) == (1, 1, True)


ANN = ["Ann Lee", "ann@example.com"]


@pytest.mark.parametrize(
    ("content", "texts"),
    [
        ("Ann Lee,ann@example.com\r\n", ANN),
        ("Ann Lee, ann@example.com", ANN),
        ('"Ann Lee";"ann@example.com";\r', ANN),
        ("Name\tE-mail\n\t\nAnn Lee\tann@example.com\n", ANN),
        ("name, email\nAnn Lee, ann@example.com", ANN),
        ("Ann\tLee,ann@example.com\nBo,Jo", ["Ann\tLee", ANN[1], "Bo", "Jo"]),
        ("sep=|\nAnn Lee|ann@example.com", ANN),
        ("Ann Lee <ann@example.com>", ANN),
        ("Ann Lee [mailto:ann@example.com]", ANN),
        (
            '"Lee, Ann" <ann@example.com>\n"Lee, Ann",="0123"',
            ["Lee, Ann", ANN[1], "Lee, Ann", "0123"],
        ),
        (
            'Lee, Ann\n1,000,000\n"Ann ""A"" Lee"\n5" disk',
            ["Lee, Ann", "1,000,000", 'Ann "A" Lee', '5" disk'],
        ),
        ("Lee, Ann;ann@example.com", ["Lee, Ann", ANN[1]]),
        ("a@example.com; b@example.com", ["a@example.com", "b@example.com"]),
    ],
)
def test_a_list_is_read_as_it_was_meant(content, texts):
    listed, _ = text_lists.read(content.encode(), has_replacements=False, is_regex=False)
    assert [part for each in listed for part in text_lists.split(each.text)] == texts


def test_each_text_can_have_its_own_replacement(call, tmp_path):
    (tmp_path / "list.csv").write_text("name,replacement\nQuill,Witness A\nStone,\n")
    words = "--text-from", "list.csv", "--with-column"
    assert body_after(call, "Quill met Stone", *words) == "Witness A met X"
    (tmp_path / "list.csv").write_text("Quill,A\nStone,B,C\n")
    status, said = call("a.msg", "--dry-run", *words)
    assert status == 2 and "list.csv: line 2: give a text and its replacement" in said


def test_a_text_that_matched_nowhere_is_warned_of(call):
    m.write("a.msg", m.message({m.SUBJECT: "Quill, Quill"}, [], [m.file("a", b"\1\2Stone")]))
    words = "a.msg", "--dry-run", "--drop-attachments", "--text", "Quill", "Stone", "Quil1"
    status, said = call(*words)
    assert (status, call(*words, "--strict")[0], said.count("WARNING")) == (0, 1, 1)
    assert "a.msg: to replace: PidTagSubject\n    Quill, Quill\n" in said
    assert "'Quill': 2 matches in 1 file" in said
    assert said.endswith("WARNING: 'Quil1' matched nowhere; check its spelling\n")


def test_matches_within_words_are_pointed_out(call):
    m.write("a.msg", m.message({m.SUBJECT: "Ann is planning the annual review"}))
    assert "3 matches in 1 file, 2 of them within words" in call("a.msg", "b", "--text", "Ann")[1]


def test_a_possible_trace_is_not_clean_but_fails_only_a_strict_run(call):
    m.write("a.msg", m.message({m.BODY: "Lee, Ann\r\nDear Ms Lee, hello"}))
    status, said = call("a.msg", "b.msg", "--text", "Lee, Ann")
    assert (status, "clean" in said) == (0, False)
    assert 'b.msg: POSSIBLE TRACE: PidTagBody: "Dear Ms Lee, hello"' in said
    assert call("a.msg", "c.msg", "--text", "Lee, Ann", "--strict")[0] == 1


def test_documents_are_read_as_they_are_shown():
    book = openpyxl.Workbook()
    book.active.append([78051120, "Marisol", "Quillfeather"])
    book.active["A1"].number_format = "000-00-0000"
    assert kinds(attached(book), "078-05-1120") == {"trace"}
    assert "trace" in kinds(attached(book), "Marisol Quillfeather")
    letter = docx.Document()
    paragraph = letter.add_paragraph("Qu")
    removed = f"<w:del {docx.oxml.ns.nsdecls('w')}><w:r><w:delText>x</w:delText></w:r></w:del>"
    paragraph._p.append(docx.oxml.parse_xml(removed))
    paragraph.add_run("ill")
    assert "trace" in kinds(attached(letter), "Quill")


def test_fonts_themes_and_printer_settings_are_no_findings():
    book = openpyxl.Workbook()
    book.save(out := io.BytesIO())
    with zipfile.ZipFile(out, "a") as archive:
        archive.writestr("xl/printerSettings/printerSettings1.bin", b"\1\4\0\6" + bytes(900))
    rtf = compression.compress(rb"{\rtf1{\fonttbl{\f0 Times New Roman;}{\f1 Georgia;}}a}")
    values = {m.RTF: rtf, m.HTML: b"<p style='font-family:\"Times New Roman\",Georgia'>"}
    assert kinds(m.message(values, [], [m.file("a", out.getvalue())]), "Roman", "Georgia") == set()


def test_an_embedded_message_with_a_trace_is_dropped():
    inner = m.embedded(
        {m.SUBJECT: "Inner", 0x67000102: b"\x89PNG Quill"}, [], [m.file("a", b"\1\2")]
    )
    result, _ = redact(m.message({}, [], [inner]), "Quill", drop_attachments=True)
    assert (result.dropped, result.findings) == (["attachment 0 (Inner)"], [])


def test_an_8_bit_file_becomes_unicode_for_a_replacement_that_it_lacks():
    storage = m.bag({0x0037001E: b"Quill \xe9", 0x001A001E: b"IPM.Note"}, bytes(32))
    storage.put(m.name_table([]))
    assert redact(storage, "Quill", new="█████")[0].message.subject == "█████ é"
    assert not redact(storage, "other", new="█████")[0].message.is_unicode


def test_the_log_and_the_quarantine(call, tmp_path):
    m.write("in/Ann Quill/safe.msg", m.message({m.SUBJECT: "Ann Quill and Ann Quill"}))
    m.write("in/quillmail.msg", m.message({}, [], [m.file("Quill.bin", b"\1\2Ann Quill")]))
    (tmp_path / "in/Quill.txt").write_text("")
    words = "in", "out", "--person", "Ann Quill", "--quarantine", "held", "--log", "log.csv"
    status, said = call(*words)
    assert status == 1 and "2 files: 2 changed, 1 clean, 1 NOT SAFE to publish; 1 in held" in said
    results = [str(p.relative_to(tmp_path)) for p in sorted(tmp_path.glob("[oh]*/**/*.msg"))]
    assert results == ["held/quillmail.msg", "out/REDACTED/safe.msg"]
    log = (tmp_path / "log.csv").read_text("utf-8-sig")
    assert "quill" not in log.lower() and "ann" not in log.lower()
    rows = [tuple(row.values())[1:6] for row in csv.DictReader(io.StringIO(log))]
    assert ("out/REDACTED/safe.msg", "replaced", "PidTagSubject", "1", "2") in rows
    assert ("held/(withheld)", "trace", "attachment 0", "", "") in rows
    assert hashlib.sha256((tmp_path / results[1]).read_bytes()).hexdigest() in log
    assert call("in", "out2", "--text", "Quill", "--log", "log.csv")[0] == 2


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("in out --regex (", "not a regular expression"),
        ("in out --regex a*", "matches even where nothing stands"),
        ("in out --regex X+ --with X", "holds the text"),
        ("in out --pattern ssn", "there are email, phone"),
        ("in out --person a@example.com,b@example.com", "several people"),
        ("in out --text Quill --log out/log.csv", "keep the log elsewhere"),
        ("in out --text Quill --quarantine out/held", "overlap"),
        ("in --in-place --text Quill --quarantine held", "needs a TARGET"),
        ("in out --text Quill --with-column", "needs a file"),
    ],
)
def test_a_refusal_writes_nothing(call, words, reason):
    m.write("in/a.msg")
    status, said = call(*words.split())
    assert (status, reason in said, os.listdir()) == (2, True, ["in"]), said


def test_a_folder_may_be_very_deep(call):
    make_folders(deep := "in" + "/d" * 1100)
    m.write("a.msg", m.message({m.SUBJECT: "Quill"})).rename(f"{deep}/a.msg")
    try:
        assert call("in", "out", "--text", "Quill")[0] == 0
        assert msgfs.open_message(f"out{deep[2:]}/a.msg").subject == "REDACTED"
    finally:  # `shutil.rmtree`, with which pytest tidies up, calls itself for each level.
        for folder in filter(os.path.exists, (deep, f"out{deep[2:]}")):
            os.remove(f"{folder}/a.msg")
            os.removedirs(folder)


def mail(subject):
    return f"From: a@example.com\nDate: 2 Apr 2024 09:30 +0000\nSubject: {subject}\n\nHello\n"


def test_mail_and_mailboxes_become_messages_under_names_without_the_text(call, tmp_path):
    subject = "x" * 190 + " Quillfeather"
    (tmp_path / "in").mkdir()
    (tmp_path / "in/x.eml").write_text(mail("Quillfeather"))
    with zipfile.ZipFile("in/a.zip", "w") as archive:
        archive.writestr("Quillfeather/box", f"From a Tue Apr  2 09:30:00 2024\n{mail(subject)}")
    status, said = call("in", "none", "--text", "Quillfeather")
    assert "2 left out" in said or said.count("msgfs: 1 left out") == 2
    status, said = call("in", "out", "--text", "Quillfeather", "-o", "deep", "--log", "log.csv")
    names = sorted(str(path.relative_to(tmp_path)) for path in tmp_path.glob("out/**/*.msg"))
    assert (status, names[1]) == (0, "out/x.msg")
    assert names[0] == f"out/a.zip/REDACTED/box/2024-04-02 {'x' * 190} REDACTED (1).msg"
    assert "Quill" not in (tmp_path / "log.csv").read_text()
    assert "2 to change" in call("in", "--dry-run", "--text", "Quillfeather", "-o", "deep")[1]
    assert "1 to change" in call("in/a.zip", "--dry-run", "--text", "Quillfeather")[1]


def test_listed_paths_keep_their_folders(call, tmp_path):
    for name in ("Quill/a.msg", "b.msg", "unlisted.msg"):
        m.write(f"in/{name}", m.message({m.SUBJECT: "Quill"}))
    (tmp_path / "list").write_text("in/Quill/a.msg\nin/Quill\n./in/b.msg\nin/gone.msg\n")
    status, said = call("--files-from", "list", "out", "--text", "Quill", "--json")
    targets = [each["target"] for each in json.loads(said)["files"]]
    assert (status, targets) == (1, ["out/in/REDACTED/a.msg", "out/in/b.msg", None])
    call("--files-from", "list", "--in-place", "--text", "Quill")
    subjects = [msgfs.open_message(f"in/{name}.msg").subject for name in ("b", "unlisted")]
    assert subjects == ["REDACTED", "Quill"]
