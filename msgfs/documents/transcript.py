"""What is read of one document: its text, and what stood in the way of the rest."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from msgfs import limits
from msgfs.documents.obstacles import Obstacle, described
from msgfs.errors import LimitError
from msgfs.filetypes import magic_numbers, ole_objects
from msgfs.storage.blob import Blob

#: The most characters that are taken from one file, with all that is embedded in it.
TEXT_SIZE = 128 * limits.MIB
_LINE_END = re.compile("\r\n?|[\v\f]")
_CONTROL = re.compile("[\0-\x08\x0e-\x1f]")
_BREAK_IN_CELL = re.compile("[\t\n\v\f\r]+")


class Document(NamedTuple):
    """A file whose text is wanted, with what its message says of it."""

    name: str
    data: Blob
    media_type: str = ""
    #: The code page that plain text most likely has, if it is not Unicode.
    codepage: int = 1252
    #: The character set that the mail states for the file.
    charset: str = ""

    @property
    def suffix(self) -> str:
        return os.path.splitext(self.name.strip())[1].lower()


class DocumentText(NamedTuple):
    """The text of a file. With an obstacle, it is only a part of the text, or none."""

    #: The text as a person sees it, with LF line ends and a tab between the cells of a row. A
    #: second text has the lines that can also be read in another way, such as unformatted numbers.
    texts: list[str]
    obstacle: Obstacle | None = None
    reason: str = ""


class Transcript:
    """The collector into which a reader writes, so that a failure loses nothing read before it."""

    def __init__(self) -> None:
        #: The files that the document holds, which are read after it.
        self.embedded: list[tuple[str, Blob]] = []
        #: Whether the document has a picture. If it has no text, it is then a scan.
        self.has_picture = False
        #: How many characters have been added, white space around them aside.
        self.size = 0
        #: The name of the embedded file that is being read, for the reasons.
        self.within = ""
        self._lines: list[str] = []
        self._variants: dict[str, None] = {}
        self._obstacles: list[tuple[Obstacle, str]] = []

    def add(self, text: str) -> None:
        """Add one or more whole lines."""
        if text := self._counted(text):
            self._lines.append(text)

    def add_variant(self, text: str) -> None:
        """Add another reading of what was added, or text that is stored but not shown."""
        if text not in self._variants and (text := self._counted(text)):
            self._variants[text] = None

    def add_row(self, shown: Iterable[str], stored: Iterable[str] = ()) -> None:
        """Add the cells of a row as they are shown, and as they are stored if that differs."""
        line, other = (
            "\t".join(_BREAK_IN_CELL.sub(" ", cell) for cell in cells).rstrip("\t")
            for cells in (shown, stored)
        )
        self.add(line)
        if other != line:
            self.add_variant(other)

    def embed_object(self, content: ole_objects.ObjectContent | None) -> None:
        """Have the file in an OLE object read after the document."""
        if isinstance(content, ole_objects.LinkedFile):
            self.add_variant(content.path)
        elif isinstance(content, ole_objects.PackagedFile):
            self.add(content.name)
            self.embedded.append((content.name, content.data))
        elif content and content.extension not in magic_numbers.PICTURES:
            self.embedded.append((f"object{content.extension}", ole_objects.as_file(content.data)))
        else:
            self.has_picture = True

    def miss(self, obstacle: Obstacle, reason: str) -> None:
        self._obstacles.append((obstacle, f"{self.within}: {reason}" if self.within else reason))

    @contextmanager
    def going_on_after_failure(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.miss(*described(error))

    def result(self) -> DocumentText:
        texts = ["\n".join([*lines, ""]) for lines in (self._lines, self._variants) if lines]
        if not self._obstacles:
            return DocumentText(texts)
        (obstacle, reason), more = self._obstacles[0], len(set(self._obstacles)) - 1
        return DocumentText(texts, obstacle, reason + (f" (and {more} more)" if more else ""))

    def _counted(self, text: str) -> str:
        text = _CONTROL.sub("", _LINE_END.sub("\n", text)).rstrip().lstrip("\n")
        self.size += len(text)
        if self.size > TEXT_SIZE:
            raise LimitError(f"it has more than {TEXT_SIZE // limits.MIB} MiB of text")
        return text
