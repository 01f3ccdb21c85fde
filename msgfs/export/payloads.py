"""Attachments as files for an export to carry."""

import re
from base64 import b64encode
from collections.abc import Iterator
from typing import NamedTuple

from msgfs.contents import extraction
from msgfs.contents.inspection import check_bodies as check_bodies
from msgfs.errors import FormatError
from msgfs.msg.attachment import Attachment
from msgfs.storage.blob import Blob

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
    file = extraction.as_file(attachment, number)
    return Payload(file.name, file.media_type, file.data)


def _without_folders(name: str) -> str:
    """Return a name that stays in the directory, also with a program that saves it as it is."""
    return re.sub(r"[/\\]|\A\.+\Z", "_", name)


def base64_lines(data: Blob, width: int, before: bytes = b"\r\n") -> Iterator[bytes]:
    """Yield lines of `width` characters, a multiple of four, with `before` in front of each."""
    step = width // 4 * 3 * _LINES_AT_ONCE
    for offset in range(0, len(data), step):
        text = b64encode(data[offset : offset + step])
        yield before + before.join([text[at : at + width] for at in range(0, len(text), width)])
