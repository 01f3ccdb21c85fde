"""The text of a .ppt file (MS-PPT): its slides, notes, comments, headers and footers."""

import struct
import zlib

from msgfs.cfb.reader import CompoundFile
from msgfs.cfb.tree import Storage
from msgfs.documents.obstacles import Obstacle, UnreadableError
from msgfs.documents.transcript import Transcript
from msgfs.errors import FormatError
from msgfs.filetypes import ole_objects

_RECORD_HEADER = struct.Struct("<HHI")
# The types of records (2.13.24).
_MAIN_MASTER, _TEXT_HEADER, _TEXT_CHARS, _TEXT_BYTES = 0x3F8, 0xF9F, 0xFA0, 0xFA8
_STRING, _OLE_STORAGE, _TAG_DATA = 0xFBA, 0x1011, 0x138B
_HYPERLINK, _HEADERS_FOOTERS, _COMMENT = 0xFD7, 0xFD9, 0x2EE0
#: The type of a text that is no placeholder (2.13.33).
_OTHER_TEXT = b"\4"
_ENCRYPTED_TOKEN = (0xF3D1C4DF).to_bytes(4, "little")


def read(root: Storage, transcript: Transcript) -> None:
    if root.read("Current User")[12:16] == _ENCRYPTED_TOKEN or root.stream("EncryptedSummary"):
        raise UnreadableError.for_password()
    if root.stream("Header"):
        raise UnreadableError(Obstacle.UNKNOWN_FORMAT, "it is from PowerPoint 95")
    transcript.has_picture = bool((pictures := root.stream("Pictures")) and pictures.size)
    _read_records(memoryview(root.read("PowerPoint Document")), (), transcript)


def _read_records(data: memoryview, parents: tuple[int, ...], transcript: Transcript) -> None:
    position, is_prompt = 0, False
    while position + _RECORD_HEADER.size <= len(data):
        options, kind, size = _RECORD_HEADER.unpack_from(data, position)
        position += _RECORD_HEADER.size + size
        body = data[position - size : position]
        if options & 0xF == 0xF or kind == _TAG_DATA:
            _read_records(body, (*parents, kind), transcript)
        elif kind == _TEXT_HEADER:
            is_prompt = _MAIN_MASTER in parents and body[:1] != _OTHER_TEXT
        elif kind in (_TEXT_CHARS, _TEXT_BYTES) and not is_prompt:
            text = str(body, "utf-16-le" if kind == _TEXT_CHARS else "latin-1", "replace")
            transcript.add("" if text == "*" else text)  # That stands for a number or a date.
        elif kind == _STRING and parents[-1:] in ((_HYPERLINK,), (_HEADERS_FOOTERS,), (_COMMENT,)):
            transcript.add(str(body, "utf-16-le", "replace"))
        elif kind == _OLE_STORAGE:
            with transcript.going_on_after_failure():
                file = zlib.decompressobj().decompress(body[4:]) if options >> 4 else bytes(body)
                transcript.embed_object(ole_objects.content(CompoundFile(file).root, 1252))
        if position > len(data) and not parents:
            raise FormatError("it is cut short")
