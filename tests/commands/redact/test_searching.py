"""What cannot be replaced is named, and what cannot be read is never called clean."""

import base64
import binascii
import bz2
import gzip
import io
import lzma
import random
import struct
import zipfile
import zlib

import compressed_rtf
import pytest

from msgfs.commands.redact import job
from tests.support import messages as m
from tests.support.traces import redact, streams

NOISE = random.Random(1).randbytes(3000)
PNG = b"\x89PNG\r\n\x1a\n" + NOISE
SECRET = b"A letter to Quill, " + b"and so on, " * 9
LETTER = SECRET + NOISE[:900].hex().encode()


def zipped(**members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return out.getvalue()


def pdf(content, more=b""):
    packed = zlib.compress(content)
    return b"%%PDF-1.4\n<</Filter/FlateDecode%b>>stream\n%b\nendstream\n%%%%EOF" % (more, packed)


def tnef(rtf):
    stored = compressed_rtf.compress(rtf)
    data = struct.pack("<IIII", 1, m.RTF, 1, len(stored)) + stored + bytes(-len(stored) % 4)
    attribute = struct.pack("<BII", 1, 0x00069003, len(data)) + data
    return b"\x78\x9f\x3e\x22\1\0" + attribute + struct.pack("<H", sum(data) & 0xFFFF)


def in_mail(data, kind=b"application/octet-stream"):
    return b"Content-Type: %b\nContent-Transfer-Encoding: base64\n\n%b" % (
        kind,
        base64.encodebytes(data),
    )


def in_json(data):
    return b'{"file": "%b"}' % base64.b64encode(data)


def found_in(storage, *texts, **options):
    result, _ = redact(storage, *texts or ["Quill"], **options)
    return {(finding.kind.value, finding.place) for finding in result.findings}


def with_file(data):
    return m.message({}, [], [m.file("a", data)])


@pytest.mark.parametrize(
    ("data", "inner"),
    [
        (zipped(b=SECRET), ": b"),
        (zipped(b=zipped(c=SECRET.decode().encode("utf-16"))), ": b: c"),
        (zipped(b=b"<w:p><w:t>Qu</w:t><w:t>ill</w:t></w:p>"), ": b"),
        (zipped(Quill=b""), ""),
        (gzip.compress(SECRET, mtime=0), ": unpacked"),
        (bz2.compress(SECRET), ": unpacked"),
        (lzma.compress(SECRET), ": unpacked"),
        (pdf(rb"BT [(Q\165) -20 <696c6c>] TJ ET"), ""),
        (tnef(rb"{\rtf1 Qu{\b ill}}"), ": PidTagRtfCompressed"),
        (in_mail(zipped(b=SECRET)), ": part 1: b"),
        (
            b"Content-Type: multipart/signed; boundary=s\n\n--s\n%b--s--" % in_mail(SECRET),
            ": part 1",
        ),
        (PNG + b"zTXtAuthor\0\0" + zlib.compress(SECRET), ": a comment"),
        (m.to_bytes(m.message()) + compressed_rtf.compress(rb"{\rtf1 Qu{}ill}"), ""),
        (PNG + zipped(b=SECRET), ": b"),
        (NOISE + b"\1" + m.utf16("qUILL") + NOISE, ""),
        (NOISE + b"http://x/%51uill" + NOISE, ""),
        (b"begin 644 a\n" + binascii.b2a_uu(SECRET[:45]) + b"`\nend\n", ": a uuencoded file"),
        (b"see " + base64.encodebytes(zipped(b=SECRET + NOISE.hex().encode())), ": b"),
        (in_json(gzip.compress(LETTER, mtime=1)), ": a block of base64: unpacked"),
        (in_json(bz2.compress(LETTER)), ": a block of base64: unpacked"),
        (in_json(zlib.compress(LETTER, wbits=-15)), ": a block of base64: unpacked"),
        (b"junk before it\n%PDF-1.4\nBT [(Qu) 3 (ill)] TJ ET\n%%EOF", ": a PDF file in it"),
        (b"note\n{\\rtf1 Qu{\\b ill}}", ": RTF in it"),
        (b"Content-Type: text/plain; format=flowed; delsp=yes\n\nQu \nill\n", ": part 1"),
        ("to Quill\n".encode("cp037"), ""),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_trace_in_a_file_is_named_and_the_file_can_be_dropped(data, inner):
    storage = m.message({}, [], [m.file("a", data), m.file("kept", b"harmless")])
    result, written = redact(storage, "Quill")
    assert ("trace", f"attachment 0 (a){inner}") in {
        (f.kind.value, f.place) for f in result.findings
    }
    assert streams(written)[f"{m.attachment_path(0)}/{m.stream(m.DATA)}"] == data
    result, _ = redact(storage, "Quill", drop_attachments=True)
    assert (result.dropped, result.findings) == (["attachment 0 (a)"], [])
    assert [each.name for each in result.message.attachments] == ["kept"]


def _encrypted(archive):
    at = archive.index(b"PK\1\2") + 8
    return archive[:at] + b"\1" + archive[at + 1 :]


@pytest.mark.parametrize(
    "data",
    [
        NOISE,
        b"7z\xbc\xaf\x27\x1c\0\4" + NOISE,
        zipped(b=NOISE),
        zipped(b=SECRET)[:-30],
        zipped(hidden=SECRET) + zipped(b=b"a"),
        _encrypted(zipped(b=b"a")),
        gzip.compress(NOISE.hex().encode(), mtime=0)[:-99],
        pdf(b"BT <0012> Tj ET", b"/ToUnicode"),
        m.to_bytes(m.sample())[:-2000],
        base64.encodebytes(NOISE),
        base64.b64encode(NOISE),
        b"-----BEGIN PGP MESSAGE-----\n\nhQEMA\n",
        b"<p>-----BEGIN&nbsp;PGP&nbsp;MESSAGE-----<br>hQEMA</p>",
        b"-----BEGIN AGE ENCRYPTED FILE-----\nYWdl\n",
        b"\n%!PS-Adobe-3.0\n(Qu) show (ill) show",
        base64.a85encode(NOISE, adobe=True, wrapcol=72),
        in_json(NOISE),
        rb"{\rtf1{\*\other\bin3000 %b}}" % NOISE,
        b"> " + base64.encodebytes(NOISE).replace(b"\n", b"\n> "),
        bytes.fromhex("3080 06092a864886f70d010703") + NOISE,
        b'<img src="data:application/x-a;base64,%b">' % base64.b64encode(NOISE),
    ],
    ids=lambda _: "",
)
def test_what_cannot_be_read_is_named(data):
    assert "unread" in {kind for kind, _ in found_in(with_file(data))}
    assert found_in(with_file(data), drop_attachments=True) == set()


@pytest.mark.parametrize(
    ("text", "content"),
    [
        ("Ann-Quill", b"<w:t>Ann</w:t><w:noBreakHyphen/><w:t>Quill</w:t>"),
        ("Ann Quill", b"<w:t>Ann</w:t><w:cr/><w:t>Quill</w:t>"),
        ("Ann Quill", b"<text:p>Ann<text:line-break/>Quill</text:p>"),
        ("Ann Quill", b"<si><t>Ann_x000D_\nQuill</t></si>"),
        ("O'Quill-Ann", rb"{\rtf1{\header O\rquote Quill\_Ann}}"),
        ("Müller", rb"{\rtf1{\footer M\uc0\u252 ller}}"),
        ("山田", rb"{\rtf1\uc2{\footer \u23665\'8e\'52\u30000\'93\'63}}"),
        ("ann@q.example", rb"a = 'ann\x40q.example'"),
        ("Ann (HR)", rb'"Ann \(HR\)"'),
        ("Ann-Quill", b"> Ann-\n> Quill"),
        ("山田", b"filename*=ISO-2022-JP''%1B%24B%3B3ED%1B%28B"),
        ("Müller", b"M&amp;amp;uuml;ller"),
        ("Müller", base64.b64encode("<p>Mü<b>ller</b></p>".encode())),
        ("Kim", b"cn:: " + base64.b64encode("Kim Sö".encode())),
        ("Müller", b"M%u00FCller"),
        ("Müller", b"M=c3=bcller"),
        ("bücher", b"xn--bcher-kva"),
        ("José Quill", "José Quill".encode("utf-7")),
        ("Иванова", "Иванова".encode("mac-cyrillic")),
        ("Yıldız", "Yıldız".encode("cp857")),
        ("김철수", "김철수".encode("iso2022_kr")),
        ("Анна Иванова", b"\1\2" + m.utf16("Анна\xa0Иванова")),
        ("Quill", b"\1\2" + "Quill".encode("utf-32-le")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_document_is_searched_as_its_program_shows_it(text, content):
    assert ("trace", "attachment 0 (a): b") in found_in(with_file(zipped(b=content)), text)


@pytest.mark.parametrize("data", [in_json(b"GIF87a" + NOISE), b'<svg><path d="M0 0"/></svg>'])
def test_a_picture_in_the_form_of_text_is_named(data):
    assert {kind for kind, _ in found_in(with_file(data))} == {"picture"}


def test_a_number_or_a_date_is_named_where_a_mount_would_show_the_text():
    inner = m.embedded({m.SUBJECT: "Inner"}, [{0x66000003: 47110815}])
    storage = m.message({0x3A420040: 120963456000000000}, [], [inner])
    assert found_in(storage, "47110815", "1984-04-27") == {
        ("trace", "PidTagBirthday"),
        ("trace", "attachment 0 (Inner): recipient 0: 0x66000003"),
    }
    assert found_in(storage, "1984") == set()


def test_a_file_that_was_read_whole_is_clean_and_stays():
    result, _ = redact(with_file(zipped(b=b"<p>harmless</p>")), "Quill", drop_attachments=True)
    assert (result.findings, result.dropped) == ([], [])


def test_a_signature_in_base64_is_no_unread_content():
    signature = b"-----BEGIN PGP SIGNATURE-----\nVersion: 1\n\n" + base64.encodebytes(NOISE[:600])
    assert found_in(with_file(signature)) == set()


def test_a_short_text_in_a_code_page_that_nothing_names_is_reported():
    assert found_in(with_file("Это Ким".encode("koi8-r")), "Ким") == {("trace", "attachment 0 (a)")}


def test_a_picture_is_named_but_dropped_only_when_strict():
    assert found_in(with_file(PNG), drop_attachments=True) == {("picture", "attachment 0 (a)")}
    assert found_in(with_file(PNG), drop_attachments=True, strict=True) == set()


def test_a_zip_bomb_is_not_read_to_its_end(monkeypatch):
    monkeypatch.setattr("msgfs.commands.redact.searching.search._MOST_UNPACKED", 1 << 16)
    bomb = zipped(**{str(number): b" " * 30000 for number in range(50)})
    assert ("unread", "attachment 0 (a)") in found_in(with_file(bomb))


def test_an_ole_object_is_left_whole():
    storage = m.message({}, [], [m.ole(WordDocument=NOISE + m.utf16("to Quill"))])
    assert ("trace", "attachment 0 (Picture)") in found_in(storage)
    assert found_in(storage, "other") == {("unread", "attachment 0 (Picture)")}
    assert found_in(storage, drop_attachments=True) == set()


def test_only_the_innermost_attachment_is_dropped():
    inner = m.embedded({m.SUBJECT: "Inner"}, [], [m.file("a", zipped(b=SECRET))])
    result, _ = redact(m.message({}, [], [inner]), "Quill", drop_attachments=True)
    assert result.dropped == ["attachment 0 (Inner): attachment 0 (a)"]
    assert result.message.attachments[0].message.attachments == ()


def test_signed_mail_is_not_changed_and_becomes_plain_when_its_content_is_dropped():
    signed = b"Content-Type: multipart/signed; boundary=s\n\n--s\n\nQuill\n--s--\n"
    storage = m.message({m.CLASS: "IPM.Note.SMIME.MultipartSigned"}, [], [m.file("a", signed)])
    assert redact(storage, "Quill")[0].message.attachments[0].read() == signed
    assert found_in(storage) == {("trace", "attachment 0 (a): part 1")}
    result, _ = redact(storage, "Quill", drop_attachments=True)
    assert (result.findings, result.message.message_class) == ([], "IPM.Note")


def _rtf(content):
    return {m.RTF: compressed_rtf.compress(rb"{\rtf1 %b}" % content)}


@pytest.mark.parametrize(
    ("text", "values", "place"),
    [
        ("table", {m.HTML: b"<table></table>"}, "PidTagHtml"),
        ("White", {m.HTML: b'<p style="color:white" bgcolor=white></p>'}, "PidTagHtml"),
        ("Quill", _rtf(rb"{\fonttbl{\f0 Quill Hand;}}"), "PidTagRtfCompressed"),
        ("Quill", _rtf(rb"{\*\objdata 01%b}" % SECRET.hex().encode()), "PidTagRtfCompressed"),
        ("Quill", _rtf(rb"{\pict\bin5 Quill}"), "PidTagRtfCompressed"),
        ("note", {m.CLASS: "IPM.Note"}, "PidTagMessageClass"),
        ("subject", {0x007D001F: "Subject: a"}, "PidTagTransportMessageHeaders: Subject"),
        ("Quill", {0x67000102: zipped(b=SECRET)}, "0x67000102: b"),
        ("Quill", {0x67000102: zlib.compress(SECRET)}, "0x67000102: unpacked"),
        ("Quill", {0x67000102: b"\1\0" + gzip.compress(SECRET, mtime=1)}, "0x67000102: unpacked"),
        ("Quill", {0x67000102: b"\1" + zlib.compress(SECRET, wbits=-15)}, "0x67000102: unpacked"),
        ("Quill", {0x67000014: int.from_bytes(b"Quill", "little")}, "the table of properties"),
    ],
)
def test_what_a_change_would_damage_is_left_and_named(text, values, place):
    before = m.to_bytes(m.message(values))
    assert ("trace", place) in found_in(before, text)
    assert streams(redact(before, text)[1]) == streams(before)


def test_a_body_that_cannot_be_decompressed_is_not_called_clean():
    stored = _rtf(b"a")[m.RTF].replace(b"LZFu", b"LZFx")
    assert found_in(m.message({m.RTF: stored})) == {("unread", "PidTagRtfCompressed")}


def test_a_picture_in_a_link_is_not_changed_for_letters_that_its_base64_has():
    page = b'<img src="data:image/png;base64,%b">' % base64.b64encode(PNG)
    _, written = redact(m.message({m.HTML: page}), page[99:102].decode())
    assert streams(written)[m.stream(m.HTML)] == page


@pytest.mark.parametrize(
    "values",
    [
        {m.BODY: "to JÖRG\r\n> QUILL"},
        {m.BODY: "?q=J%25C3%25B6rg%2520Quill"},
        {m.BODY: "x" + base64.encodebytes(NOISE[:50] + "Jörg Quill".encode()).decode()},
        {0x0037001E: "Jörg Quill".encode("cp850")},
        {0x007D001F: "To: =?utf-7?Q?J+APY-rg?=\r\n Quill"},
        {m.HTML: b"<p>J&ouml;<b>rg</b><br>Qu<!-- a -->ill</p>"},
        _rtf(rb"{\*\bkmkstart J\u246?rg Qu{\b ill}}"),
        {0x67000102: b"\1" + m.utf16("Jo\u0308rg Quill") + b"\1\1"},
        {0x6800101F: [m.utf16("a"), m.utf16("Jörg Quill")]},
    ],
)
def test_the_search_finds_what_the_replacing_might_miss(values, monkeypatch):
    monkeypatch.setattr(job, "redact", lambda message, _: (message, []))
    assert {kind for kind, _ in found_in(m.message(values), "Jörg Quill")} == {"trace"}
