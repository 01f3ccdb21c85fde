"""`msgfs find` finds what a person sees, and takes arguments as they are typed."""

import io

import docx
import pytest

from msgfs.rtf import compression, writer
from tests.support import messages as m
from tests.support.finding import HEADERS, PUBLIC, carrying, note, zipped

PAGE = '<p>pelican <a href="https://x.example/?u=a%2Fheron&amp;b">it</a><img alt="Ib&iacute;s">'
HEADER = (
    "Received: from a\r\nReceived: from relay.example\r\n by b\r\nTo: team@lists.example\r\n"
    "X-Label: =?utf-8?q?gr=C3=BCn?=\r\nReply-To: desk@help.example\r\n\r\n"
)


def word_file(text):
    document = docx.Document()
    document.add_paragraph(text)
    document.save(data := io.BytesIO())
    return data.getvalue()


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("archive")
    contact = {m.CLASS: "IPM.Contact", 0x3A16001F: "Sample Works", 0x3A5D001F: "1 Example Road"}
    rtf = compression.compress(writer.from_html(PAGE.replace("pelican", "gull")))
    inner = m.to_bytes(m.message(note("Zipped", "a razorbill")))
    bundle = zipped({"deep/minutes.txt": "a skua", "in.msg": inner, "b.docx": word_file("a tern")})
    named = m.embedded(note("Site plan")) | {0x3001001F: "Untitled"}
    messages = {
        "contact": m.message(note("Eve", more=contact)),
        "html": m.message(note("H", more={m.HTML: PAGE.encode()})),
        "rtf": m.message(note("R", more={m.RTF: rtf})),
        "marks": m.message(note("M", "Ver\xadsiche\u200brung isn\u2019t “co\u2011op” \ufb01ne…")),
        "plain": m.message(note("P", "it's a well-known fact")),
        "quoted": m.message(note("Q", "> > the due\r\n> > diligence\r\n> list")),
        "wrapped": m.message(
            note("W", "来週の会\r\n> 議 ｶﾞｲﾄﾞ \uff21\uff11 山田 太郎 long-\r\nterm")
        ),
        "link": m.message(note("L", "see the report<https://x.example/r>, page <mailto:a@b> two")),
        "listed": m.message(
            note("T", sender="lee", more={HEADERS: HEADER, 0x8000101F: [m.utf16("Amber\0")]}),
            [m.person("bob"), m.person("cy")],
            names=[(PUBLIC, "Keywords")],
        ),
        "files": carrying(m.file("Figures.CSV", b"1,2"), named),
        "bundle": carrying(m.file("all.zip", bundle)),
        "office": carrying(m.file("a.docx", word_file("a kittiwake"))),
    }
    for name, message in messages.items():
        m.write(folder / f"{name}.msg", message)
    return folder


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("--text|1 example road", "contact"),
        ("--text|sample works", "contact"),
        ("--text|note", ""),
        ("--text|amber|--text|desk@help", "listed"),
        ("--text|^cy <.*>$|--regex", "listed"),
        ("--text|figures.csv", "files"),
        ("--text|pelican it", "html"),
        ("--text|gull", "rtf"),
        ("--text|a/heron&b|--text|ibís", "html rtf"),
        ("--text|href", ""),
        ('--text|Versicherung isn\'t "co-op" fine...|--case-sensitive', "marks"),
        ("--text|it\u2019s a well\u2013known", "plain"),
        ("--text|isn\u2019t|--text|isn't|--text|\\u200b|--regex", "marks"),
        ("--text|\xad", "marks"),
        ("--text|due diligence list", "quoted"),
        ("--text|> the due", "quoted"),
        ("--text|^diligence|--regex", ""),
        ("--text|the report, page two", "link"),
        ("--text|x.example/r", "link"),
        ("--text|会議|--text|山田太郎|--text|来 週|--text|long-term", "wrapped"),
        ("--text|ガイド a1", "wrapped"),
        ("--text|longterm", ""),
        ("--text|fact ", "plain"),
        ("--text|fac ", ""),
        ("--to|team@lists", "listed"),
        ("--to|nobody@example.com; Cy <CY@example.com>", "listed"),
        ('--from|"Lee, Ann" <lee@example.com>', "listed"),
        ("--from|Lee, Ann <lee@example.com>", "listed"),
        ("--from|Lee <ee@example.com>", ""),
        ("--from|mailto:lee@example.com", "listed"),
        ("--from|“Lee”|--from|'Lee'|--from|lee@,", "listed"),
        ("--from|A. Lee [mailto:lee@example.com]|--from|Ann (lee@example.com)", "listed"),
        ("--from|lee@example.com ", "listed"),
        ("--to|*@example.com", "listed"),
        ("--to|b*@*.com", "listed"),
        ("--to|b?b@example.com", "listed"),
        ("--to|*@example.co", ""),
        ("--attachment|.csv", "files"),
        ("--attachment|figures.csv ", "files"),
        ("--attachment|site plan.msg|--attachment|untitled", "files"),
        ("--header|received=relay.example by b", "listed"),
        ("--header|X-Label: GRÜN", "listed"),
        ("--header|X-Label=", "listed"),
        ("--header|To=relay", ""),
        ("--text|kittiwake", ""),
        ("--text|kittiwake|--in-attachments", "office"),
        ("--attachment|minutes.txt", ""),
        ("--attachment|minutes.txt|--in-attachments", "bundle"),
        ("--text|skua|--text|razorbill|--text|a tern|--in-attachments", "bundle"),
    ],
)
def test_a_query_gives_the_right_files(find, archive, query, expected):
    assert find(archive, *query.split("|")) == expected


