"""What real files do that the specifications do not say, each on a fixture, through the nodes."""

import struct
from uuid import UUID

import compressed_rtf
import pytest

from msgfs.cfb.tree import Storage
from msgfs.errors import AccessError, FormatError
from msgfs.sources.items import open_item
from msgfs.storage.snapshot import Snapshot
from msgfs.view.item import Options
from msgfs.view.nodes import descend
from tests.support import messages as m
from tests.support.messages import BODY, FILENAME, HTML, METHOD, NAME, RTF, SUBJECT

HEADERS = UUID("00020386-0000-0000-c000-000000000046").bytes_le
CODEPAGE, INTERNET, LOCALE = 0x3FFD0003, 0x3FDE0003, 0x3FF10003


class View:
    def __init__(self, path, **options):
        self.item = open_item(Snapshot(path), Options(**options), {})

    def node(self, path):
        return descend(self.item.root, filter(None, path.split("/")))

    def __getitem__(self, path):
        return self.node(path).content()[:].decode()

    def ls(self, path=""):
        return list(self.node(path).names())


@pytest.fixture
def view(tmp_path):
    return lambda storage, **options: View(m.write(tmp_path / "x.msg", storage), **options)


def test_the_layout(view):
    tree = view(m.sample())
    assert tree.ls() == [
        *("summary.txt", "body.txt", "properties.tsv", "properties", "recipients"),
        *("attachments", "named-properties", ".manifest.json"),
    ]
    assert tree["summary.txt"].splitlines()[1:] == [
        "To: ann <ann@example.com>; bob <bob@example.com>",
        *("Cc: cy <cy@example.com>", "Bcc: ", "Date: 2007-02-26T23:12:10Z"),
        *("Subject: Hello", "Class: IPM.Note"),
    ]
    assert tree["body.txt"] == "first line\nsecond line\n"
    assert tree.ls("attachments") == [".properties", "a.txt", "b.bin", "Inner.msg", "Picture.ole"]
    assert tree["attachments/Inner.msg/attachments/c.txt"] == "c"
    assert tree["attachments/Picture.ole/CONTENTS"] == "pixels"
    assert "PidTagAttachDataBinary" not in tree.ls("attachments/.properties/a.txt")
    link = tree.node("named-properties/PSETID_Common/PidLidReminderSet")
    assert link.target == "../../properties/PidLidReminderSet"
    assert tree["named-properties/map.tsv"].splitlines()[1].split("\t") == [
        *("0x8000", "00062008-0000-0000-c000-000000000046", "PSETID_Common"),
        *("lid", "0x8503", "PidLidReminderSet"),
    ]
    rows = tree["properties.tsv"].splitlines()
    assert "recipients/2/PidTagDisplayName\t0x3001001F\tPtypString\treadable,writable\tcy" in rows
    assert any(row.endswith("\tfirst line\\r\\nsecond line\\r\\n") for row in rows)


@pytest.mark.parametrize(
    ("code", "stored", "shown"),
    [
        (0x0002, -2, "-2"),
        (0x0004, 1.5, "1.5"),
        (0x0005, 0.1, "0.1"),
        (0x0006, 12345, "1.2345"),
        (0x0007, 45000.5, "45000.5"),
        (0x000A, 0x8004010F, "0x8004010F NotFound"),
        (0x0014, -(1 << 63), str(-(1 << 63))),
        (0x0040, 0x7FFFFFFFFFFFFFFF, "filetime:0x7FFFFFFFFFFFFFFF"),
        (0x0048, m.COMMON, "00062008-0000-0000-c000-000000000046"),
        (0x001F, b"", ""),
        (0x001F, "text\0\0", "text"),
        (0x001F, b"a\0\0\xd8b\0\0", "a\ufffdb"),
        (0x00FB, b"\1\2", "0102"),
        (0x00FE, b"\3", "03"),
        (0x1002, struct.pack("<2h", 1, -1), "1\n-1"),
        (0x1040, struct.pack("<Q", 0), "1601-01-01T00:00:00Z"),
        (0x1048, m.COMMON * 2, "\n".join(["00062008-0000-0000-c000-000000000046"] * 2)),
        (0x101F, [m.utf16("a\nb\0"), b"\0\0"], "a\\nb\n"),
        (0x101E, [b"caf\xe9\0"], "café"),
        (0x1102, [b"\xab", b""], "ab\n"),
    ],
)
def test_every_type_has_its_text_form(view, code, stored, shown):
    tag = 0x66FF0000 | code
    assert view(m.message({tag: stored}))[f"properties/0x{tag:08X}"] == shown + "\n"


