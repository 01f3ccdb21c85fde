import gzip
import random
import zipfile

import pytest

from msgfs.contents.parts import Body, Unread
from msgfs.contents.walk import Contents, File
from msgfs.documents import archives
from msgfs.errors import FormatError
from tests.export.reading import message
from tests.support import documents as d

MAIL = b"From: ann@example.com\nSubject: Inner\n\nneedle\n"


def walked(data, kind, name="a.zip"):
    source = message()
    source.add_attachment(name, data)
    parts = Contents(source, open_archives=True).walk()
    return [part for part in parts if isinstance(part, kind) and part.place]


def test_members_and_the_messages_among_them_are_walked():
    mbox = b"From ann Mon Jan  1 10:00:00 2024\n" + MAIL + b"\n"
    data = d.zipped(
        {"d/": b"", "d/in.zip": d.zipped({"m": MAIL}), "x.docx": d.docx(""), "box": mbox * 2}
    )
    assert ["/".join(file.place[1:]) for file in walked(data, File)] == [
        *("", "d/in.zip", "d/in.zip/m", "x.docx", "box", "box/1.eml", "box/2.eml")
    ]
    assert [body.text for body in walked(data, Body)] == ["needle\n"] * 3


def test_a_bomb_or_an_encrypted_member_costs_only_itself(monkeypatch):
    monkeypatch.setattr(archives, "BASE_ALLOWANCE", 100_000)
    bomb = d.zipped({str(number): bytes(90_000) for number in range(50)})
    members = {"secret": b"1", "bomb": bytes(10**6), "nested.zip": bomb, "m.eml": MAIL}
    data = bytearray(d.zipped(members))
    data[data.index(b"PK\1\2") + 8] |= 1
    unread = {each.place[1]: each.kind for each in walked(bytes(data), Unread)}
    assert unread == {"secret": "encrypted", "bomb": "too large", "nested.zip": "too large"}
    assert len(walked(bytes(data), Body)) == 1


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_a_large_member_reads_by_range_and_is_checked(method):
    content = random.Random(0).randbytes(1_200_000)
    data = bytearray(d.zipped({"a": content}, method))
    (member,) = archives.members(bytes(data))
    assert (member.start(9), member[-9:], member.read()[:]) == (content[:9], content[-9:], content)
    data[600_000] ^= 1
    (member,) = archives.members(bytes(data))
    assert member.start(9) == content[:9]
    with pytest.raises(FormatError, match="CRC"):
        member.read()


@pytest.mark.parametrize(
    ("name", "codec", "codepage"),
    [
        ("Größe", "cp850", 1252),
        ("Größe", "utf-8", 1252),
        ("Счёт", "cp866", 1251),
        ("見本", "cp932", 932),
    ],
)
def test_names_that_do_not_say_their_encoding(name, codec, codepage):
    stored = name.encode(codec)
    data = d.zipped({"#" * len(stored): b"1"}).replace(b"#" * len(stored), stored)
    assert [(each.name, each[:]) for each in archives.members(data, codepage)] == [(name, b"1")]


def test_gzip_that_is_cut_short_gives_its_start():
    content = random.Random(0).randbytes(50_000)
    start, damage = archives.gunzip(gzip.compress(content)[:30_000])
    assert len(start) > 20_000 and content.startswith(start[:]) and damage
