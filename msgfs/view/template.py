"""The tree of a display template file, and a copy of that tree back into a file."""

import base64
import json
import os
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from msgfs import limits
from msgfs.errors import AccessError, FormatError, InvalidValueError, LimitError
from msgfs.oab.templates import stored
from msgfs.oab.templates.container import LARGEST, Container
from msgfs.oab.templates.document import Document
from msgfs.oab.templates.stored import Compression
from msgfs.storage.blob import Blob
from msgfs.storage.snapshot import Snapshot
from msgfs.view.item import MANIFEST, TREE_FORMAT, Item, Options
from msgfs.view.nodes import File, Generated, Table, in_memory, lines
from msgfs.xml import xmltext

_SUMMARY, _TEMPLATES, _ERRORS = "summary.txt", "templates", "errors.txt"


def open_template(snapshot: Snapshot, plain: Blob, options: Options) -> Item:
    """`plain` is the snapshot's content, decompressed."""
    codepage = options.codepage or stored.codepage_for(snapshot.path)
    try:
        return _TemplateItem(snapshot, _Draft(snapshot.data, plain, codepage))
    except FormatError as error:
        raise FormatError(f"{snapshot.path}: {error}") from None


def pack_template(folder: str, manifest: dict[str, Any], target: str, overwrite: bool) -> None:
    """The result is compressed as the original was, unless the name of `target` says otherwise."""
    try:
        original = base64.b64decode(manifest["original"], validate=True)
        draft = _Draft(original, stored.plain_of(original), int(manifest["codepage"]))
    except (FormatError, ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise FormatError(f"{os.path.join(folder, MANIFEST)} is damaged: {error}") from None
    _check_copy(folder, draft)
    for name, kind in draft.kinds.items():
        path = os.path.join(folder, _TEMPLATES, name)
        try:
            draft.write(kind, Snapshot(path).data)
        except (InvalidValueError, LimitError, AccessError) as error:
            raise InvalidValueError(f"{path}: {error}") from None
    compression = draft.compression
    if target.lower().endswith(".lzx"):
        compression = Compression.LZX
    elif target.lower().endswith(".oab") and compression is Compression.LZX:
        compression = Compression.NONE
    plain = draft.container.data
    is_same = not draft.modified and compression is draft.compression
    content = original if is_same else stored.compressed(plain, compression)
    stored.create_file(target, content, plain, overwrite=overwrite)


class _Draft:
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
    __slots__ = ("_draft", "_kind")
    costly = True

    def __init__(self, draft: _Draft, kind: str) -> None:
        self._draft = draft
        self._kind = kind

    @property
    def writable(self) -> bool:
        return True

    def content(self) -> bytes:
        return self._draft.document(self._kind).render()

    def write(self, content: Blob) -> None:
        self._draft.write(self._kind, content)

    def vet(self, start: bytes) -> None:
        if root := xmltext.vet(start):
            self._draft.document(self._kind).edited(root)


class _TemplatesDirectory(Table):
    #: Editors make their temporary files here.
    writable = True


class _TemplateItem(Item):
    def __init__(self, snapshot: Snapshot, draft: _Draft) -> None:
        self.snapshots = [snapshot]
        self._draft = draft
        files = {name: partial(_TemplateFile, draft, kind) for name, kind in draft.kinds.items()}
        self.root = Table(
            {
                _SUMMARY: lambda: Generated(lambda: lines(draft.summary())),
                _TEMPLATES: lambda: _TemplatesDirectory(files),
                _ERRORS: self._errors,
                MANIFEST: lambda: Generated(self._manifest),
            }
        )

    @property
    def weight(self) -> int:
        return (1 << 16) + 32 * len(self._draft.container.data)

    @property
    def modified(self) -> bool:
        return self._draft.modified

    def check_rewritable(self) -> None:
        self._draft.check_rewritable()

    def save(self) -> None:
        self.snapshots = [stored.save(self.snapshots[0], self._draft.container.data)]

    def problems(self) -> Sequence[str]:
        draft = self._draft
        return draft.container.losses() + [
            f"{kind}: {fault}"
            for kind in draft.kinds.values()
            for fault in draft.document(kind).faults
        ]

    def _errors(self) -> File | None:
        problems = self.problems()
        return Generated(lambda: lines(problems)) if problems else None

    def _manifest(self) -> bytes:
        """With the file itself, which is small: the XML does not say where its parts lay."""
        facts = {
            "format": TREE_FORMAT,
            "kind": "templates",
            "codepage": self._draft.codepage,
            "original": base64.b64encode(self._draft.original[:]).decode(),
        }
        return json.dumps(facts, indent=1).encode() + b"\n"


def _check_copy(folder: str, draft: _Draft) -> None:
    """Refuse every change to a copied tree that packing would drop."""
    templates = os.path.join(folder, _TEMPLATES)
    present = set(os.listdir(templates)) if os.path.isdir(templates) else set()
    strays = set(os.listdir(folder)) - {_SUMMARY, _TEMPLATES, _ERRORS, MANIFEST}
    strays |= {os.path.join(_TEMPLATES, name) for name in present.difference(draft.kinds)}
    if strays:
        path = os.path.join(folder, min(strays))
        raise InvalidValueError(f"{path}: a template file has no place for it")
    if missing := draft.kinds.keys() - present:
        path = os.path.join(templates, min(missing))
        raise InvalidValueError(f"{path} is missing; to empty a template, save <template/> there")
    summary = os.path.join(folder, _SUMMARY)
    if os.path.exists(summary) and Snapshot(summary).data[:] != lines(draft.summary()):
        raise InvalidValueError(f"{summary} was edited, but is read-only; restore or remove it")