def test_names_of_properties_and_their_unlisted_forms(view):
    other = UUID("12345678-0000-0000-0000-000000000001")
    names = [(m.COMMON, 0x8503), (m.COMMON, 0x85FE), (HEADERS, "X-A/b"), (other.bytes_le, "0x1")]
    values = {SUBJECT: "s", 0x8000000B: 1, 0x80010003: 2, 0x8002001F: "h", 0x8003001F: "o"}
    tree = view(m.message(values | {0x80090003: 9}, names=names))
    assert tree.ls("properties") == [
        *("PidTagSubject", "PidLidReminderSet", "PSETID_Common.0x85FE"),
        *("PS_INTERNET_HEADERS.X-A%2Fb", f"{other}.%30x1", "0x80090003"),
    ]
    assert tree["properties/0x0037001F"] == "s\n"
    assert tree["properties/PSETID_Common.0x8503"] == tree["properties/0x8000000B"] == "true\n"
    assert tree["properties/PS_INTERNET_HEADERS.x-a%2Fb"] == "h\n"


def test_hash_buckets_are_neither_needed_nor_taken_for_properties(view):
    root = m.message({0x8000000B: 1}, names=[(m.COMMON, 0x8503)])
    root.storage(m.NAMES).write(m.stream(HTML), b"rubbish!")
    tree = view(root)
    assert tree.ls("properties") == ["PidLidReminderSet"] and "body.html" not in tree.ls()


def test_a_broken_name_hides_no_value(view):
    root = m.message({0x8000001F: "kept"}, names=[(m.COMMON, "name")])
    root.storage(m.NAMES).write(m.stream(0x00040102), b"\xff\xff\xff\x7f")
    tree = view(root)
    assert tree["properties/0x8000001F"] == "kept\n" and "name of 0x8000001F" in tree["errors.txt"]


def test_spare_bytes_and_a_wrong_size_field_do_no_harm(view):
    root = m.message({SUBJECT: "long subject"})
    root.write(m.PROPERTIES, root.read(m.PROPERTIES)[:-8] + struct.pack("<II4x", 3, 0))
    tree = view(root)
    assert tree["properties/PidTagSubject"] == "long subject\n" and "errors.txt" not in tree.ls()
    assert len(tree.item.remarks()) == 2


def test_an_entry_without_its_stream_is_reported_and_a_stream_without_its_entry_shown(view):
    root = m.message({SUBJECT: "gone"})
    root.remove(m.stream(SUBJECT))
    root.write(m.stream(BODY), m.utf16("stray"))
    tree = view(root)
    assert tree.ls("properties") == ["PidTagBody"] and tree["body.txt"] == "stray"
    assert "PidTagSubject has an entry but no stream" in tree["errors.txt"]


def test_without_a_property_stream_the_streams_still_show(view):
    root = m.message()
    root.remove(m.PROPERTIES)
    tree = view(root)
    assert tree["properties/PidTagSubject"] == "Hello\n" and "missing" in tree["errors.txt"]


def test_both_string_types_in_one_file_both_show(view):
    tree = view(
        m.message(
            {0x0037001E: b"narrow", SUBJECT: "wide", BODY: "x", 0x0070001E: b"t"} | {m.CLASS: "c"}
        )
    )
    assert tree["properties/PidTagSubject"] == "wide\n"
    assert tree["properties/0x0037001E"] == "narrow\n" and "0x0037001E" in tree.ls("properties")
    assert tree["properties/PidTagConversationTopic"] == "t\n"


def test_one_bad_value_hides_no_other(view):
    tree = view(m.message({0x66FF0048: b"short", SUBJECT: "fine"}))
    with pytest.raises(FormatError):
        tree["properties/0x66FF0048"]
    assert "fine" in tree["properties.tsv"] and "16 bytes" in tree["errors.txt"]


def test_an_unreadable_property_shows_only_when_unlocked(view):
    root = m.message({0x66FF001F: "secret"}, flags={0x66FF001F: 4})
    with pytest.raises(AccessError):
        view(root)["properties/0x66FF001F"]
    assert "secret" not in view(root)["properties.tsv"]
    assert view(root, unlock=True)["properties/0x66FF001F"] == "secret\n"


