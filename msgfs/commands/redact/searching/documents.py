"""The text of PDF and Office files as a person sees it, from the readers that `find` uses.

They show what no search of bytes can: glyphs as letters, and numbers in the format of their cells.
"""

from typing import NamedTuple

from msgfs.commands.redact.formats import FileType
from msgfs.commands.redact.report import FindingKind
from msgfs.commands.redact.searching.containers import Gap
from msgfs.documents import reading
from msgfs.documents.obstacles import Obstacle

_PACKAGE_MEMBERS = (b"[Content_Types].xml", b"META-INF/manifest.xml")


class ShownText(NamedTuple):
    """What a reader got out of a file."""

    texts: list[str]
    #: What it could not read, unless the search of the file's members tells that anyway.
    gap: Gap | None = None


def read(data: bytes, kind: FileType, codepage: int) -> ShownText:
    """Return no text for a file that is no document."""
    is_package = kind is FileType.ZIP and any(name in data for name in _PACKAGE_MEMBERS)
    if not is_package and kind not in (FileType.PDF, FileType.COMPOUND):
        return ShownText([])
    texts, obstacle, reason = reading.read("", "", data, codepage)
    is_picture = obstacle in (Obstacle.PICTURE, Obstacle.SCAN)
    if not obstacle or (is_package and (is_picture or obstacle is Obstacle.UNKNOWN_FORMAT)):
        return ShownText(texts)
    is_seen = obstacle is Obstacle.PICTURE  # A scan is a page of text, which nobody has read.
    return ShownText(
        texts, Gap(reason, kind=FindingKind.PICTURE if is_seen else FindingKind.UNREAD)
    )
