"""Each test of `msgfs find`, its output and its exit status, on made-up messages."""

import json
import os
import re
import struct
import unicodedata
from base64 import b64encode
from binascii import b2a_uu
from datetime import datetime

import pytest

from msgfs.mapi.types import to_ticks
from msgfs.rtf import compression
from tests.export.signing import Signer, inner
from tests.support import messages as m
from tests.support import wrappings
from tests.support.finding import (
    HEADERS,
    IMPORTANCE,
    IN_REPLY_TO,
    INDEX,
    MESSAGE_ID,
    PUBLIC,
    SENT,
    carrying,
    note,
)

MAIL = b"Subject: =?utf-8?b?%s?=\r\nContent-Transfer-Encoding: base64\r\n\r\n%s"


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    folder, signer = tmp_path_factory.mktemp("archive"), Signer(tmp_path_factory.mktemp("keys"))
    rtf = compression.compress(rb"{\rtf1 only{\b in}rtf}")
    deep = m.embedded(
        note("Deep", "a gannet", "zoe"), [m.person("yan")], [m.file("x.pdf", b"%PDF")]
    )
    messages = {
        "budget": m.message(
            note(
                "Budget 2024",
                "the annual\r\nreport",
                "ann",
                "2024-02-01T23:59:59.5",
                {IMPORTANCE: 2},
            ),
            [m.person("bob"), m.person("cy", 2), m.person("dee", 3)],
            [m.file("Scan[1].PDF", b"%PDF-" + bytes(20_000))],
        ),
        "lunch": m.message(
            note(
                "Straße İzmir",
                "Café",
                "bob",
                "2024-02-02T00:00:00",
                {0x8000101F: [m.utf16("Red\0"), m.utf16("Blue\0")]},
            ),
            [m.person("ann")],
            names=[(PUBLIC, "Keywords")],
        ),
        "contact": m.message(
            note("Eve", sent="2023-12-31T12:00:00", more={m.CLASS: "IPM.Contact.Own"})
        ),
        "forward": m.message(
            note("Outer", sender="cy"), [], [m.embedded(note("Middle"), [], [deep])]
        ),
        "rtf": m.message(note("R", None, more={m.RTF: rtf})),
        "html": m.message(
            note("H", None, more={m.HTML: b"<p>only<b>in</b>html &eacute;t&eacute;"})
        ),
        "narrow": m.message(
            {0x0037001E: "Привет".encode("cp1251"), 0x3FFD0003: 1251, 0x1000001E: b"x"}
        ),
        "utf7": m.message({0x0037001E: b"+AHMAZQB2AGUAbg-", 0x3FFD0003: 65000, 0x1000001E: b"x"}),
        "encoded": m.message(note("E", more={0x0C1A001F: "=?utf-8?b?SsO8cg==?= =?utf-8?q?gen?="})),
        "files": carrying(
            m.file("a.txt", "wide walrus".encode("utf-16")),
            m.file("b.csv", "bare beluga".encode("utf-16-le")),
            m.file("c", "Müller narwhal".encode("cp1252")),
            m.file("d.htm", b"<p>or<i>ca</i></p>"),
            m.file("e.bin", b"\0\0\1\2binary barnacle"),
        ),
        "as-file": carrying(m.file("in.msg", m.to_bytes(m.message(note("In", "a puffin", "uma"))))),
        "as-eml": carrying(m.file("in.eml", MAIL % (b64encode(b"petrel"), b64encode(b"a fulmar")))),
    }
    for name, message in messages.items():
        m.write(folder / f"{name}.msg", message)
    signer.clear(inner()).save_as(folder / "clear.msg")
    signer.opaque(inner()).save_as(folder / "opaque.msg")
    signer.encrypted(inner()).save_as(folder / "encrypted.msg")
    return folder


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("--class|contact", "contact"),
        ("--class|own", ""),
        ("--text|BUDGET", "budget"),
        ("--text|BUDGET|--case-sensitive", ""),
        ("--text|Budget|--case-sensitive", "budget"),
        ("--text|annual report", "budget"),
        ("--text|annual|--text|2024", "budget"),
        ("--text|annual|--text|café", ""),
        ("--text|dee <dee@", "budget"),
        ("--text|dee@example", "budget"),
        ("--text|STRASSE izmir", "lunch"),
        (f"--text|{unicodedata.normalize('NFD', 'CAFÉ')}", "lunch"),
        ("--subject|привет", "narrow"),
        ("--text|seven", "utf7"),
        ("--text|jürgen", "encoded"),
        ("--text|onlyinrtf", "rtf"),
        ("--text|onlyinhtml été", "html"),
        ("--text|gannet", "forward"),
        ("--text|puffin", "as-file"),
        ("--text|petrel|--text|fulmar", "as-eml"),
        ("--text|grüße", "clear opaque"),
        ("--text|b.dget", ""),
        ("--text|^b.dget \\d+$|--regex", "budget"),
        ("--text|^report$|--regex", "budget"),
        ("--text|walrus", ""),
        *(
            (f"--text|{word}|--in-attachments", "files")
            for word in ("walrus", "beluga", "müller narwhal", "orca")
        ),
        ("--text|barnacle|--in-attachments", ""),
        ("--from|bob", "lunch"),
        ("--from|^bob@example.com$|--regex", "lunch"),
        ("--from|Jürgen <ann@", "encoded"),
        ("--from|uma", "as-file"),
        ("--from|zoe|--to|yan|--subject|deep", "forward"),
        ("--from|zoe|--subject|outer", ""),
        ("--from|cy|--text|gannet|--attachment|*.pdf", "forward"),
        ("--to|bob|--to|cy|--to|dee", "budget"),
        ("--subject|annual", ""),
        ("--since|2024-02-02|--until|2024", "lunch"),
        ("--until|2024-02-01", "budget contact"),
        ("--until|1 Feb 2024 23:59:59|--since|2024-02", "budget"),
        ("--until|2024-02-02T00:58+01:00", "contact"),
        ("--class|ipm.contact", "contact"),
        ("--class|IPM.Cont", ""),
        ("--class|*.SMIME.Multi*", "clear"),
        ("--attachment|*.pdf", "budget forward"),
        ("--attachment|scan[1].pdf", "budget"),
        ("--attachment|middle.msg", "forward"),
        ("--attachment|same.b?n", "clear opaque"),
        ("--larger|19k|--class|IPM.Note|--from|ann", "budget"),
        ("--larger|1M", ""),
        ("--property|PidTagImportance=2", "budget"),
        ("--property|PidTagImportance=high", "budget"),
        ("--property|0x00170003=0", ""),
        ("--property|PidNameKeywords=blue", "lunch"),
        ("--property|PidNameKeywords=blu", ""),
        ("--property|PidTagClientSubmitTime=2023-12-31", "contact"),
        ("--property|PidTagAttachLongFilename=a.txt", "files"),
        ("--property|PidTagSubject=^bud|--regex", "budget"),
    ],
)
def test_a_query_gives_the_right_files(find, archive, query, expected):
    assert find(archive, *query.split("|")) == expected


