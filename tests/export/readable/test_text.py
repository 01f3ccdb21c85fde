"""A message as plain text, and the library's exports."""

import email
import json
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from msgfs.errors import FormatError, InvalidValueError
from msgfs.export.library import export_message
from msgfs.msg import summary
from msgfs.msg.library import message_from_bytes
from tests.export.reading import message
from tests.support import messages as m
from tests.support import wrappings as w

CONTROLS = ["\x1b[2J", "\x9b", "\r", "\b", "\a", "\u202e", "\u2028", "\nFrom: x"]
TEXTS = st.lists(st.sampled_from(CONTROLS) | st.text(max_size=3)).map("".join)


def opened(*parts):
    return message_from_bytes(m.to_bytes(m.message(*parts)))


def test_fields_files_and_body_come_before_the_messages_inside():
    deepest = m.embedded({m.SUBJECT: "Deep"})
    inner = m.embedded({m.SUBJECT: "Inner", m.BODY: "inner text"}, [], [deepest])
    mail = m.file("b.eml", b"From: zoe@example.com\nSubject: Mail\n\nmail text\n")
    values = {m.SUBJECT: "Hello", m.BODY: "a\r\nb", 0x007D001F: "Reply-To: r@example.com\r\n"}
    files = [w.winmail(w.tnef_file(b"in.txt", b"x")), inner, mail]
    text = export_message(opened(values, [m.person("ann")], files), "txt").decode()
    assert [line for line in text.splitlines() if not line.startswith("Date")] == [
        *("To: ann <ann@example.com>", "Subject: Hello", "Reply-To: r@example.com"),
        "Attachment: in.txt (1 byte)",
        "Attachment: Inner.msg (message)",
        "Attachment: b.eml (47 bytes)",
        *("", "a", "b", ""),
        *("---- Attached message: Inner.msg ----", "Subject: Inner"),
        *("Attachment: Deep.msg (message)", "", "inner text", ""),
        *("---- Attached message: Inner.msg/Deep.msg ----", "Subject: Deep", ""),
        *("---- Attached message: b.eml ----", "From: zoe@example.com", "Subject: Mail"),
        *("", "mail text"),
    ]


@given(TEXTS)
def test_nothing_from_the_file_can_drive_a_terminal_or_forge_a_field(text):
    source = opened({m.SUBJECT: text, m.BODY: text}, [], [m.file(text, b"")])
    shown = export_message(source, "txt").decode()
    assert {each for each in shown if unicodedata.category(each) == "Cc"} <= {"\n", "\t"}
    assert "\u202e" not in shown and "\nFrom:" not in shown.partition("\n\n")[0]


def test_every_real_message_shows_its_summary_and_its_body(corpus):
    for path, source in corpus.items():
        words = set(export_message(source, "txt").decode().split())
        expected = " ".join(value for _, value in summary.fields(source)).replace("IPM.Note", "", 1)
        assert set(source.body_text.replace("\x99", "™").split()) <= words or "signed" in words, (
            path
        )
        assert {word for word in expected.split() if word[0] != "."} <= words, path


def test_the_library_opens_bytes_and_exports_them(tmp_path):
    source = message_from_bytes(bytearray(m.to_bytes(m.sample())))
    assert email.message_from_bytes(export_message(source, ".EML"))["Subject"] == "Hello"
    assert json.loads(export_message(source, "json"))["subject"] == "Hello"
    assert export_message(message("IPM.Contact"), "vcf").startswith(b"BEGIN:VCARD")
    source.subject = "Edited"
    source.save_as(tmp_path / "x.msg")
    assert m.text(m.streams(tmp_path / "x.msg"), m.SUBJECT) == "Edited"
    with pytest.raises(InvalidValueError, match="eml, json, txt, html, not as 'pdf'"):
        export_message(source, "pdf")
    with pytest.raises(FormatError):
        message_from_bytes(b"no message")
