"""One path for each source, also on a filesystem that ignores letter case.

There `A.MSG` and `a.msg` are one file. The tree knows it by the spelling that its folder lists, so
that it is one item, and so that a save does not change its name.
"""

import os
from contextlib import suppress
from time import monotonic

#: For so long a listing is trusted, lest each lookup in a large folder read all of it.
_TRUSTED_SECONDS = 1.0
_KNOWN_FOLDERS = 4096


class Spellings:
    """The names as they are listed, in the folders that ignore letter case."""

    def __init__(self) -> None:
        self._ignores_case: dict[str, bool] = {}
        #: The last listing: its folder, until when it holds, and its names by their lower case.
        self._listing: tuple[str, float, dict[str, str]] = "", 0.0, {}

    def listed(self, folder: str, name: str) -> str:
        ignores_case = self._ignores_case.get(folder)
        if ignores_case is None:
            if name.swapcase() == name or not os.path.lexists(os.path.join(folder, name)):
                return name
            if len(self._ignores_case) > _KNOWN_FOLDERS:
                self._ignores_case.clear()
            ignores_case = self._ignores_case[folder] = _ignores_case(folder, name)
        if not ignores_case:
            return name
        of_folder, until, names = self._listing
        if of_folder != folder or until < monotonic():
            listed = os.listdir(folder)
            names = {each.lower(): each for each in listed} | {each: each for each in listed}
            self._listing = folder, monotonic() + _TRUSTED_SECONDS, names
        return names.get(name) or names.get(name.lower(), name)

    def forget_listing(self) -> None:
        self._listing = "", 0.0, {}


def on_disk(path: str) -> str:
    """The path with the file's name as its folder lists it."""
    folder, name = os.path.split(path)
    with suppress(OSError):
        if os.path.lexists(os.path.join(folder, name.swapcase())):
            listed = os.listdir(folder)
            if name not in listed:
                name = next((other for other in listed if other.lower() == name.lower()), name)
    return os.path.join(folder, name)


def _ignores_case(folder: str, name: str) -> bool:
    """Whether two spellings of a name answer, though the folder does not list both."""
    other = name.swapcase()
    try:
        os.lstat(os.path.join(folder, other))
        return not {name, other} <= set(os.listdir(folder))
    except OSError:
        return False
