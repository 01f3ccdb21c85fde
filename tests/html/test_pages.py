import pytest
from hypothesis import given
from hypothesis import strategies as st

from msgfs.html.pages import declare_utf8, declared_codec, decode, to_text


@pytest.mark.parametrize(
    ("html", "stored_as", "codepage", "fallback"),
    [
        pytest.param("<meta charset=utf-8>привет", "cp1251", 1251, 1252, id="stale meta tag"),
        pytest.param("<meta charset=koi8-r>привет", "cp1251", 1251, 1252, id="code page first"),
        pytest.param("<meta charset=koi8-r>привет", "koi8-r", None, 1252, id="then meta tag"),
        pytest.param("<meta charset=koi8-r>привет", "koi8-r", 12345, 1252, id="unknown page"),
        pytest.param("<meta charset=what>привет", "cp1251", None, 1251, id="then fallback"),
        pytest.param("é", "cp1252", None, 0, id="nothing known"),
        ("öäü\ufffd", "utf-8", 65001, 1252),
        ("łódź", "iso8859-2", 28592, 1252),
        ("привет", "koi8-r", 20866, 1252),
        ("日本語", "iso2022-jp", 50220, 932),
        ("中文", "cp950", 950, 1252),
        ("<meta charset=gb2312>镕", "gbk", None, 1252),
        ("<meta charset=shift_jis>①", "cp932", None, 1252),
        ("“a”", "cp1252", 28591, 1251),
        ("plain", "ascii", 20127, 1252),
        ("<p>я", "utf-16-be", 1201, 1252),
        ("<p>я", "utf-16-le", 1252, 1252),
        pytest.param("<p>я", "cp1251", 1200, 1251, id="not UTF-16"),
        pytest.param("<p>öäü", "cp1252", 65001, 1252, id="not UTF-8"),
        pytest.param("<p>日本語", "cp932", 50220, 932, id="not ISO 2022"),
        pytest.param("<p>привет", "cp1251", 20127, 1251, id="not ASCII"),
        pytest.param("<meta charset=utf-8>é", "utf-8", 1252, 1252, id="plainly UTF-8"),
    ],
)
def test_stored_html_is_decoded(html, stored_as, codepage, fallback):
    assert decode(html.encode(stored_as), codepage, fallback) == html


