"""Copied trees: reading the manifest of one, and packing it by its kind."""

import json
import os
from typing import Any

from msgfs.errors import ExistsError, FormatError, MsgfsError
from msgfs.view.item import MANIFEST, TREE_FORMAT


def read_manifest(folder: str) -> dict[str, Any]:
    path = os.path.join(folder, MANIFEST)
    if not os.path.isfile(path):
        os.listdir(folder)
        raise FormatError(
            f"{folder} has no {MANIFEST}: give the directory of one message or address book, "
            "copied with its hidden files"
        )
    try:
        with open(path, "rb") as file:
            manifest: dict[str, Any] = json.load(file)
        is_newer = manifest["format"] > TREE_FORMAT
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        raise FormatError(f"{path} is damaged: {error}") from None
    if is_newer:
        raise FormatError(f"{path} has format {manifest['format']}, which needs a newer msgfs")
    return manifest


def pack(folder: str, target: str, *, overwrite: bool = False) -> list[str]:
    """Gives what the user should know of it, a line each."""
    manifest = read_manifest(folder)
    if not overwrite and os.path.lexists(target):
        raise ExistsError(f"{target} exists already")
    try:
        return _pack(folder, manifest, target, overwrite)
    except MsgfsError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise FormatError(f"{os.path.join(folder, MANIFEST)} is damaged: {error!r}") from None


def _pack(folder: str, manifest: dict[str, Any], target: str, overwrite: bool) -> list[str]:
    if manifest["kind"] == "message":
        from msgfs.commands.pack.message import pack_message

        return pack_message(folder, manifest, target, overwrite)
    if manifest["kind"] == "book":
        from msgfs.commands.pack.book import pack_book

        pack_book(folder, manifest, target, overwrite)
    elif manifest["kind"] == "templates":
        from msgfs.view.template import pack_template

        pack_template(folder, manifest, target, overwrite)
    else:
        raise ValueError(f"the kind {manifest['kind']}")
    return []
