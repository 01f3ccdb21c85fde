"""Signed and encrypted mail: the attachment that holds it, and what is inside a signature."""

from typing import NamedTuple

from msgfs import limits
from msgfs.errors import FormatError
from msgfs.html import pages
from msgfs.mime import cms, entities
from msgfs.mime.content import CMS, MailFile, signed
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
        if header.media_type in ("multipart/signed", "multipart/encrypted", *CMS):
            is_signed = header.media_type == "multipart/signed" or _is_opaque(header)
            return Wrapper(attachment, is_signed, header)
    return None


def _is_opaque(entity: Entity) -> bool:
    return entity.media_type in CMS and cms.smime_type(entity.content()) == cms.SIGNED


class SignedMail(NamedTuple):
    """The bodies and files that a signature covers, as far as they can be read."""

    text: str
    html: str | None
    files: list[MailFile]
    problems: list[str]


def read(wrapper: Wrapper) -> SignedMail:
    """Open signed content. Raises `MsgfsError` if none of it can be read."""
    attachment = wrapper.attachment
    if attachment.size > limits.VALUE_SIZE:
        raise FormatError(f"signed content is opened up to {limits.VALUE_SIZE // limits.MIB} MiB")
    found = signed(attachment.read(), attachment.file.codepage)
    text, page, _ = found.body
    page = None if page is None else pages.declare_utf8(page).replace("\n", "\r\n")
    return SignedMail(text or pages.to_text(page or ""), page, found.files, found.problems)
