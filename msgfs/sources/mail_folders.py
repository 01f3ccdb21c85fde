"""The mail folders that files and directories stand for, in a Maildir and in Thunderbird."""

import os
from contextlib import suppress

from msgfs.errors import MsgfsError
from msgfs.export import maildir
from msgfs.export.maildir import FolderPath
from msgfs.sources import formats
from msgfs.sources.containers.base import EntryKind
from msgfs.sources.members import Member, member_at
from msgfs.sources.references import Reference

#: Thunderbird keeps the subfolders of the mbox `Inbox` in the directory `Inbox.sbd`.
SUBFOLDERS_SUFFIX = ".sbd"


def levels(container: Member) -> FolderPath:
    """The names that a container adds to the path of the mail folder above it."""
    name = container.entry.name
    if container.format == formats.MBOX:
        return (_mbox_stem(name),)
    if container.entry.kind is EntryKind.FOLDER:
        is_maildir_name = name in maildir.SUBFOLDERS or name.startswith(".")
        if is_maildir_name and is_maildir(os.path.dirname(str(container.reference))):
            return maildir.folder_of(name) if name.startswith(".") else ()
        if name.endswith(SUBFOLDERS_SUFFIX):
            return (_mbox_stem(name.removesuffix(SUBFOLDERS_SUFFIX)) or name,)
    return (name,)


def is_maildir(path: str) -> bool:
    """Whether a folder is a Maildir. If a copy lost its empty subfolders, judge by file names."""
    with suppress(OSError, MsgfsError):
        folder = member_at(Reference.parse(path))
        if folder.is_container and folder.container().holds_files:
            children = filter(None, map(folder.child, maildir.SUBFOLDERS))
            found = {each.entry.name: each for each in children if each.is_container}
            if "cur" in found and len(found) > 1:
                return True
            files = (file for name in found.keys() - {"tmp"} for file in found[name].children())
            return any(maildir.is_message_name(file.entry.name) for file in files)
    return False


def _mbox_stem(name: str) -> str:
    """The name of the folder for the messages of an mbox, which is never `.` or `..`."""
    stem, suffix = os.path.splitext(name)
    stem = stem if suffix.lower() in formats.MBOX_SUFFIXES else name
    return stem if stem.strip(".") else ""
