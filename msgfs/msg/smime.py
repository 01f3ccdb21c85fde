"""Signed and encrypted mail: the attachment that holds it, and what is inside a signature."""

from dataclasses import dataclass, field
from typing import NamedTuple

from msgfs import limits
from msgfs.errors import FormatError
from msgfs.filetypes import magic_numbers
from msgfs.html import pages
from msgfs.mime import cms, entities, media_types
from msgfs.mime.content import CMS, MailFile, signed
from msgfs.mime.entities import Entity
from msgfs.msg import kinds
from msgfs.msg.attachment import Attachment
from msgfs.msg.bodies import with_lf
from msgfs.msg.message import Message

_MOST_PARTS = 4 * limits.ATTACHMENTS
_MOST_LAYERS = 4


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


@dataclass
class SignedContent:
    """The bodies and attachments that a signature covers, as far as they can be read."""

    plain: Entity | None = None
    page: Entity | None = None
    attachments: list[Entity] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def text(self) -> str:
        return with_lf(_text(self.plain) if self.plain else pages.to_text(self.html or ""))

    @property
    def html(self) -> str | None:
        if not self.page:
            return None
        if self.page.parameter("content-type", "charset"):
            return pages.declare_utf8(_text(self.page))
        return pages.declare_utf8(pages.decode(self.page.content(), None, 1252))


def content(mail: Wrapper) -> SignedContent:
    if mail.attachment.size > limits.VALUE_SIZE:
        raise FormatError(f"signed content is opened up to {limits.VALUE_SIZE // limits.MIB} MiB")
    data = mail.attachment.read()
    walk = _Walk()
    walk.visit(Entity(data if mail.header else cms.signed_content(data)[:]), 0)
    return walk.found


def name_of(part: Entity, number: int) -> str:
    """Return a part's own file name, or make one from its number and its type or content."""
    if (name := part.name).strip():
        return name
    by_type = media_types.extension(part.media_type or "text/plain")
    return f"attachment-{number}{by_type or magic_numbers.extension(part.content())}"


class _Walk:
    """A walk through signed MIME content that sorts its parts into bodies and attachments."""

    def __init__(self) -> None:
        self.found = SignedContent()
        self._count = self._layers = 0
        #: Whether only signatures have been met, so that the next part is all of the content.
        self._is_whole = True

    def visit(self, entity: Entity, depth: int) -> None:
        self._count += 1
        if depth > limits.NESTING:
            raise FormatError(f"MIME parts are nested more than {limits.NESTING} deep")
        if entity.media_type.startswith("multipart/"):
            self._is_whole &= entity.media_type == "multipart/signed"
            self._visit_parts(entity, depth)
        elif self._is_whole and self._layers < _MOST_LAYERS and _is_opaque(entity):
            self._layers += 1
            self.visit(Entity(cms.signed_content(entity.content())[:]), depth + 1)
        else:
            self._sort(entity)

    def _visit_parts(self, entity: Entity, depth: int) -> None:
        try:
            for number, part in enumerate(entity.parts()):
                if self._count >= _MOST_PARTS:
                    raise FormatError(f"there are more than {_MOST_PARTS} MIME parts")
                if number == 1 and entity.media_type == "multipart/signed":
                    continue  # The signature.
                self.visit(part, depth + 1)
        except FormatError as error:
            if str(error) not in self.found.problems:
                self.found.problems.append(str(error))

    def _sort(self, entity: Entity) -> None:
        found, disposition = self.found, entity.field("content-disposition").lower()
        is_body = not disposition.startswith("attachment") and not entity.name
        if is_body and not found.plain and entity.media_type in ("", "text/plain"):
            found.plain = entity
        elif is_body and not found.page and entity.media_type == "text/html":
            found.page = entity
        else:
            found.attachments.append(entity)


def _is_opaque(entity: Entity) -> bool:
    return entity.media_type in CMS and cms.smime_type(entity.content()) == cms.SIGNED


def _text(entity: Entity) -> str:
    return entities.text(entity.content(), entity.parameter("content-type", "charset"))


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
