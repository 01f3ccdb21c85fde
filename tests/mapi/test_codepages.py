import pytest
from hypothesis import given
from hypothesis import strategies as st

from msgfs.mapi import codepages


@pytest.mark.parametrize(
    ("text", "stored"),
    [("\x81\x8d€", b"\x81\x8d\x80"), ("\x81Ж", None), ("Ж\x81", None), ("\x80", None)],
)
def test_only_unassigned_bytes_stand_for_controls(text, stored):
    assert codepages.encode(text, 1252) == stored
    assert stored is None or codepages.decode(stored, 1252) == text


@pytest.mark.parametrize(
    ("page", "stored", "text"),
    [
        (50220, b"\x1b$B5DBj-!$O-j\x1b(B.", "議題①は㈱."),
        (50220, b"\x1b$By!!A\x1b(J\\", "纊～\\"),
        (50221, b"\x1b(I6E\x1b(B \xb6\xc5", "ｶﾅ ｶﾅ"),
        (50222, b"a\x0e6E\x0fb", "aｶﾅb"),
        (50220, b"\x1b$B/!$O\x1b(B", "\ufffdは"),
        (51932, b"\xad\xa1\xfc\xe2\xa1\xc1", "①髙～"),
        (936, b"\x80\x819\xa79\xaa\xa1", "€・\ue000"),
        (949, b"\xc9\xa1\xfe\xfe", "\ue000\ue0bb"),
        (950, b"\xc6\xa1\xc6\xe7\x9d\xef\x81\x40\xa4\xa4", "①ぁ嘅\ueeb8中"),
        (1255, b"\xca", "\u05ba"),
        (1253, b"a\xaa", "a\ufffd"),
        (10082, b"\xc6", "Ć"),
    ],
)
def test_a_page_holds_what_it_does_in_windows(page, stored, text):
    assert codepages.decode(stored, page) == text


@given(st.sampled_from([932, 936, 949, 950, 1255, 50220, 51932, 54936]), st.binary(max_size=12))
def test_what_is_decoded_is_encoded_exactly_or_not_at_all(page, stored):
    text = codepages.decode(b"\x1b$B" * (page == 50220) + stored, page)
    again = codepages.encode(text, page)
    assert again is None or codepages.decode(again, page) == text
