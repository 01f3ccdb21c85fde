"""The files inside OLE objects, winmail.dat, MacBinary and links."""

import io
import struct

import olefile
import oxmsg
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oletools import oleobj

from msgfs.contents import extraction
from msgfs.export import payloads
from msgfs.importers import winmail
from msgfs.mime import tnef
from msgfs.msg.file import MessageFile
from msgfs.msg.message import Message
from msgfs.rtf import compression
from tests.support import messages as m
from tests.support import wrappings as w
from tests.support.mounting import run
from tests.support.wrappings import BMP, PDF, PNG

RTF = rb"{\rtf1 Dear {\b Bob}\par}"
EMF = b"\1" + bytes(39) + b" EMF" + bytes(64)
WMF = w.metafile((0x0213, bytes(4)))


def attached(attachment):
    root = m.message(attachments=[attachment])
    return Message(MessageFile(root), root).attachments[0]


def extracted(attachment):
    found = extraction.extract(attached(attachment))
    return {file.name: file.data[:] for file in found.files}, found.problems


def carried(attachment):
    return [file.name for file in payloads.files(attached(attachment), 1)]


def shortcut(target):
    return f"[InternetShortcut]\r\nURL={target}\r\n".encode()


def sized(data):
    return struct.pack("<I", len(data)) + data


OLE1 = b"\1\5\0\0\2\0\0\0" + sized(b"Package\0") + bytes(8) + w.package("old.pdf", PDF)
LINKED = sized(b"\2\0plan\0icon.exe\0\0\0\1\0\1\0S:\\plan.doc\0")
WHOLE = {
    "package": (w.packaged("contract.pdf", PDF), {"contract.pdf": PDF}),
    "package with a caption": (w.packaged("a.pdf", PDF, label="Click"), {"a.pdf": PDF}),
    "package that claims a type": (w.packaged("a.exe", b"1", label="a.pdf"), {"a.exe": b"1"}),
    "package in Unicode": (w.packaged("счёт.pdf", PDF), {"счёт.pdf": PDF}),
    "empty package": (w.packaged("a.txt", b""), {"a.txt": b""}),
    "linked package": (m.ole(**{w.NATIVE: LINKED}), {"plan.doc.url": shortcut("S:\\plan.doc")}),
    "OLE 1.0": ({m.METHOD: 6, m.DATA: OLE1}, {"old.pdf": PDF}),
    "storage as data": ({m.METHOD: 6, m.DATA: w.compound(CONTENTS=PDF)}, {"attachment.pdf": PDF}),
    "Paint": (m.ole(**{w.NATIVE: sized(BMP)}), {"Picture.bmp": BMP}),
    "bitmap": (m.ole(CONTENTS=BMP), {"Picture.bmp": BMP}),
    "bare bitmap": (m.ole(CONTENTS=w.DIB), {"Picture.bmp": BMP}),
    "metafile": (m.ole(CONTENTS=WMF), {"Picture.wmf": WMF}),
    "enhanced metafile": (m.ole(CONTENTS=sized(EMF) + EMF), {"Picture.emf": EMF}),
    "Acrobat": (m.ole("Offer.PDF", CONTENTS=PDF), {"Offer.PDF": PDF}),
    "Excel": (m.ole("Sums", Package=(book := w.zipped("xl/workbook.xml"))), {"Sums.xlsx": book}),
    "MacBinary": (w.from_mac("logo.png", PNG, resource=b"icon"), {"logo.png": PNG}),
    "MacBinary I": (w.from_mac("é.png", PNG, version=1), {"é.png": PNG}),
    "MacBinary by its type alone": (
        {**m.file("a.png", w.macbinary("a", PNG, version=1)), w.MIME_TAG: "application/macbinary"},
        {"a.png": PNG},
    ),
    "web link": (
        w.link("a.doc", "https://example.com"),
        {"a.doc.url": shortcut("https://example.com")},
    ),
    "link with empty data": ({**w.link("a", "x\r\ny", 2), m.DATA: b""}, {"a.url": shortcut("x y")}),
    "TNEF": (
        w.winmail(w.tnef_file(b"a.pdf", PDF), w.tnef_file(None, PNG), b"\r\n"),
        {"a.pdf": PDF, "attachment-2.png": PNG},
    ),
    "TNEF by another name": (m.file("ATT1.bin", w.tnef(w.tnef_file(b"a", b"1"))), {"a": b"1"}),
    "TNEF in its code page": (
        w.winmail(w.tnef_file("счёт".encode("cp1251"), b"1"), codepage=1251),
        {"счёт": b"1"},
    ),
    "TNEF with a body": (
        w.winmail(values={m.RTF: compression.compress(RTF)}),
        {"winmail-body.txt": b"Dear Bob\n", "winmail-body.rtf": RTF},
    ),
    "one in another": (
        w.packaged(
            "w.dat", w.tnef(w.tnef_file(b"m", w.macbinary("m", PNG), {w.ENCODING: w.MACBINARY}))
        ),
        {"m": PNG},
    ),
}


