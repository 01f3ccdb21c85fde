"""Recognising a message that another version of msgfs has written, with other bytes."""

import os
from hashlib import blake2s

from msgfs import __version__
from msgfs.cfb.reader import is_compound_file
from msgfs.commands.convert import targets
from msgfs.commands.convert.targets import TargetContent
from msgfs.errors import MsgfsError
from msgfs.msg import library
from msgfs.storage.blob import Blob, chunks
from msgfs.storage.snapshot import Snapshot
from msgfs.storage.spool import spooled


def is_outdated(path: str, content: TargetContent, *, is_named_by_identity: bool = False) -> bool:
    """Whether a .msg or mail file has other bytes only because another version has written it.

    A name that holds the message's identity is proof enough, beside a stamp of that version.
    """
    if not os.path.isfile(path) or (version := targets.stamped_version(path)) == __version__:
        return False
    if targets.holds(path, content):
        return False
    return (is_named_by_identity and version is not None) or is_contained(path, content)


def is_contained(path: str, content: TargetContent) -> bool:
    """Whether the content has all that the file has. Later versions may read more of a message."""
    return gist(Snapshot(path).data) <= gist(spooled(content.generate()))


def gist(data: Blob) -> frozenset[object]:
    """A message's id and subject, its words and its files' checksums, however they are encoded."""
    from msgfs.importers import mail  # It is slow to load, and only an upgrade needs it.

    try:
        message = library.from_bytes(data) if is_compound_file(data) else mail.build(data, None)[0]
    except MsgfsError:
        return frozenset([object()])  # What cannot be read is like nothing else.
    found: set[object] = {(message.value("PidTagInternetMessageId"), message.subject)}
    for attachment in message.attachments:
        if not attachment.object_storage and not attachment.value("PidTagAttachmentHidden"):
            found.update(blake2s(chunk).digest() for chunk in chunks(attachment.data))
    return frozenset(found.union(message.body_text.split()))