@pytest.mark.parametrize(
    ("query", "reason"),
    [
        ("--since|01/02/2024", "day or month first"),
        ("--since|2024-13", "not a time"),
        ("--since|2025|--until|2024", "later than"),
        ("--larger|big", "not a size"),
        ("--regex|--text|(", "not a regular expression"),
        ("--regex|--text|[[:digit:]]", "to grep"),
        ("--regex|--text|\\<word", "to grep"),
        ("--property|PidTagSubjet=x", "did you mean PidTagSubject"),
        ("--property|PidTagImportance", "NAME=VALUE"),
        ("--property|PidTagImportance=loud", "Low, Normal, High"),
        ("--in-attachments", "--text"),
        ("--json|--table", "only one"),
        ("--conversation|/nowhere.msg", "no such file"),
    ],
)
def test_a_query_that_cannot_be_meant_is_refused(find, archive, query, reason):
    assert find(archive, *query.split("|"), status=2) == ""
    assert reason in find.err and find.err.count("\n") == 1


def test_the_forms_of_output(find, archive):
    path = archive / "budget.msg"
    find(archive, "--text", "budget", "-0")
    assert find.out == f"{path}\0"
    find(path, "--table")
    assert find.out == f"2024-02-01T23:59:59Z\tAnn <ann@example.com>\tBudget 2024\t{path}\n"
    find(path, "--json")
    found = json.loads(find.out)
    assert (found["path"], found["cc"][0]["address"]) == (str(path), "cy@example.com")
    assert found["subject"] == "Budget 2024" and not {"body", "properties"} & found.keys()


def test_text_from_a_file_stays_in_its_cell(find, tmp_path):
    m.write(tmp_path / os.fsdecode(b"a\tb\xff.msg"), m.message(note("x\ty\n\x1b[2J\x9b\u2028")))
    for form in ("--table", "--json"):
        find(tmp_path, form)
        assert find.out[:-1].replace("\t", "").isprintable()
        assert find.out.count("\t") == 3 * (form == "--table")
    assert json.loads(find.out)["path"] == str(next(tmp_path.iterdir()))


