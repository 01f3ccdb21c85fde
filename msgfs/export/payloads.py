"""Attachments as files for an export to carry, and the damage that it must not pass over."""

import re
from base64 import b64encode
from collections.abc import Iterator
from typing import NamedTuple

from msgfs.contents import extraction
from msgfs.errors import FormatError
from msgfs.export import message_file
from msgfs.filenames import one_line
from msgfs.mapi import catalogue
from msgfs.mapi.tags import property_id
from msgfs.mime.media_types import UNKNOWN_TYPE, media_type
from msgfs.msg import bodies
from msgfs.msg.attachment import DATA, EMBEDDED, OLE_STORAGE, Attachment
from msgfs.msg.message import Message
from msgfs.storage.blob import Blob
from msgfs.storage.spool import spooled

_LINES_AT_ONCE = 1 << 14


class Payload(NamedTuple):
    """A file as an export carries it."""

    name: str
    media_type: str
    data: Blob


def files(attachment: Attachment, number: int) -> list[Payload]:
    """The files that an export carries for an attachment: those inside it, or else itself.

    The wrapping goes along unless the files can stand in for it.
    """
    found = extraction.extract(attachment, f"attachment-{number}")
    payloads, is_complete = [], found.is_complete
    for file in found.files:
        try:
            payloads.append(Payload(_without_folders(file.name), file.media_type, file.data))
        except FormatError:
            is_complete = False
    return payloads if is_complete else [*payloads, of(attachment, number)]


def of(attachment: Attachment, number: int) -> Payload:
    """Return an attachment as one file, as it is stored. `number` names one without a name."""
    name = attachment.name or f"attachment-{number}{extraction.extension(attachment)}"
    if attachment.message:
        data = spooled(message_file.generate(attachment.message))
        return Payload(f"{name.removesuffix('.msg')}.msg", media_type(".msg"), data)
    if storage := attachment.ole_storage:
        return Payload(f"{name}.ole", UNKNOWN_TYPE, extraction.compound_file(storage))
    if link := extraction.link_file(attachment, name):
        return Payload(link.name, link.media_type, link.data)
    is_object = attachment.value("PidTagAttachMethod") in (EMBEDDED, OLE_STORAGE)
    if not attachment.store.stream(DATA) and (is_object or attachment.store.has_entry(DATA)):
        raise FormatError(f"the content of the attachment {one_line(name)} is missing")
    attachment.check_readable(attachment.data_property)
    return Payload(name, extraction.media_type_of(attachment, name), attachment.data)


def _without_folders(name: str) -> str:
    """Return a name that stays in the directory, also with a program that saves it as it is."""
    return re.sub(r"[/\\]|\A\.+\Z", "_", name)


def check_bodies(message: Message) -> None:
    """Raise `FormatError` if a body is listed, but its stream is gone."""
    ids = {property_id(catalogue.tag_of(name)) for name in bodies.STORED}
    for tag in message.store.valueless():
        if property_id(tag) in ids:
            raise FormatError(f"the body in {catalogue.tagged_name(tag) or hex(tag)} is missing")


def base64_lines(data: Blob, width: int, before: bytes = b"\r\n") -> Iterator[bytes]:
    """Yield lines of `width` characters, a multiple of four, with `before` in front of each."""
    step = width // 4 * 3 * _LINES_AT_ONCE
    for offset in range(0, len(data), step):
        text = b64encode(data[offset : offset + step])
        yield before + before.join([text[at : at + width] for at in range(0, len(text), width)])
