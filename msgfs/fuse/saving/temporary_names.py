"""Which new names are those of temporary files and backups.

A wrong yes puts a file into the kept area rather than into the source. Where a name can be stored,
only sure signs count: a temporary file without one is stored, and goes again when it is renamed
over the real one. Where it cannot be stored, a wrong no refuses an editor, so there all counts
that is not plainly a document or an attempt at a property's name.
"""

import os
import re
from collections.abc import Callable

from msgfs.mapi import catalogue

#: Tells whether the directory has a file of some name.
Exists = Callable[[str], bool]

_OF_EDITORS = re.compile(
    r"\..+\.(sw[a-px]|swpx|un~|kate-swp)|\.#.+|\.~lock\..+#|\.goutputstream-\w{6}|\.subl\w+\.tmp"
    r"|.+___jb_(tmp|old|bak)___"
)
#: With these vim tries whether it can make a file.
_PROBES = ("4913", "5036", "5159")
_BACKUP = re.compile(r"(.+?)(?:\.~\d+)?~|#(.+)#")
_MARKED = re.compile(
    r"\..+|.+~|#.+#|te?mp([^a-z].*)?|tmp\w{6,}(\.\w+)?|(sed|XX)\w{6}"
    r"|.+[._-](te?mp|new|old|bak|backup|orig|original|part|rej|save|lock|swap)([^a-z].*)?",
    re.IGNORECASE,
)
#: Such an ending says what a file holds, as in `contract.pdf`, `photo.jpg.gz` and `a.7z`.
_EXTENSION = re.compile(r".*\.([a-z]{1,4}[0-9]?|[A-Z]{1,4}[0-9]?|7z)")
_RANDOM = re.compile(r"\d+|(?=.*\d)(?=.*[a-zA-Z])[\w-]{6,}|(?=(.*[a-z][A-Z]){2})[A-Za-z]{6,10}")
_ENDS_IN_A_WORD = re.compile(r".*([A-Za-z][a-z]{5}|[A-Z]{6})|.{0,5}")
_LIKE_A_VALUE = re.compile(r"(pid|0x|ps_|psetid_|body\b).*", re.IGNORECASE)
#: mkstemp(3) fills in this many characters.
_RANDOM_LENGTH = 6


def is_of_an_editor(name: str) -> bool:
    """Whether a name has the form of an editor's swap, lock or backup file."""
    return bool(_OF_EDITORS.fullmatch(name) or _BACKUP.fullmatch(name)) or name in _PROBES


def is_surely_temporary(name: str, flags: int, exists: Exists) -> bool:
    """Judge a name that could be stored."""
    if name in _PROBES:
        return bool(flags & os.O_EXCL and flags & os.O_NOFOLLOW)
    if backup := _BACKUP.fullmatch(name):
        return exists(backup[1] or backup[2]) or bool(_OF_EDITORS.fullmatch(name))
    return bool(_OF_EDITORS.fullmatch(name))


def may_be_temporary(name: str, flags: int, mode: int, exists: Exists) -> bool:
    """Judge a name that cannot be stored."""
    if _MARKED.fullmatch(name):
        return True
    if _EXTENSION.fullmatch(name):
        return False
    is_private = bool(flags & os.O_EXCL) and not mode & 0o077  # As mkstemp(3) makes a file.
    stems = [name[: separator.start()] for separator in re.finditer(r"(?<=.)[._-]", name)]
    if is_private and name[:-_RANDOM_LENGTH]:
        stems.append(name[:-_RANDOM_LENGTH])
    if any(map(exists, stems)):
        return True
    if _LIKE_A_VALUE.fullmatch(name) or catalogue.find(f"PidTag{name}"):
        return is_private and re.fullmatch(r".+[._-]\w{6,}", name) is not None
    return bool(_RANDOM.fullmatch(name)) or (is_private and not _ENDS_IN_A_WORD.fullmatch(name))
