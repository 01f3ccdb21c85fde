"""Recognising mail that is encrypted with PGP or by rights management. S/MIME is in smime.py.

Neither has a message class that can be relied on, so every message is looked at, as cheaply as
can be.
"""

from contextlib import suppress
from itertools import permutations
from typing import NamedTuple

from msgfs.errors import MsgfsError
from msgfs.msg import bodies, kinds
from msgfs.msg.attachment import DATA, Attachment
from msgfs.msg.message import Message
from msgfs.msg.store import stream_name

SIGNED, ENCRYPTED = "signed (not verified)", "encrypted"
PGP_TYPE = "application/pgp-encrypted"
RIGHTS_TYPE, RIGHTS_CLASS = "application/x-microsoft-rpmsg-message", "rpmsg.message"
_ARMOR = b"-----BEGIN PGP MESSAGE-----"
_START_SIZE = 256
#: The markup that may precede the text of an HTML body.
_HTML_START_SIZE = 4096
_FILE_NAMES = ("PidTagAttachLongFilename", "PidTagAttachFilename")
_DATA_STREAM = stream_name(DATA)
#: The encrypted content comes first, or after a logo or a note that a gateway has added.
_ATTACHMENTS_SEARCHED = 3
#: The control part holds `Version: 1`, and at most a comment.
_LARGEST_CONTROL_PART = 200


class PgpParts(NamedTuple):
    """The two parts of PGP/MIME (RFC 3156), which Exchange stores as attachments."""

    control: Attachment
    encrypted: Attachment


def status(message: Message) -> str | None:
    """Return the text of the `Security:` line of summary.txt, or None for plain mail."""
    if is_smime := kinds.is_smime(message):
        from msgfs.msg import smime  # It is slow to load, and plain mail needs none of it.

        with suppress(MsgfsError):
            if wrapper := smime.wrapper(message):
                return SIGNED if wrapper.is_signed else ENCRYPTED
    if is_encrypted(message):
        return ENCRYPTED
    return "marked as signed or encrypted, but no such content can be read" if is_smime else None


def is_encrypted(message: Message) -> bool:
    if _has_armored_text(message):
        return True
    return bool(message.attachments and (pgp_parts(message) or rights_managed(message)))


def pgp_parts(message: Message) -> PgpParts | None:
    for control, encrypted in permutations(message.attachments[:_ATTACHMENTS_SEARCHED], 2):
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
        name = next(filter(None, map(attachment.value, _FILE_NAMES)), "").lower()
        if name.endswith(".rpmsg") or _media_type(attachment) == RIGHTS_TYPE:
            stated = (message.value("PidNameContentClass") or "").lower()
            is_marked = stated == RIGHTS_CLASS or ".rpmsg" in message.message_class.lower()
            is_alone = not stated and len(message.attachments) == 1
            # Otherwise it is a file that someone attached to ordinary mail.
            return attachment if is_marked or is_alone else None
    return None


def _has_armored_text(message: Message) -> bool:
    """Return True if the body starts as a PGP message. Of other mail only the start is read."""
    try:
        start = _stored_start(message, bodies.TEXT, _START_SIZE) or b"".join(
            _stored_start(message, name, _HTML_START_SIZE)
            for name in (bodies.BINARY_HTML, bodies.STRING_HTML)
        )
        text = message.body_text if _ARMOR in start else ""
    except MsgfsError:
        return False
    return text.removeprefix("\ufeff").lstrip().startswith(_ARMOR.decode())


def _stored_start(message: Message, name: str, size: int) -> bytes:
    """Return the first bytes of a string without NULs, so that ASCII is the same in UTF-16."""
    tag = message.stored_tag(name)
    stream = None if tag is None else message.store.stream(tag)
    return stream.data[:size].replace(b"\0", b"") if stream else b""


def _media_type(attachment: Attachment) -> str:
    stated: str = attachment.value("PidTagAttachMimeTag") or ""
    return stated.partition(";")[0].strip().lower()


def _start(attachment: Attachment) -> bytes:
    try:
        return attachment.read(0, _START_SIZE).lstrip()
    except MsgfsError:
        return b""
