"""Telling the kind of a file that has no name from its content."""

import re

from msgfs.cfb.reader import CompoundFile, is_compound_file
from msgfs.cfb.tree import Storage
from msgfs.errors import FormatError
from msgfs.storage.blob import Blob

PICTURES = (".png", ".jpg", ".gif", ".bmp", ".tif", ".webp", ".heic", ".wmf", ".emf")
_START_SIZE = 128
#: The bytes at the end of a ZIP file in which the names of its members are looked for.
_ZIP_DIRECTORY_SIZE = 1 << 16
_TEXT_START = rb"(?:\xef\xbb\xbf)?\s*"
#: How each kind of file starts. The first that matches counts.
_STARTS = {
    ".png": rb"\x89PNG\r\n\x1a\n",
    ".jpg": rb"\xff\xd8\xff",
    ".gif": rb"GIF8[79]a",
    ".bmp": rb"BM.{12}[\x0c\x28\x34\x38\x6c\x7c]\0\0\0",
    ".tif": rb"II\*\0|MM\0\*",
    ".webp": rb"RIFF....WEBP",
    ".heic": rb"....ftyphei[cx]",
    ".wmf": rb"\xd7\xcd\xc6\x9a|[\x01\x02]\0\x09\0\0[\x01\x03]",
    ".emf": rb"\x01\0\0\0.{36} EMF",
    ".pdf": rb"\s*%PDF-",
    ".ps": rb"%!PS",
    ".rtf": rb"\{\\rtf",
    ".odt": rb"PK\x03\x04.{26}mimetypeapplication/vnd.oasis.opendocument.text",
    ".ods": rb"PK\x03\x04.{26}mimetypeapplication/vnd.oasis.opendocument.spreadsheet",
    ".odp": rb"PK\x03\x04.{26}mimetypeapplication/vnd.oasis.opendocument.presentation",
    ".zip": rb"PK\x03\x04",
    ".gz": rb"\x1f\x8b\x08",
    ".7z": rb"7z\xbc\xaf\x27\x1c",
    ".rar": rb"Rar!\x1a\x07",
    ".wav": rb"RIFF....WAVE",
    ".avi": rb"RIFF....AVI ",
    ".mp3": rb"ID3[\x02-\x04]",
    ".mp4": rb"....ftyp(?:isom|mp4)",
    ".ics": _TEXT_START + rb"(?i:BEGIN:VCALENDAR)",
    ".vcf": _TEXT_START + rb"(?i:BEGIN:VCARD)",
    ".eml": rb"(?i:Received|Return-Path|Delivered-To|MIME-Version|Message-ID): ",
    ".html": _TEXT_START + rb"(?i:<!doctype html|<html)",
    ".svg": _TEXT_START + rb"(?:<\?xml[^>]*>\s*)?<svg",
    ".xml": _TEXT_START + rb"<\?xml",
}
#: The member that marks a ZIP file as an Office document; its extension without and with macros.
_OFFICE_MEMBERS = {
    b"word/document": (".docx", ".docm"),
    b"xl/workbook.xml": (".xlsx", ".xlsm"),
    b"xl/workbook.bin": (".xlsb", ".xlsb"),
    b"ppt/presentation.xml": (".pptx", ".pptm"),
    b"visio/document.xml": (".vsdx", ".vsdm"),
}
#: The stream that marks a compound file as a document.
_DOCUMENT_STREAMS = {
    "WordDocument": ".doc",
    "Workbook": ".xls",
    "Book": ".xls",
    "PowerPoint Document": ".ppt",
    "VisioDocument": ".vsd",
    "__properties_version1.0": ".msg",
}


def extension(data: Blob) -> str:
    """The usual extension for this content, with its dot, or an empty string if it is not known."""
    start = data[:_START_SIZE]
    if is_compound_file(start):
        try:
            return storage_extension(CompoundFile(data).root)
        except FormatError:
            return ""
    matches = (name for name, pattern in _STARTS.items() if re.match(pattern, start, re.DOTALL))
    found = next(matches, "")
    return _zip_extension(data) if found == ".zip" else found


def storage_extension(storage: Storage) -> str:
    """The extension of a compound file with this root, or an empty string if it is not known."""
    return next((found for name, found in _DOCUMENT_STREAMS.items() if storage.stream(name)), "")


def _zip_extension(data: Blob) -> str:
    end = data[max(len(data) - _ZIP_DIRECTORY_SIZE, 0) :]
    # The last record says where the directory starts. Before that may lie one of a zipped document.
    _, found, last_record = end.rpartition(b"PK\x05\x06")
    if found and (start := int.from_bytes(last_record[12:16], "little")) < len(data):
        end = end[start - len(data) :]
    for member, extensions in _OFFICE_MEMBERS.items():
        # In the central directory, a name comes 46 bytes after the signature of its entry.
        if re.search(rb"PK\x01\x02.{42}" + re.escape(member), end, re.DOTALL):
            return extensions[b"/vbaProject.bin" in end]
    return ".zip"
