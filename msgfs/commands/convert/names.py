"""Names for the targets in one folder, distinct also where the filesystem ignores letter case."""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from msgfs.commands.portable_names import Abilities
from msgfs.export.maildir import FolderPath
from msgfs.filenames import NAME_MAX


def distinct(wanted: Sequence[tuple[str, str]], longest: int = NAME_MAX) -> list[str]:
    """A name for each stem and extension. Of those that would clash, later ones get ` (2)`."""
    taken: set[str] = set()

    def claim(stem: str, ending: str) -> str:
        name = _cut(stem, longest - len(ending)) + ending
        if (key := _folded(name)) in taken:
            return ""
        taken.add(key)
        return name

    # Plain names come first, so that a source called `a (2)` keeps its own.
    names = [claim(stem, extension) for stem, extension in wanted]
    last_numbers: dict[str, int] = {}
    for index, (stem, extension) in enumerate(wanted):
        while not names[index]:
            key = _folded(stem + extension)
            last_numbers[key] = last_numbers.get(key, 1) + 1
            names[index] = claim(stem, f" ({last_numbers[key]}){extension}")
    return names


def of_folders(
    folders: Iterable[FolderPath], name_for: Callable[[str], str], longest: int = NAME_MAX
) -> dict[FolderPath, FolderPath]:
    """The names that lead to each folder's target. A folder comes after the one that it is in."""
    children: dict[FolderPath, list[FolderPath]] = defaultdict(list)
    ordered = list(folders)
    for folder in filter(None, ordered):
        children[folder[:-1]].append(folder)
    paths: dict[FolderPath, FolderPath] = {(): ()}
    for folder in ordered:
        given = distinct([(name_for(child[-1]), "") for child in children[folder]], longest)
        paths.update(zip(children[folder], ((*paths[folder], name) for name in given), strict=True))
    return paths


def portable(name: str) -> str:
    """The nearest name that exFAT and NTFS can store."""
    return Abilities(any_name=False, letter_case=True, symlinks=False).names_for([name])[name]


def _folded(name: str) -> str:
    """The same for all names that Windows or macOS take for one."""
    return unicodedata.normalize("NFD", name.upper().casefold()).rstrip(". ")


def _cut(stem: str, size: int) -> str:
    while len(os.fsencode(stem)) > size:
        stem = stem[: min(len(stem) - 1, size)]
    return stem
