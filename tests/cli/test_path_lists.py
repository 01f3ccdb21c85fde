"""The lists of `--files-from`, as programs and people write them."""

import os

import pytest

from msgfs.cli.path_lists import parse
from msgfs.errors import InvalidValueError

PATHS = ["a b.msg", "é/ü.msg"]


@pytest.mark.parametrize(
    "content",
    [
        "a b.msg\né/ü.msg".encode(),
        "a b.msg\0é/ü.msg\0".encode(),
        "a b.msg \r\n\r\né/ü.msg\r\n".encode("utf-8-sig"),
        "a b.msg\r\né/ü.msg\r\n".encode("utf-16"),
        '"a b.msg"\r"é/ü.msg"\r'.encode(),
        'subject;path\r\n"x; y";a b.msg\r\n;\r\n1,5;é/ü.msg\r\n'.encode(),
        '"path","size"\r\n"a b.msg","1"\r\n"é/ü.msg","2"\r\n'.encode("utf-8-sig"),
    ],
)
def test_every_spelling_gives_the_same_paths(content):
    assert parse(content) == PATHS


def test_a_file_whose_name_has_blanks_or_other_bytes_is_meant_as_it_is(tmp_path):
    (tmp_path / "odd\udcff ").touch()
    assert parse(os.fsencode(f"{tmp_path}/odd\udcff \n")) == [f"{tmp_path}/odd\udcff "]


def test_utf16_without_a_mark_is_not_taken_for_paths_of_one_letter():
    with pytest.raises(InvalidValueError, match="UTF-16"):
        parse("a b.msg\nc.msg\n".encode("utf-16-le"))
