"""The walk over the sources of a command, which finds the files that it is to work on."""

import os
from collections.abc import Iterable, Iterator
from enum import Enum, auto
from typing import NamedTuple

from msgfs.sources.formats import BOOK_SUFFIXES, MESSAGE_SUFFIXES
from msgfs.sources.members import member_at
from msgfs.sources.references import Reference
from msgfs.storage import replace


class Kind(Enum):
    """What the walk has found at a path."""

    #: A regular file, or a source that is no folder, whether or not it exists.
    FILE = auto()
    FOLDER = auto()
    #: A folder that cannot be listed. Opening it gives the reason.
    UNLISTABLE = auto()
    #: A symlink, a pipe, a socket or a device within a folder.
    OTHER = auto()


class SourceFile(NamedTuple):
    """One file that a command is to work on, under the three names that it may need."""

    #: The absolute path, by which a worker opens it.
    path: str
    #: The path as the user would write it, which starts with the source that they gave.
    shown: str
    #: The path below that source if it is a folder ("" for the folder), else the file's name.
    relative: str
    kind: Kind = Kind.FILE


def is_wanted(entry: SourceFile, source: str, *, books: bool = False) -> bool:
    """Tell whether a command on the messages of `source` has to open this entry.

    A file that is named like a message counts whatever it holds, and so does a folder that
    cannot be listed: opening them tells the user what is wrong.
    """
    return entry.kind is Kind.UNLISTABLE or (
        entry.kind is Kind.FILE and (entry.shown == source or is_item(entry.path, books=books))
    )


def is_link_to_messages(entry: SourceFile) -> bool:
    """Tell whether the walk passes over messages here, by not following a symlink."""
    return entry.kind is Kind.OTHER and (
        os.path.isdir(entry.path) or (is_item(entry.path) and os.path.islink(entry.path))
    )


def entries(sources: Iterable[str]) -> Iterator[SourceFile]:
    """Give each source and all below it, sorted by name, a folder before its content.

    As with `grep -r`, symlinks within a folder are not followed. No file is opened, and only the
    listings of the folders on the way to the current one are held in memory.
    """
    for source in sources:
        # `abspath` would take `link/..` for `.`.
        top = source if os.path.isabs(source) or not source else os.path.join(os.getcwd(), source)
        if not os.path.isdir(top):
            yield SourceFile(top, source, os.path.basename(source))
            continue
        stack = [iter([SourceFile(top, source, "", Kind.FOLDER)])]
        while stack:
            entry = next(stack[-1], None)
            if entry is None:
                stack.pop()
                continue
            if entry.kind is Kind.FOLDER:
                try:
                    stack.append(_children(entry))
                except OSError:
                    entry = entry._replace(kind=Kind.UNLISTABLE)
            yield entry


def _children(folder: SourceFile) -> Iterator[SourceFile]:
    names, kinds = [], {}
    with os.scandir(folder.path) as listing:
        for entry in listing:
            if not replace.is_own(entry.name):
                names.append(entry.name)
                if not entry.is_file(follow_symlinks=False):
                    is_folder = entry.is_dir(follow_symlinks=False)
                    kinds[entry.name] = Kind.FOLDER if is_folder else Kind.OTHER
    names.sort()
    path, shown, relative = (os.path.join(each, "") for each in folder[:3])
    return (
        SourceFile(path + name, shown + name, relative + name, kinds.get(name, Kind.FILE))
        for name in names
    )


def is_item(path: str, *, books: bool = False) -> bool:
    """Tell whether a file is named like a message or, with `books`, is an address book."""
    suffix = path[-4:].lower()
    return suffix in MESSAGE_SUFFIXES or (books and suffix in BOOK_SUFFIXES and _is_book(path))


def _is_book(path: str) -> bool:
    try:
        found = member_at(Reference(path), ())
    except OSError:
        return True  # Opening it tells the user what is wrong.
    return found.is_item
