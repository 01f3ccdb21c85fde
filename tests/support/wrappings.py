"""TNEF, MacBinary, OLE packages and pictures, built from raw bytes."""

import binascii
import io
import struct
import zipfile
import zlib

from msgfs.cfb.tree import Storage
from tests.support import messages as m

PDF = b"%PDF-1.4\n% a made-up document\n%%EOF\n"
#: One red pixel.
DIB = struct.pack("<IiiHHIIiiII", 40, 1, 1, 1, 24, 0, 4, 0, 0, 0, 0) + b"\0\0\xff\0"
BMP = b"BM" + struct.pack("<I4xI", 58, 54) + DIB
NATIVE, ENCODING, MIME_TAG, LONG_PATH = "\x01Ole10Native", 0x37020102, 0x370E001F, 0x370D001F
MACBINARY = bytes.fromhex("2a864886f714030b01")
IID_MESSAGE = bytes.fromhex("0703020000000000c000000000000046")
IID_STORAGE = bytes.fromhex("0b00000000000000c000000000000046")


def _png_chunk(data):
    return struct.pack(">I", len(data) - 4) + data + struct.pack(">I", zlib.crc32(data))


PNG = b"\x89PNG\r\n\x1a\n" + b"".join(
    map(
        _png_chunk,
        (
            b"IHDR" + struct.pack(">IIB4B", 1, 1, 8, 0, 0, 0, 0),
            b"IDAT" + zlib.compress(b"\0\x80"),
            b"IEND",
        ),
    )
)


def metafile(*records):
    """Each record is its function and its parameters."""
    body = b"".join(struct.pack("<IH", 3 + len(data) // 2, code) + data for code, data in records)
    return (
        struct.pack("<HHHIHIH", 1, 9, 0x300, 12 + len(body) // 2, 0, 0, 0) + body + b"\3" + bytes(5)
    )


def zipped(*names):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(zipfile.ZipInfo(name), "<made-up/>")
    return out.getvalue()


def compound(**streams):
    root = Storage("Root Entry")
    for name, data in streams.items():
        root.write(name, data)
    return m.to_bytes(root)


def macbinary(name, data, resource=b"", version=2):
    header = struct.pack(
        ">xB63s4s4s10xII31x2B",
        *(len(name), name.encode("mac-roman"), b"TEXT", b"ttxt", len(data), len(resource)),
        *[129 if version > 1 else 0] * 2,
    )
    header += struct.pack(">H2x", binascii.crc_hqx(header, 0) if version > 1 else 0)
    return b"".join(part + bytes(-len(part) % 128) for part in (header, data, resource))


def package(name, data, label=None):
    """An Ole10Native stream. A name beyond ASCII is repeated in Unicode."""
    names = [f"C:\\Temp\\{name}", label or name, f"C:\\Users\\ann\\{name}"]
    temporary, caption, path = (each.encode("ascii", "replace") + b"\0" for each in names)
    body = b"\2\0" + caption + path + b"\0\0\3\0" + _sized(temporary) + _sized(data)
    if not name.isascii():
        body += b"".join(struct.pack("<I", len(each)) + m.utf16(each) for each in names)
    return _sized(body)


def _sized(data):
    return struct.pack("<I", len(data)) + data


def _padded(data):
    return data + bytes(-len(data) % 4)


def attribute(level, number, data):
    return (
        struct.pack("<BII", level, number, len(data)) + data + struct.pack("<H", sum(data) & 0xFFFF)
    )


def properties(values):
    """`values` by tag, or by (tag, GUID, LID or name): a number, a string, bytes, or a list."""
    out = struct.pack("<I", len(values))
    for key, value in values.items():
        tag, *name = key if isinstance(key, tuple) else [key]
        out += struct.pack("<I", tag)
        if name and isinstance(name[1], str):
            out += name[0] + b"\1\0\0\0" + _padded(_sized(m.utf16(name[1] + "\0")))
        elif name:
            out += name[0] + struct.pack("<II", 0, name[1])
        items = value if isinstance(value, list) else [value]
        if not isinstance(value, int):
            out += struct.pack("<I", len(items))
        for item in items:
            if isinstance(item, int):
                out += struct.pack("<q" if tag & 0xFFF in (0x14, 0x40) else "<i", item)
            else:
                out += _padded(_sized(m.utf16(item + "\0") if isinstance(item, str) else item))
    return out


def tnef_file(title=None, data=None, values=None):
    out = attribute(2, 0x69002, struct.pack("<Hi8x", 1, -1))
    out += attribute(2, 0x18010, title + b"\0") if title else b""
    out += attribute(2, 0x6800F, data) if data is not None else b""
    return out + (attribute(2, 0x69005, properties(values)) if values else b"")


def tnef(*attributes, values=None, codepage=1252):
    out = bytes.fromhex("789f3e220100") + attribute(1, 0x89006, b"\0\0\1\0")
    out += attribute(1, 0x69007, struct.pack("<II", codepage, 0))
    out += attribute(1, 0x69003, properties(values)) if values else b""
    return out + b"".join(attributes)


def winmail(*attributes, **more):
    """An attachment for `messages.message`."""
    return m.file("winmail.dat", tnef(*attributes, **more))


def packaged(name, data, **more):
    return m.ole("Package", **{NATIVE: package(name, data, **more)})


def from_mac(name, data, **more):
    return {**m.file(name, macbinary(name, data, **more)), ENCODING: MACBINARY}


def link(name, target, method=7):
    return {m.METHOD: method, m.FILENAME: name, LONG_PATH: target}


def rich_tnef():
    """A little of everything that TNEF holds."""
    inner = tnef(tnef_file(b"inner.txt", b"inner"), values={m.SUBJECT: "Minutes"})
    stored = IID_STORAGE + compound(**{NATIVE: package("p.pdf", PDF)})
    return tnef(
        attribute(1, 0x69004, b"\1\0\0\0" + properties(m.person("bob"))),
        tnef_file(b"LONGNA~1.TXT", b"text", {m.FILENAME: "Long näme.txt"}),
        tnef_file(values={m.METHOD: 5, 0x3701000D: IID_MESSAGE + inner}),
        tnef_file(values={m.METHOD: 6, 0x3701000D: stored}),
        values={
            m.HTML: b"<p>Hello",
            (0x8000101F, m.COMMON, "Colours"): ["red", "green"],
            (0x80010003, m.COMMON, 0x8501): 15,
            0x66001003: [1, 2],
        },
    )
