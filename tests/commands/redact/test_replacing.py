"""Each place in which a text can be replaced, with exactly what must come out."""

import base64
import email
import email.policy
import json
import struct
import unicodedata
import zlib
from uuid import UUID

import compressed_rtf
import compressed_rtf.crc32
import pytest

from msgfs.structures import entry_ids
from tests.support import messages as m
from tests.support.traces import places_with, redact, streams

HEADERS, CODEPAGE = 0x007D001F, 0x3FFD0003


def cleaned(storage, *texts, **options):
    result, data = redact(storage, *texts, **options)
    assert result.findings == []
    found = streams(data)
    assert not any(places_with(text, found) for text in texts)
    return found


def value(tag, old, *texts, more=(), **options):
    found = cleaned(m.message({tag: old, **dict(more)}), *texts, **options)
    new = found.get(f"{m.stream(tag)} decompressed", found[m.stream(tag)])
    return new.decode("utf-16-le") if isinstance(old, str) else new


def attached(data, *texts, **options):
    found = cleaned(m.message({}, [], [m.file("a", data)]), *texts, **options)
    return found[f"{m.attachment_path(0)}/{m.stream(m.DATA)}"]


def b64(data):
    return base64.b64encode(data).decode()


@pytest.mark.parametrize(
    ("text", "old", "new"),
    [
        ("Quill", "QUILL, quill and Tranquillity", "X, X and TranXity"),
        ("Müller", unicodedata.normalize("NFD", "MÜLLER!"), "X!"),
        (unicodedata.normalize("NFD", "Müller"), "müller!", "X!"),
        ("Müller", "Herr MÃ¼ller", "Herr X"),
        ("Dvořák", "Dvo?ák and Dvo??k", "X and X"),
        ("Strauß", "STRAUSS", "X"),
        ("strauss", "Strauß.", "X."),
        ("Işık", "IŞIK İşik", "X X"),
        ("Οδυσσεύς", "ΟΔΥΣΣΕΎΣ", "X"),
        ("Jose", "José and Jose", "José and X"),
        ("이수", "이순 이수", "이순 X"),
        ("Việt", "Vi\u00ea\u0323t", "X"),
        ("Griffin", "Griﬃn Ｇｒｉｆｆｉｎ Grif\xadfin Gri\u200bffin", "X X X X"),
        ("O'Quill", "O’Quill O´Quill", "X X"),
        ('"Ann" 555-0100', "“Ann” 555−0100", "X"),
        ("Ann Quill", "to Ann\u2069 \u2068Quill", "to X"),
        ("Ann-Quill", "> to Ann-\r\n> Quill, Ann_Quill", "> to X\r\n> , X"),
        ("山田 太郎", "山田太郎、山田\u3000太郎、山\r\n田太郎", "X、X、X\r\n"),
        ("ガンダ", "ガ\r\nンダ", "X\r\n"),
        ("O'Quill", "'O''Quill'", "'X'"),
        ("Иванова", "Èâàíîâà", "X"),
        ("ann@q.example", "bounce-ann=q.example@list", "bounce-X@list"),
        ("a.b@q.example", "/personal/a_b_q_example/ a.b_q.example#EXT#", "/personal/X/ X#EXT#"),
        ("a-b@q.example", "url?u=x-3Fto-3Da-2Db-40q.example&d", "url?u=x-3Fto-3DX&d"),
        ("Ann Quill", "Ann\xa0Quill, Ann \t Quill", "X, X"),
        ("Ann Quill", "> to Ann\r\n> Quill said", "> to X\r\n>  said"),
        ("a.b (c)", "a.b (c) aXb (c)", "X aXb (c)"),
        ("ann@q.example", "?u=mailto%3Aann%40q.example&v", "?u=mailto%3AX&v"),
        ("ann@q.example", "?u=ann%2540q%252Eexample", "?u=X"),
        ("Jörg Quill", "?q=J%C3%B6rg+Quill&r=J%F6rg%20Quill", "?q=X&r=X"),
        ("Ann Quill", "IMCEAEX-_CN=Ann+20Quill@x", "IMCEAEX-_CN=X@x"),
        ("ann@q.example", "ann&#64;q&period;example", "X"),
        ("Müller", "M=C3=BCl=\r\nler", "X=\r\n"),
        ("Ann Quill", "C:/Users/ANNQUI~1/a", "C:/Users/X1/a"),
        ("Quill", "see <b>Qu</b>ill", "see <b>X</b>"),
        ("bücher.example", "a@xn--bcher-kva.example", "a@X"),
        ("Müller", "a@xn--mller-gmbh-9db.example", "a@X-gmbh.example"),
        ("Ann Quill", "*Ann* *Quill*, ann.quill@x, Änn Quíll", "*X*, X@x, X"),
        ("Ann Quill", "| to Ann\r\n| Quill", "| to X\r\n| "),
        ("Quillfeather", "> Quill-\r\n> feather said", "> X\r\n>  said"),
        ("Martin", "smart in Martín", "smart in X"),
        ("020 7946 0958", "020 7946 0958 <tel:+442079460958>", "X <tel:X>"),
        ("+44 20 7946 0958", "(020) 7946-0958, +44 (0)20 7946 0958", "X, X"),
        ("(202) 555-0143", "+1 202.555.0143 <tel:2025550143>", "X <tel:X>"),
        (
            "1 Quill Road, Town",
            "maps?q=1+Quill+Road,+Town&x /1%20Quill%20Road%2C%20Town",
            "maps?q=X&x /X",
        ),
        ("192.168.1.12", "192.168.1.12 192.168.11.2", "X 192.168.11.2"),
        ("ann@q.example", "SRS0=a=b=q.example=ann@x", "SRS0=a=b=X@x"),
        ("Quill", f"id={b64(b'user:Quill;ok')}", f"id={b64(b'user:X____;ok')}"),
        ("Quill", "UID:" + b"\1\2 Quill".hex(), "UID:" + b"\1\2 X____".hex()),
    ],
)
def test_a_text_is_replaced_however_it_is_spelled(text, old, new):
    assert value(m.BODY, old, text, new="X") == new


