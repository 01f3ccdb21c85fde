"""Attachments as files for an export to carry, and the damage that it must not pass over."""

import os
import re
from base64 import b64encode
from collections.abc import Iterator
from typing import NamedTuple

from msgfs.cfb import writer
from msgfs.cfb.tree import Storage
from msgfs.errors import FormatError
from msgfs.filenames import one_line
from msgfs.mapi import catalogue
from msgfs.mapi.tags import property_id
from msgfs.mime.media_types import media_type
from msgfs.msg import bodies
from msgfs.msg.attachment import DATA, EMBEDDED, OLE_STORAGE, Attachment
from msgfs.msg.message import Message
from msgfs.storage.blob import Blob
from msgfs.storage.spool import spooled

UNKNOWN_TYPE = "application/octet-stream"
_TOKEN = r"[a-z0-9][a-z0-9!#$&^_.+-]{0,126}"
_LINES_AT_ONCE = 1 << 14


class Payload(NamedTuple):
    """A file as an export carries it."""

    name: str
    media_type: str
    data: Blob


def of(attachment: Attachment, number: int) -> Payload:
    """Return an attachment as one file, as it is stored. `number` names one without a name."""
    name = attachment.name or f"attachment-{number}"
    if attachment.message:
        data = spooled(attachment.message.as_file().generate())
        return Payload(f"{name.removesuffix('.msg')}.msg", media_type(".msg"), data)
    if storage := attachment.ole_storage:
        root = Storage("Root Entry", storage.details[:16].ljust(len(storage.details), b"\0"))
        root.children.update(storage.children)
        return Payload(f"{name}.ole", UNKNOWN_TYPE, spooled(writer.generate(root)))
    if not attachment.store.stream(DATA):
        is_object = attachment.value("PidTagAttachMethod") in (EMBEDDED, OLE_STORAGE)
        if is_object or attachment.store.has_entry(DATA):
            raise FormatError(f"the content of the attachment {one_line(name)} is missing")
        paths = map(attachment.value, ("PidTagAttachLongPathname", "PidTagAttachPathname"))
        if path := next(filter(None, paths), None):
            shortcut = f"[InternetShortcut]\r\nURL={one_line(path)}\r\n".encode(errors="replace")
            return Payload(f"{name}.url", "application/internet-shortcut", shortcut)
    attachment.check_readable(attachment.data_property)
    return Payload(name, _media_type(attachment, name), attachment.data)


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


def _media_type(attachment: Attachment, name: str) -> str:
    stated = (attachment.value("PidTagAttachMimeTag") or "").partition(";")[0].strip().lower()
    if stated != UNKNOWN_TYPE and re.fullmatch(f"{_TOKEN}/{_TOKEN}", stated):
        return stated
    return media_type(os.path.splitext(name.strip())[1])
