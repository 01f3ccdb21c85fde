"""Opening a message file, and starting a new one."""

import os

from msgfs.cfb.reader import CompoundFile
from msgfs.errors import FormatError
from msgfs.mapi import codepages
from msgfs.msg import defaults, standalone
from msgfs.msg.file import MessageFile
from msgfs.msg.message import Message
from msgfs.msg.store import has_properties
from msgfs.storage.blob import Blob
from msgfs.storage.snapshot import Snapshot


def open_message(
    path: str | os.PathLike[str], *, codepage: int | None = None, unlock: bool = False
) -> Message:
    """Open a .msg or .oft file.

    `codepage` is that of 8-bit strings, whatever the message says. `unlock` disregards the flags
    that make a property read-only, mandatory or unreadable.
    """
    codepages.check(codepage)
    return from_snapshot(Snapshot(path), codepage, unlock)


def message_from_bytes(
    data: bytes, *, codepage: int | None = None, unlock: bool = False
) -> Message:
    """Open the content of a .msg or .oft file, as `open_message` opens a path."""
    codepages.check(codepage)
    return from_bytes(bytes(memoryview(data)), codepage, unlock)


def new_message() -> Message:
    """Return an empty draft, which `save_as` makes a file of."""
    root = standalone.empty_root()
    message = Message(MessageFile(root), root)
    defaults.fill_draft(message)
    return message


def from_snapshot(snapshot: Snapshot, codepage: int | None, unlock: bool) -> Message:
    try:
        message = from_bytes(snapshot.data, codepage, unlock)
    except FormatError as error:
        raise FormatError(f"{snapshot.path}: {error}") from None
    message.file.snapshot = snapshot
    return message


def from_bytes(data: Blob, codepage: int | None = None, unlock: bool = False) -> Message:
    compound = CompoundFile(data)
    root = compound.root
    if not has_properties(root):
        why = compound.damage[:1] or ["it is another kind of compound file"]
        raise FormatError(f"no Outlook message was found in it: {why[0]}")
    version = 3 if compound.header.sector_shift == 9 else 4
    file = MessageFile(root, version=version, codepage=codepage, unlock=unlock)
    file.compound = compound
    return Message(file, root)
