import pytest
from hypothesis import given
from hypothesis import strategies as st
from RTFDE.deencapsulate import DeEncapsulator

from msgfs.rtf.reader import encapsulated, to_html, to_text
from msgfs.rtf.writer import _escape, from_html

AWKWARD = ["\\", "{", "}", " ", "\r\n", "\t", "<p>", r"\par", r"\bin1 ", r"\'41", "\ufeff", "1"]
TEXTS = st.lists(st.sampled_from(AWKWARD) | st.text(max_size=5), max_size=20).map("".join)
SAMPLES = ["plain", " two  spaces\n\n\ttab 1\n", r"{a} \b c:\\d", "é € 日本語 한글 ＡＢ 😀 ?"]


def with_lf(text):
    return text.replace("\r\n", "\n").replace("\r", "\n")


def from_text(text):
    """RTF that says it was made from plain text, with the writer's own escapes."""
    start = from_html("").partition(rb"{\*\htmltag")[0].replace(b"fromhtml1", b"fromtext")
    return start + _escape(text).encode() + b"}"


def read_by_rtfde(rtf):
    other = DeEncapsulator(rtf)
    other.deencapsulate()
    return other.content_type, with_lf(other.content.decode())


@given(TEXTS)
def test_text_comes_back(text):
    rtf = from_text(text)
    assert rtf.isascii()
    assert (encapsulated(rtf[:256]), to_text(rtf)) == ("text", with_lf(text))


@given(TEXTS)
def test_html_comes_back(html):
    rtf = from_html(html)
    assert rtf.isascii()
    assert (encapsulated(rtf[:256]), with_lf(to_html(rtf))) == ("html", with_lf(html))


def test_a_long_document_comes_back():
    html = "<p>日本語 {é}</p>\r\n" * 3000
    assert to_html(from_html(html)) == html


@pytest.mark.parametrize("text", SAMPLES)
def test_another_reader_gets_the_text(text):
    assert read_by_rtfde(from_text(text)) == ("text", text)


@pytest.mark.parametrize("text", SAMPLES)
def test_another_reader_gets_the_html(text):
    html = f'<html><style>p {{color: red}}</style>\n<p title="é">{text}&amp;</p></html>'
    assert read_by_rtfde(from_html(html)) == ("html", html)


def test_a_reader_that_knows_only_rtf_sees_the_text_of_html():
    rtf = from_html("<title>no</title><b>a</b> &amp; b").replace(rb"\fromhtml1", b"")
    assert to_text(rtf) == "a & b\n"