@pytest.mark.parametrize("codec", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_a_byte_order_mark_comes_first(codec):
    assert decode("\ufeff<p>é\0".encode(codec), 1251, 1251) == "<p>é"


@pytest.mark.parametrize(
    ("stored", "codepage", "html"),
    [
        (b"a\0\0", 1252, "a"),
        (b"<\0p\0\0", 1200, "<p"),
        (b"\x81\xe9", 1252, "\x81é"),
        ("éé".encode() + b"\xff", 65001, "éé\ufffd"),
        (b"+AOk-+2D0-", 65000, "é\ufffd"),
    ],
)
def test_stray_bytes_do_not_spoil_the_rest(stored, codepage, html):
    assert decode(stored, codepage, 1251) == html


@pytest.mark.parametrize(
    "form",
    [
        "<meta charset=%s>",
        "<meta charset=%s/>",
        "İ<META\nCHARSET = '%s' />",
        '<meta http-equiv=Content-Type content="text/html; charset=%s">',
        "<meta content='text/html;charset=\"%s\"' http-equiv='content-type'>",
        "<meta http-equiv=Content-Type content=text/html; charset=%s>",
        '<meta title="a>b" charset="%s">',
        '<?xml version="1.0" encoding="%s"?><p>',
        "<!-- a --><title>b</title><body><meta charset=%s>",
    ],
)
def test_every_form_of_declaration_is_read_and_rewritten(form):
    assert declared_codec((form % "KOI8-R").encode()) == "koi8-r"
    assert declare_utf8(form % "KOI8-R" * 2) == form % "utf-8" * 2


@pytest.mark.parametrize(
    "html",
    [
        "<p>no declaration",
        "<p>write charset=big5 or &lt;meta charset=big5&gt;",
        '<a href="?charset=big5" title="<meta charset=big5>">',
        '<meta name="description" content="on charset=big5">',
        "<!-- <meta charset=big5> -->",
        "<script>'<meta charset=big5>'</script>",
        "<metadata charset=big5>",
    ],
)
def test_a_mention_is_no_declaration(html):
    assert declare_utf8(html) == html
    assert declared_codec(html.encode()) is None


@pytest.mark.parametrize(
    ("label", "codec"),
    [
        ("UTF8", "utf-8"),
        ("ISO-8859-1", "cp1252"),
        ("us-ascii", "cp1252"),
        ("windows-874", "cp874"),
        ("ks_c_5601-1987", "cp949"),
        ("iso-8859-8-i", "iso8859-8"),
        ("x-x-big5", "cp950"),
        ("big5-hkscs", "big5hkscs"),
        ("iso-2022-kr", "iso2022_kr"),
        ("cp850", "cp850"),
        *((label, None) for label in ("utf-16", "unicode", "hex", "idna", "cp99999", "a\0")),
    ],
)
def test_labels_mean_what_they_mean_to_a_browser(label, codec):
    assert declared_codec(f"<meta charset={label}>".encode()) == codec


@pytest.mark.parametrize("label", [r"\"koi8-r\"", r"koi8-r\""])
def test_quotes_that_a_generator_left_escaped_go_with_the_label(label):
    assert declared_codec(f"<meta charset={label}>".encode()) == "koi8-r"
    assert declare_utf8(f"<meta charset={label}>") == "<meta charset=utf-8>"


PIECES = ["<meta ", "<?xml ", "charset=", "content=", "encoding=", "big5", *"\"'> ;/="]


@given(st.lists(st.sampled_from(PIECES)).map("".join))
def test_declaring_twice_changes_nothing_more(html):
    once = declare_utf8(html)
    assert declare_utf8(once) == once
    assert declared_codec(once.encode()) in (None, "utf-8")


@pytest.mark.parametrize(
    ("html", "text"),
    [
        ("<head><title>t</title><STYLE>p{}</STYLE></head><script>'<body>'</script>a", "a"),
        ("<!DOCTYPE html><!--[if mso]><p>x<![endif]--><![if !mso]>a<![endif]><!-->b", "ab"),
        ("<title/>a<xml><o:x>1</o:x></xml><style>never closed<body>b", "ab"),
        (" a \r\n <b> b</b><i>c </i> d ", "a bc d"),
        ("&lt;&eacute;&#x20ac;&#150;&amp;lt;&nbsp;&nbsp;a < b & c", "<é€–&lt;  a < b & c"),
        ("<img alt='>' title=it's>a", "a"),
        ("a<br>b<br/><br>c", "a\nb\n\nc"),
        ("<h1>a</h1><p>b<p>c</p><div><div>d</div></div>e", "a\n\nb\n\nc\n\nd\ne"),
        ("<div>a<br></div><div><br></div><div>b</div>", "a\n\nb"),
        ("<p class=MsoNormal>a</p><p class=MsoNormal>&nbsp;</p><p class=MsoNormal>b", "a\n\nb"),
        ("<ol start=3><li>a<ul><li>b</ul><li>c</ol>d", "3. a\n  * b\n4. c\nd"),
        ("<table><tr><th><th>a<tr><td><p>b</p></td> <td></td><td><p>c</table>d", "\ta\nb\t\tc\nd"),
        ("a<pre>\n b  &lt;\n\n\tc\n</pre>d  e", "a\n\n b  <\n\n\tc\n\nd e"),
        ("<div style='white-space: pre-wrap'><div>a</div>b\n c</div>d\ne", "a\nb\n c\nd e"),
        (
            '<a href="http://example.com/?a&copy=1&amp;b">x</a>',
            "x <http://example.com/?a&copy=1&b>",
        ),
        ('<a href="mailto:a@example.com">a@example.com</a> <a href="#x">y</a>', "a@example.com y"),
    ],
)
def test_text_is_laid_out(html, text):
    assert to_text(html) == text + "\n"


def test_a_page_without_text_gives_none():
    assert to_text("<html><body><br>&nbsp;</body></html>") == ""


@pytest.mark.parametrize("piece", ["<!--", "<a b='", "<style>", "<", "<ul><li>", "<a href=", "<?"])
def test_a_flood_of_open_constructs_is_survived(piece):
    assert to_text("a" + piece * 50_000).startswith("a")


def test_an_endless_character_number_is_one_character():
    assert to_text("&#" + "9" * 5000 + ";&#" + "0" * 5000 + "65;") == "\ufffdA\n"
