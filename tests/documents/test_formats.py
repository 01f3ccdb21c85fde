import gzip
import zipfile
from base64 import b64encode

import pytest

from msgfs.documents import formats, reading, transcript
from msgfs.documents.transcript import Document
from tests.export.signing import Signer
from tests.support import documents as d
from tests.support import wrappings as w

RUN = "<w:r><w:t>{}</w:t></w:r>".format
SHEET = "People\nMarisol\t\tПривет\n078-05-1120\nR&D header\nfooter\n"


def read(data, name="file", **more):
    return formats.transcribe(Document(name, data, **more))


def texts(data, name="file", **more):
    result = read(data, name, **more)
    assert result.obstacle is None, result.reason
    return result.texts


def test_a_pdf_gives_its_pages_comments_fields_and_links():
    annotations = (
        b"<</Subtype/Text/Rect[0 0 9 9]/Contents(comment)>>"
        b"<</Subtype/Widget/FT/Tx/Rect[0 0 9 9]/V(filled in)>>"
        b"<</Subtype/Link/Rect[0 0 9 9]/A<</S/URI/URI(https://example.com/a)>>>>"
    )
    assert texts(d.pdf(d.written(b"a well-", b"known fact"), annotations=annotations)) == [
        "a wellknown fact\ncomment\nfilled in\n",
        "a well-known fact\nhttps://example.com/a\n",
    ]


def test_a_pdf_whose_font_has_no_unicode_map_is_reported():
    by_number = (
        b"/Type0/BaseFont/X/Encoding/Identity-H/DescendantFonts[<</Type/Font/Subtype/CIDFontType2"
        b"/BaseFont/X/CIDSystemInfo<</Registry(Adobe)/Ordering(Identity)/Supplement 0>>>>]"
    )
    result = read(d.pdf(d.written(b"glyphs")).replace(b"/Type1/BaseFont/Helvetica", by_number))
    assert result.reason == "1 of 1 pages have fonts that do not name their letters: 1"


def test_a_uuencoded_file_in_a_text_is_read():
    assert "needle" in texts(b"begin 644 a.txt\n&;F5E9&QE\n`\nend\n", "a.uue")[0]


@pytest.mark.parametrize(
    "around",
    [
        b"<?xml version='1.0'?><Invoice><File>%b</File></Invoice>",
        b"BEGIN:VCALENDAR\nATTACH;ENCODING=BASE64:%b\nEND:VCALENDAR\n",
        b'<html><a href="data:application/pdf;base64,%b">a</a>',
        b"9999\nSubject: s\nContent-Type: application/pdf\nContent-Transfer-Encoding: base64\n\n%b",
    ],
)
def test_a_document_in_base64_within_a_text_is_read(around):
    assert "needle" in texts(around % b64encode(d.pdf(d.written(b"needle"))))[0]


def test_scanned_pages_are_named_also_under_a_stamp():
    result = read(d.pdf(d.written(b"cover"), d.SCANNED, b"", d.SCANNED + d.written(b"ACME0004")))
    assert result == (["cover\nACME0004\n"], "scan", "2 of 4 pages are pictures: 2, 4")


def test_python_docx_and_python_pptx_files_give_all_their_parts():
    import docx
    import pptx

    document = docx.Document()
    run = document.add_paragraph("bo").add_run("dy")
    document.add_comment(run, text="comment", author="Ann")
    document.sections[0].header.paragraphs[0].text = "header"
    document.sections[0].footer.paragraphs[0].text = "footer"
    for cell, text in zip(document.add_table(1, 2).rows[0].cells, "ab", strict=True):
        cell.text = text
    assert texts(d.saved(document)) == ["body\na\tb\ncomment\nfooter\nheader\n", "Ann\n"]
    deck = pptx.Presentation()
    for number in range(1, 12):
        slide = deck.slides.add_slide(deck.slide_layouts[5])
        slide.shapes.title.text = f"slide{number}"
    slide.notes_slide.notes_text_frame.text = "notes"
    assert texts(d.saved(deck))[0].split() == [*(f"slide{n}" for n in range(1, 12)), "notes"]


