"""The text of an .xls workbook (MS-XLS). xlrd reads the cells; headers and text boxes it skips."""

import io
import struct
from collections.abc import Iterator
from itertools import islice
from typing import Any

import xlrd  # type: ignore[import-untyped]

from msgfs.cfb.tree import Storage
from msgfs.documents import excel_xml, number_formats
from msgfs.documents.obstacles import UnreadableError
from msgfs.documents.transcript import Transcript

_HEADER, _FOOTER, _FILE_PASS, _CONTINUE, _TEXT_OBJECT = 0x14, 0x15, 0x2F, 0x3C, 0x1B6
_SERIES_TEXT = 0x100D
_EXCEL_97 = 80


def read(root: Storage, transcript: Transcript) -> None:
    stream = root.read("Workbook") or root.read("Book")
    if any(kind == _FILE_PASS for kind, _ in islice(_records(stream), 4)):
        raise UnreadableError.for_password()
    book = xlrd.open_workbook(
        file_contents=stream,
        logfile=io.StringIO(),
        formatting_info=True,
        ragged_rows=True,
        on_demand=True,
    )
    codes = {key: each.format_str or "" for key, each in book.format_map.items()}
    for index, title in enumerate(book.sheet_names()):
        transcript.add(title)
        with transcript.going_on_after_failure():
            sheet = book.sheet_by_index(index)
            for row in sheet.get_rows():
                cells = [_cell(cell, book, codes) for cell in row]
                transcript.add_row((shown for shown, _ in cells), (stored for _, stored in cells))
            for link in sheet.hyperlink_list:
                transcript.add_variant(
                    link.url_or_path if isinstance(link.url_or_path, str) else ""
                )
            book.unload_sheet(index)
    if book.biff_version >= _EXCEL_97:
        _read_other_texts(stream, transcript)


def _cell(cell: Any, book: Any, codes: dict[int, str]) -> tuple[str, str]:
    """Return a cell as it is shown, and as it is stored."""
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        key = book.xf_list[cell.xf_index].format_key
        code = number_formats.BUILT_IN.get(key) if 14 <= key <= 22 else None
        code = code or codes.get(key) or number_formats.BUILT_IN.get(key, "")
        return number_formats.readings(cell.value, code, is_1904=bool(book.datemode))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        text = "TRUE" if cell.value else "FALSE"
    elif cell.ctype == xlrd.XL_CELL_ERROR:
        text = xlrd.error_text_from_code.get(cell.value, "")
    else:
        text = cell.value
    return text, text


def _read_other_texts(stream: bytes, transcript: Transcript) -> None:
    """Read headers, footers, the titles in charts, and text objects: comments and text boxes."""
    missing, text = 0, ""
    for kind, body in _records(stream):
        if kind in (_HEADER, _FOOTER) and body:
            transcript.add(excel_xml.header_text(_characters(body[2:])))
        elif kind == _SERIES_TEXT:
            transcript.add(_characters(body[3:]))
        elif kind == _TEXT_OBJECT:  # Its characters are in the records that follow.
            missing, text = int.from_bytes(body[10:12], "little"), ""
        elif kind == _CONTINUE and missing > 0:
            text += _characters(body)
            missing -= (len(body) - 1) >> (body[0] & 1)
            if missing <= 0:
                transcript.add(text)


def _characters(data: bytes) -> str:
    """Decode characters after the byte that says whether each takes one byte or two."""
    return data[1:].decode("utf-16-le" if data[:1] == b"\1" else "latin-1", "replace")


def _records(stream: bytes) -> Iterator[tuple[int, bytes]]:
    position = 0
    while position + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, position)
        position += 4 + size
        yield kind, stream[position - size : position]
