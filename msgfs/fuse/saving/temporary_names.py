"""Telling which new names are those of temporary files and backups.

A wrong yes puts a file into the kept area rather than into the source. Where a name can be stored,
only sure signs count: a temporary file without one is stored, and goes again when it is renamed
over the real one. Where it cannot be stored, a wrong no refuses an editor, so there all counts
that is marked as temporary, is derived from a file beside it, or is made as by mkstemp(3).
"""

import os
import re
from collections.abc import Callable

#: Tells whether the directory has a file of some name.
Exists = Callable[[str], bool]

_OF_EDITORS = re.compile(
    r"\..+\.(sw[a-px]|swpx|un~|kate-swp)|\.#.+|\.~lock\..+#|\.goutputstream-\w{6}|\.subl\w+\.tmp"
    r"|.+___jb_(tmp|old|bak)___"
)
#: With these vim tries whether it can make a file.
_PROBES = ("4913", "5036", "5159")
_OF_RSYNC = re.compile(r"\..+\.[A-Za-z0-9]{6}", re.DOTALL)
_BACKUP = re.compile(r"(.+?)(?:\.~\d+)?~|#(.+)#")
_MARK = "(te?mp|new|old|bak|backup|orig|original|part|rej|save|lock|swap)"
_MARKED = re.compile(
    rf"\..+|.+~|#.+#|(te?mp\d*|tmp\w{{6,}})(\.\w+)?|.+\.{_MARK}([._-]?\d+)*", re.IGNORECASE
)
#: Such an ending says what a file holds, as in `contract.pdf`, `photo.jpg.gz` and `a.7z`.
_EXTENSION = re.compile(r".*\.([a-z]{1,4}[0-9]?|[A-Z]{1,4}[0-9]?|7z)")


def is_of_an_editor(name: str) -> bool:
    """Whether a name has the form of an editor's swap, lock or backup file."""
    return bool(_OF_EDITORS.fullmatch(name) or _BACKUP.fullmatch(name)) or name in _PROBES


def is_of_rsync(name: str) -> bool:
    """Whether a name has the form of that under which rsync receives a file."""
    return bool(_OF_RSYNC.fullmatch(name))


def is_surely_temporary(name: str, flags: int, exists: Exists) -> bool:
    """Whether a name that the source could store is all the same that of a temporary file."""
    if name in _PROBES:
        return bool(flags & os.O_EXCL and flags & os.O_NOFOLLOW)
    if backup := _BACKUP.fullmatch(name):
        return exists(backup[1] or backup[2]) or bool(_OF_EDITORS.fullmatch(name))
    return bool(_OF_EDITORS.fullmatch(name))


def may_be_temporary(name: str, flags: int, mode: int, exists: Exists) -> bool:
    """Whether a name that the source cannot store may be that of a temporary file or a backup."""
    # mkstemp(3) opens for reading too. mv, cp and install, which bring a user's file, do not.
    as_mkstemp = os.O_RDWR | os.O_EXCL
    if _MARKED.fullmatch(name) or (flags & as_mkstemp == as_mkstemp and not mode & 0o077):
        return True
    # A shell's `>` may make body_new.html, but photo_new.jpg that `mv` brings is someone's photo.
    before_mark = "[._-]" if flags & os.O_TRUNC else r"\."
    if exists(re.sub(rf"{before_mark}{_MARK}\d*(?=\.\w+$)", "", name)):
        return True
    stems = (name[: separator.start()] for separator in re.finditer(r"(?<=.)[._-]", name))
    return not _EXTENSION.fullmatch(name) and any(map(exists, stems))