def test_a_text_box_or_a_deletion_does_not_divide_a_word():
    box = f"<w:txbxContent><w:p>{RUN('box')}</w:p></w:txbxContent>"
    box += f"<mc:Fallback>{box}</mc:Fallback>"
    deleted = "<w:del><w:r><w:delText>struck</w:delText></w:r></w:del>"
    body = f"<w:p>{RUN('dili')}{box}{deleted}{RUN('gence')}</w:p>"
    assert texts(d.docx(body)) == ["diligence\nbox\nstruck\n"]


def test_an_embedded_workbook_is_read_and_a_damaged_part_costs_only_itself():
    more = {"word/embeddings/a.xlsx": d.xlsx(), "word/header1.xml": "<cut"}
    result = read(d.docx(f"<w:p>{RUN('body')}</w:p>", **more))
    assert result.texts[0].startswith("body\n" + SHEET)
    assert result.obstacle == "damaged"


def test_workbooks_give_cells_as_shown_and_as_stored():
    assert texts(d.xls()) == [SHEET, "78051120\n"]
    assert texts(d.xlsx()) == [SHEET + "Ann\ncomment\n", "78051120\n"]


def test_a_doc_joins_its_pieces_and_sets_field_codes_aside():
    field = '\x13HYPERLINK "https://example.com"\x14li\x15nk\ra\x07b\x07\x07header\r'
    assert texts(d.doc(b"\x93Gr\xfc", "ße” Привет ", field)) == [
        "“Grüße” Привет link\na\tb\nheader\n",
        'HYPERLINK "https://example.com"\n',
    ]


def test_a_ppt_gives_slides_comments_and_notes_but_no_prompts():
    assert texts(d.ppt()) == ["Привет\nsecond\ncomment\ncafé notes\n"]


def test_open_document_gives_notes_frames_and_cells():
    note = "<text:note><text:p>note</text:p></text:note>"
    frame = "<draw:frame><draw:text-box><text:p>box</text:p></draw:text-box></draw:frame>"
    cell = '<table:table-cell office:value="0.5"><text:p>50%</text:p></table:table-cell>'
    body = f"<text:p>due{note}<text:s/>dili{frame}gence</text:p>"
    body += f"<table:table-row>{cell * 2}</table:table-row>"
    assert texts(d.odf(body)) == ["due diligence\n50%\t50%\nnote\nbox\n", "0.5\n"]


def test_rtf_gives_headers_notes_and_comments_after_the_body():
    rtf = rb"{\rtf1\ansi\ansicpg1251{\header \'cf\'f0}dili{\footnote note}gence{\*\annotation why}}"
    assert texts(rtf, "letter.doc") == ["diligence\nПр\nnote\nwhy\n"]


def test_html_is_known_under_any_name():
    page = b'<table><tr><td>caf&eacute;<td><img alt="hidden">two</table>'
    shown, source = texts(page, "export.xls")
    assert shown.startswith("café\t") and "hidden" in source


@pytest.mark.parametrize(
    ("text", "codecs"),
    [
        ("Grüße für 20 €", "utf-8 utf-8-sig utf-16 utf-16-le utf-16-be utf-32 cp1252"),
        ("Договор подписан вчера, оплата придёт в пятницу.", "utf-16-le cp1251 koi8-r cp866"),
        ("契約書は昨日署名されました。支払いは金曜日です。", "cp932 euc-jp iso2022_jp"),
        ("合同已于昨天签署，我们将在星期五付款。", "gbk"),
        ("Smlouva byla podepsána včera, peníze přijdou v pátek.", "cp1250"),
    ],
)
def test_plain_text_is_read_in_any_usual_encoding(text, codecs):
    for codec in codecs.split():
        assert text in "".join(texts(f"Note 1\r\n{text}\r\n".encode(codec), "a.txt")), codec


