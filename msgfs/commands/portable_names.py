"""Trees on filesystems such as exFAT and NTFS, which refuse some names and may have no symlinks.

There, `unpack` gives a file the nearest name that fits. A directory that differs from the mount's
gets a file `.msgfs-names.json`, from which `pack` learns the real names and the symlinks:

    {"renamed": {"Re%3A lunch.msg": "Re: lunch.msg"}, "symlinks": {"manager": "../ada"}}
"""

import json
import os
import re
import shutil
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from msgfs import filenames, limits
from msgfs.errors import FormatError

NAMES_FILE = ".msgfs-names.json"

_REFUSED_BY_WINDOWS = re.compile(
    r'[<>:"\\|?*\x00-\x1f\udc80-\udcff]|[. ]$'
    r"|^(?=(con|prn|aux|nul|com[0-9¹²³]|lpt[0-9¹²³]) *(\.|$)).",
    re.IGNORECASE,
)


class Abilities(NamedTuple):
    """What the filesystem of a target folder can store."""

    any_name: bool
    letter_case: bool
    symlinks: bool

    def names_for(self, names: Iterable[str]) -> dict[str, str]:
        """The name on disk for each of the names in one directory."""
        if self.any_name and self.letter_case:
            return {name: name for name in names}
        wanted = {name: name if self.any_name else _escape(name) for name in names}
        taken = _FoldedNames()
        repeats: dict[str, int] = {}
        given = {}
        # Those that fit as they are come first, so that no other takes their name.
        for name in sorted(wanted, key=lambda name: wanted[name] != name):
            given[name] = filenames.unique(wanted[name], taken, repeats)
            taken.add(given[name])
        return {name: given[name] for name in wanted}


class Differences(NamedTuple):
    """The content of `.msgfs-names.json`: how one directory on disk differs from the mount's."""

    #: The real name for each name on disk that is not its own.
    renamed: dict[str, str]
    #: The target of each symlink that could not be made.
    symlinks: dict[str, str]

    def to_json(self) -> bytes:
        return json.dumps(self._asdict(), indent=1).encode() + b"\n"


def abilities_of(folder: str) -> Abilities:
    """Find out by trying, in a hidden folder that is removed again."""
    trial = os.path.join(folder, f".msgfs-{os.urandom(8).hex()}.trial")
    os.mkdir(trial, 0o700)
    try:
        awkward = {'a<>:"\\|?*', "b.", "c ", "nul"}
        for name in (*awkward, "d", "D"):
            with suppress(OSError):
                open(os.path.join(trial, name), "xb").close()
        with suppress(OSError):
            os.symlink("../d", os.path.join(trial, "link"))
        found = set(os.listdir(trial))
        is_link = os.path.islink(os.path.join(trial, "link"))
        return Abilities(awkward <= found, {"d", "D"} <= found, is_link)
    finally:
        shutil.rmtree(trial, ignore_errors=True)


def parse_differences(content: bytes, path: str) -> Differences:
    try:
        if len(content) > limits.VALUE_SIZE:
            raise ValueError("it is too large")
        stored = json.loads(content)
        found = Differences(dict(stored["renamed"]), dict(stored["symlinks"]))
        names = [*found.renamed.values(), *found.symlinks]
        if any("/" in name or name.startswith("..") for name in names):
            raise ValueError("a name in it is a path")
        if not all(isinstance(target, str) for target in found.symlinks.values()):
            raise ValueError("the target of a symlink is no text")
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise FormatError(f"{path} is damaged: {error}") from None
    return found


class _FoldedNames:
    """A set of names in which neither letter case nor the form of an accent makes a difference."""

    def __init__(self) -> None:
        self._folded: set[str] = set()

    def add(self, name: str) -> None:
        self._folded.add(_fold(name))

    def __contains__(self, name: object) -> bool:
        return _fold(str(name)) in self._folded


def _fold(name: str) -> str:
    return unicodedata.normalize("NFC", name).upper().casefold()


def _escape(name: str) -> str:
    return _REFUSED_BY_WINDOWS.sub(lambda match: f"%{ord(match[0]) & 0xFF:02X}", name)