def test_overlapping_texts_go_together():
    assert value(m.BODY, "Ann Quill Ltd.", "Ann Quill", "Quill Ltd", new="X") == "X."


def test_a_text_that_the_replacement_forms_anew_goes_too():
    assert value(m.BODY, "QuQuillill!", "Quill", new="") == "!"
    assert value(m.BODY, "Quillill!", "Quill", new="Qu") == "Qu!"


def test_the_default_replacement_never_holds_the_text():
    assert value(m.BODY, "Ted", "Ted") == "XXXXX"
    assert value(m.BODY, "Quill", "Quill") == "REDACTED"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("To: Jörg\r\n Quill <a@b>\r\nCc: c\r\n", "To: X <a@b>\r\nCc: c\r\n"),
        ("To: =?iso-8859-1?Q?J=F6rg_Qu?=\r\n =?utf-8?B?aWxsIQ==?=", "To: =?utf-8?B?WCE=?="),
        ("To: =?utf-8?Q?J=C3=B6rg?= Quill <a@b>", "To: =?utf-8?B?WA==?= <a@b>"),
        ("To: Jörg Qu\r\n ill\r\n", "To: X\r\n \r\n"),
        (
            "Content-Disposition: a; filename*0*=utf-8''J%C3%B6rg%20Qu;\r\n filename*1*=ill.txt",
            "Content-Disposition: a; filename*0*=utf-8''X;\r\n filename*1*=.txt",
        ),
    ],
)
def test_headers_are_unfolded_and_decoded(old, new):
    assert value(HEADERS, old, "Jörg Quill", new="X") == new


def test_the_name_of_a_private_header_stays_a_name():
    assert value(HEADERS, "X-Quill-Id: Quill", "quill", new="a: b") == "X-a--b-Id: a: b"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("<p>Q<b>ui</b>l<!-- c -->l.</p>", "<p>&lt;X&gt;<b></b><!-- c -->.</p>"),
        ("<p>&#81;&#x75;ill&amp;</p>", "<p>&lt;X&gt;&amp;</p>"),
        ("<td>Qu</td><td>ill</td>", "<td>Qu</td><td>ill</td>"),
        ('<a title="a>Quill" href=q/%51uill>', '<a title="a>&lt;X&gt;" href=q/%3CX%3E>'),
        (
            "<!--[if mso]><o:A>Quill</o:A><![endif]-->",
            "<!--[if mso]><o:A>&lt;X&gt;</o:A><![endif]-->",
        ),
        ("<style>.quill{color:red}</style>", "<style>._X_{color:red}</style>"),
        ('<p style="background:url(quill.png)">', '<p style="background:url(_X_.png)">'),
        ("from <quill@example.com> to", "from <&lt;X&gt;@example.com> to"),
        (
            f'<a href="data:text/plain;base64,{b64(b"Mr Quill.")}">',
            f'<a href="data:text/plain;base64,{b64(b"Mr _X___.")}">',
        ),
    ],
)
def test_html_keeps_its_tags(old, new):
    assert value(m.HTML, old.encode(), "Quill", new="<X>") == new.encode()