@pytest.mark.parametrize(
    ("hints", "codec", "words"),
    [
        ({INTERNET: 50220, LOCALE: 1041}, "cp932", "日本語①"),
        ({INTERNET: 65001, LOCALE: 1031}, "cp1252", "Grüße"),
        ({INTERNET: 1251, LOCALE: 1031}, "cp1252", "Grüße"),
        ({INTERNET: 950, LOCALE: 1028}, "cp950", "測試"),
        ({}, "cp1252", "€uro"),
        ({CODEPAGE: 1251, LOCALE: 1031}, "cp1251", "Привет"),
        ({CODEPAGE: 28592}, "iso8859-2", "Łódź"),
        ({CODEPAGE: 20866}, "koi8-r", "Привет"),
        ({CODEPAGE: 20127}, "cp1252", "é"),
        ({CODEPAGE: 936}, "gbk", "镕"),
        ({INTERNET: 20866}, "cp1251", "Привет"),
        ({CODEPAGE: 1200, INTERNET: 28592}, "cp1250", "Łódź"),
    ],
)
def test_the_code_page_of_8_bit_strings(view, hints, codec, words):
    data = words.encode(codec)
    inner = m.embedded({0x0037001E: data})
    tree = view(m.message({0x1000001E: data, **hints}, [{0x3001001E: data}], [inner]))
    assert tree["body.txt"] == words and tree["recipients/0/PidTagDisplayName"] == words + "\n"
    assert tree.ls("attachments")[1] == f"{words}.msg"


def test_the_codepage_option_wins_and_no_byte_fails_a_message(view):
    root = m.message({0x0037001E: b"\xcf\x81", CODEPAGE: 1252})
    assert view(root)["properties/PidTagSubject"] == "Ï\x81\n"
    assert view(root, codepage=1251)["properties/PidTagSubject"] == "ПЃ\n"
    assert view(root, codepage=65001)["properties/PidTagSubject"] == "ρ\n"


@pytest.mark.parametrize("hints", [{INTERNET: 1251, LOCALE: 1031}, {}])
def test_binary_html_follows_the_internet_code_page_then_its_meta_tag(view, hints):
    page = '<meta charset="windows-1251"><p>Привет</p>'
    tree = view(m.message({HTML: page.encode("cp1251"), **hints}))
    assert tree["body.html"] == page.replace("windows-1251", "utf-8")
    assert tree["body.txt"].strip() == "Привет"


@pytest.mark.parametrize("compressed", [True, False])
@pytest.mark.parametrize(
    ("rtf", "html"),
    [
        (rb"{\rtf1\ansi caf\'e9}", None),
        (rb"{\rtf1\ansi\fromtext caf\'e9}", None),
        (rb"{\rtf1\ansi\fromhtml1 {\*\htmltag64 <p>}caf\'e9}", "<p>café"),
    ],
)
def test_rtf_as_the_only_body(view, rtf, html, compressed):
    tree = view(m.message({RTF: compressed_rtf.compress(rtf, compressed) + bytes(3 * compressed)}))
    assert tree["body.txt"].strip() == "café" and tree["body.rtf"] == rtf.decode()
    assert (tree.node("body.html") and tree["body.html"]) == html


def test_rtf_with_a_wrong_crc_is_shown_and_reported(view):
    stored = bytearray(compressed_rtf.compress(rb"{\rtf1 words}"))
    stored[12] ^= 1
    tree = view(m.message({RTF: bytes(stored)}))
    assert tree["body.txt"].strip() == "words" and "CRC" in tree["errors.txt"]


def test_a_message_without_a_body_has_an_empty_one(view):
    assert view(m.message())["body.txt"] == ""


SENDER = {0x0C1A001F: "S", 0x0C1E001F: "EX", 0x0C1F001F: "/O=X/CN=S"}


