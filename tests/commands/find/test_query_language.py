"""`--query` and `--show-matches`."""

import random
import sys

import pytest

from tests.support import messages as m
from tests.support.finding import HEADERS, carrying, note

BODIES = {
    "a": "the merger is due\r\nfraud one two three four five audit",
    "b": "due\r\ndiligence: audits of fraud",
    "c": "merger fraud one two three four five six audit",
}


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("archive")
    for (name, body), sender in zip(BODIES.items(), ("ann", "bob", "cy"), strict=True):
        m.write(folder / f"{name}.msg", m.message(note(f"Re: {name}", body, sender)))
    inner = m.embedded(note("Inner", "harmless"))
    files = [inner, m.file("Q3 report.pdf", b"%PDF")]
    m.write(folder / "d.msg", m.message(note("Outer", "secret", "dee"), [m.person("eve")], files))
    return folder


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ('(merger OR "due diligence") AND NOT from:ann@example.com AND fraud NEAR/5 audit', "b"),
        ("fraud NEAR/5 audit", "a b"),
        ("fraud NEAR audit", "a b c"),
        ("raud NEAR/0 ne", "a c"),
        ("fraud NEAR/9 fraud", ""),
        ("(merger OR diligence) NEAR/0 (fraud OR audit)", "b c"),
        ("merger NEAR/2 fraud NEAR/1 two", "a c"),
        ("secret OR merger six", "c d"),
        ("merger NOT six", "a"),
        ("NOT secret", "a b c"),
        ("NOT from:ann", "b c"),
        ("NOT NOT harmless", "d"),
        ("from:dee subject:inner", ""),
        ("From:(bob OR cy)", "b c"),
        ('subject:"re: b" OR to: eve', "b d"),
        ("“due dilig*”", "b"),
        ("m*ger", "a c"),
        ("attachment:report attachment:.pdf attachment:q?*", "d"),
        ("from:*@example.com NOT (fraud OR https://x)", "d"),
    ],
)
def test_a_query_gives_the_right_files(find, archive, query, expected):
    assert find(archive, "--query", query) == expected


def test_random_queries_agree_with_python(find, archive):
    chance = random.Random(1)

    def query(depth):
        if not depth or chance.random() < 0.2:
            return chance.choice(["merger", "due", "six", "audits", "five"])
        form = chance.choice(["{} AND {}", "{} OR {}", "( {} OR {} )", "NOT {}", "NOT ( {} )"])
        return form.format(query(depth - 1), query(depth - 1))

    for text in (query(3) for _ in range(40)):
        words = [w.lower() if w.isupper() or w in "()" else f"{w!r} in body" for w in text.split()]
        expected = [n for n, body in BODIES.items() if eval(" ".join(words), {"body": body})]
        assert find(*(archive / f"{n}.msg" for n in BODIES), "--query", text).split() == expected


@pytest.mark.parametrize(
    ("marked", "reason"),
    [
        ("a AND ^(b OR c", "never closed"),
        ("a^) b", "closes none"),
        ('a ^"b c', "never closed"),
        ("a OR^", "missing at the end"),
        ("^", "missing at the end"),
        ("a AND ^OR b", "missing before OR"),
        ("a ^or b", "capitals"),
        ("^a, b", "AND or OR"),
        ("a ^-b", "write NOT"),
        ("a ^NEAR/x b", "NEAR/5"),
        ("(a AND b) ^NEAR/2 c", "each side"),
        ("from:a ^NEAR/2 c", "each side"),
        ('"a b"^~5', "NEAR/5"),
        ("a ^ANDNOT b", "AND, OR or NOT"),
        ("a ^wom?n", "write *"),
        ("^dilig!", "write *"),
        ("^subject=a", "colon"),
        ("^«a b»", "double quotes"),
        ("a ^date:2024", "from:"),
        ("^'a b'", "double quotes"),
        ("(" * 51 + "^" + "(" * 999, "nested"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_is_shown_at_its_place(find, archive, marked, reason):
    assert find(archive, "--query", marked.replace("^", ""), status=2) == ""
    said, query, mark = find.err.splitlines()
    assert reason in said and query == f"msgfs:   {marked.replace('^', '')}"
    assert mark.index("^") - len("msgfs:   ") == marked.index("^")


def shown(find, folder, *arguments):
    find(folder, *arguments, "--show-matches")
    return [line.removeprefix(f"{folder}/") for line in find.out.splitlines()]


def test_each_line_that_matches_is_shown_once_with_its_part(find, archive):
    assert shown(find, archive, "--query", '"due diligence" from:bob NOT merger') == [
        "b.msg:body:due diligence: audits of fraud",
        "b.msg:from:Bob <bob@example.com>",
    ]
    assert shown(find, archive, "--query", "harmless OR harm OR attachment:pdf") == [
        "d.msg:Inner.msg/body:harmless",
        "d.msg:attachment:Q3 report.pdf",
    ]
    assert shown(find, archive, "--query", "NOT fraud") == ["d.msg"]


def test_a_field_of_the_header_is_shown_decoded(find, tmp_path):
    header = "X-Label: =?utf-8?q?gr=C3=BCn?=\r\nX-Other: grün\r\n\r\n"
    m.write(tmp_path / "x.msg", m.message(note("S", more={HEADERS: header})))
    assert shown(find, tmp_path, "--header", "x-label=grün") == ["x.msg:header/X-Label:grün"]


def test_html_is_shown_only_where_the_text_lacks_the_word(find, tmp_path):
    page = b"<p>a <b>word</b>!<p>more"
    m.write(tmp_path / "x.msg", m.message(note("S", "a word", more={m.HTML: page})))
    lines = shown(find, tmp_path, "--text", "word", "--text", "more")
    assert lines == ["x.msg:body:a word", "x.msg:html:more"]


def test_a_long_line_is_cut_around_its_matches(find, tmp_path):
    m.write(tmp_path / "x.msg", carrying(m.file("a.txt", (b"." * 900 + b"word") * 2)))
    assert shown(find, tmp_path, "--text", "word", "--in-attachments") == [
        f"x.msg:a.txt:…{'.' * 100}word{'.' * 100}…",
        f"x.msg:a.txt:…{'.' * 100}word",
    ]


def test_only_a_terminal_gets_colours_and_only_ours(find, tmp_path, monkeypatch):
    m.write(tmp_path / "x.msg", m.message(note("S", "Stra\u200bße \x1b[2J wo\xadrd e\u0301 word")))
    assert "\x1b" not in shown(find, tmp_path, "--text", "word")[0]
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    assert shown(find, tmp_path, "--text", "word")[0].endswith(
        ":Stra\u200bße  [2J \x1b[1;31mwo\xadrd\x1b[0m e\u0301 \x1b[1;31mword\x1b[0m"
    )
