"""Telling what an earlier `unpack` wrote from what is someone else's, for `--force`.

A file is from an earlier `unpack` if the manifest above it lists it. One that no manifest lists,
such as an export or a file of a brief tree, carries its path in an extended attribute.
"""

import json
import re
import stat
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from msgfs.commands.portable_names import NAMES_FILE, parse_differences
from msgfs.commands.unpack.target import Target
from msgfs.errors import FormatError
from msgfs.storage import replace
from msgfs.view.item import MANIFEST

#: Whether a manifest lists a path below its own directory.
Listing = Callable[[str], bool]

_OF_ANY_BOOK = {"summary.txt", "schema.tsv", "records.tsv", "errors.txt", "search/"}
_OF_ANY_RECORD = {"", "errors.txt", "photo.jpg", "manager", "members", "member-of"}


def lists_nothing(_: str) -> bool:
    return False


def listing_in(content: bytes) -> Listing:
    """Read the content of a manifest. That of a damaged one lists nothing."""
    try:
        manifest = json.loads(content)
        lists = _LISTINGS[manifest["kind"]](manifest)
    except (ValueError, LookupError, TypeError, RecursionError):
        return lists_nothing
    return lambda path: path == MANIFEST or lists(path)


def earlier_entries(
    directory: Target, path: str, lists: Listing = lists_nothing, inner: str = ""
) -> Iterator[str]:
    """Give the paths on disk of all that an earlier `unpack` wrote here, content first.

    That of a directory ends in a slash. `path` is this directory's path on disk within the item,
    and `inner` its real path below the manifest that `lists` stands for.
    """
    found = {
        name: directory.status(name) for name in sorted(directory.names(), key=_describes_others)
    }
    files = {name for name, status in found.items() if status and stat.S_ISREG(status.st_mode)}
    renamed: dict[str, str] = {}
    if MANIFEST in files:
        lists, inner = listing_in(b"".join(directory.read(MANIFEST))), ""
    if NAMES_FILE in files:
        with suppress(FormatError):
            renamed = parse_differences(b"".join(directory.read(NAMES_FILE)), NAMES_FILE).renamed
    for name, status in found.items():
        real = inner + renamed.get(name, name)
        if status and stat.S_ISDIR(status.st_mode):
            below = []
            with suppress(PermissionError), directory.enter(name, unlock=False) as child:
                below = list(earlier_entries(child, f"{path}{name}/", lists, f"{real}/"))
            if below or lists(f"{real}/"):
                yield from (*below, f"{path}{name}/")
        elif lists(real) or (name in files and _is_marked(directory, name, path + name)):
            yield path + name


def remove_entries(directory: Target, entries: list[str]) -> None:
    """Remove what `earlier_entries` gave. A directory stays if it also holds something else."""
    children: dict[str, list[str]] = {}
    for entry in entries:
        name, slash, rest = entry.partition("/")
        children.setdefault(name + slash, []).extend([rest] if rest else [])
    for name, below in children.items():
        if name.endswith("/"):
            with directory.enter(name[:-1]) as child:
                remove_entries(child, below)
            directory.remove_if_empty(name[:-1])
        else:
            directory.remove(name)


def _describes_others(name: str) -> bool:
    """These go last, so that after an interruption the rest is still known."""
    return name in (MANIFEST, NAMES_FILE)


def _is_marked(directory: Target, name: str, path: str) -> bool:
    is_half_written = replace.is_leftover(name) and name.endswith(".part")
    return name == NAMES_FILE or is_half_written or directory.has_mark(name, path)


def _of_message(manifest: dict[str, Any]) -> Listing:
    return set(manifest["files"]).__contains__


def _of_book(manifest: dict[str, Any]) -> Listing:
    records = set(manifest["records"])
    columns = {row[0] for key in ("schema", "header_schema") for row in manifest[key]}

    def lists(path: str) -> bool:
        match path.split("/"):
            case ["records" | "header", ""]:
                return True
            case ["header", name]:
                return name.removesuffix(".xml") in columns
            case ["records", record, name, *_] if record in records:
                return name in _OF_ANY_RECORD or name.removesuffix(".xml") in columns
        return path in _OF_ANY_BOOK

    return lists


def _of_templates(_: dict[str, Any]) -> Listing:
    return lambda path: bool(re.fullmatch(r"(summary|errors)\.txt|templates/([^/]+\.xml)?", path))


_LISTINGS = {"message": _of_message, "book": _of_book, "templates": _of_templates}