@pytest.mark.parametrize(("attachment", "files"), WHOLE.values(), ids=WHOLE)
def test_the_real_files_are_taken_out_and_exported_in_place_of_the_wrapping(attachment, files):
    assert extracted(attachment) == (files, [])
    assert len(carried(attachment)) == len(files)


@pytest.mark.parametrize(
    "attachment",
    [
        m.file("a.pdf", PDF),
        m.file("zeros.bin", b"\0\1" + bytes(300)),
        {**m.file("empty.txt", b""), w.LONG_PATH: "C:\\empty.txt"},
        {**m.file("replaced.png", PNG), w.ENCODING: w.MACBINARY},
        m.ole(CONTENTS=b"unknown"),
        m.embedded(),
    ],
)
def test_other_attachments_hold_nothing_and_are_exported_as_they_are(attachment):
    assert extracted(attachment) == ({}, [])
    assert len(carried(attachment)) == 1


def test_an_old_office_document_is_its_storage_as_a_file():
    files, _ = extracted(m.ole("Letter", WordDocument=b"text", **{"1Table": b"table"}))
    with olefile.OleFileIO(io.BytesIO(files["Letter.doc"])) as document:
        assert document.openstream("1Table").read() == b"table"
        assert document.root.clsid == "03020100-0504-0706-0809-0A0B0C0D0E0F"


def test_a_wrapping_that_holds_more_than_its_files_is_exported_too():
    preview = struct.pack("<iII24x", -1, 3, 4) + sized(WMF)
    assert carried(m.ole("Sum", **{"\2OlePres000": preview})) == ["Sum.wmf", "Sum.ole"]
    assert carried({**w.link("a", "https://example.com"), m.DATA: b"stub"}) == ["a.url", "a"]
    assert carried(m.file("font.bin", w.macbinary("font", b"1", b"2"))) == ["font", "font.bin"]
    broken_body = w.winmail(w.tnef_file(b"a", b"1"), values={m.RTF: b"not RTF"})
    assert carried(broken_body) == ["a", "winmail.dat"]


def test_all_that_tnef_holds_comes_out():
    files, problems = extracted(m.file("winmail.dat", w.rich_tnef()))
    assert not problems
    inner = oxmsg.Message.load(files.pop("Minutes.msg"))
    assert [
        (each.file_name or each.properties.str_prop_value(0x3704), each.file_bytes)
        for each in inner.attachments
    ] == [("inner.txt", b"inner")]
    assert files == {
        "Long näme.txt": b"text",
        "p.pdf": PDF,
        "winmail-body.txt": b"Hello\n",
        "winmail-body.html": b"\xef\xbb\xbf<p>Hello",
    }
    message, _ = winmail.read(w.rich_tnef(), 1252)
    assert message["PSETID_Common.Colours"] == ["red", "green"]
    assert (message["PidLidReminderDelta"], message["0x66001003"]) == (15, [1, 2])
    assert [each.address for each in message.recipients] == ["bob@example.com"]


def test_a_meeting_in_tnef_comes_out_as_a_message():
    kind = w.attribute(1, 0x78008, b"IPM.Microsoft Schedule.MtgReq\0")
    sender = w.attribute(1, 0x8000, struct.pack("<4H", 4, 0, 4, 19) + b"Ann\0SMTP:a@example.com\0")
    files, _ = extracted(w.winmail(kind, sender, w.attribute(1, 0x18004, b"Caf\xe9\0")))
    meeting = oxmsg.Message.load(files["winmail.msg"])
    assert (meeting.message_class, meeting.subject) == ("IPM.Schedule.Meeting.Request", "Café")
    assert meeting.sender == '"Ann" <a@example.com>'


