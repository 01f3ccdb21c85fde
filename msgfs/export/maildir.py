"""The names in a Maildir++, as Dovecot and Courier read them.

The top directory is the Inbox. Every other folder is a directory in it, named by the folder's path
with a dot before each level, in the modified UTF-7 of IMAP (RFC 3501 5.1.3). A message's flags end
the name of its file. `unix_mail.py` adapts an .eml export to be that file's content.
"""

import base64
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress

from msgfs.filenames import NAME_MAX
from msgfs.msg import mail_state
from msgfs.msg.mail_state import State

SUBFOLDERS = ("cur", "new", "tmp")
#: The names of a mail folder and of those above it; empty for the top.
FolderPath = tuple[str, ...]

#: Where a file name cannot hold `:`, mail programs use `;` or `!`.
_FLAGS = re.compile(r"[:;!]2,([A-Za-z]*)")
_DELIVERY_TIME = re.compile(r"\d{9,10}\.")
#: Dots divide the levels, and Dovecot opens no folder whose name starts like a home directory.
_RESERVED = re.compile(r"^~|[./\x00-\x1f\x7f]")
_INBOX = "INBOX"


def file_name(unique: str, state: State) -> str:
    """The name of a message's file in `cur`."""
    return f"{unique}:2,{mail_state.to_letters(state)}"


def split_name(name: str) -> tuple[str, State]:
    """The part of a file's name that stays the same, and the state that the rest gives."""
    flags = _FLAGS.search(name)
    return (name[: flags.start()], mail_state.from_letters(flags[1])) if flags else (name, State(0))


def is_message_name(name: str) -> bool:
    """Whether a file is named as mail programs name those in a Maildir."""
    return bool(_FLAGS.search(name) or _DELIVERY_TIME.match(name))


def directories(folders: Iterable[FolderPath]) -> dict[FolderPath, str]:
    """Name a directory for each folder, of which each comes after the one that it is in.

    The top, and the first folder in it that is called Inbox, both get "". All other names differ,
    also where the filesystem ignores letter case: of those that would clash, later ones get ` (2)`.
    """
    prefixes: dict[FolderPath, str] = {(): ""}
    taken: set[str] = set()
    numbers: dict[str, int] = {}  # Where each search for a free name has ended.
    for folder in filter(None, folders):
        above, name = prefixes[folder[:-1]], _RESERVED.sub("_", _as_text(folder[-1]))
        directory = first = _joined(above, name, "")
        while (key := ".".join(folder_of(directory)).casefold().rstrip()) in taken:
            numbers[first] = numbers.get(first, 1) + 1
            directory = _joined(above, name, f" ({numbers[first]})")
        taken.add(key)
        prefixes[folder] = f".{_INBOX}" if key == _INBOX.casefold() else directory
    return {folder: "" if name == f".{_INBOX}" else name for folder, name in prefixes.items()}


def folder_of(directory: str) -> FolderPath:
    """The folder that a directory such as `.Entw&APw-rfe.2024` stands for."""
    return tuple(map(_decoded, filter(None, directory.split("."))))


def is_reachable(directory: str) -> bool:
    """Whether Dovecot opens a directory of this name as a folder."""
    folder = folder_of(directory)
    is_inbox = folder[0].upper() == _INBOX and (folder[0] != _INBOX or len(folder) == 1)
    is_encoded = directory == "".join(f".{_encoded(name)}" for name in folder)
    return is_encoded and not is_inbox and not folder[0].startswith("~")


def _joined(above: str, name: str, ending: str) -> str:
    """The directory for a subfolder. If that is too long, the longest of its levels are cut."""
    levels = [*folder_of(above), name]
    while len(directory := "".join(f".{_encoded(each)}" for each in levels) + ending) > NAME_MAX:
        longest = max(reversed(range(len(levels))), key=lambda index: len(levels[index]))
        levels[longest] = levels[longest][:-1]
        levels = list(filter(None, levels))
    return directory


def _as_text(name: str) -> str:
    """A file's name in composed characters. One that is not UTF-8 is taken for Latin-1."""
    name = re.sub("[\udc80-\udcff]", lambda byte: chr(ord(byte[0]) & 0xFF), name)
    return unicodedata.normalize("NFC", name.encode(errors="replace").decode())


def _encoded(name: str) -> str:
    def shifted(run: re.Match[str]) -> str:
        data = run[0].encode("utf-16-be", "surrogatepass")
        return f"&{base64.b64encode(data, b'+,').decode().rstrip('=')}-"

    return re.sub("[^ -~]+", shifted, name.replace("&", "&-"))


def _decoded(name: str) -> str:
    """A name that is not modified UTF-7 stays as it is: some programs store plain UTF-8."""

    def unshifted(run: re.Match[str]) -> str:
        return base64.b64decode(f"{run[1]}==", b"+,").decode("utf-16-be") or "&"

    with suppress(ValueError):
        text = re.sub("&([A-Za-z0-9+,]*)-", unshifted, name)
        if _encoded(text) == name and "\0" not in text:
            return text
    return name
