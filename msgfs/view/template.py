"""The tree of a display template file."""

import base64
import json
from collections.abc import Iterator, Sequence
from functools import partial

from msgfs import limits
from msgfs.errors import AccessError, FormatError
from msgfs.oab.templates import stored
from msgfs.oab.templates.container import LARGEST, Container
from msgfs.oab.templates.document import Document
from msgfs.oab.templates.stored import Compression
from msgfs.storage.blob import Blob
from msgfs.storage.snapshot import Snapshot
from msgfs.view.item import MANIFEST, TREE_FORMAT, Item, Options
from msgfs.view.nodes import File, Generated, Table, in_memory, lines
from msgfs.xml import xmltext

SUMMARY, TEMPLATES, ERRORS = "summary.txt", "templates", "errors.txt"


def open_template(snapshot: Snapshot, plain: Blob, options: Options) -> Item:
    """`plain` is the snapshot's content, decompressed."""
    codepage = options.codepage or stored.codepage_for(snapshot.path)
    try:
        return _TemplateItem(snapshot, EditedTemplates(snapshot.data, plain, codepage))
    except FormatError as error:
        raise FormatError(f"{snapshot.path}: {error}") from None


class EditedTemplates:
    """A file's templates with the edits made so far."""

    def __init__(self, original: Blob, plain: Blob, codepage: int) -> None:
        if len(original) > 2 * LARGEST:
            raise FormatError(f"a template file holds at most {LARGEST // limits.MIB} MiB")
        self.original = original
        self.codepage = codepage
        self.compression = stored.compression_of(original)
        self.container = self._unedited = Container(plain)
        self.kinds = {f"{kind}.xml": kind for kind in self.container.templates}

    @property
    def modified(self) -> bool:
        return self.container.data != self._unedited.data

    def document(self, kind: str) -> Document:
        return Document(self.container.templates[kind], self.codepage)

    def write(self, kind: str, content: Blob) -> None:
        template = self.document(kind).edited(xmltext.parse(in_memory(content, limits.XML_SIZE)))
        if template != self.container.templates[kind]:
            self.check_rewritable()
            self.container = Container(self.container.with_templates({kind: template}))

    def check_rewritable(self) -> None:
        if losses := self.container.losses():
            raise AccessError(f"the template file is only partly readable: {losses[0]}")

    def summary(self) -> Iterator[str]:
        present = [kind for kind, template in self.container.templates.items() if any(template)]
        yield "Kind: display templates"
        yield f"Templates: {', '.join(present) or 'none'}"
        yield f"Named properties: {self.container.named_properties}"
        yield f"Code page: {self.codepage}"
        yield f"Compressed: {'no' if self.compression is Compression.NONE else 'yes'}"


class _TemplateFile(File):
    """One template as an XML file that can be edited."""

    __slots__ = ("_edited", "_kind")
    costly = True

    def __init__(self, edited: EditedTemplates, kind: str) -> None:
        self._edited = edited
        self._kind = kind

    @property
    def writable(self) -> bool:
        return True

    def content(self) -> bytes:
        return self._edited.document(self._kind).render()

    def write(self, content: Blob) -> None:
        self._edited.write(self._kind, content)

    def vet(self, start: bytes) -> None:
        if root := xmltext.vet(start):
            self._edited.document(self._kind).edited(root)


class _TemplatesDirectory(Table):
    """The directory templates/, with a file for each kind of entry."""

    #: Editors make their temporary files here.
    writable = True


class _TemplateItem(Item):
    """One parsed version of a display template file, with its tree."""

    def __init__(self, snapshot: Snapshot, edited: EditedTemplates) -> None:
        self.snapshots = [snapshot]
        self._edited = edited
        files = {name: partial(_TemplateFile, edited, kind) for name, kind in edited.kinds.items()}
        self.root = Table(
            {
                SUMMARY: lambda: Generated(lambda: lines(edited.summary())),
                TEMPLATES: lambda: _TemplatesDirectory(files),
                ERRORS: self._errors,
                MANIFEST: lambda: Generated(self._manifest),
            }
        )

    @property
    def weight(self) -> int:
        return (1 << 16) + 32 * len(self._edited.container.data)

    @property
    def modified(self) -> bool:
        return self._edited.modified

    def check_rewritable(self) -> None:
        self._edited.check_rewritable()

    def save(self) -> None:
        self.snapshots = [stored.save(self.snapshots[0], self._edited.container.data)]

    def problems(self) -> Sequence[str]:
        edited = self._edited
        return edited.container.losses() + [
            f"{kind}: {fault}"
            for kind in edited.kinds.values()
            for fault in edited.document(kind).faults
        ]

    def _errors(self) -> File | None:
        problems = self.problems()
        return Generated(lambda: lines(problems)) if problems else None

    def _manifest(self) -> bytes:
        """With the file itself, which is small: the XML does not say where its parts lay."""
        facts = {
            "format": TREE_FORMAT,
            "kind": "templates",
            "codepage": self._edited.codepage,
            "original": base64.b64encode(self._edited.original[:]).decode(),
        }
        return json.dumps(facts, indent=1).encode() + b"\n"
