"""UTF-8 and UTF-16 in 8-bit strings are seen, and text in a real code page is left alone."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from msgfs.mapi import types
from msgfs.msg import values


def read(data, page):
    return values.decode(types.STRING8, data, page)


@pytest.mark.parametrize("page", [1252, 1251, 932, 936, 65001])
@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("terminator", [b"", b"\0"])
@pytest.mark.parametrize(
    "text", ["Pay by Friday.", "Grüße für Jürgen Köhler\r\n", "Счёт № 5 за май", "請求書です。\r\n"]
)
def test_unicode_is_read_whatever_the_code_page(text, codec, page, terminator):
    assert read(text.encode(codec) + terminator, page) == text


@pytest.mark.parametrize("text", ["Preiserhöhung", "5 €", "it’s", "Łukasz", "ok 👍", "Да", "中文"])
def test_one_word_of_utf8_is_enough_in_a_page_of_one_byte(text):
    assert read(text.encode(), 1252) == text


@pytest.mark.parametrize(
    ("text", "page"),
    [("Gruß…", 1252), ("CAFÉ\xa0!", 1252), ("Ні", 1251), ("谢谢", 936), ("平", 936), ("ﾃｽ", 932)],
)
def test_text_that_is_valid_utf8_by_chance_keeps_its_code_page(text, page):
    data = text.encode(f"cp{page}")
    assert data.decode("utf-8") != text
    assert read(data, page) == text


@pytest.mark.parametrize("text", ["Привет", "こんにちは、世界。 OK"])
def test_utf16_needs_no_line_end(text):
    assert read(text.encode("utf-16-le"), 1252) == text


@pytest.mark.parametrize("text", ["a\0b", "name\0left over", "ab\0\0cd\0\0"])
def test_a_stray_nul_does_not_make_utf16(text):
    assert read(text.encode(), 1252) == text.rstrip("\0")


def test_utf8_is_seen_beside_a_stray_nul_and_in_one_long_word():
    for text in ("Köln\0x", "語" * 300_000):
        assert read(text.encode(), 1252) == text


@given(st.text("aÃ©¶â€™ÿþß… "), st.sampled_from([1252, 65001]))
def test_text_fits_exactly_if_it_reads_back(text, page):
    again = read(values.encode(types.STRING8, text, page), page)
    assert values.fits_8bit(text, page) == (again == text)
