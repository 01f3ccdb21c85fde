"""Bodies that are not in the code page of their message, and what is decompressed to read one."""

import pytest

import msgfs
from msgfs.rtf import compression, writer
from tests.support import messages as m

STRING_HTML, MESSAGE_PAGE, INTERNET_PAGE = 0x1013001E, 0x3FFD0003, 0x3FDE0003


@pytest.mark.parametrize(
    ("tag", "html", "codec", "message_page", "internet_page"),
    [
        (STRING_HTML, "<p>Preiserhöhung", "utf-8", 1252, 1252),
        (STRING_HTML, "<meta charset=utf-8><p>π", "utf-8", 1252, 65001),
        (STRING_HTML, "<meta charset=utf-8><p>Grüße", "cp1252", 1252, 65001),
        (STRING_HTML, "<p>Grüße", "utf-16-le", 1252, 1252),
        (STRING_HTML, "<meta charset=windows-1251><p>привет", "cp1251", 1252, 1251),
        (STRING_HTML, "<meta charset=koi8-r><p>привет", "cp1251", 1251, 20866),
        (STRING_HTML, "<meta charset=iso-8859-1><p>привет", "cp1251", 1251, 28591),
        (m.HTML, "<p>Preiserhöhung", "utf-8", 1252, 28591),
        (m.HTML, "<p>谢谢", "gbk", 1252, 936),
    ],
)
def test_html_is_read_in_the_encoding_that_it_is_in(
    tmp_path, tag, html, codec, message_page, internet_page
):
    values = {tag: html.encode(codec), MESSAGE_PAGE: message_page, INTERNET_PAGE: internet_page}
    message = msgfs.open_message(m.write(tmp_path / "x.msg", m.message(values)))
    assert message.body_text == html.partition("<p>")[2] + "\n"


def test_real_utf8_html_beside_a_subject_in_1252(shared):
    message = msgfs.open_message(shared / "corpus/poi/ASCII_UTF-8_CP1252_LCID1031_HTML.msg")
    assert message.subject == "Subject öäü Subject"
    assert "<meta charset=utf-8><body>HTML öäü<" in message.body_html


def test_rtf_is_decompressed_once_for_all_forms(tmp_path, monkeypatch):
    rtf = writer.from_html("<p>word " * 1000)
    path = m.write(tmp_path / "x.msg", m.message({m.RTF: compression.compress(rtf)}))
    produced, decompress = [], compression.decompress
    monkeypatch.setattr(
        compression,
        "decompress",
        lambda *given: produced.append(decompress(*given)) or produced[-1],
    )
    message = msgfs.open_message(path)
    assert message.body_html and message.body_text and message.body_rtf == rtf
    assert len(rtf) <= sum(map(len, produced)) < len(rtf) + 200


def test_a_long_header_still_tells_what_is_encapsulated(tmp_path):
    rtf = rb"{\rtf1" + rb"\ansi" * 50 + rb"\fromhtml1{\*\htmltag0 <p>}}"
    path = m.write(tmp_path / "x.msg", m.message({m.RTF: compression.compress(rtf)}))
    assert msgfs.open_message(path).body_html == "<p>"


def test_a_chosen_code_page_wins_over_what_only_looks_like_utf8(tmp_path):
    values = {
        0x0037001E: "Гї".encode("cp1251"),
        0x1000001E: "Text".encode("utf-16-le"),
        STRING_HTML: "<p>Grüße".encode(),
    }
    path = m.write(tmp_path / "x.msg", m.message(values))
    assert msgfs.open_message(path).subject == "ÿ"
    message = msgfs.open_message(path, codepage=1251)
    assert (message.subject, message.body_text, message.body_html) == ("Гї", "Text", "<p>Grüße")
    message["PidTagSenderName"] = "語"  # This converts the file to Unicode.
    message.save()
    assert msgfs.open_message(path).subject == "Гї"
