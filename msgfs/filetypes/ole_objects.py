r"""Finding the file inside an OLE object (MS-OLEDS), as Outlook embeds one in a rich text body.

An object is a storage, and the program that made it chooses the streams:

    \1Ole10Native       any file that was dragged in (a "package"), or a picture from Paint
    Package             a document of Office 2007 or later
    CONTENTS            a pasted picture, or a PDF
    WordDocument, ...   the storage as a whole is a document of an older Office
    \2OlePres000        a picture of how the object looked
"""

import ntpath
from contextlib import suppress
from typing import NamedTuple

from msgfs.cfb import writer
from msgfs.cfb.tree import Storage, Stream
from msgfs.errors import FormatError
from msgfs.filetypes import bitmaps, magic_numbers
from msgfs.mapi import codepages
from msgfs.storage.blob import Blob
from msgfs.storage.cursor import Cursor
from msgfs.storage.spool import spooled

_NATIVE, _PRESENTATION = "\x01Ole10Native", "\x02OlePres000"
_FILE_STREAMS = ("Package", "package_stream", "EmbeddedOdf", "CONTENTS")
_PACKAGE_START = b"\x02\0"
_LINKED_FILE, _EMBEDDED_FILE = 1, 3
#: What follows the version in an embedded object of OLE 1.0, which has no storage.
_OLE1_EMBEDDED = b"\x02\0\0\0"
# Standard clipboard formats (MS-OLEDS 2.1.1).
_CF_METAFILEPICT, _CF_DIB, _CF_ENHMETAFILE = 3, 8, 14


class PackagedFile(NamedTuple):
    """A file with the name that it had before it was embedded."""

    name: str
    data: Blob


class LinkedFile(NamedTuple):
    """A package that holds only the path of a file elsewhere."""

    name: str
    path: str


class Document(NamedTuple):
    """A document or picture without a name of its own. A storage stands for a compound file."""

    extension: str
    data: Blob | Storage
    #: Whether this only shows how an object of an unknown kind looked.
    is_preview: bool = False


ObjectContent = PackagedFile | LinkedFile | Document


def content(storage: Storage, codepage: int) -> ObjectContent | None:
    """What the object holds, or None if its kind is not known. Damage raises `FormatError`."""
    if extension := magic_numbers.storage_extension(storage):
        for _, child in storage.walk():
            if isinstance(child, Stream):
                len(child.data)  # A broken stream fails here, and not when the file is written.
        return Document(extension, storage)
    if (stream := storage.stream(_NATIVE)) and (found := _native(stream.data, codepage)):
        return found
    for stream in filter(None, map(storage.stream, _FILE_STREAMS)):
        if found := _document(stream.data):
            return found
    stream = storage.stream(_PRESENTATION)
    return _presentation(Cursor(stream.data)) if stream else None


def ole1_content(data: Blob, codepage: int) -> ObjectContent | None:
    """What an object of OLE 1.0 holds: after its class, topic and item comes its native data."""
    cursor = Cursor(data)
    if data[4:8] != _OLE1_EMBEDDED:
        return None
    cursor.skip(8)
    for _ in range(3):
        cursor.skip(cursor.number())
    return _native(cursor.blob(cursor.remaining), codepage)


def as_file(data: Blob | Storage) -> Blob:
    """The bytes of a document. A storage becomes a compound file of its own, with its CLSID."""
    if not isinstance(data, Storage):
        return data
    root = Storage("Root Entry", data.details[:16].ljust(len(data.details), b"\0"))
    root.children.update(data.children)
    return spooled(writer.generate(root))


def _native(data: Blob, codepage: int) -> ObjectContent | None:
    cursor = Cursor(data)
    size = cursor.number()
    if data[4:6] == _PACKAGE_START:  # Its own sizes count; writers differ on the first one.
        return _package(cursor, codepage)
    return _document(cursor.blob(size))


def _package(cursor: Cursor, codepage: int) -> PackagedFile | LinkedFile:
    cursor.skip(len(_PACKAGE_START))
    label = codepages.decode(cursor.terminated(), codepage)
    path = codepages.decode(cursor.terminated(), codepage)
    cursor.skip(2)  # The number of its icon.
    kind = cursor.number(2)
    if kind == _LINKED_FILE:
        cursor.skip(2)  # The number of links, which is one.
        target = codepages.decode(cursor.terminated(), codepage)
        return LinkedFile(_file_name(label, target), target)
    if kind != _EMBEDDED_FILE:
        raise FormatError(f"its package is of the unknown kind {kind}")
    temporary_path = codepages.decode(cursor.read(cursor.number()), codepage).rstrip("\0")
    data = cursor.blob(cursor.number())
    with suppress(FormatError):  # Newer writers repeat the three names in Unicode.
        temporary_path, label, path = [
            cursor.read(2 * cursor.number()).decode("utf-16-le", "replace").rstrip("\0") or narrow
            for narrow in (temporary_path, label, path)
        ]
    return PackagedFile(_file_name(label, temporary_path, path), data)


def _file_name(label: str, *paths: str) -> str:
    """The file's name without its folders. The label may be any caption, or claim another type."""
    label = ntpath.basename(label)
    name = next(filter(str.strip, map(ntpath.basename, paths)), label)
    is_same_type = ntpath.splitext(label)[1].lower() == ntpath.splitext(name)[1].lower()
    return label if is_same_type and label.strip() else name


def _document(data: Blob) -> Document | None:
    if extension := magic_numbers.extension(data):
        return Document(extension, data)
    if bitmap := bitmaps.from_dib(data):
        return Document(".bmp", bitmap)
    # An enhanced metafile comes after a copy of its header, and the size of that copy.
    cursor = Cursor(data)
    with suppress(FormatError):
        cursor.skip(cursor.number())
        if magic_numbers.extension(metafile := cursor.blob(cursor.remaining)) == ".emf":
            return Document(".emf", metafile)
    return None


def _presentation(cursor: Cursor) -> Document | None:
    """Read an OLEPresentationStream (MS-OLEDS 2.3.4)."""
    if cursor.number() < 0xFFFFFFFE:
        return None
    clipboard_format = cursor.number()
    if clipboard_format not in (_CF_METAFILEPICT, _CF_DIB, _CF_ENHMETAFILE):
        return None
    cursor.skip(cursor.number() - 4)  # The target device, whose size counts itself.
    cursor.skip(24)  # Aspect, Lindex, Advf, Reserved1, Width and Height.
    found = _document(cursor.blob(cursor.number()))
    return found and found._replace(is_preview=True)
