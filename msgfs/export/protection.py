"""Recognising mail that is encrypted with PGP or by rights management. S/MIME is in smime.py.

Neither has a message class that can be relied on, so every message is looked at, as cheaply as
can be.
"""

from itertools import pairwise
from typing import NamedTuple

from msgfs.errors import MsgfsError
from msgfs.msg.attachment import DATA, Attachment
from msgfs.msg.message import Message
from msgfs.msg.store import stream_name

PGP_TYPE = "application/pgp-encrypted"
RIGHTS_TYPE, RIGHTS_CLASS = "application/x-microsoft-rpmsg-message", "rpmsg.message"
_ARMOR = b"-----BEGIN PGP MESSAGE-----"
_START_SIZE = 256
_DATA_STREAM = stream_name(DATA)
#: The encrypted content comes first, or after a logo or a note that a gateway has added.
_ATTACHMENTS_SEARCHED = 3
#: The control part holds `Version: 1`, and at most a comment.
_LARGEST_CONTROL_PART = 200


class PgpParts(NamedTuple):
    """The two parts of PGP/MIME (RFC 3156), which Exchange stores as attachments."""

    control: Attachment
    encrypted: Attachment


def is_encrypted(message: Message) -> bool:
    if _has_armored_text(message):
        return True
    return bool(message.attachments and (pgp_parts(message) or rights_managed(message)))


def pgp_parts(message: Message) -> PgpParts | None:
    for control, encrypted in pairwise(message.attachments[:_ATTACHMENTS_SEARCHED]):
        stream = control.storage.stream(_DATA_STREAM)
        if not stream or stream.size > _LARGEST_CONTROL_PART:
            continue
        is_typed = _media_type(control) == PGP_TYPE
        if is_typed or _start(control).lower().startswith(b"version: 1"):
            is_binary = is_typed and _start(encrypted)[:1] >= b"\x80"  # A packet without armor.
            if is_binary or _start(encrypted).startswith(_ARMOR):
                return PgpParts(control, encrypted)
    return None


def rights_managed(message: Message) -> Attachment | None:
    """Return the attachment that holds the content of rights-managed mail (MS-OXORMMS)."""
    for attachment in message.attachments[:_ATTACHMENTS_SEARCHED]:
        name = (attachment.value("PidTagAttachLongFilename") or "").lower()
        if name.endswith(".rpmsg") or _media_type(attachment) == RIGHTS_TYPE:
            stated = (message.value("PidNameContentClass") or "").lower()
            is_marked = stated == RIGHTS_CLASS or ".rpmsg" in message.message_class.lower()
            is_alone = not stated and len(message.attachments) == 1
            # Otherwise it is a file that someone attached to ordinary mail.
            return attachment if is_marked or is_alone else None
    return None


def _has_armored_text(message: Message) -> bool:
    """Return True if the stored text starts as a PGP message. Only its start is read."""
    tag = message.stored_tag("PidTagBody")
    stream = None if tag is None else message.store.stream(tag)
    try:
        start = stream.data[:_START_SIZE] if stream else b""
    except MsgfsError:
        return False
    return start.replace(b"\0", b"").lstrip().startswith(_ARMOR)


def _media_type(attachment: Attachment) -> str:
    stated: str = attachment.value("PidTagAttachMimeTag") or ""
    return stated.partition(";")[0].strip().lower()


def _start(attachment: Attachment) -> bytes:
    try:
        return attachment.read(0, _START_SIZE).lstrip()
    except MsgfsError:
        return b""
