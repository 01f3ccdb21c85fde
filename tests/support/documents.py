"""Made-up documents in each format whose text is read."""

import io
import struct
import zipfile
import zlib

from msgfs.cfb import writer
from msgfs.cfb.tree import Storage

ODF = "urn:oasis:names:tc:opendocument:xmlns"
#: Page content that draws a picture over the whole page.
SCANNED = b"q 200 0 0 200 0 0 cm BI /W 1 /H 1 /CS /G /BPC 8 ID \x80 EI Q "


def saved(document):
    document.save(out := io.BytesIO())
    return out.getvalue()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(out := io.BytesIO(), "w", method) as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return out.getvalue()


def compound(streams):
    root = Storage("Root Entry")
    for name, data in streams.items():
        root.write(name, data)
    return b"".join(writer.generate(root))


def written(*lines):
    return b"BT /F 9 Tf 11 TL 10 180 Td " + b"".join(b"(%b) ' " % line for line in lines) + b"ET"


def pdf(*pages, annotations=b"", trailer=b""):
    kids = b" ".join(b"%d 0 R" % (3 + 2 * number) for number in range(len(pages)))
    objects = [
        b"<</Type/Catalog/Pages 2 0 R>>",
        b"<</Type/Pages/Kids[%b]/Count %d>>" % (kids, len(pages)),
    ]
    for page in pages:
        objects += [
            b"<</Type/Page/Parent 2 0 R/MediaBox[0 0 200 200]/Contents %d 0 R/Annots[%b]"
            b"/Resources<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>>>"
            % (len(objects) + 2, annotations),
            b"<</Length %d>>stream\n%b\nendstream" % (len(page), page),
        ]
    data, table = b"%PDF-1.4\n", b"0000000000 65535 f \n"
    for number, each in enumerate(objects, 1):
        table += b"%010d 00000 n \n" % len(data)
        data += b"%d 0 obj\n%b\nendobj\n" % (number, each)
    size = len(objects) + 1
    ending = b"xref\n0 %d\n%btrailer<</Root 1 0 R/Size %d%b>>\nstartxref\n%d\n%%%%EOF\n"
    return data + ending % (size, table, size, trailer, len(data))


def doc(*pieces, flags=0):
    """A file of Word 97. A piece in bytes is stored with one byte for each character."""
    stream = bytearray(struct.pack("<HH6xH", 0xA5EC, 0xC1, flags).ljust(1024, b"\0"))
    positions, places = [0], b""
    for piece in pieces:
        is_narrow = isinstance(piece, bytes)
        places += struct.pack("<2xI2x", 2 * len(stream) | 1 << 30 if is_narrow else len(stream))
        stream += piece if is_narrow else piece.encode("utf-16-le")
        positions.append(positions[-1] + len(piece))
    table = struct.pack(f"<{len(positions)}I", *positions) + places
    table = b"\1\2\0ab\2" + struct.pack("<I", len(table)) + table
    struct.pack_into("<II", stream, 0x1A2, 0, len(table))
    return compound({"WordDocument": bytes(stream), "0Table": table})


def record(kind, *content, is_container=False):
    body = b"".join(content)
    return struct.pack("<HHI", 0xF if is_container else 0, kind, len(body)) + body


def ppt():
    prompt = record(0xF9F, bytes(4)), record(0xFA8, b"Click to edit")
    slide = record(0xF9F, bytes(4)), record(0xFA0, "Привет\rsecond".encode("utf-16-le"))
    comment = record(0x2EE0, record(0xFBA, "comment".encode("utf-16-le")), is_container=True)
    stream = record(0x3F8, *prompt, is_container=True)
    stream += record(0x3EE, *slide, record(0x138B, comment), is_container=True)
    stream += record(0x3F0, record(0xFA8, b"caf\xe9 notes"), is_container=True)
    return compound({"PowerPoint Document": stream})


def xls():
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("People")
    sheet.header_str, sheet.footer_str = b'&C&"Arial,Bold"R&&D header', b"&Lfooter"
    sheet.write(0, 0, "Marisol")
    sheet.write(0, 2, "Привет")
    sheet.write(1, 0, 78051120, xlwt.easyxf(num_format_str="000-00-0000"))
    return saved(book)


def xlsx():
    import openpyxl

    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title, sheet.oddHeader.center.text, sheet.oddFooter.left.text = (
        "People",
        "R&&D header",
        "footer",
    )
    sheet.append(["Marisol", None, "Привет"])
    sheet.cell(2, 1, 78051120).number_format = "000-00-0000"
    sheet["A1"].comment = openpyxl.comments.Comment("comment", "Ann")
    return saved(book)


def docx(body, **more):
    namespaces = 'xmlns:w="urn:word" xmlns:mc="urn:compatibility"'
    main = f"<w:document {namespaces}><w:body>{body}</w:body></w:document>"
    return zipped({"[Content_Types].xml": "<Types/>", "word/document.xml": main, **more})


def odf(body, manifest="<manifest/>"):
    namespaces = " ".join(f'xmlns:{n}="{ODF}:{n}:1.0"' for n in ("office", "text", "table", "draw"))
    content = f"<office:document-content {namespaces}>{body}</office:document-content>"
    members = {"mimetype": "application/vnd.oasis.opendocument.text", "content.xml": content}
    return zipped(members | {"META-INF/manifest.xml": manifest}, zipfile.ZIP_STORED)


def packed(data):
    """As `oledata.mso` and each of its streams are packed."""
    return struct.pack("<I", len(data)) + zlib.compress(data)
