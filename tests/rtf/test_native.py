"""Native RTF as text and as HTML: links, lists, tables, formatting and pictures."""

from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from msgfs.rtf import as_html
from msgfs.rtf.document import Picture
from msgfs.rtf.reader import to_text

HEADER = (
    r"{\rtf1\ansi{\fonttbl{\f0 Arial;}{\f1\fcharset2 Symbol;}}{\colortbl;\red255\green0\blue0;}"
)
URL = "https://example.com/t"


def document(body):
    return (HEADER + body + "}").encode("latin-1")


def field(instruction, result="terms"):
    return rf"{{\field{{\*\fldinst {instruction}}}{{\fldrslt {result}}}}}"


def html(body, embed=lambda item: "?"):
    page = as_html.render(document(body), embed)
    return page.partition("<body>")[2].removesuffix("</body></html>\n").replace("\n", "")


@pytest.mark.parametrize(
    ("body", "text"),
    [
        (field(f'HYPERLINK "{URL}"') + ".", f"terms <{URL}>."),
        (field(f"hyperlink {URL} ", r"{\b the} terms "), f"the terms <{URL}> "),
        (field(rf'{{\b HYPER}}{{LINK "{URL}" \\o "tip"}}{{\*\datafield 00}}'), f"terms <{URL}>"),
        (field(rf'HYPERLINK "{URL}" \\l "top"'), f"terms <{URL}#top>"),
        (field(rf'\v HYPERLINK "{URL}/\u233?"'), f"terms <{URL}/é>"),
        (field(rf'HYPERLINK \\o "tip" \\h "{URL}"'), f"terms <{URL}>"),
        (field(r'HYPERLINK "\\\\\\\\server\\\\a b.doc"'), r"terms <\\server\a b.doc>"),
        (field('HYPERLINK "file:///C:/a.doc"'), "terms <file:///C:/a.doc>"),
        (field(f'HYPERLINK "{URL}"', URL), URL),
        (field('HYPERLINK "mailto:a@example.com"', "a@example.com"), "a@example.com"),
        (field(r'HYPERLINK \\l "top"'), "terms"),
        (field(f'HYPERLINK "{URL}"', r"a\par b"), f"a <{URL}>\nb"),
        (field(f'HYPERLINK "{URL}"') * 2, f"terms <{URL}>" * 2),
        (r"{\listtext\pard\plain 1.\tab}\ls1 a\par{\listtext a)\tab}\ilvl1 b", "1.\ta\n  a)\tb"),
        (r"{\*\pn\pnlvlblt{\pntxtb x}}a\par b\par\pard c", "•\ta\n•\tb\nc"),
        (r"{\*\pn\pnlvlbody\pndec}a\par b\par", "1.\ta\n2.\tb\n"),
        (r"\intbl a\par\cell b\cell\row\cell c\cell\row", "a\tb\n\tc\n"),
    ],
)
def test_text_keeps_targets_marks_and_cells(body, text):
    assert to_text(document(body)) == text


TABLE = '<table cellpadding="4" style="border-collapse:collapse">'


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (r"a{\b b\i c}\ul d\ulnone e", "<div>a<b>b</b><i><b>c</b></i><u>d</u>e</div>"),
        (r"\b a\b0 b\strike c\plain d", "<div><b>a</b>b<s>c</s>d</div>"),
        (r"\super 2\nosupersub x\sub 1", "<div><sup>2</sup>x<sub>1</sub></div>"),
        (r"\cf1\fs36 a", '<div><span style="color:#ff0000;font-size:18pt">a</span></div>'),
        (
            r"\qc a\par\pard\par b\line c",
            '<div style="text-align:center">a</div><div><br></div><div>b<br>c</div>',
        ),
        (r"<i>&{\v secret}  \u-10179?\u-8704?", "<div>&lt;i&gt;&amp;&nbsp; 😀</div>"),
        (
            field(f'HYPERLINK "{URL}?a&b"', r"a\b b"),
            f'<div><a href="{URL}?a&amp;b">a<b>b</b></a></div>',
        ),
        (field('HYPERLINK "javascript:x()"'), "<div>terms</div>"),
        (
            r"{\pntext\f1\'b7\tab}a\par{\listtext 3.\tab}\ilvl1 b\par\pard{\pntext o}c\par d",
            '<ul><li>a<ol><li value="3">b</li></ol></li><li>c</li></ul><div>d</div>',
        ),
        (r"{\listtext (iv)\tab}a", '<ol><li style="list-style-type:none">(iv) a</li></ol>'),
        (
            r"\trowd\intbl a\par b\cell\cell\row\pard c",
            f"{TABLE}<tr><td><div>a</div><div>b</div></td><td></td></tr></table><div>c</div>",
        ),
        (
            r"\intbl\itap2 a\nestcell{\*\nesttableprops\nestrow}\itap1 b\cell\row",
            f"{TABLE}<tr><td>{TABLE}<tr><td><div>a</div></td></tr></table><div>b</div></td></tr></table>",
        ),
        (r"a\objattph b", "<div>a?b</div>"),
    ],
)
def test_html_keeps_the_formatting(body, expected):
    assert html(body) == expected


