import pytest

from msgfs.rtf.reader import encapsulated, to_html, to_text

FONTS = (
    r"{\fonttbl{\f0\fswiss Arial;}{\f1\fcharset204 Arial Cyr;}{\f2\fnil\fcharset2 Symbol;}"
    r"{\f3\fcharset128{\*\panose 0202}MS Gothic;}{\f4\fcharset2 Wingdings;}"
    r"{\f5\fcharset0 Arial;}{\f6\cpg1253 Greek;}}"
)


def document(body, header=r"\ansi\ansicpg1252"):
    return (r"{\rtf1" + header + r"\deff0" + FONTS + body + "}").encode("latin-1")


def wrapped(body, page=1252):
    return document(body, rf"\ansi\ansicpg{page}\fromhtml1 ")


@pytest.mark.parametrize(
    ("start", "source"),
    [
        (rb"{\rtf1\ansi\ansicpg1252\fromhtml1 \deff0{\fonttbl", "html"),
        (b"{\\rtf1\\ansi\r\n\\fbidis\\fromtext \\deff0", "text"),
        (rb"{\rtf1\ansi\fromhtml0 ", None),
        (rb"{\rtf1\ansi about \\fromhtml1}", None),
        (rb"{\rtf1\ansi{\fonttbl{\f0 Arial;}}\fromtext}", None),
        (b"", None),
    ],
)
def test_only_the_header_says_what_is_encapsulated(start, source):
    assert encapsulated(start) == source


@pytest.mark.parametrize(
    ("body", "html"),
    [
        (r"{\*\htmltag84 <b>}\htmlrtf {\b \htmlrtf0 x\htmlrtf }\htmlrtf0 ", "<b>x"),
        (r"{\*\htmltag84 &lt;}\htmlrtf <\htmlrtf0 ", "&lt;"),
        (r"{\*\htmltag241 p \{a:b\}\par \tab \\}", "p {a:b}\r\n\t\\"),
        (r"{\*\htmltag64}{\*\htmltag <p>}", "<p>"),
        (r'{\*\mhtmltag84 <img src="a">}{\*\htmltag84 <img src="cid:a">}', '<img src="cid:a">'),
        (r"{\htmlrtf no}yes\htmlrtf1 no{\htmlrtf0 !}no", "yes!"),
        (r"\htmlrtf {\*\htmltag84 <br>}\line\htmlrtf0 ", "<br>"),
        (r"\htmlrtf \f1\htmlrtf0 \'e0{\*\htmltag0 \'e0}{\*\htmltag0 \b {\'e0}}\'e0", "аààа"),
        (r"{\*\htmltag0 \u8364?\lquote }", "€‘"),
        (r"{\f4 J}{\f2 \'b7}", "J·"),
        (r"{\v in the source}", "in the source"),
        (r"a{\*\unknown b{\*\htmltag0 c}d}e", "ae"),
    ],
)
def test_html_is_taken_out(body, html):
    assert to_html(wrapped(body)) == html


def test_the_text_of_encapsulated_html_is_that_of_the_html():
    body = r"{\*\htmltag0 <style>p\{\}</style><p>}a{\*\htmltag0 &amp;<br>}\htmlrtf x\htmlrtf0 b"
    assert to_text(wrapped(body)) == "a&\nb\n"


def test_encapsulated_text_leaves_out_what_is_for_rtf_only():
    assert to_text(document(r"a\htmlrtf b\htmlrtf0 \par c", r"\fromtext")) == "a\nc"


@pytest.mark.parametrize(
    ("header", "body", "text"),
    [
        (r"\ansicpg932", r"\'93\'fa\'96\'7b", "日本"),
        (r"\ansicpg932", "\\'93\r\n\\'fa{\\b\\'96}\\{\\'83A\\'95\\\\", "日本ア表"),
        (r"\ansicpg936", r"\'d6\'d0\'ce\'c4", "中文"),
        (r"\ansicpg950", "\xa4\xa4\xa4\xe5", "中文"),
        (r"\ansicpg65001", r"\'c3\'a5{\f5\'e2\'82\'ac}{\f1\'d1\'8f}", "å€я"),
        (r"\ansicpg65001", r"\f1\'ff", "я"),
        (r"\ansicpg1252", r"\'e0{\f1\'e0{\f3\'93\'fa}\'e0}\'e0", "àа日аà"),
        (r"\ansicpg1251", r"\'e0\f5\'e0\f6\'e1\plain\'e0\f99\'e0", "аàαаа"),
        (r"\deff1", r"\'e0\f0\'e0", "аà"),
        (r"\mac", r"\'8e", "é"),
        (r"\ansicpg1200", r"ab\'e9", "abé"),
        (r"\ansicpg99999", r"\'e9\'81", "é\x81"),
        (r"\ansicpg932", r"\'93\par a", "\ufffd\na"),
    ],
)
def test_bytes_follow_the_code_page_of_their_font(header, body, text):
    assert to_text(document(body, header)) == text
    assert to_html(document(body, header + r"\fromhtml1")).replace("\r", "") == text


