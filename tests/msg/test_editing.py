"""Edits through the library, read back with olefile and extract-msg."""

import struct
import zlib
from datetime import UTC, datetime
from decimal import Decimal
from uuid import UUID

import compressed_rtf
import extract_msg
import pytest

import msgfs
from msgfs.cfb.tree import Storage
from tests.support import messages as m
from tests.support.messages import BODY, HTML, RTF, SUBJECT, stream

FIRST = m.attachment_path(0) + "/"


@pytest.fixture
def path(tmp_path):
    return m.write(tmp_path / "x.msg")


def edited(path, edit, **options):
    """The streams after the edit, and which of them differ."""
    before = m.streams(path)
    message = msgfs.open_message(path, **options)
    edit(message)
    message.save()
    after = m.streams(path)
    return after, m.differences(before, after)


def test_several_edits_under_one_save(path):
    message = msgfs.open_message(path)
    message.subject = "RE: Plans"
    message.remove_recipient(message.recipients[0])
    message.add_recipient("eve@example.com", "Eve", "bcc")
    message.attachments[0].write(b"rewritten")
    message.attachments[2].message["PidTagImportance"] = 2
    message.add_attachment("self.bin", path.with_name("x.msg"))
    old = path.read_bytes()
    message.save()
    with extract_msg.openMsg(path, errorBehavior=0xFF) as other:
        assert other.subject == "RE: Plans"
        assert [(r.name, int(r.type)) for r in other.recipients] == [
            ("bob", 1),
            ("cy", 2),
            ("Eve", 3),
        ]
        assert (other.attachments[0].data, other.attachments[4].data) == (b"rewritten", old)
    found = m.streams(path)
    lines = [m.text(found, tag) for tag in (0x003D001F, 0x0E1D001F, 0x0E04001F, 0x0E02001F)]
    assert lines == ["RE: ", "Plans", "bob", "Eve"]
    assert struct.unpack_from("<8x4I", found[m.PROPERTIES]) == (3, 5, 3, 5)


def test_a_save_that_changes_nothing_does_not_touch_the_file(path):
    before = path.stat()
    message = msgfs.open_message(path)
    message.subject, message.body_text = "Hello", message.body_text
    message.attachments[0].write(b"first line\n")
    message.save()
    assert (path.stat().st_ino, path.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)


def test_foreign_streams_clsids_spare_bytes_and_the_sector_size_are_kept(tmp_path):
    root = m.sample()
    root.write("\x05SummaryInformation", b"summary")
    root.put(Storage("MsoDataStore", bytes(range(1, 37))))
    root.write(m.PROPERTIES, root.read(m.PROPERTIES) + b"tail")
    path = m.write(tmp_path / "x.msg", root, version=4)
    found, changed = edited(path, lambda message: message.update(PidTagImportance=2))
    assert changed == {stream(0x00170003)} and found[m.PROPERTIES].endswith(b"tail")
    assert path.read_bytes()[30] == 12 and bytes(range(1, 37)) in path.read_bytes()


@pytest.mark.parametrize(
    ("name", "value", "stored"),
    [
        ("0x66FF0002", -2, struct.pack("<h6x", -2)),
        ("0x66FF0006", Decimal("1.5"), struct.pack("<q", 15000)),
        ("0x66FF0040", datetime(1601, 1, 2, tzinfo=UTC), struct.pack("<Q", 864 * 10**9)),
        ("0x66FF0048", UUID(bytes_le=m.COMMON), m.COMMON),
        ("0x66FF001F", "", b"\0\0"),
        ("0x66FF0102", b"\0\1", b"\0\1"),
        ("0x66FF1003", [1, -1], struct.pack("<2i", 1, -1)),
        ("0x66FF101F", ["a", ""], struct.pack("<2I", 4, 2)),
        ("0x66FF1102", [b"abc"], struct.pack("<Q", 3)),
    ],
)
def test_each_type_is_added_and_removed_without_a_trace(path, name, value, stored):
    before = m.streams(path)
    found, _ = edited(path, lambda message: message.update({name: value}))
    tag = int(name, 16)
    assert found.get(stream(tag), m.entries(found[m.PROPERTIES])[tag][1]) == stored
    assert msgfs.open_message(path)[name] == value
    assert edited(path, lambda message: message.pop(name))[0] == before


def test_a_shorter_list_leaves_no_stream_behind(path):
    edited(path, lambda message: message.update({"0x66FF101F": ["a", "secret"]}))
    found, _ = edited(path, lambda message: message.update({"0x66FF101F": ["b"]}))
    assert found[stream(0x66FF101F) + "-00000000"] == m.utf16("b\0")
    assert m.utf16("secret") not in path.read_bytes()