def test_html_is_read_in_its_own_code_page():
    page = "<p>Иванов ё</p>".encode("koi8-r")
    new = value(m.HTML, page, "ИВАНОВ", new="é", more={0x3FDE0003: 20866})
    assert new == "<p>&#233; ё</p>".encode("koi8-r")


_FONTS = rb"{\rtf1\ansi\ansicpg1252{\fonttbl{\f0 A;}{\f1\fcharset128 B;}{\f2\fcharset204 C;}}"


@pytest.mark.parametrize(
    ("text", "old", "new"),
    [
        ("Quill", rb"a Qu{\b il}\i l.", rb"a \u233\'3f\'7b{\b }\i ."),
        ("Quill", b"Qu\r\nill", b"\\u233\\'3f\\'7b\r\n"),
        ("Müller", rb"\b\'4d\'fcller \'e4", rb"\b \'e9\'7b \'e4"),
        ("Müller", rb"\uc0 M\u252 ller", rb"\uc0 \u233 \'7b"),
        ("ソース", rb"{\f1\'83\\\'81[\'83X}", None),
        ("Иван", rb"{\f2\'c8\'e2\'e0\'ed \'e0}", rb"{\f2 \u233\'3f\'7b \'e0}"),
        ("a😀", rb"a\u-10179?\u-8704?!", rb"\u233\'3f\'7b!"),
        ("Ann Quill", rb"Ann\par Quill", rb"\u233\'3f\'7b\par "),
        ("O'Quill", rb"O\rquote Quill", rb"\u233\'3f\'7b"),
        ("Quill", rb"Qu{\v hidden}ill", rb"\u233\'3f\'7b{\v hidden}"),
        ("Quill", rb"{\info{\author Quill}}", rb"{\info{\author \u233\'3f\'7b}}"),
        ("Quill", rb'{\*\fldinst HYPERLINK "Q}', rb'{\*\fldinst HYPERLINK "Q}'),
        ("Quill", rb"{\*\fldinst {a Qu}{ill}}", rb"{\*\fldinst {a \u233\'3f\'7b}{}}"),
    ],
)
def test_rtf_keeps_its_formatting(text, old, new):
    stored = compressed_rtf.compress(_FONTS + old + b"}")
    expected = _FONTS + (new or rb"{\f1 \u233\'3f\'7b}") + b"}"
    assert value(m.RTF, stored, text, new="é{") == expected


def test_html_in_rtf_is_changed_for_both_kinds_of_reader():
    old = (
        rb'{\rtf1\fromhtml1 {\*\htmltag84 <a href="mailto:%51uill">}'
        rb'\htmlrtf {\field{\*\fldinst{HYPERLINK "mailto:Quill"}}}\htmlrtf0 '
        rb"Q{\*\htmltag84 &#117;}\htmlrtf u\htmlrtf0 ill{\*\htmltag92 </a>}}"
    )
    new = value(m.RTF, compressed_rtf.compress(old), "Quill", new="X")
    assert new.count(b"mailto:X") == 2
    assert rb"\htmlrtf0 X{\*\htmltag84 }" in new


def test_the_data_of_a_field_keeps_its_length():
    def field(name):
        digits = (b"\1\2" + m.utf16(f"mailto:{name}")).hex().encode()
        return rb"{\rtf1{\*\datafield %b}}" % (digits[:40] + b"\r\n" + digits[40:])

    assert value(m.RTF, compressed_rtf.compress(field("Quill")), "Quill", new="X") == field("X____")


def test_what_pads_compressed_rtf_goes():
    stored = compressed_rtf.compress(rb"{\rtf1 a}") + b" old: Quill"
    assert value(m.RTF, stored, "Quill") == rb"{\rtf1 a}"


