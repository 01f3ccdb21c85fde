"""Names for the streams of a message as a report gives them: `recipient 0: PidTagEmailAddress`."""

import re

from msgfs.mapi.tags import property_id, property_type
from msgfs.msg import naming
from msgfs.msg.attachment import DATA, OBJECT
from msgfs.msg.bag import StoredBag
from msgfs.msg.message import Message
from msgfs.msg.name_table import NAME_STORAGE
from msgfs.msg.part import Part
from msgfs.msg.store import PROPERTY_STREAM

#: The path of a stream or storage in the compound file, name by name.
Path = tuple[str, ...]

_VALUE = re.compile(r"__substg1\.0_([0-9A-F]{8})(?:-([0-9A-F]{8}))?", re.IGNORECASE)
_PART = re.compile(r"__(recip|attach)_version1\.0_#[0-9A-F]{8}", re.IGNORECASE)


def value_in(stream_name: str) -> tuple[int, int | None] | None:
    """The tag whose value a stream holds, and the number of the item if the value is a list."""
    found = _VALUE.fullmatch(stream_name)
    return (int(found[1], 16), int(found[2], 16) if found[2] else None) if found else None


def is_standard(name: str) -> bool:
    """Whether MS-OXMSG prescribes this name, so that it says nothing about the message."""
    fixed = PROPERTY_STREAM, NAME_STORAGE
    return bool(_VALUE.fullmatch(name) or _PART.fullmatch(name)) or name.lower() in fixed


def property_name(message: Message, tag: int) -> str:
    name = message.file.names.names.get(property_id(tag))
    return (naming.named(name, property_type(tag)) if name else None) or naming.tagged(tag, "")


class Places:
    """The names of the places in one file, as it is when this is made."""

    def __init__(self, message: Message) -> None:
        self._message = message
        #: By the `id` of a storage.
        self._titles: dict[int, str] = {}
        for each in message.descendants():
            if isinstance(each, Message):
                for number, recipient in enumerate(each.recipients):
                    self._titles[id(recipient.storage)] = f"recipient {number}"
                for number, attachment in enumerate(each.attachments):
                    name = f" ({attachment.name[:200]})" if attachment.name else ""
                    self._titles[id(attachment.storage)] = f"attachment {number}{name}"

    def of_property(self, bag: StoredBag, tag: int) -> str:
        return ": ".join((*self._titles_above(bag), property_name(self._message, tag)))

    def _titles_above(self, bag: StoredBag | None) -> list[str]:
        if isinstance(bag, Part):
            return [*self._titles_above(bag.parent), self._titles[id(bag.storage)]]
        return self._titles_above(bag.parent_attachment) if isinstance(bag, Message) else []

    def name(self, path: Path) -> str:
        if path and path[0].lower() == NAME_STORAGE:
            return "the names of properties"
        titles = []
        storage = self._message.storage
        for name in path:
            storage = storage.storage(name) or storage
            value = value_in(name)
            if name.lower() == PROPERTY_STREAM:
                titles.append("the table of properties")
            elif value is None:
                is_part = _PART.fullmatch(name)
                titles.append(self._titles.get(id(storage), name) if is_part else ascii(name))
            elif value[0] not in (DATA, OBJECT):
                titles.append(property_name(self._message, value[0]))
        return ": ".join(titles) or "the message"