def test_all_that_was_not_searched_is_named_and_the_search_goes_on(find, tmp_path):
    whole = m.to_bytes(m.message(note("word"), [], [m.file("a", bytes(9000))]))
    lost_body = m.message(note("x", "word"))
    lost_body.remove(m.stream(m.BODY))
    (tmp_path / "1.msg").write_bytes(b"word")
    (tmp_path / "2.msg").write_bytes(whole[:-5000])
    m.write(tmp_path / "3.msg", lost_body)
    m.write(tmp_path / "4.msg", m.message(note("x", "word"), flags={m.BODY: 0}))
    (tmp_path / "5.msg").write_bytes(whole)
    found = find(tmp_path, tmp_path / "6.msg", "--text", "word", status=2)
    assert found.endswith("5")
    assert re.findall(r"/(\d)\.msg: ", find.err) == ["1", "2", "3", "4", "6"]
    assert find(tmp_path / "4.msg", "--text", "word", "-o", "unlock") == "4"


def test_encrypted_content_is_noted_only_where_it_could_matter(find, archive):
    assert find(archive, "--text", "absent") == ""
    assert find.err.count("\n") == 1 and "1 not searched (encrypted): " in find.err
    for query in (("--subject", "absent"), ("--text", "sealed")):
        find(archive, *query)
        assert find.err == ""


@pytest.mark.parametrize(
    ("start", "encoding"),
    [
        (b"", b"base64 (text)"),
        (b"", b"base64;"),
        (b"", b"x-uuencode"),
        (b"From a@example.com Mon Jan  1 00:00:00 2024\r\n", b"base64"),
        (b"\xef\xbb\xbf", b"base64"),
    ],
)
def test_attached_mail_is_read_as_leniently_as_it_is_converted(find, tmp_path, start, encoding):
    uuencoded = b"begin 644 x\n" + b2a_uu(b"a fulmar") + b"`\nend\n"
    body = uuencoded if b"uu" in encoding else b64encode(b"a fulmar")
    mail = start + b"Content-Transfer-Encoding: %s\r\nSubject: s\r\n\r\n%s" % (encoding, body)
    m.write(tmp_path / "x.msg", carrying(m.file("in.eml", mail)))
    assert find(tmp_path, "--text", "fulmar") == "x"


def test_pgp_is_noted_too(find, tmp_path):
    m.write(tmp_path / "x.msg", m.message(note("x", "-----BEGIN PGP MESSAGE-----\r\n\r\nhQEM")))
    assert find(tmp_path, "--text", "absent") == "" and "encrypted" in find.err


def test_what_is_inside_a_winmail_dat_is_searched(find, tmp_path):
    m.write(tmp_path / "x.msg", carrying(m.file("winmail.dat", wrappings.rich_tnef())))
    for test in (("--text", "hello"), ("--subject", "minutes"), ("--attachment", "inner.txt")):
        assert find(tmp_path, *test) == "x"


def test_symlinks_and_empty_folders_are_noted(find, archive, tmp_path):
    assert find(tmp_path) == "" and "no .msg or .oft file" in find.err
    (tmp_path / "a.msg").symlink_to(archive / "budget.msg")
    (tmp_path / "b").symlink_to(archive)
    assert find(tmp_path) == "" and "2 left out (a symlink" in find.err
    assert find(tmp_path / "a.msg", tmp_path / "b", "--text", "budget") == "a budget"


def test_a_conversation_is_told_by_its_index_its_ids_and_last_by_its_topic(find, tmp_path):
    index, other = b"\1" * 6 + bytes(range(1, 17)), b"\1" * 6 + b"\7" * 16
    for name, subject, more in (
        ("first", "Plan", {INDEX: index, MESSAGE_ID: "<1@x>"}),
        ("by-index", "New title", {INDEX: index + b"reply"}),
        ("by-header", "Other", {HEADERS: f"Thread-Index: {b64encode(index).decode()}\r\n"}),
        ("by-id", "AW: x", {INDEX: other, IN_REPLY_TO: "<1@x>"}),
        ("by-references", "y", {HEADERS: "Subject: y\r\nReferences: <0@x>\r\n <1@x>\r\n\r\n"}),
        ("by-topic", "Re: FW: plan", {MESSAGE_ID: "<2@x>"}),
        ("other-index", "Plan", {INDEX: other}),
        ("other-id", "Plan", {MESSAGE_ID: "<3@x>"}),
        ("other-topic", "Re: Plans", {}),
    ):
        m.write(tmp_path / f"{name}.msg", m.message(note(subject, more=more)))
    found = find(tmp_path, "--conversation", tmp_path / "first.msg")
    assert found == "by-header by-id by-index by-references by-topic first"