GOOD, SECOND = w.tnef_file(b"good", b"1"), w.tnef_file(b"second", b"2" * 100)
DAMAGED = {
    "TNEF cut short": (w.winmail(GOOD, SECOND[:-50]), ["good"], "cut short"),
    "TNEF with rubbish": (w.winmail(GOOD, b"rubbish"), ["good"], "last 7 bytes are not TNEF"),
    "TNEF checksum": (
        w.winmail(SECOND[:-1] + b"\xff", GOOD),
        ["second", "good"],
        "file 1 does not",
    ),
    "TNEF count": (
        w.winmail(w.attribute(1, 0x69003, struct.pack("<III", 1, 0x66001003, 1 << 31)), GOOD),
        ["good"],
        f"more than {tnef.MOST_VALUES} values",
    ),
    "object in TNEF": (
        w.winmail(w.tnef_file(values={0x3701000D: w.IID_STORAGE + b"?"}), GOOD),
        ["good"],
        "OLE object in it is damaged",
    ),
    "not TNEF": (m.file("winmail.dat", b"?"), [], "does not start like TNEF"),
    "package": (m.ole(**{w.NATIVE: w.package("a", PDF)[:-5]}), [], "cut short"),
    "MacBinary cut short": (
        {**w.from_mac("a", b""), m.DATA: w.macbinary("a", PNG)[:140]},
        [],
        "cut",
    ),
    "MacBinary CRC": (
        {**w.from_mac("a", b""), m.DATA: b"\0\1b" + w.macbinary("a", PNG)[3:]},
        [],
        "CRC",
    ),
}


@pytest.mark.parametrize(("attachment", "names", "cause"), DAMAGED.values(), ids=DAMAGED)
def test_damage_costs_only_its_own_file_and_the_wrapping_is_exported(attachment, names, cause):
    files, problems = extracted(attachment)
    assert list(files) == names
    assert cause in problems[0]
    assert carried(attachment) == [*names, payloads.of(attached(attachment), 1).name]


def test_nesting_is_bounded_and_the_innermost_wrapping_is_shown():
    files = messages = w.tnef(GOOD)
    for _ in range(200):
        files = w.tnef(w.tnef_file(b"w.dat", files))
        messages = w.tnef(w.tnef_file(values={0x3701000D: w.IID_MESSAGE + messages}))
    for data, name in ((files, "w.dat"), (messages, "attachment-1.msg")):
        found, problems = extracted(m.file("winmail.dat", data))
        assert list(found) == [name]
        assert "nested more than 16 deep" in problems[0]


def test_the_number_of_files_is_bounded():
    many = w.tnef(w.tnef_file(b"a", b"") * 2000)
    found = extraction.extract(attached(w.winmail(w.tnef_file(b"w", many) * 6)))
    assert 8000 < len(found.files) <= tnef.MOST_FILES
    assert found.problems[-1] == f"w: it holds more than {tnef.MOST_FILES} files"


@given(st.lists(st.binary(max_size=40) | st.just(b"\xff" * 5000), min_size=1, max_size=4))
def test_any_bytes_come_out_of_each_wrapping_as_they_went_in(contents):
    files = {f"{number}.bin": b"x" + data for number, data in enumerate(contents)}
    parts = [w.tnef_file(name.encode(), data) for name, data in files.items()]
    assert extracted(w.winmail(*parts)) == (files, [])
    for name, data in files.items():
        assert extracted(w.packaged(name, data)) == ({name: data}, [])
        assert extracted(w.from_mac(name, data)) == ({name: data}, [])


def test_other_programs_take_the_same_files_out_of_these_fixtures(tmp_path):
    run("tnef", "-C", tmp_path, input=w.rich_tnef(), text=False)
    assert (tmp_path / "Long näme.txt").read_bytes() == b"text"
    run("macsave", "-d", input=w.macbinary("logo", PNG, b"icon"), text=False, cwd=tmp_path)
    assert (tmp_path / "logo.data").read_bytes() == PNG
    other = oleobj.OleNativeStream(w.package("a.pdf", PDF))
    assert (other.filename, other.data) == ("a.pdf", PDF)


@pytest.mark.parametrize(
    ("stated", "data", "extension"),
    [
        ("IMAGE/JPEG; x=1", b"?", ".jpg"),
        ("text/plain", PNG, ".txt"),
        ("application/pdf", b"", ".pdf"),
        ("application/octet-stream", PNG, ".png"),
        ("application/x-made-up", PDF, ".pdf"),
        ("", w.zipped("word/document.xml"), ".docx"),
        ("", w.zipped("word/document.xml", "word/vbaProject.bin"), ".docm"),
        ("", w.zipped("my/word/document.xml"), ".zip"),
        ("", w.compound(Workbook=b"1"), ".xls"),
        ("", m.to_bytes(m.message()), ".msg"),
        ("", b"\xef\xbb\xbfbegin:vcard", ".vcf"),
        ("", b"Received: by example.com", ".eml"),
        ("", b"BMW is no bitmap, whatever it starts with", ""),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_nameless_attachment_is_known_by_its_type_or_content(stated, data, extension):
    attachment = {m.DATA: data, w.MIME_TAG: stated}
    assert extraction.extension(attached(attachment)) == extension
    assert carried(attachment) == [f"attachment-1{extension}"]


def test_a_nameless_attachment_is_exported_with_the_extension_that_it_states():
    assert carried({m.DATA: PNG, 0x3703001F: ".dwg"}) == ["attachment-1.dwg"]