def test_the_stated_character_set_and_the_message_s_code_page_count():
    assert texts("да".encode("koi8-r"), charset="koi8-r") == ["да\n"]
    assert "да" in "".join(texts("да".encode("cp1251"), codepage=1251))


def test_a_few_signs_or_a_stray_byte_do_not_change_the_encoding():
    assert texts("price £5 “ok”".encode("cp1252"))[0] == "price £5 “ok”\n"
    assert texts("Grüße".encode() + b"\xff")[0] == "Grüße\ufffd\n"


def test_a_card_s_folded_and_quoted_values_are_read():
    card = b"BEGIN:VCARD\r\nFN;QUOTED-PRINTABLE:J=C3=BC=\r\nrgen\r\nNOTE:a\\, lo\r\n ng\r\n"
    assert texts(card)[1] == "NOTE:a, long\nJürgen\n"


def test_formats_are_known_after_stray_bytes():
    assert texts(b"junk\n" + d.pdf(d.written(b"late"))) == ["late\n"]
    assert texts(b"\xef\xbb\xbf\r\n{\\rtf1 la\\b te}") == ["late\n"]


def test_mail_saved_as_text_is_decoded_and_its_files_are_read_in_a_worker():
    head = b"From: a@example.com\nContent-Type: application/pdf\nContent-Transfer-Encoding: base64"
    mail = head + b"\n\n" + b64encode(d.pdf(d.written(b"needle")))
    result = reading.read("mail.txt", "text/plain", mail)
    assert result.obstacle is None and result.texts[0].endswith("\nneedle\n")


def test_a_file_that_is_signed_as_a_whole_is_opened(tmp_path):
    signed = Signer(tmp_path).opaque(d.pdf(d.written(b"needle")), "-binary")
    assert texts(signed.attachments[0].read(), "a.pdf.p7m") == ["needle\n"]


def test_archives_give_names_and_texts():
    assert texts(d.zipped({"a/b.gz": gzip.compress(b"deep")})) == ["a/b.gz\ndeep\n"]


@pytest.mark.parametrize(
    ("data", "obstacle"),
    [
        (w.PNG, "picture"),
        (b"7z\xbc\xaf\x27\x1c", "unknown format"),
        (bytes(range(256)), "unknown format"),
        (d.compound({"Other": b"1"}), "unknown format"),
        (d.compound({"EncryptedPackage": b"1"}), "encrypted"),
        (d.doc(b"text", flags=0x100), "encrypted"),
        (d.compound({"Workbook": b"\x09\x08\0\0\x2f\0\0\0"}), "encrypted"),
        (d.odf("", "<manifest:encryption-data/>"), "encrypted"),
        (
            d.pdf(
                b"",
                trailer=b"/Encrypt<</Filter/Standard/V 1/R 2/P -1/O(%b)/U(%b)>>"
                % (b"o" * 32, b"u" * 32),
            ),
            "encrypted",
        ),
        (d.docx("", **{"word/media/scan.png": w.PNG}), "scan"),
        (d.doc(b"\1\r"), "scan"),
        (b"%PDF-1.4 and no more", "damaged"),
        (d.docx("")[:-30], "damaged"),
        (d.zipped({"a": b"1"}, zipfile.ZIP_BZIP2), "unknown format"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_read_has_a_kind_and_a_reason(data, obstacle):
    result = read(data)
    assert result.obstacle == obstacle and result.reason


def test_limits_are_named(monkeypatch):
    monkeypatch.setattr(transcript, "TEXT_SIZE", 10)
    assert read(d.pdf(d.written(b"short"), d.written(b"too much")))[:2] == (
        ["short\n"],
        "too large",
    )
    monkeypatch.setattr(reading, "FILE_SIZE", 10)
    assert reading.read("a.pdf", "", d.pdf(b"")).obstacle == "too large"