def test_new_names_extend_the_table_and_its_buckets(path):
    def edit(message):
        message["PidLidLocation"] = "Room 1"
        message.attachments[2].message["PS_INTERNET_HEADERS.X-New"] = "inner"
        message["PS_PUBLIC_STRINGS.count@PtypInteger32"] = 7

    found, _ = edited(path, edit)
    table = m.NAMES + "/"
    assert list(struct.iter_unpack("<IHH", found[table + stream(0x00030102)])) == [
        *((0x8503, 6, 0), (0x8208, 8, 1), (0, 11, 2), (16, 5, 3))
    ]
    crc = zlib.crc32(m.utf16("x-new"), 0xFFFFFFFF) ^ 0xFFFFFFFF
    bucket = found[table + stream(0x1000 + (crc ^ 11) % 31 << 16 | 0x102)]
    assert struct.pack("<IHH", crc, 11, 2) in bucket
    with extract_msg.openMsg(path, errorBehavior=0xFF) as other:
        assert other.getNamedProp("8208", "{00062002-0000-0000-C000-000000000046}") == "Room 1"
        assert other.getNamedProp("count", "{00020329-0000-0000-C000-000000000046}") == 7


def test_a_new_name_does_not_take_over_a_nameless_id(tmp_path):
    path = m.write(tmp_path / "x.msg", m.message({0x8000001F: "nameless"}))
    found, _ = edited(path, lambda message: message.update(PidLidLocation="here"))
    assert (m.text(found, 0x8000001F), m.text(found, 0x8001001F)) == ("nameless", "here")


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("PidTagSubjekt", "x", "did you mean PidTagSubject"),
        ("PidTagImportance", "high", "takes int"),
        ("PidTagImportance", 1 << 31, "whole number"),
        ("PidTagSubject", "a\0b", "NUL"),
        ("0x00170102", b"", "taken by PidTagImportance"),
        ("PidTagDisplayTo", "x", "not writable"),
    ],
)
def test_a_bad_edit_is_refused_and_changes_nothing(path, name, value, error):
    def edit(message):
        with pytest.raises(msgfs.MsgfsError, match=error):
            message[name] = value

    assert edited(path, edit)[1] == set()


def test_unlock_lifts_the_flags_and_keeps_them(path):
    with pytest.raises(msgfs.NotPermittedError):
        del msgfs.open_message(path)["PidTagDisplayTo"]
    found, _ = edited(path, lambda message: message.update(PidTagDisplayTo="x"), unlock=True)
    assert m.text(found, 0x0E04001F) == "x" and m.entries(found[m.PROPERTIES])[0x0E04001F][0] == 2


def narrow(tmp_path):
    values = {0x0037001E: b"\xcf\xf0\xe8", 0x0070001E: b"\x82\xa0\xff\x81", 0x3FDE0003: 1251}
    inner = m.embedded({0x0037001E: b"\xe4\xe0"})
    return m.write(tmp_path / "x.msg", m.message(values, [{0x3001001E: b"\xff"}], [inner]))


def test_text_that_fits_the_code_page_stays_8_bit(tmp_path):
    found, changed = edited(narrow(tmp_path), lambda message: setattr(message, "subject", "Да"))
    assert changed == {stream(0x0037001E), stream(0x3FFD0003)}
    assert found[stream(0x0037001E)] == b"\xc4\xe0" and m.number(found, 0x3FFD0003) == 1251


def test_other_text_converts_the_whole_file_to_unicode(tmp_path):
    found, _ = edited(narrow(tmp_path), lambda message: setattr(message, "subject", "日本"))
    assert not [name for name in found if name.endswith("001E")]
    assert m.text(found, SUBJECT) == "日本" and m.number(found, 0x340D0003) == 0x40000
    assert m.text(found, m.NAME, m.recipient_path(0) + "/") == "я"
    assert m.text(found, SUBJECT, f"{FIRST}{stream(0x3701000D)}/") == "да"


def test_an_undecodable_byte_survives_that(tmp_path):
    path = narrow(tmp_path)
    found, _ = edited(path, lambda message: setattr(message, "subject", "é"), codepage=932)
    assert found[stream(0x0070001E)] == b"\x82\xa0\xff\x81" and m.text(found, SUBJECT) == "é"


def test_saving_html_does_not_change_how_8_bit_strings_read(tmp_path):
    edited(path := narrow(tmp_path), lambda message: setattr(message, "body_html", "<p>x</p>"))
    assert msgfs.open_message(path).subject == "При"