@pytest.mark.parametrize(
    ("more", "address"),
    [
        ({0x5D01001F: "a@example.com", 0x5D02001F: "b@example.com"}, "a@example.com"),
        ({0x5D02001F: "b@example.com", 0x5D0A001F: "d@example.com"}, "b@example.com"),
        ({0x0C1E001F: "SMTP", 0x0C1F001F: "c@example.com"}, "c@example.com"),
        ({0x5D0A001F: "d@example.com", 0x3FF8001F: "S"}, "d@example.com"),
        ({0x5D0A001F: "d@example.com"}, "/O=X/CN=S"),
        ({0x007D001F: "To: x@example.com\r\nFrom: S\r\n <e@example.com>\r\n"}, "e@example.com"),
        ({}, "/O=X/CN=S"),
    ],
)
def test_the_address_of_the_sender(view, more, address):
    assert view(m.message(SENDER | more))["summary.txt"].startswith(f"From: S <{address}>\n")


@pytest.mark.parametrize("first", range(5))
def test_the_date_is_the_first_that_is_there(view, first):
    tags = [0x00390040, 0x0E060040, 0x30080040, 0x30070040][first:]
    values = {tag: (day + 1) * 864 * 10**9 for day, tag in enumerate(tags)}
    date = "1601-01-02T00:00:00Z" if tags else ""
    assert f"\nDate: {date}\n" in view(m.message(values))["summary.txt"]


def test_line_breaks_add_no_line_to_the_summary_or_the_table(view):
    evil = "a\r\nBcc: x\u2028\x1b[2J\tb"
    tree = view(m.message({SUBJECT: evil}, [{NAME: evil}]))
    assert len(tree["summary.txt"].splitlines()) == 7 and "\x1b" not in tree["summary.txt"]
    assert [row.count("\t") for row in tree["properties.tsv"].splitlines()] == [4, 4, 4]


def test_the_names_of_attachments(view):
    parts = [
        {FILENAME: "long.txt", 0x3704001F: "SHORT.TXT", m.DATA: b"no method"},
        {FILENAME: "", 0x3704001F: "SHORT.TXT", NAME: "display"},
        {NAME: "display"},
        m.embedded({SUBJECT: "Re: a/b"}),
        {},
        m.file("../up ", b""),
        m.file("long.txt", b"second"),
        m.file("100%25\n", b""),
        m.file("é" * 200 + ".pdf", b""),
        {METHOD: 7, FILENAME: "on the web.docx", 0x370D001F: "https://example.com/x"},
        m.embedded({}),
        m.file(".properties", b""),
    ]
    tree = view(m.message(attachments=parts))
    assert tree.ls("attachments")[1:] == [
        *("long.txt", "SHORT.TXT", "display", "Re: a%2Fb.msg", "4", "%2E.%2Fup ", "long (2).txt"),
        *("100%2525%0A", "é" * 125 + ".pdf", "on the web.docx", "10.msg", "%2Eproperties"),
    ]
    assert tree["attachments/long.txt"] == "no method" and tree["attachments/4"] == ""
    assert "example.com" in tree["attachments/.properties/on the web.docx/PidTagAttachLongPathname"]


def test_a_storage_without_a_property_stream_is_an_ole_object_whatever_the_method(view):
    part = m.ole(**{"\x01Ole": b"o"}) | {METHOD: 5}
    part[0x3701000D].put(Storage("Inner"))
    assert view(m.message(attachments=[part])).ls("attachments/Picture.ole") == ["%01Ole", "Inner"]


@pytest.mark.parametrize("header", [24, 32])
def test_an_embedded_message_with_either_header_and_as_a_file(view, header, tmp_path):
    part = m.embedded({SUBJECT: "In", 0x8000000B: 1}, header=header)
    tree = view(m.message(attachments=[part], names=[(m.COMMON, 0x8503)]))
    assert tree["attachments/In.msg/properties/PidLidReminderSet"] == "true\n"
    (own := tmp_path / "own.msg").write_bytes(
        tree.node("attachments/In.msg/.export/message.msg").content()[:]
    )
    found = m.streams(own)
    assert len(found[m.PROPERTIES]) == 32 + 3 * 16 and m.number(found, 0x340D0003) == 0x40000
    assert View(own)["properties/PidLidReminderSet"] == "true\n"


def test_messages_nest_a_hundred_deep(view):
    part = m.embedded({SUBJECT: "m", BODY: "bottom"})
    for _ in range(99):
        part = m.embedded({SUBJECT: "m"}, (), [part])
    tree = view(m.message(attachments=[part]))
    assert tree["attachments/m.msg/" * 100 + "body.txt"] == "bottom" and not tree.item.problems()