@pytest.mark.parametrize(
    "body",
    [
        "{\\pict\\pngblip\\picwgoal300\\pichgoal150\\picscalex50 7b7d\r\n00}",
        r"{\*\shppict{\pict{\*\blipuid ab}\pngblip\picwgoal150\pichgoal150 7B7D00}}"
        r"{\nonshppict{\pict\wmetafile8 01}}",
        "{\\pict\\pngblip\\picwgoal150\\pichgoal150\\bin3 {}\0}",
        r"{\shp{\*\shpinst{\sp{\sn pib}{\sv{\pict\pngblip\picwgoal150\pichgoal150 7b7d00}}}}}",
    ],
)
def test_a_picture_is_found_once_however_it_is_stored(body):
    found = []
    assert html(f"a{body}b", lambda item: found.append(item) or "?") == "<div>a?b</div>"
    assert found == [Picture("png", b"{}\0", 10, 10)]


WORDS = [
    "par",
    "cell",
    "row",
    "nestcell",
    "nestrow",
    "intbl",
    "itap3",
    "pard",
    "b",
    "i0",
    "ls1",
    "ilvl2",
    "ilvl0",
    "line",
    "tab",
    "qc",
]
PIECES = [*(rf"\{word} " for word in WORDS), r"{\pntext 1.}", "{", "}", "x", "<", field(URL, "x")]


@given(st.lists(st.sampled_from(PIECES), max_size=40).map("".join))
def test_the_html_is_well_formed_and_has_all_the_text(body):
    page = html(body).replace("<br>", "<br/>").replace("&nbsp;", " ")
    text = "".join(ElementTree.fromstring(f"<body>{page}</body>").itertext())
    assert [c for c in text if c in "x<"] == [
        c for c in body.replace(r"\pntext", "").replace(URL, "") if c in "x<"
    ]


def styles(body, tag):
    """The text and the style of each element with this name."""
    header = (
        r"{\rtf1\ansi\deff0{\fonttbl{\f0\fswiss{\*\panose 020f}Calibri;}{\f1\fmodern Courier New;}"
        r"{\f2\froman\fcharset128 \'82\'6c\'82\'72'><;}}{\colortbl;\red255\green255\blue255;"
        r"\red0\green0\blue128;\red0\green0\blue0;}"
    )
    page = as_html.render((header + body + "}").encode(), str).partition("</head>")[2]
    root = ElementTree.fromstring(page.removesuffix("</html>\n").replace("<br>", "<br/>"))
    return [("".join(each.itertext()).strip(), each.get("style", "")) for each in root.iter(tag)]


NAVY, WHITE_TEXT = "background-color:#000080", "color:#ffffff"


def test_fonts_are_kept_with_a_family_to_fall_back_on():
    assert styles(r"a{\f1 b}{\f2 c}", "span") == [
        ("a", "font-family:'Calibri',sans-serif"),
        ("b", "font-family:'Courier New',monospace"),
        ("c", "font-family:'ＭＳ',serif"),
    ]


def test_cells_keep_their_shading_wherever_their_row_is_defined():
    first = r"\trowd\clcbpat2\cellx1\cellx2\clshdng2500\cellx3\intbl a\cell b\cell c\cell\row"
    inner = r"\itap2 d\nestcell{\*\nesttableprops\trowd\clcbpat1\cellx1\nestrow}\itap1"
    assert styles(rf"{first}{inner} e\cell\trowd\clcbpat2\cellx1\row", "td") == [
        *(("a", NAVY), ("b", ""), ("c", "background-color:#bfbfbf")),
        *(("d\n\n\n\ne", NAVY), ("d", "background-color:#ffffff")),
    ]


@pytest.mark.parametrize(
    ("body", "tag", "style"),
    [
        (r"\trowd\clcbpat2\cellx1\intbl\cf1 a\cell\row", "span", WHITE_TEXT),
        (r"\trowd\clcbpat2\cellx1\intbl a\cell\row", "div", WHITE_TEXT),
        (r"\cbpat2 a", "div", f"{NAVY};{WHITE_TEXT}"),
        (r"\chcbpat2 a", "span", f"{WHITE_TEXT};{NAVY}"),
        (r"\highlight2\cf3 a", "span", f"{WHITE_TEXT};{NAVY}"),
        (r"\cf1 a", "span", "color:#000000"),
        (r"\fs2 a", "span", "font-family:'Calibri',sans-serif;font-size:6pt"),
    ],
)
def test_no_text_is_invisible(body, tag, style):
    ((text, found),) = styles(body, tag)
    assert text == "a" and found.startswith(style)
