"""The table of the document formats, and the reading of one file with all that it embeds.

A reader is imported when its first file comes, so that only a worker loads a native library.
"""

import re
from collections.abc import Callable

from msgfs.cfb.reader import CompoundFile, is_compound_file
from msgfs.documents.obstacles import Obstacle, UnreadableError
from msgfs.documents.transcript import Document, DocumentText, Transcript
from msgfs.errors import FormatError
from msgfs.filetypes import magic_numbers, ole_objects
from msgfs.mime import cms

#: Files within files, such as a workbook in a presentation.
EMBEDDING_DEPTH = 8
_SAMPLE_SIZE = 4096
#: Programs take these formats also where some other bytes come first.
_LATE_STARTS = {
    ".pdf": rb"(?s).{0,1024}?%PDF-\d\.\d.{0,200}?\d 0 obj",
    ".rtf": rb"(?:\xef\xbb\xbf)?\s*\{\\rtf",
}

DocumentReader = Callable[[Document, Transcript], None]


def transcribe(document: Document, depth: int = EMBEDDING_DEPTH) -> DocumentText:
    """Read a file in this process, and those in it to that depth. Failures are in the result."""
    transcript = Transcript()
    _transcribe(document, transcript, depth)
    return transcript.result()


def _transcribe(document: Document, transcript: Transcript, depth: int) -> None:
    size_before, transcript.has_picture = transcript.size, False
    with transcript.going_on_after_failure():
        if depth < 0:
            raise UnreadableError(Obstacle.TOO_DEEP, f"it lies over {EMBEDDING_DEPTH} files deep")
        reader_for(document)(document, transcript)
        if transcript.has_picture and transcript.size == size_before:
            transcript.miss(Obstacle.SCAN, "it has pictures, but no text")
    embedded, transcript.embedded = transcript.embedded, []
    for name, data in embedded:
        transcript.within = name
        _transcribe(Document(name, data, codepage=document.codepage), transcript, depth - 1)


def reader_for(document: Document) -> DocumentReader:
    """Choose by the content. Raises `UnreadableError` if it is of no format that has text."""
    data = document.data
    start = data[:_SAMPLE_SIZE]
    if is_compound_file(start):
        return _read_compound_file
    found = magic_numbers.extension(data)
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _read_package
    if not found:
        found = next((kind for kind, late in _LATE_STARTS.items() if re.match(late, start)), "")
    if cms.smime_type(start):
        return _read_cms
    if found in _READERS:
        return _READERS[found]
    if found in magic_numbers.PICTURES:
        raise UnreadableError(Obstacle.PICTURE, "it is a picture")
    from msgfs.documents import plain

    if not found and plain.is_text(start, document):
        return read_plain
    kind = f"a {found} file" if found else "in no format that msgfs reads"
    raise UnreadableError(Obstacle.UNKNOWN_FORMAT, f"it is {kind}")


def read_plain(document: Document, transcript: Transcript) -> None:
    from msgfs.documents import plain

    plain.read(document, transcript)


def _read_pdf(document: Document, transcript: Transcript) -> None:
    from msgfs.documents import pdf

    pdf.read(document.data[:], transcript)


def _read_rtf(document: Document, transcript: Transcript) -> None:
    from msgfs.documents import rtf

    rtf.read(document.data[:], document.codepage, transcript)


def _read_gzip(document: Document, transcript: Transcript) -> None:
    from msgfs.documents import archives

    data, damage = archives.gunzip(document.data)
    if damage:
        transcript.miss(Obstacle.DAMAGED, damage)
    transcript.embedded.append((document.name.removesuffix(".gz"), data))


def _read_cms(document: Document, transcript: Transcript) -> None:
    """Read a file that is signed as a whole, such as `contract.pdf.p7m`."""
    if cms.smime_type(document.data) != cms.SIGNED:
        raise UnreadableError(Obstacle.ENCRYPTED, "it is encrypted with S/MIME")
    try:
        content = cms.signed_content(document.data[:])
    except FormatError:
        raise UnreadableError(Obstacle.UNKNOWN_FORMAT, "it holds only a signature") from None
    transcript.embedded.append((document.name.removesuffix(".p7m"), content))


def _read_package(document: Document, transcript: Transcript) -> None:
    """Read a ZIP file, as the document that its members make up, or else member by member."""
    from msgfs.documents import archives, office_xml, open_document

    members = {member.name: member for member in archives.members(document.data, document.codepage)}
    if "[Content_Types].xml" in members:
        office_xml.read(document.data, members, transcript)
    elif "content.xml" in members and "META-INF/manifest.xml" in members:
        open_document.read(members, transcript)
    else:
        for name, member in members.items():
            transcript.add(name)
            transcript.embedded.append((name, member))


def _read_compound_file(document: Document, transcript: Transcript) -> None:
    from msgfs.documents import excel_97, powerpoint_97, word_97

    file = CompoundFile(document.data)
    root, readers = file.root, {".doc": word_97, ".xls": excel_97, ".ppt": powerpoint_97}
    if root.stream("EncryptedPackage"):
        raise UnreadableError.for_password()
    for problem in file.damage:
        transcript.miss(Obstacle.DAMAGED, problem)
    if reader := readers.get(magic_numbers.storage_extension(root)):
        reader.read(root, transcript)
        pool = root.storage("ObjectPool") or root
        objects = [
            storage
            for storage in map(pool.storage, pool.children)
            if storage and (pool is not root or storage.name.startswith("MBD"))
        ]
    elif magic_numbers.storage_extension(root) or not ole_objects.content(root, document.codepage):
        raise UnreadableError(Obstacle.UNKNOWN_FORMAT, "it is another kind of compound file")
    else:
        objects = [root]
    for storage in objects:
        with transcript.going_on_after_failure():
            transcript.embed_object(ole_objects.content(storage, document.codepage))


_READERS: dict[str, DocumentReader] = {
    ".pdf": _read_pdf,
    ".rtf": _read_rtf,
    ".gz": _read_gzip,
    **dict.fromkeys((".html", ".xml", ".svg", ".ics", ".vcf", ".eml", ".ps"), read_plain),
}
