"""OLE objects: the same bytes are tried as each stream that is read, and as a whole object."""

import struct

from msgfs.filetypes import bitmaps
from tests.support import messages as m
from tests.support import unwrapping
from tests.support import wrappings as w


def seeds() -> list[bytes]:
    metafile = w.metafile((0x0F43, bytes(22) + w.DIB))
    return [
        w.package("é.pdf", w.PDF),
        b"\1\5\0\0\2\0\0\0" + bytes(12) + w.package("a", b"1"),
        struct.pack("<iII24xI", -1, 3, 4, len(metafile)) + metafile,
        *(w.DIB, metafile, w.zipped("xl/workbook.xml"), w.compound(WordDocument=b"1")),
    ]


def check(data: bytes) -> None:
    for name in (w.NATIVE, "CONTENTS", "\x02OlePres000"):
        unwrapping.check(m.ole(**{name: data}))
    unwrapping.check({m.METHOD: 6, m.DATA: data})
    bitmap = bitmaps.from_metafile(data)
    assert bitmap is None or bitmap[14:] in data