@pytest.mark.parametrize(
    ("query", "hint"),
    [
        ("--attachment|figures", "'*figures*'"),
        ("--attachment|*.{csv,pdf}", "attachment:(A OR B)"),
        ("--from|Lee, A.", "try one word"),
        ("--subject|*eve*", "stands for itself"),
        ("--text|gull OR pelican", "--query"),
        ("--attachment|.*\\.csv$|--regex", "no regular expression"),
        ("--header|X-*=grün", "without wildcards"),
        pytest.param("--text|gr\udcfcn", "not in UTF-8", id="latin-1"),
        ("--class|email", "IPM.Note"),
        ("--from|ann|--from|lee", "from:(A OR B)"),
    ],
)
def test_an_argument_that_was_likely_meant_otherwise_gets_a_note(find, archive, query, hint):
    assert find(archive, *query.split("|")) == "" and hint in find.err


def test_attachments_that_cannot_be_read_are_counted_and_json_names_all(find, tmp_path):
    pictures = [m.file(f"{n}.png", b"\x89PNG\r\n\x1a\n" + bytes(50)) for n in range(5)]
    m.write(tmp_path / "x.msg", carrying(*pictures, m.file("a.pdf", b"%PDF-1.4 \0broken")))
    m.write(tmp_path / "y.msg", carrying(m.file("a.zip", zipped({"a": "text"})[:-30])))
    find(tmp_path / "y.msg", "--text", "absent", "--in-attachments")
    assert "1 not searched (damaged)" in find.err
    (tmp_path / "y.msg").unlink()
    find(tmp_path, "--text", "absent", "--in-attachments")
    assert "5 not searched (picture)" in find.err and "and 2 more" in find.err
    assert f"1 not searched (damaged): {tmp_path}/x.msg/a.pdf" in find.err
    find(tmp_path, "--text", "absent", "--in-attachments", "--json")
    assert find.out == "" and all(f"x.msg/{n}.png" in find.err for n in range(5))
    assert find(tmp_path, "--text", "files", "--in-attachments") == "x" and not find.err
    assert find(tmp_path, "--query", "NOT absent", "--in-attachments") == "x"
    assert "5 not searched" in find.err
