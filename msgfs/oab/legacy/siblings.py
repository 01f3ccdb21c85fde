"""The names of the files that go with a browse file.

Servers and clients add prefixes and suffixes (ubrowse.oab, browse2.oab) and vary the letter case,
but a sibling always has the browse file's name with its own role in place of "browse".
"""

import os
import re

from msgfs.errors import FormatError
from msgfs.oab.legacy.layout import FileSet

_BROWSE = re.compile("(.*)browse(.*)", re.IGNORECASE | re.DOTALL)


def for_writing(browse: str) -> FileSet[str]:
    """The paths of a set, in the letter case of any files that are there."""
    folder, name = os.path.split(browse)
    present = {other.lower(): other for other in sorted(os.listdir(folder or "."))}
    stem, extension = os.path.splitext(name)
    match = _BROWSE.fullmatch(name)
    before, after = match.groups() if match else (f"{stem}.", extension)

    def path(role: str) -> str:
        usual = os.path.join(folder, before + role + after)
        other = present.get(os.path.basename(usual).lower())
        return os.path.join(folder, other) if other and not os.path.lexists(usual) else usual

    return FileSet(browse, path("rdndex"), path("anrdex"), path("details"))


def find(browse: str) -> FileSet[str]:
    """Find the files that go with a browse file. Only the details file may be missing."""
    usual = for_writing(browse)
    for paths in (usual, for_writing(os.path.realpath(browse)), _by_role(browse)):
        if paths and os.path.isfile(paths.rdndex) and os.path.isfile(paths.anrdex):
            details = paths.details if os.path.isfile(paths.details or "") else None
            return paths._replace(browse=browse, details=details)
    missing = [os.path.basename(path) for path in usual if path and not os.path.isfile(path)]
    raise FormatError(
        "a version 2 or 3 browse file holds no names itself; "
        f"these files are missing from its folder: {', '.join(missing)}"
    )


def _by_role(browse: str) -> FileSet[str] | None:
    """Files that were named unevenly, if the folder holds no other set that they may be part of."""
    folder, name = os.path.split(browse)
    others = [other for other in os.listdir(folder or ".") if other != name]
    found = {
        role: [os.path.join(folder, other) for other in others if role in other.lower()]
        for role in FileSet._fields
    }
    if found["browse"] or [len(found["rdndex"]), len(found["anrdex"])] != [1, 1]:
        return None
    details = found["details"][0] if len(found["details"]) == 1 else None
    return FileSet(browse, found["rdndex"][0], found["anrdex"][0], details)
