"""The cells of an .xlsx workbook as their formats show them, with its headers and footers."""

import io
import posixpath
import re
from collections.abc import Iterator
from functools import reduce
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from msgfs.documents import number_formats, xml_flow
from msgfs.documents.archives import ZipMember
from msgfs.documents.obstacles import Obstacle
from msgfs.documents.transcript import Transcript
from msgfs.errors import FormatError
from msgfs.storage.blob import Blob, BlobFile

_WIDEST_GAP = 64
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
#: The codes in a header for a font, a colour, a size, a field, or the start of a section.
_HEADER_CODE = re.compile(r'&(?:"[^"]*"|K[0-9A-Fa-f+-]{6}|\d+|(.))')


def read(members: dict[str, ZipMember], transcript: Transcript) -> None:
    workbook = _Workbook(members)
    for title, name in workbook.sheets():
        transcript.add(title)
        with transcript.going_on_after_failure():
            if name not in members:
                raise FormatError(f"the sheet {title} is missing")
            workbook.read_sheet(members[name], transcript)


def read_binary(data: Blob, transcript: Transcript) -> None:
    """Read an .xlsb workbook, of which the library gives only the values."""
    from python_calamine import CalamineWorkbook

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data[:]))
    for title in workbook.sheet_names:
        transcript.add(title)
        for row in workbook.get_sheet_by_name(title).to_python():
            transcript.add_row(
                number_formats.general(cell) if isinstance(cell, float) else str(cell)
                for cell in row
            )
    transcript.miss(Obstacle.UNKNOWN_FORMAT, "of an .xlsb file, only the cells' values are read")


def header_text(code: str) -> str:
    """The text of a header or footer, with a tab between its left, middle and right sections."""
    kept = {"&": "&", "L": "\t", "C": "\t", "R": "\t"}
    return _HEADER_CODE.sub(lambda found: kept.get(found[1], ""), code).strip()


class _Workbook:
    """What the sheets of one workbook share: strings, number formats, and the first day."""

    def __init__(self, members: dict[str, ZipMember]) -> None:
        self._members = members
        self._root = self._part("xl/workbook.xml")
        self._strings = [_string(each) for each in self._part("xl/sharedStrings.xml")]
        styles = self._part("xl/styles.xml")
        codes = number_formats.BUILT_IN | {
            int(each.get("numFmtId", 0)): each.get("formatCode", "")
            for each in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        self._formats = {
            str(number): codes.get(int(style.get("numFmtId", 0)), "")
            for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        }
        settings = self._root.iterfind("{*}workbookPr")
        self._is_1904 = any(each.get("date1904") in ("1", "true") for each in settings)

    def sheets(self) -> Iterator[tuple[str, str]]:
        """Yield the title of each sheet, and the name of its part."""
        links = self._part("xl/_rels/workbook.xml.rels")
        targets = {each.get("Id"): each.get("Target", "") for each in links}
        for sheet in self._root.iterfind("{*}sheets/{*}sheet"):
            target = posixpath.join("/xl", targets.get(xml_flow.attribute(sheet, "id"), ""))
            yield sheet.get("name", ""), posixpath.normpath(target).lstrip("/")

    def read_sheet(self, member: ZipMember, transcript: Transcript) -> None:
        for _, element in ElementTree.iterparse(BlobFile(member.read())):
            if element.tag.endswith("}row"):
                cells = list(self._cells(element))
                transcript.add_row((shown for shown, _ in cells), (stored for _, stored in cells))
                element.clear()
            elif element.tag.endswith("}headerFooter"):
                for header in element:
                    transcript.add(header_text(_unescaped(header.text or "")))

    def _cells(self, row: Element) -> Iterator[tuple[str, str]]:
        """Yield the cells of a row, with empty ones where the file leaves columns out."""
        last = 0
        for cell in row:
            column = _column(cell.get("r", "").rstrip("0123456789")) or last + 1
            yield from [("", "")] * min(column - last - 1, _WIDEST_GAP)
            yield self._cell(cell)
            last = column

    def _cell(self, cell: Element) -> tuple[str, str]:
        """Return a cell as it is shown, and as it is stored."""
        kind, value = cell.get("t", "n"), cell.findtext(cell.tag[:-1] + "v") or ""
        if kind == "n" and value:
            code = self._formats.get(cell.get("s", "0"), "")
            return number_formats.readings(float(value), code, is_1904=self._is_1904)
        if kind == "s" and value:
            value = self._strings[int(value)]
        elif kind == "inlineStr":
            value = "".join(map(_string, cell.iterfind("{*}is")))
        elif kind == "b":
            value = "TRUE" if value == "1" else "FALSE"
        return value, value

    def _part(self, name: str) -> Element:
        found = (member for key, member in self._members.items() if key.lower() == name.lower())
        return xml_flow.parse(member) if (member := next(found, None)) else Element("")


def _column(letters: str) -> int:
    return reduce(lambda number, letter: 26 * number + ord(letter) - ord("@"), letters[:3], 0)


def _string(item: Element) -> str:
    """Join the runs of a string, without the guides to its pronunciation."""
    runs = (run for run in item if not run.tag.endswith("}rPh"))
    texts = (each.text or "" for run in runs for each in run.iter() if each.tag.endswith("}t"))
    return _unescaped("".join(texts))


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
