"""The text of a PDF, by PDFium: its pages, comments, filled-in forms, bookmarks and files."""

import ctypes
from collections.abc import Callable
from contextlib import closing
from typing import Any

import pypdfium2  # type: ignore[import-untyped]
import pypdfium2.raw as pdfium  # type: ignore[import-untyped]

from msgfs.documents.obstacles import Obstacle, UnreadableError
from msgfs.documents.transcript import Transcript
from msgfs.errors import FormatError

#: PDFium joins a word that is divided at the end of a line, and puts this for the hyphen.
_DIVISION = "\ufffe"
#: A page is a scan if pictures cover this much of it, and it has no more text than a stamp or the
#: header of a fax.
_SCANNED_SHARE, _STAMP_LENGTH = 0.5, 200
#: So many shapes on a page without text are letters that were turned into curves.
_OUTLINED_SHAPES = 50
#: So many characters of a page are tested, and it is reported if this share has no known meaning.
_SAMPLED_CHARACTERS, _UNMAPPED_SHARE = 200, 0.05
_PAGES_NAMED = 5


def read(data: bytes, transcript: Transcript) -> None:
    try:
        document = pypdfium2.PdfDocument(data)
    except pypdfium2.PdfiumError as error:
        if pdfium.FPDF_GetLastError() in (pdfium.FPDF_ERR_PASSWORD, pdfium.FPDF_ERR_SECURITY):
            raise UnreadableError.for_password() from None
        raise FormatError("it starts like a PDF, but cannot be opened as one") from error
    with closing(document):
        scans, unmapped = [], []
        for index in range(len(document)):
            with transcript.going_on_after_failure(), closing(document[index]) as page:
                with closing(page.get_textpage()) as text_page:
                    if _is_scan(page, _read_page(text_page, transcript)):
                        scans.append(index + 1)
                    elif _has_unmapped_glyphs(text_page):
                        unmapped.append(index + 1)
                _read_annotations(document, page, transcript)
        for pages, obstacle, what in (
            (scans, Obstacle.SCAN, "are pictures"),
            (unmapped, Obstacle.UNKNOWN_FORMAT, "have fonts that do not name their letters"),
        ):
            if pages:
                named = ", ".join(map(str, pages[:_PAGES_NAMED]))
                named += ", …" * (len(pages) > _PAGES_NAMED)
                transcript.miss(obstacle, f"{len(pages)} of {len(document)} pages {what}: {named}")
        if pdfium.FPDF_GetFormType(document) == pdfium.FORMTYPE_XFA_FULL:
            transcript.miss(Obstacle.UNKNOWN_FORMAT, "it is an XFA form, whose fields are not read")
        for key in ("Title", "Author", "Subject", "Keywords"):
            transcript.add_variant(_string(pdfium.FPDF_GetMetaText, document, key.encode()))
        for bookmark in document.get_toc():
            transcript.add_variant(bookmark.get_title())
        for index in range(document.count_attachments()):
            with transcript.going_on_after_failure():
                _embed(document.get_attachment(index), transcript)


def _read_page(text_page: Any, transcript: Transcript) -> str:
    text: str = text_page.get_text_range().replace("\2", _DIVISION)
    transcript.add(text.replace(_DIVISION, ""))
    for line in text.splitlines() if _DIVISION in text else ():
        if _DIVISION in line:  # The hyphen may be the word's own, as in "well-known".
            transcript.add_variant(line.replace(_DIVISION, "-"))
    return text.strip()


def _has_unmapped_glyphs(text_page: Any) -> bool:
    """Return True if fonts lack a Unicode map. PDFium then gives their glyphs' numbers as text."""
    count = text_page.count_chars()
    sample = range(0, count, count // _SAMPLED_CHARACTERS + 1)
    errors = sum(pdfium.FPDFText_HasUnicodeMapError(text_page, index) == 1 for index in sample)
    return bool(errors > _UNMAPPED_SHARE * len(sample))


def _is_scan(page: Any, text: str) -> bool:
    if len(text) > _STAMP_LENGTH:
        return False
    objects = list(page.get_objects())
    boxes = [each.get_bounds() for each in objects if each.type == pdfium.FPDF_PAGEOBJ_IMAGE]
    if not text:
        return bool(boxes) or len(objects) > _OUTLINED_SHAPES
    covered = sum((right - left) * (top - bottom) for left, bottom, right, top in boxes)
    return bool(covered > _SCANNED_SHARE * page.get_width() * page.get_height())


def _read_annotations(document: Any, page: Any, transcript: Transcript) -> None:
    """Read the comments, the values of form fields, and the targets of links."""
    for index in range(pdfium.FPDFPage_GetAnnotCount(page)):
        annotation = pdfium.FPDFPage_GetAnnot(page, index)
        try:
            for key in (b"Contents", b"V"):
                transcript.add(_string(pdfium.FPDFAnnot_GetStringValue, annotation, key))
            transcript.add_variant(_string(pdfium.FPDFAnnot_GetStringValue, annotation, b"T"))
            if action := pdfium.FPDFLink_GetAction(pdfium.FPDFAnnot_GetLink(annotation)):
                target = _string(pdfium.FPDFAction_GetURIPath, document, action, codec="utf-8")
                transcript.add_variant(target)
            if attachment := pdfium.FPDFAnnot_GetFileAttachment(annotation):
                _embed(pypdfium2.PdfAttachment(attachment, document), transcript)
        finally:
            pdfium.FPDFPage_CloseAnnot(annotation)


def _embed(attachment: Any, transcript: Transcript) -> None:
    transcript.add(name := attachment.get_name())
    transcript.embedded.append((name, bytes(attachment.get_data())))


def _string(function: Callable[..., int], *arguments: Any, codec: str = "utf-16-le") -> str:
    """Call a function of PDFium twice: for the size of a string, and for the string."""
    buffer = ctypes.create_string_buffer(function(*arguments, None, 0))
    function(*arguments, ctypes.cast(buffer, ctypes.POINTER(ctypes.c_ushort)), len(buffer))
    return buffer.raw.decode(codec, "replace").rstrip("\0")
