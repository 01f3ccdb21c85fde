"""`--csv`, `--columns`, `--sort` and `--unique`."""

import csv
import hashlib
import io
import json

import pytest

from msgfs.rtf import compression
from tests.support import messages as m
from tests.support import wrappings
from tests.support.finding import HEADERS, IMPORTANCE, IN_REPLY_TO, INDEX, MESSAGE_ID, note


def rows(find, *arguments):
    find(*arguments, "--csv", status=0)
    assert find.out.startswith("\ufeff")
    return list(csv.DictReader(io.StringIO(find.out[1:], newline="")))


def test_a_row_has_each_column_as_text(find, tmp_path):
    more = {MESSAGE_ID: "<2@x>", IN_REPLY_TO: "<1@x>", IMPORTANCE: 2}
    values = note('=1+1\r\n"x";@y', sent="2024-02-01T10:00", more=more)
    people = [m.person("bob"), m.person("cy"), m.person("dee", 3)]
    files = [m.file("a.txt", b"a"), wrappings.packaged("b.txt", b"b")]
    path = m.write(tmp_path / "x.msg", m.message(values, people, files))
    assert rows(find, tmp_path) == [
        {
            "path": str(path),
            "date": "2024-02-01T10:00:00Z",
            "from": "Ann <ann@example.com>",
            "to": "bob <bob@example.com>; cy <cy@example.com>",
            "cc": "",
            "bcc": "dee <dee@example.com>",
            "subject": "'=1+1 \"x\";'@y",
            "attachments": "a.txt; b.txt",
            "size": str(path.stat().st_size),
        }
    ]
    names = "Class, message-id,thread,sha256,PidTagImportance,PidLidLocation"
    digest = hashlib.sha256(path.read_bytes()).hexdigest()
    (row,) = rows(find, tmp_path, "--columns", names)
    assert list(row.values()) == ["IPM.Note", "<2@x>", "<1@x>", digest, "2", ""]
    find(tmp_path, "--columns", "PidTagRecipientType,PidTagDisplayName")
    assert find.out == "1; 1; 3\t\n"
    find(tmp_path, "--columns", "class,thread")
    assert find.out == "IPM.Note\t<1@x>\n"
    find(tmp_path, "--columns", "class", "--json")
    assert json.loads(find.out) == {"class": "IPM.Note"}


def test_no_match_gives_the_header_alone(find, tmp_path):
    assert find.run(tmp_path, "--csv", "--columns", "path")[:2] == (1, '\ufeff"path"\r\n')


def test_a_thread_has_one_name(find, tmp_path):
    index = b"\1" * 6 + bytes(range(1, 17))
    for name, more in enumerate(({INDEX: index}, {INDEX: index + b"reply"})):
        m.write(tmp_path / f"{name}.msg", m.message(note("S", more=more)))
    assert rows(find, tmp_path, "--columns", "thread") == [{"thread": index[6:].hex()}] * 2


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (("--columns", "sender"), "none of path, date"),
        (("--sort", "PidTagSubjet"), "did you mean"),
        (("--columns", ","), "name a column"),
        (("--columns", "path", "-0"), "goes with"),
        (("--csv", "--show-matches"), "only one"),
    ],
)
def test_what_cannot_be_printed_is_refused(find, tmp_path, arguments, reason):
    assert find(tmp_path, *arguments, status=2) == "" and reason in find.err


def test_sorting_is_stable_and_puts_what_is_unknown_last(find, tmp_path):
    for name, sent, size in (
        ("a", None, 0),
        ("b", "2024-03-01", 12_000),
        ("c", "1999-01-01", 5000),
    ):
        m.write(
            tmp_path / f"{name}.msg",
            m.message(note("S", sent=sent), [], [m.file("f", bytes(size))]),
        )
    assert find(tmp_path, "--sort", "date") == "c b a"
    assert find(tmp_path, "--sort", "size") == "a c b"
    assert find(tmp_path, "--sort", "subject") == "a b c"


def mail(more=None, bcc=(), file=("f", b"data"), inner="inner"):
    values = note("S", sent="2024-02-01", more={MESSAGE_ID: "<1@x>"} | (more or {}))
    files = [m.file(*file), m.embedded(note("I", inner))]
    return m.message(values, [m.person("bob"), *(m.person(name, 3) for name in bcc)], files)


def test_unique_leaves_out_copies_and_nothing_that_differs(find, tmp_path):
    contact = {m.CLASS: "IPM.Contact"}
    different = [
        mail(),
        *(mail({tag: "other"}) for tag in (m.SUBJECT, m.BODY, MESSAGE_ID, 0x0C1A001F)),
        mail({m.BODY: "text "}),
        mail({0x00390040: 133 * 10**15}),
        mail({IMPORTANCE: 2}),
        *(mail({m.HTML: page}) for page in (b"<a href=a>text", b"<a href=b>text")),
        *(mail({m.RTF: compression.compress(rb"{\rtf1%s text}" % x)}) for x in (b"", rb"\strike")),
        mail(bcc=["cy"]),
        mail(file=("g", b"data")),
        mail(file=("f", b"date")),
        mail(inner="other"),
        *(mail(contact | {0x3A42001F: text}) for text in ("one", "two")),
    ]
    for number, message in enumerate(different):
        m.write(tmp_path / f"a{number:02}.msg", message)
    originals = find(tmp_path)
    m.write(tmp_path / "b.msg", mail({HEADERS: "Received: x\r\n", 0x0E070003: 1, IMPORTANCE: 1}), 4)
    m.write(tmp_path / "c.msg", mail(contact | {0x3A42001F: "one", 0x30070040: 133 * 10**15}))
    assert find(tmp_path, "--unique") == originals
    assert "2 left out (a copy of an earlier match)" in find.err


def test_damaged_files_are_copies_only_if_their_bytes_are_the_same(find, tmp_path):
    for name, data in (("a", b"1"), ("b", b"2"), ("c", b"1")):
        whole = m.to_bytes(mail(file=("f", data * 9000)))
        (tmp_path / f"{name}.msg").write_bytes(whole[:-2000])
    assert find(tmp_path, "--unique", status=2) == "a b"
