"""A message as a file of its own: a new one, an embedded one, or a template."""

import os
from uuid import UUID

from msgfs.cfb.tree import Storage
from msgfs.mapi import codepages, types
from msgfs.mapi.bag import READABLE
from msgfs.mapi.tags import item_type
from msgfs.msg.bag import StoredBag
from msgfs.msg.file import MessageFile
from msgfs.msg.name_table import NAME_STORAGE, empty_table
from msgfs.msg.store import PROPERTY_STREAM, TOP_HEADER, PropertyStore

STORE_UNICODE_OK = 0x00040000
#: The CLSID of the root storage is all that tells a template (.oft) from a message (.msg).
_MESSAGE_CLSID = UUID("00020D0B-0000-0000-C000-000000000046").bytes_le
_TEMPLATE_CLSID = UUID("0006F046-0000-0000-C000-000000000046").bytes_le
#: The CLSID, then no state and no times.
_ROOT_DETAILS = _MESSAGE_CLSID.ljust(36, b"\0")
_SUPPORT_MASK, _CODEPAGE = 0x340D0003, 0x3FFD0003


def empty_root() -> Storage:
    root = Storage("Root Entry", _ROOT_DETAILS)
    root.put(empty_table())
    root.write(PROPERTY_STREAM, bytes(TOP_HEADER))
    return root


def mark_unicode(message: StoredBag) -> None:
    mask = message.value("PidTagStoreSupportMask") or 0
    message.set_value("PidTagStoreSupportMask", mask | STORE_UNICODE_OK, READABLE)


def file_of(message: StoredBag) -> MessageFile:
    """Return a file that shares an embedded message's streams, names and code page."""
    message.file.finish_edits()
    root = empty_root()
    root.children.update(message.storage.children)
    root.put(message.file.root.storage(NAME_STORAGE) or empty_table())
    own = message.store
    root.write(PROPERTY_STREAM, own.header.ljust(TOP_HEADER, b"\0") + own.packed())
    store = PropertyStore(root, TOP_HEADER, lambda: None)
    if message.is_unicode:
        mask = message.value("PidTagStoreSupportMask") or 0
        store.write(_SUPPORT_MASK, mask | STORE_UNICODE_OK, 0, READABLE)
    is_narrow = any(item_type(tag) == types.STRING8 for tag in own.flags)
    if is_narrow and message.codepage != codepages.DEFAULT and not own.has_entry(_CODEPAGE):
        store.write(_CODEPAGE, message.codepage, 0)
    return MessageFile(root, version=message.file.version)


def for_target(file: MessageFile, path: str | os.PathLike[str]) -> MessageFile:
    """Return the file as it is written to a path: a template for .oft, a message for .msg.

    Under any other name the CLSID stays, as does one that is not a template's in a .msg file.
    """
    extension, details = os.fspath(path)[-4:].lower(), file.root.details
    if extension == ".oft":
        clsid = _TEMPLATE_CLSID
    elif extension == ".msg" and details.startswith(_TEMPLATE_CLSID):
        clsid = _MESSAGE_CLSID
    else:
        return file
    file.finish_edits()
    root = Storage(file.root.name, clsid + details[len(clsid) :])
    root.children.update(file.root.children)
    return MessageFile(root, version=file.version)
