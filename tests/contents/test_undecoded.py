import pytest

import msgfs
from msgfs.contents import inspection
from msgfs.contents.parts import Unread
from msgfs.contents.walk import Contents
from msgfs.rtf import compression
from tests.export.reading import message
from tests.support import messages as m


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


@pytest.mark.parametrize(
    "values",
    [{0x3FFD0003: 57002, 0x0037001E: b"\xb3\xda"}, {0x3FDE0003: 20000, 0x10130102: b"\xc4\xe3"}],
)
def test_text_in_such_a_code_page_is_a_problem_unless_the_user_names_one(tmp_path, values):
    path = m.write(tmp_path / "x.msg", m.message(values))
    source = msgfs.open_message(path)
    (problem,) = inspection.problems(source)
    assert problem.endswith("so letters may be wrong")
    assert [each.reason for each in Contents(source).walk() if type(each) is Unread] == [problem]
    assert not inspection.problems(msgfs.open_message(path, codepage=1252))