@pytest.mark.parametrize(("page", "text"), [(1251, "Иванов"), (932, "山田"), (1252, "Müller")])
def test_narrow_strings_keep_the_bytes_around_a_match(page, text):
    old = f"a {text.upper()} b".encode(f"cp{page}") + b"\x81\0"
    assert value(0x0037001E, old, text, new="X", more={CODEPAGE: page}) == b"a X b\x81\0"


def test_sizes_follow_the_values():
    items = [m.utf16("a\0"), m.utf16("Quill\0")]
    found = cleaned(m.message({m.SUBJECT: "Quill", 0x6800101F: items}), "Quill", new="ab")
    assert m.entries(found[m.PROPERTIES])[m.SUBJECT][1][:4] == struct.pack("<I", 6)
    assert found[m.stream(0x6800101F)] == struct.pack("<II", 4, 6)
    assert found[m.stream(0x6800101F) + "-00000001"] == m.utf16("ab\0")


def test_entry_ids_and_search_keys_stay_valid():
    old = entry_ids.one_off("Ann Quill", "SMTP", "quill@example.com")
    new = entry_ids.one_off("Ann Longer", "SMTP", "Longer@example.com")

    def flat_list(entry):
        padded = struct.pack("<I", len(entry)) + entry + bytes(-len(entry) % 4)
        return struct.pack("<II", 2, 2 * len(padded)) + 2 * padded

    assert value(0x0C190102, old, "quill", new="Longer") == new
    assert value(0x0FF90102, old, "quill", new="Longer") == new
    assert value(0x004F0102, flat_list(old), "quill", new="Longer") == flat_list(new)
    assert value(0x0C1D0102, b"SMTP:QUILL@X\0", "quill", new="Longer") == b"SMTP:LONGER@X\0"


def test_the_checksum_of_a_contact_group_follows_its_members():
    address = UUID("00062004-0000-0000-c000-000000000046").bytes_le
    old, new = (entry_ids.one_off(name, "SMTP", "a@b") for name in ("Quill", "X"))
    names = [(address, 0x8055), (address, 0x804C)]
    found = cleaned(m.message({0x80001102: [old], 0x80010003: 1}, names=names), "Quill", new="X")
    assert found[m.stream(0x80001102) + "-00000000"] == new
    assert m.number(found, 0x80010003) & 0xFFFFFFFF == compressed_rtf.crc32.crc32(new)


def test_a_short_text_is_overwritten_only_among_printable_bytes():
    assert value(0x67000102, b"Ann\r\n", "Ann", new="X") == b"X__\r\n"
    result, data = redact(m.message({0x67000102: b"\1\2Ann\3"}), "Ann")
    assert streams(data)[m.stream(0x67000102)] == b"\1\2Ann\3"
    assert "by chance" in result.findings[0].reason


def test_text_after_a_length_keeps_that_length():
    assert value(0x67000102, b" Quill" + b"." * 27, "Quill", new="X") == b" X____" + b"." * 27


@pytest.mark.parametrize("codec", ["ascii", "utf-16-le", "utf-16-be"])
def test_bytes_of_unknown_layout_keep_their_length(codec):
    def blob(name):
        return b"\1\2\xff" + f"by {name}.".encode(codec) + b"\3\xfe"

    assert value(0x67000102, blob("qUiLl"), "Quill", new="ab") == blob("ab___")


def test_foreign_streams_and_their_names_are_redacted():
    storage, inner = m.message(), m.Storage("Quill's")
    inner.write("Quill", b"\1\0Quill\0\2")
    inner.write("X", b"kept")
    storage.put(inner)
    found = cleaned(storage, "Quill", new="X")
    assert (found["X's/X-2"], found["X's/X"]) == (b"\1\0X____\0\2", b"kept")


def test_a_renamed_property_keeps_its_value_and_moves_to_its_new_bucket():
    def checksum(name):
        return zlib.crc32(m.utf16(name), 0xFFFFFFFF) ^ 0xFFFFFFFF

    def record(name, index):
        bucket = m.stream(0x10000102 + ((checksum(name) ^ 7) % 31 << 16))
        return bucket, struct.pack("<IHH", checksum(name), 7, index)

    names = ["a-Quill", "a-X", "other"]
    values = {0x8000001F: "0", 0x8001001F: "1", 0x8002001F: "2"}
    storage = m.message(values, names=[(m.COMMON, name) for name in names])
    storage.storage(m.NAMES).write(*record("a-Quill", 0))
    result, data = redact(storage, "Quill", new="X")
    assert {name.partition(".")[2]: text for name, text in result.message.items()} == {
        "a-X-8000": "0",
        "a-X": "1",
        "other": "2",
    }
    assert struct.pack("<I", checksum("a-Quill")) not in data
    bucket, expected = record("a-X-8000", 0)
    assert streams(data)[f"{m.NAMES}/{bucket}"] == expected