@pytest.mark.parametrize(
    ("form", "new", "native", "kept"),
    [
        ("text", "fresh\n", 1, {BODY}),
        ("html", "<p>fresh</p>", 3, {BODY, HTML, RTF}),
        ("rtf", rb"{\rtf1 fresh}", 2, {BODY, RTF}),
    ],
)
def test_no_form_of_the_body_shows_the_old_text(tmp_path, form, new, native, kept):
    values = {BODY: "stale", HTML: b"<p>stale</p>", RTF: compressed_rtf.compress(rb"{\rtf1 stale}")}
    values |= {0x10160003: 0, 0x0E1F000B: 1, 0x1008001F: "stale", 0x3FD9001F: "stale"}
    path = m.write(tmp_path / "x.msg", m.message(values))
    found, _ = edited(path, lambda message: setattr(message, f"body_{form}", new))
    assert {tag for tag in (BODY, HTML, RTF) if stream(tag) in found} == kept
    assert m.text(found, BODY).strip() == "fresh"
    assert (m.number(found, 0x10160003), m.number(found, 0x0E1F000B)) == (native, RTF in kept)
    everything = path.read_bytes()
    if RTF in kept:
        everything += (rtf := compressed_rtf.decompress(found[stream(RTF)]))
        assert b"fresh" in rtf
    assert b"stale" not in everything and m.utf16("stale") not in everything


def test_name_extension_size_and_type_of_an_attachment_stay_in_step(tmp_path):
    path = m.write(tmp_path / "x.msg", m.message({0x0E070003: 1, 0x0E080003: 100}))
    found, _ = edited(path, lambda message: message.add_attachment("Annual budget.xlsx", b"12345"))
    tags = (m.FILENAME, 0x3704001F, 0x3703001F, 0x370E001F)
    assert [m.text(found, tag, FIRST) for tag in tags] == [
        *("Annual budget.xlsx", "Annual~1.xls", ".xlsx"),
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ]
    assert [m.number(found, tag) for tag in (0x0E070003, 0x0E1B000B, 0x0E080003)] == [0x11, 1, 105]

    def edit(message):
        message.attachments[0].rename("b.pdf")
        message.attachments[0].write(b"12")

    found, _ = edited(path, edit)
    assert [m.text(found, tag, FIRST) for tag in tags] == [
        "b.pdf",
        "b.pdf",
        ".pdf",
        "application/pdf",
    ]
    assert m.number(found, 0x0E200003, FIRST) == 2
    found, _ = edited(path, lambda message: message.remove_attachment(message.attachments[0]))
    assert [m.number(found, tag) for tag in (0x0E070003, 0x0E1B000B)] == [1, 0]


def test_the_2049th_recipient_and_attachment_are_refused(tmp_path):
    full = m.message(None, [{}] * 2048, [{}] * 2048)
    message = msgfs.open_message(m.write(tmp_path / "x.msg", full))
    with pytest.raises(msgfs.LimitError, match="2048 recipients"):
        message.add_recipient("a@example.com")
    with pytest.raises(msgfs.LimitError, match="2048 attachments"):
        message.add_attachment("a", b"")


def test_a_deeply_nested_message_is_edited(tmp_path):
    message = inner = msgfs.new_message()
    for _ in range(126):
        inner = inner.attach("m", None).message
    inner.add_attachment("deep.txt", b"deep")
    with pytest.raises(msgfs.LimitError):
        inner.attach("m", None)
    message.save_as(tmp_path / "x.msg")
    assert msgfs.open_message(tmp_path / "x.msg").file.damage == []


def test_a_changed_or_partly_readable_file_is_not_saved_over(path):
    message = msgfs.open_message(path)
    message.subject = "mine"
    path.write_bytes(cut := path.read_bytes()[:-600])
    with pytest.raises(msgfs.ConflictError):
        message.save()
    with pytest.raises(msgfs.AccessError, match="partly readable"):
        msgfs.open_message(path).subject = "mine"
    assert path.read_bytes() == cut


def test_a_new_message_opens_in_extract_msg(tmp_path):
    message = msgfs.new_message()
    message.subject, message.body_text = "Draft", "one\ntwo"
    message.save_as(path := tmp_path / "new.msg")
    assert m.streams(path)["/"] == "00020D0B-0000-0000-C000-000000000046"
    with extract_msg.openMsg(path) as other:
        assert (other.subject, other.body) == ("Draft", "one\r\ntwo")
    with pytest.raises(msgfs.ExistsError):
        message.save_as(path)


def test_another_kind_of_compound_file_is_named_as_such(tmp_path):
    (document := Storage("")).write("WordDocument", b"x")
    with pytest.raises(msgfs.FormatError, match=r"x\.msg: no Outlook message"):
        msgfs.open_message(m.write(tmp_path / "x.msg", document))
