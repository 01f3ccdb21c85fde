"""The walk over the sources of a command, which finds the files that it is to work on."""

import os
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from msgfs.storage import replace

_MESSAGE_SUFFIXES = (".msg", ".oft")
_BOOK_SUFFIXES = (".oab", ".lzx")


class SourceFile(NamedTuple):
    """One file that a command is to work on, under the three names that it may need."""

    #: The absolute path, by which a worker opens it.
    path: str
    #: The path as the user would write it, which starts with the source that they gave.
    shown: str
    #: The path below that source if it is a folder, and else the file's name.
    relative: str


def source_files(sources: Iterable[str], *, books: bool = False) -> Iterator[SourceFile]:
    """Give each source that is no folder, and the messages below each that is, sorted by name.

    A file that is named like a message is given whatever it holds, and so is a folder that
    cannot be listed: opening them tells the user what is wrong. As with `grep -r`, symlinks
    within a folder are not followed. Only the listings of the current path are held in memory.
    """
    for source in sources:
        # `abspath` would take `link/..` for `.`.
        top = source if os.path.isabs(source) or not source else os.path.join(os.getcwd(), source)
        if not os.path.isdir(top):
            yield SourceFile(top, source, os.path.basename(source))
            continue
        top_prefix, shown_prefix = os.path.join(top, ""), os.path.join(source, "")
        for relative in _below(top_prefix, books):
            yield SourceFile(top_prefix + relative, shown_prefix + relative, relative)


def _below(top_prefix: str, books: bool) -> Iterator[str]:
    """Walk without recursion. A path on the stack is a folder if it ends with a separator."""
    stack = [""]
    while stack:
        relative = stack.pop()
        if relative and not relative.endswith(os.sep):
            yield relative
            continue
        try:
            names = _listing(top_prefix + relative, books)
        except OSError:
            yield relative.removesuffix(os.sep)
            continue
        while names:
            stack.append(relative + names.pop())


def _listing(folder: str, books: bool) -> list[str]:
    names = []
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.name[0] == "." and replace.is_own(entry.name):
                continue
            if entry.is_dir(follow_symlinks=False):
                names.append(entry.name + os.sep)
            elif entry.is_file(follow_symlinks=False):
                suffix = entry.name[-4:].lower()
                if suffix in _MESSAGE_SUFFIXES or (
                    books and suffix in _BOOK_SUFFIXES and _is_book(entry.path)
                ):
                    names.append(entry.name)
    names.sort(key=lambda name: name.removesuffix(os.sep))
    return names


def _is_book(path: str) -> bool:
    from msgfs.sources import folder

    try:
        found = folder.look(path)
    except OSError:
        return True  # Opening it tells the user what is wrong.
    return found is not None and found[0].inner == ()
