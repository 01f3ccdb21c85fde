"""An attached document. All its readers run here in the fuzzer's own process."""

from msgfs.documents import formats
from msgfs.documents.transcript import Document
from tests.support import documents as d


def seeds() -> list[bytes]:
    rtf = rb"{\rtf1{\header a}b{\footnote c}{\*\objdata 01050000020000}}"
    body = "<w:p><w:r><w:t>a</w:t></w:r></w:p>"
    archive = d.zipped({"a.txt": "é".encode("cp1252")})
    office = [d.doc(b"a\x13b\x14c\x15", "d"), d.ppt(), d.xls(), d.docx(body), d.odf("")]
    note = b"<</Subtype/Text/Rect[0 0 9 9]/Contents(c)>>"
    return [*office, rtf, archive, d.pdf(d.written(b"a-", b"b"), annotations=note)]


def check(data: bytes) -> None:
    texts, obstacle, reason = formats.transcribe(Document("file", data))
    assert bool(obstacle) == bool(reason)
    assert not any("\r" in text or "\0" in text for text in texts)