def test_a_text_that_the_parts_of_the_subject_share_goes_from_both():
    prefix, normalized, topic = 0x003D001F, 0x0E1D001F, 0x0070001F
    values = {m.SUBJECT: "Re: merger now", prefix: "Re: ", normalized: "merger now"}
    found = cleaned(m.message(values | {topic: "merger now"}), "Re: merger", new="X")
    assert [m.text(found, tag) for tag in (*values, topic)] == ["X now", "", "X now", "X now"]


def test_what_was_cut_from_a_text_goes_with_it():
    attachment = {**m.file("Quillfeather.txt", b"a"), 0x3704001F: "QUILLF~1.TXT", 0x37090102: b"i"}
    values = {m.BODY: "To Quillfeather", 0x3FD9001F: "To Quillfe", 0x1008001F: "ToQuill"}
    found = cleaned(m.message(values, [], [attachment]), "Quillfeather")
    assert not places_with("Quill", found)
    assert m.text(found, 0x3704001F, m.attachment_path(0) + "/") == "REDACT~1.TXT"
    assert not any(path.endswith(m.stream(0x37090102)) for path in found)


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "koi8-r"])
def test_text_attachments_keep_their_encoding(codec):
    assert attached("ё;ИВАНОВ\r\n".encode(codec), "Иванов", new="Я") == "ё;Я\r\n".encode(codec)


def test_cards_and_json_are_unescaped():
    card = b"BEGIN:VCARD\r\nFN:Quill\\, An\r\n n\r\nEND:VCARD\r\n"
    assert b"FN:X\r\n \r\nEND" in attached(card, "Quill, Ann", new="X")
    assert json.loads(attached(json.dumps(["Müller é"]).encode(), "Müller", new="X")) == ["X é"]


@pytest.mark.parametrize("policy", [email.policy.SMTP, email.policy.default])
@pytest.mark.parametrize("encoding", ["base64", "quoted-printable", "8bit"])
def test_attached_mail_is_redacted_part_by_part(encoding, policy):
    def mail(name):
        inner, outer = (email.message.EmailMessage(policy) for _ in range(2))
        inner["Subject"] = outer["Subject"] = f"Grüße von {name}"
        inner.set_content("ä" * 70 + f"{name}\n", cte=encoding, charset="iso-8859-1")
        outer.set_content(f"<p>{name[0]}<b></b>{name[1:]}</p>", "html", cte=encoding)
        outer.add_attachment(inner)
        outer.add_attachment(f"{name}\n", filename=f"{name} ä.txt", cte=encoding)
        return outer.as_bytes()

    def shown(data):
        parts = email.message_from_bytes(data, policy=policy).walk()
        return [
            (part["Subject"], part.get_filename(), part.is_multipart() or part.get_content())
            for part in parts
        ]

    assert shown(attached(mail("Müller"), "Müller", new="X")) == shown(mail("X"))


def test_messages_within_messages_are_redacted():
    as_file = m.to_bytes(m.message({m.SUBJECT: "Quill"}))
    inner = m.embedded({m.SUBJECT: "Quill"}, [m.person("quill")], [m.file("quill.msg", as_file)])
    result, data = redact(m.message({}, [], [inner]), "Quill", new="X")
    assert (result.findings, places_with("Quill", streams(data))) == ([], [])
    assert "attachment 0 (Quill): recipient 0: PidTagEmailAddress" in result.replaced
    nested = result.message.attachments[0].message.attachments[0].read()
    assert m.text(streams(nested), m.SUBJECT) == "X"


def test_all_else_keeps_its_bytes():
    before = m.to_bytes(m.sample())
    _, after = redact(before, "inner text", new="other text")
    old, new = streams(before), streams(after)
    changed = [path for path in old if old[path] != new[path]]
    assert old.keys() == new.keys()
    assert changed == [f"{m.attachment_path(2)}/{m.stream(0x3701000D)}/{m.stream(m.BODY)}"]
