"""The columns of an inventory, each of which gives one text for the message of a file."""

import hashlib
import re
from collections.abc import Callable, Sequence
from functools import partial

from msgfs.commands.find import conversation
from msgfs.commands.find.candidate import SearchedFile
from msgfs.contents.walk import File
from msgfs.errors import InvalidValueError
from msgfs.mapi import text, types
from msgfs.msg import naming, transport
from msgfs.msg.message import Message
from msgfs.storage.blob import Blob, chunks

#: The columns of each form of output, unless the user names others.
USUAL = {
    "table": ("date", "from", "subject", "path"),
    "csv": ("path", "date", "from", "to", "cc", "bcc", "subject", "attachments", "size"),
}
#: These are taken from recipients and attachments. Any other could be mistaken for the message's.
_OF_PARTS = ("PidTagAttach", "PidTagRecipient", "PidTagEmailAddress", "PidTagSmtpAddress")


def parse(lists: Sequence[str]) -> list[str]:
    """Return the names in texts such as `path,date`, or raise `InvalidValueError`."""
    names = [name.strip() for each in lists for name in each.split(",") if name.strip()]
    if lists and not names:
        raise InvalidValueError(f"name a column: {', '.join(_COLUMNS)}, or a property")
    for name in names:
        if name.lower() not in _COLUMNS and naming.meaning(name) is None:
            if name.lower().startswith(("pid", "0x", "ps")):
                raise naming.unknown(name)
            raise InvalidValueError(f"{name} is no property, and none of {', '.join(_COLUMNS)}")
    return [name.lower() if name.lower() in _COLUMNS else name for name in names]


def cell(name: str, file: SearchedFile) -> str:
    if name in _COLUMNS:
        return _COLUMNS[name](file)
    return "; ".join(
        text.format_scalar(prop.type & ~types.MULTIPLE, value)
        for prop, values in file.top.property_values(name, in_parts=name.startswith(_OF_PARTS))
        for value in values
    )


def sort_key(name: str, file: SearchedFile) -> tuple[int, int, str]:
    """Order by number where the column has numbers, else by text. What is empty goes last."""
    value = cell(name, file)
    if re.fullmatch("-?[0-9]{1,20}", value):
        return 0, int(value), ""
    return 1 if value else 2, 0, value.casefold()


def sha256(data: Blob) -> str:
    digest = hashlib.sha256()
    for chunk in chunks(data):
        digest.update(chunk)
    return digest.hexdigest()


def _summary_line(name: str, file: SearchedFile) -> str:
    value = next((text for part, text in file.top.passages("summary") if part == name), "")
    return value if name not in ("to", "cc", "bcc") else value.replace(">\n", ">; ")


def _attachments(file: SearchedFile) -> str:
    """The names of the attachments; for a wrapping such as winmail.dat, those of its files."""
    names = []
    for each in file.top.contents.files:
        inside = [part for part in each.inside if isinstance(part, File)]
        names += [part.name for part in (inside if each.is_wrapping else [each])]
    return "; ".join(names)


def message_id(message: Message) -> str:
    stored: str = message.value("PidTagInternetMessageId") or ""
    return stored.strip() or transport.Header(message).field("Message-ID")


_COLUMNS: dict[str, Callable[[SearchedFile], str]] = {
    "path": lambda file: file.source.shown,
    **{name: partial(_summary_line, name) for name in ("date", "from", "to", "cc", "bcc")},
    "subject": partial(_summary_line, "subject"),
    "class": lambda file: file.top.message_class,
    "message-id": lambda file: message_id(file.top.message),
    "thread": lambda file: conversation.thread_of(file.top.message),
    "attachments": _attachments,
    "size": lambda file: str(file.size),
    "sha256": lambda file: sha256(file.data),
}
