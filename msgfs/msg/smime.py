"""Signed and encrypted mail: the attachment that holds it, and what is inside a signature."""

from typing import NamedTuple

from msgfs.mime import cms, entities
from msgfs.mime.content import CMS, SEALED
from msgfs.mime.entities import Entity
from msgfs.msg import kinds
from msgfs.msg.attachment import Attachment
from msgfs.msg.message import Message


class Wrapper(NamedTuple):
    """The attachment of signed or encrypted mail that holds its real content."""

    attachment: Attachment
    is_signed: bool
    #: The header, where the attachment is a MIME entity. Otherwise it is bare CMS.
    header: Entity | None


def wrapper(message: Message) -> Wrapper | None:
    for attachment in message.attachments if kinds.is_smime(message) else ():
        start = attachment.read(0, entities.HEADER_SIZE - 1)
        if kind := cms.smime_type(start):
            return Wrapper(attachment, kind == cms.SIGNED, None)
        header = Entity(start)
        if header.media_type in (*SEALED, *CMS):
            is_signed = header.media_type == "multipart/signed" or _is_opaque(header)
            return Wrapper(attachment, is_signed, header)
    return None


def _is_opaque(entity: Entity) -> bool:
    return entity.media_type in CMS and cms.smime_type(entity.content()) == cms.SIGNED
