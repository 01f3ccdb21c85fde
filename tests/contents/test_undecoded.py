import pytest

from msgfs.contents import inspection
from msgfs.rtf import compression
from tests.export.reading import message


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("PidTagHtml", b'<meta charset="shift_jis">\x8c\xa9\x96\x7b\x8c\xa9\x96\x7b \x81 '),
        ("PidTagRtfCompressed", compression.compress(rb"{\rtf1\ansi\ansicpg932 \'8c\'a9\'81 .}")),
    ],
)
def test_a_body_with_bytes_that_cannot_be_decoded_is_named(name, value):
    source = message(**{name: value})
    assert any(line.startswith(f"{name} shows U+FFFD") for line in inspection.remarks(source))


def test_a_code_page_without_a_codec_is_named():
    remark = "PidTagInternetCodepage names the code page 57002, which msgfs cannot decode"
    assert remark in inspection.remarks(message(PidTagInternetCodepage=57002))
