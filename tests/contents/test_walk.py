import json
from base64 import b64encode

import pytest

from msgfs.contents import walk
from msgfs.contents.parts import Body, Field, Unread
from msgfs.contents.walk import Contents, File
from tests.export.reading import export, message
from tests.export.signing import stored
from tests.support import wrappings as w

MAIL = b"From: ann@example.com\r\nSubject: Inner\r\n"
SIGNED = (
    b'Content-Type: multipart/signed; boundary="s"\n\n--s\n'
    b"Content-Type: multipart/mixed; boundary=m\n\n--m\n\nsealed words\n--m\n"
    b"Content-Type: text/csv; name=a.csv\n\n1,2\n--m\n"
    b"Content-Type: message/rfc822\n\nSubject: Enclosed\n\nhi\n--m--\n--s\n\nsignature\n--s--\n"
)


def holding(*files):
    outer = message()
    for name, data in files:
        outer.add_attachment(name, data)
    return outer


def as_bytes(source):
    return b"".join(source.as_file().generate())


def parts(source, kind):
    return [part for part in Contents(source).walk() if isinstance(part, kind)]


def texts(source):
    return {"/".join(body.place): body.text.strip() for body in parts(source, Body)}


@pytest.mark.parametrize(
    "mail",
    [
        MAIL + b"Content-Transfer-Encoding: base64 (text)\r\n\r\n" + b64encode(b"needle"),
        MAIL + b"Content-Transfer-Encoding: base64;\r\n\r\n" + b64encode(b"needle"),
        MAIL + b"Content-Transfer-Encoding: x-uuencode\r\n\r\nbegin 644 a\n&;F5E9&QE\n`\nend\n",
        b"From ann@example.com Mon Jan  1 10:00:00 2024\r\n" + MAIL + b"\r\nneedle",
        b"\xef\xbb\xbf" + MAIL + b"\r\nneedle",
    ],
)
def test_attached_mail_is_read_leniently(mail):
    source = holding(("a.eml", mail))
    assert texts(source)["a.eml"] == "needle"
    assert Field(("a.eml",), "Subject", "Inner") in parts(source, Field)
    assert not parts(source, Unread)


def test_each_part_has_its_place_through_every_wrapping():
    inner = holding(("note.eml", MAIL + b"\r\nneedle"))
    source = holding(("winmail.dat", w.tnef(w.tnef_file(b"DOC00001", as_bytes(inner)))))
    assert [(file.place, file.is_wrapping) for file in parts(source, File)] == [
        (("winmail.dat",), True),
        (("winmail.dat", "DOC00001"), False),
        (("winmail.dat", "DOC00001", "note.eml"), False),
    ]
    assert texts(source)["winmail.dat/DOC00001/note.eml"] == "needle"


def test_what_cannot_be_read_is_yielded_and_costs_only_itself():
    cut_short = as_bytes(message())[:600]
    source = holding(("cut.msg", cut_short), ("bad.eml", b"\0\1"), ("a.eml", MAIL + b"\r\nneedle"))
    assert {(each.place, each.kind) for each in parts(source, Unread)} == {
        (("cut.msg",), "damaged"),
        (("bad.eml",), "damaged"),
    }
    assert texts(source)["a.eml"] == "needle"


def test_encrypted_content_is_named():
    source = message()
    source.body_text = "-----BEGIN PGP MESSAGE-----\n"
    assert [each.kind for each in parts(source, Unread)] == ["encrypted"]


def test_files_that_nest_too_deeply_are_named(monkeypatch):
    monkeypatch.setattr(walk, "FILE_DEPTH", 2)
    source = message()
    for _ in range(3):
        source = holding(("a.msg", as_bytes(source)))
    assert [each[:2] for each in parts(source, Unread)] == [(("a.msg",) * 3, "too deep")]


def test_json_of_signed_mail_lists_its_real_files():
    source = stored("IPM.Note.SMIME.MultipartSigned", SIGNED)
    document = json.loads(export(source, "message.json"))
    table, mail = document["attachments"]
    assert table == {"name": "a.csv", "size": 3, "extracted": [], "message": None}
    assert (mail["name"], mail["message"]["subject"]) == ("attachment-2.eml", "Enclosed")
    assert texts(source)["signed"] == "sealed words"


@pytest.mark.parametrize("length", [0, 63, 4095, 4096, 70_000, 8_000_000])
def test_json_gives_an_attached_message_the_size_of_its_file(length):
    source = message()
    inner = source.attach("inner", None).message
    inner.attach("innermost", None).message.add_attachment("a.bin", bytes(length))
    size = json.loads(export(source, "message.json"))["attachments"][0]["size"]
    assert size == len(as_bytes(inner)) > 0


def test_a_part_that_cannot_be_decoded_is_not_opened_again_and_again():
    source = holding(("a.eml", MAIL + b"Content-Transfer-Encoding: base64\r\n\r\nnot so! at all"))
    assert [file.name for file in parts(source, File)] == ["a.eml", "undecoded.eml"]
