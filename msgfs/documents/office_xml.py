"""The text of the ZIP-based files of Office since 2007 (ECMA-376): .docx, .pptx, .xlsx and kin.

Every XML part is read in the same way, so headers, notes, comments, charts and diagrams need no
code of their own. Only the cells of a workbook do, in `excel_xml.py`.
"""

import re
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from msgfs.documents import excel_xml, xml_flow
from msgfs.documents.archives import ZipMember
from msgfs.documents.obstacles import Obstacle, UnreadableError
from msgfs.documents.transcript import Transcript
from msgfs.storage.blob import Blob

_VOCABULARY = xml_flow.Vocabulary(
    texts=frozenset({"t", "delText", "text", "v", "author"}),
    paragraphs=frozenset({"p", "text", "v", "author"}),
    row="tr",
    cell="tc",
    characters={"tab": "\t", "ptab": "\t", "br": "\n", "cr": "\n", "noBreakHyphen": "-"},
    asides=frozenset({"txbxContent", "del", "moveFrom", "rt", "rPh"}),
    # `Fallback` repeats a text box for older programs, and `tabs` only sets the stops.
    skipped=frozenset({"Fallback", "tabs", "tabLst"}),
    attributes=frozenset({"author", "descr", "instr", "string", "displayName"}),
)
_MAIN_PART = re.compile(r"word/document\w*\.xml|ppt/presentation\.xml|xl/workbook\.(?:xml|bin)")
#: The parts that hold no text of the document, or whose text `excel_xml.py` reads.
_OTHER_PART = re.compile(
    r".*/(?:theme|glossary|worksheets|pivotCache|externalLinks)/.*"
    r"|.*/(?:styles\w*|settings|fontTable|numbering|sharedStrings|calcChain|workbook)\.xml"
)
_EMBEDDED = re.compile(r".*/embeddings/[^/]+|word/[^/]+\.(?:mht|html?|rtf|docx|txt|dat)")


def read(data: Blob, members: dict[str, ZipMember], transcript: Transcript) -> None:
    main = next(filter(_MAIN_PART.fullmatch, members), None)
    if main is None:
        raise UnreadableError(Obstacle.UNKNOWN_FORMAT, "it is no Word, Excel or PowerPoint file")
    transcript.has_picture = any("/media/" in name for name in members)
    with transcript.going_on_after_failure():
        if main.endswith(".bin"):
            excel_xml.read_binary(data, transcript)
        elif main.startswith("xl/"):
            excel_xml.read(members, transcript)
    folder = main.partition("/")[0] + "/"
    for name in sorted(members, key=lambda name: (name != main, _order(name))):
        with transcript.going_on_after_failure():
            if name.endswith(".rels"):
                _read_links(xml_flow.parse(members[name]), transcript)
            elif _EMBEDDED.fullmatch(name):
                transcript.embedded.append((name, members[name]))
            elif (
                name.startswith(folder)
                and name.endswith(".xml")
                and not _OTHER_PART.fullmatch(name)
            ):
                _read_part(xml_flow.parse(members[name]), transcript)


def _order(name: str) -> tuple[bool, str]:
    """Slides come first, and `slide2.xml` before `slide10.xml`."""
    return "/slides/" not in name, re.sub(r"\d+", lambda number: number[0].zfill(9), name)


def _read_part(root: Element, transcript: Transcript) -> None:
    if xml_flow.local_name(root.tag).endswith(("Master", "Layout")):
        # A slide shows its master's own shapes, but not the prompts in its placeholders.
        for shape in root.findall(".//{*}sp"):
            if shape.find(".//{*}ph") is not None:
                shape.clear()
    xml_flow.read(root, _VOCABULARY, transcript)
    for code in root.iterfind(".//{*}instrText"):
        transcript.add_variant(code.text or "")


def _read_links(relationships: Element, transcript: Transcript) -> None:
    for each in relationships:
        if each.get("TargetMode") == "External":
            transcript.add_variant(unquote(each.get("Target", "")))
