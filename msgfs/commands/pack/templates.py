"""A copied tree of a display template file, edited or not, back into that file."""

import base64
import os
from typing import Any

from msgfs.commands.pack.copied_tree import Copy, without_editors_files
from msgfs.errors import AccessError, FormatError, InvalidValueError, LimitError
from msgfs.oab.templates import stored
from msgfs.oab.templates.stored import Compression
from msgfs.view.item import MANIFEST
from msgfs.view.nodes import lines
from msgfs.view.template import ERRORS, SUMMARY, TEMPLATES, EditedTemplates


def pack_templates(tree: Copy, manifest: dict[str, Any], target: str, overwrite: bool) -> list[str]:
    """The result is compressed as the original was, unless the name of `target` says otherwise."""
    try:
        original = base64.b64decode(manifest["original"], validate=True)
        edited = EditedTemplates(original, stored.plain_of(original), int(manifest["codepage"]))
    except FormatError as error:
        raise FormatError(f"{os.path.join(tree.path, MANIFEST)} is damaged: {error}") from None
    notes: list[str] = []
    for name, file in _template_files(tree, edited, notes).items():
        content = file.content()
        try:
            edited.write(edited.kinds[name], content)
        except (InvalidValueError, LimitError, AccessError) as error:
            raise InvalidValueError(f"{file.path}: {error}") from None
    compression = edited.compression
    if target.lower().endswith(".lzx"):
        compression = Compression.LZX
    elif target.lower().endswith(".oab") and compression is Compression.LZX:
        compression = Compression.NONE
    plain = edited.container.data
    is_same = not edited.modified and compression is edited.compression
    content = original if is_same else stored.compressed(plain, compression)
    stored.create_file(target, content, plain, overwrite=overwrite)
    return notes


def _template_files(tree: Copy, edited: EditedTemplates, notes: list[str]) -> dict[str, Copy]:
    """Refuse every change to a copied tree that packing would drop."""
    top = without_editors_files(tree.children, notes)
    files = without_editors_files(top[TEMPLATES].children, notes) if TEMPLATES in top else {}
    strays = [top[name] for name in top.keys() - {SUMMARY, TEMPLATES, ERRORS, MANIFEST}]
    strays += [files[name] for name in files.keys() - edited.kinds.keys()]
    if strays:
        path = min(stray.path for stray in strays)
        raise InvalidValueError(f"{path}: a template file has no place for it")
    if missing := edited.kinds.keys() - files.keys():
        path = os.path.join(tree.path, TEMPLATES, min(missing))
        raise InvalidValueError(f"{path} is missing; to empty a template, save <template/> there")
    if SUMMARY in top and top[SUMMARY].content()[:] != lines(edited.summary()):
        raise InvalidValueError(
            f"{top[SUMMARY].path} was edited, but is read-only; restore or remove it"
        )
    return {name: files[name] for name in edited.kinds}