@pytest.mark.parametrize(
    ("body", "text"),
    [
        (r"\u8364?\u8364 \'80 x", "€€ x"),
        (r"\u-223?\u65313?", "ＡＡ"),
        (r"\u-10179?\u-8704?\u128512?", "😀😀"),
        (r"{\u-10179?}{\f1\u-8704?}", "😀"),
        (r"\u-10179?x\u9999999?", "\ufffdx\ufffd"),
        (r"{\uc2\u26085\'93\'fax}\u233ex", "日xéx"),
        (r"\uc0\u233 x", "éx"),
        (r"{\u233}x\u233\u233\par x", "éxéé\nx"),
        ("\\u233\r\n?x\\u8212\\emdash x", "éx—x"),
    ],
)
def test_unicode_replaces_its_fallback(body, text):
    assert to_text(document(body)) == text


def test_a_long_double_byte_text_is_never_cut_within_a_character():
    line = r"a\'93\'fa\'96\'7b\u233?\par "
    assert to_text(document(line * 30_000, r"\ansicpg932")) == "a日本é\n" * 30_000


@pytest.mark.parametrize("lead", ["", r"\tab "])
def test_a_long_run_keeps_each_fallback_with_its_character(lead):
    assert to_text(document(lead + r"\u233\'e9" * 3000)).strip() == "é" * 3000


@pytest.mark.parametrize(
    ("body", "text"),
    [
        ("a\\par b\\line c\\\nd\r\ne\\tab f\\pard g", "a\nb\nc\nde\tfg"),
        (r"a\par\b  b\par{1}", "a\n b\n1"),
        (r"\\par \{\}\~\_\-\ldblquote x\rdblquote", "\\par {}\xa0\u2011“x”"),
        (r"\trowd\cellx9\intbl a\cell\cell c\cell\pard{\trowd\row}d", "a\t\tc\nd"),
        (r"a\nestcell b\nestcell{\*\nesttableprops\nestrow}{\nonesttables\par}", "a\tb\n"),
        (r'{\field{\*\fldinst{HYPERLINK "x"}}{\fldrslt{\ul here}}}', "here"),
        (r"{\field{\fldinst PAGE}{\fldrslt 1}}", "1"),
        (r'{\field{\*\fldinst SYMBOL 74 \\f "Wingdings" \\s 10}{\fldrslt\f4\fs20}}', "☺"),
        (r"a{\v b}c\v d\v0 e\v f\plain g{\deleted h}", "aceg"),
        (r"a{\pict\wmetafile8 0102}{\*\shppict{\pict 03}}{\nonshppict{\pict 04}}b", "ab"),
        (r"a{\pict\bin4 }}\{}b\bin1 {c\\bin1 d", "abc\\bin1 d"),
        (r"{\object{\*\objdata 01}{\result shown}}", "shown"),
        (r"{\shp{\*\shpinst{\sp{\sn a}{\sv 1}}{\shptxt box}}{\shprslt box}}", "box"),
        (r"{\info{\title t}}{\colortbl;}{\stylesheet{Normal;}}{\header h}a", "a"),
        (r"a{\*\new b\}{c{d}}\\}e{\* \new f}", "ae"),
        (r"{\upr{?}{\*\ud{\u1103?}}}", "я"),
        (r"{\pntext\f2\'b7\tab}{\f2 abp\u-3913?}{\f4 J\'33}", "•\tαβπ•☺\uf033"),
    ],
)
def test_native_rtf_gives_the_text_that_is_seen(body, text):
    assert to_text(document(body)) == text


@pytest.mark.parametrize(
    ("rtf", "text"),
    [
        (b"", ""),
        (b"{\\rtf1 a}\r\n\0\0padding", "a"),
        (rb"{\rtf1 a}b}", "ab"),
        (rb"{\rtf1 a{\b b", "ab"),
        (rb"{\rtf1 a{\*\cut b", "a"),
        (b"{\\rtf1 a\\", "a"),
        (rb"{\rtf1 a\'zzb\'00}", "azzb"),
        (rb"{\rtf1 a\bin999999999 b}", "a"),
        pytest.param(rb"{\rtf1\f" + b"9" * 5000 + b" a}", "a", id="long number"),
        pytest.param(rb"{\rtf1" + rb"\b" * 5000 + b" a}", "a", id="many words"),
        pytest.param(rb"{\rtf1{\v" + b"{" * 20_000 + b"}" * 20_000 + b"a}b}", "b", id="deep"),
    ],
)
def test_damaged_rtf_gives_what_can_be_read(rtf, text):
    assert to_text(rtf) == text


@pytest.mark.parametrize("word", [b"pntext", b"listtext"])
def test_the_mark_of_a_list_item_stays_out_of_the_html(word):
    rtf = rb"{\rtf1\fromhtml1 {\*\htmltag <ol><li>}{\%b 1.\tab}Bolts{\*\htmltag </ol>}}" % word
    assert (to_html(rtf), to_text(rtf)) == ("<ol><li>Bolts</ol>", "1. Bolts\n")
