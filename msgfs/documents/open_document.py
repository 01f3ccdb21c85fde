"""The text of OpenDocument files: .odt, .ods, .odp and their kin.

A spreadsheet stores each cell as it is shown, and its value in an attribute.
"""

import posixpath

from msgfs.documents import xml_flow
from msgfs.documents.archives import ZipMember
from msgfs.documents.obstacles import UnreadableError
from msgfs.documents.transcript import Transcript

_VOCABULARY = xml_flow.Vocabulary(
    texts=frozenset({"p", "h", "title", "desc", "creator"}),
    paragraphs=frozenset({"p", "h", "title", "desc", "creator"}),
    row="table-row",
    cell="table-cell",
    characters={"s": " ", "tab": "\t", "line-break": "\n"},
    asides=frozenset({"note", "annotation", "frame", "custom-shape", "ruby-text"}),
    skipped=frozenset({"binary-data", "styles", "automatic-styles"}),
    attributes=frozenset({"value", "date-value", "current-value"}),
)
#: The placeholders of a master, whose text no slide shows.
_PROMPTS = ("title", "subtitle", "outline", "notes", "page-number")


def read(members: dict[str, ZipMember], transcript: Transcript) -> None:
    if b"encryption-data" in members["META-INF/manifest.xml"].read()[:]:
        raise UnreadableError.for_password()
    transcript.has_picture = any(name.startswith("Pictures/") for name in members)
    for name in sorted(members, key=lambda name: ("/" in name, name)):
        with transcript.going_on_after_failure():
            # Headers and footers are among the styles; a chart has these files in its own folder.
            if posixpath.basename(name) in ("content.xml", "styles.xml"):
                _read_part(members[name], transcript)
            elif name.startswith("Object ") and "/" not in name:
                transcript.embedded.append((name, members[name]))


def _read_part(member: ZipMember, transcript: Transcript) -> None:
    root = xml_flow.parse(member)
    for frame in root.findall(".//{*}master-page//{*}frame"):
        if xml_flow.attribute(frame, "class") in _PROMPTS:
            frame.clear()
    xml_flow.read(root, _VOCABULARY, transcript)
    for link in root.iterfind(".//{*}a"):
        transcript.add_variant(xml_flow.attribute(link, "href"))
    for sheet in root.iterfind(".//{*}spreadsheet/{*}table"):
        transcript.add(xml_flow.attribute(sheet, "name"))
