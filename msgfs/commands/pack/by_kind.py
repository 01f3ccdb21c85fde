"""Packing a copied tree as the kind of item that its manifest names."""

import os
from typing import Any

from msgfs.commands.pack.copied_tree import Copy
from msgfs.errors import ExistsError, FormatError, MsgfsError
from msgfs.view.item import MANIFEST, Options


def pack(
    folder: str, target: str, options: Options | None = None, *, overwrite: bool = False
) -> list[str]:
    """Write the file, and give what the user should know of it, a line each."""
    tree = Copy.of_folder(folder)
    manifest = tree.manifest()
    if not overwrite and os.path.lexists(target):
        raise ExistsError(f"{target} exists already")
    try:
        return _pack(tree, manifest, target, overwrite, options or Options())
    except MsgfsError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise FormatError(f"{os.path.join(folder, MANIFEST)} is damaged: {error!r}") from None


def _pack(
    tree: Copy, manifest: dict[str, Any], target: str, overwrite: bool, options: Options
) -> list[str]:
    # Each format is imported only when it is needed.
    if manifest["kind"] == "message":
        from msgfs.commands.pack.message import pack_message

        return pack_message(tree, manifest, target, overwrite, options)
    if manifest["kind"] == "book":
        from msgfs.commands.pack.book import pack_book

        return pack_book(tree, manifest, target, overwrite, options)
    if manifest["kind"] == "templates":
        from msgfs.commands.pack.templates import pack_templates

        return pack_templates(tree, manifest, target, overwrite)
    raise ValueError(f"the kind {manifest['kind']}")
