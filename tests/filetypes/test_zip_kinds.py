"""Telling a ZIP file from the Office documents that are ZIP files too."""

import io
import zipfile

from msgfs.filetypes.magic_numbers import extension


def stored(name, content):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_STORED) as archive:
        archive.writestr(name, content)
    return data.getvalue()


def test_a_zip_is_not_taken_for_the_document_that_it_holds():
    document = stored("word/document.xml", "<document/>")
    assert extension(document) == ".docx"
    assert extension(stored("a.docx", document)) == ".zip"