def words(*numbers):
    return struct.pack(f"<{len(numbers)}I", *numbers)


def content(level, tag):
    return words(3, level, tag, 0, 1, tag, 0, 0, 0)


def compare(relation, tag, value=0):
    return words(4, relation, tag, 0, 1, tag, 0) + struct.pack("<Q", value)


def view(path, restriction, *strings):
    """The bytes are put together here, from the layout of MS-OXOCFG 2.2.4.1."""
    head = words(0, 0, 8, 0, 0, 1, 0xFFFFFFFF, 0, 0) + bytes(24)
    blank_column = words(0x00040001, 7, 0, 0x28, 0, 0, 0, 0, 4)
    values = {m.CLASS: "IPM.Microsoft.FolderDesign.NamedView"}
    values[0x70010102] = head + blank_column + restriction
    values[0x7002001F] = "".join(f"{text}\n" for text in ("", *strings))
    return m.write(path, m.message(values))


SUBJECT8, HAS_DATE = 0x0037001E, words(8, 0, SENT, 0)


@pytest.mark.parametrize(
    ("restriction", "strings", "expected"),
    [
        (HAS_DATE, (), "budget contact lunch"),
        (content(0x10001, SUBJECT8), ("GET",), "budget"),
        (content(1, SUBJECT8), ("GET",), ""),
        (content(2, SUBJECT8), ("Bud",), "budget"),
        (content(2, SUBJECT8), ("udget",), ""),
        (content(0, SUBJECT8), ("Bud",), ""),
        (content(0x40000, 0x1000001E), ("CAFE",), "lunch"),
        (compare(4, SUBJECT8), ("eve",), "contact"),
        (compare(3, IMPORTANCE, 2), (), "budget"),
        (compare(5, SENT, 0), (), "budget contact lunch"),
        (compare(0, SENT, to_ticks(datetime(2024, 1, 1))), (), "contact"),
        (words(0, 2, 0, 0) + HAS_DATE + compare(2, 0x0E080003, 10_000), (), "budget"),
        (words(0, 2, 0, 0) + HAS_DATE + compare(4, 0x0E1B000B, 0), (), "contact lunch"),
        (
            words(0, 2, 0, 0) + HAS_DATE + words(2, 0, 0, 0, 8, 0, IMPORTANCE, 0),
            (),
            "contact lunch",
        ),
        (words(1, 2, 0, 0) + content(0, SUBJECT8) * 2, ("Eve", "Deep"), "contact forward"),
        (words(5, 0, IMPORTANCE, SENT), (), "budget"),
        (words(6, 1, IMPORTANCE, 2), (), "budget"),
        (words(6, 0, IMPORTANCE, 1), (), "budget"),
        (words(7, 4, SUBJECT8, 12), (), "budget"),
        (words(9, 0x0E12000D, 0, 0) + content(0, 0x3001001E), ("dee",), "budget"),
        (words(9, 0x0E13000D, 0, 0) + content(0, 0x3707001E), ("c",), "files"),
    ],
    ids=lambda value: f"type{value[0]}" if isinstance(value, bytes) else None,
)
def test_a_view_lets_through_what_its_restriction_says(
    find, archive, tmp_path, restriction, strings, expected
):
    assert find(archive, "--view", view(tmp_path / "v.msg", restriction, *strings)) == expected


def test_a_list_is_unequal_to_a_value_only_if_none_of_its_items_is_equal(find, tmp_path):
    for name, numbers in (("with", words(1, 2)), ("without", words(1, 3))):
        m.write(tmp_path / f"mail/{name}.msg", m.message(note(name, more={0x66001003: numbers})))
    unequal = view(tmp_path / "v.msg", compare(5, 0x66000003, 2))
    assert find(tmp_path / "mail", "--view", unequal) == "without"


def test_a_view_without_a_restriction_shows_everything(find, archive, tmp_path):
    assert find(archive, "--view", view(tmp_path / "v.msg", b"")) == find(archive) != ""


def test_a_view_that_cannot_be_applied_is_refused(find, archive, tmp_path):
    xml = b'<view><filter>"urn:schemas:httpmail:read" = 0</filter></view>'
    values = {m.CLASS: "IPM.Microsoft.FolderDesign.NamedView", 0x683C0102: xml}
    for path, reason in (
        (archive / "budget.msg", "holds no view"),
        (view(tmp_path / "named.msg", words(8, 0, 0x80050003, 0)), "only its own mailbox"),
        (m.write(tmp_path / "dasl.msg", m.message(values)), "DASL"),
    ):
        assert find(archive, "--view", path, status=2) == ""
        assert reason in find.err
