"""Folder flags (MS-OXOCFG 2.2.5): the structure's XML, held to the rules of that section."""

from collections.abc import Iterator

from msgfs.config import schema
from msgfs.config.decoded import DecodedDocument
from msgfs.config.document import Changes
from msgfs.config.schema import Fault
from msgfs.msg.message import Message
from msgfs.structures.folder_flags import FOLDER_FLAGS
from msgfs.xml.xmltext import Element

_PROPERTY = "PidTagExtendedFolderFlags"
_INVALID, _EXTENDED_FLAGS = 0, 1
_SIZES = {_EXTENDED_FLAGS: 4, 2: 16, 3: 4, 5: 4}


class FolderFlagsDocument(DecodedDocument):
    """folder-flags.xml: how Outlook displays the folder from which the message was exported."""

    def __init__(self, message: Message) -> None:
        super().__init__(message, _PROPERTY)

    def _root(self) -> Element:
        return FOLDER_FLAGS.to_element(self._data())

    def _edit(self, root: Element) -> Changes:
        value = FOLDER_FLAGS.from_element(root)
        old = list(_faults(self._root(), self._value(_PROPERTY))) if self.exists else []
        if fault := schema.first_new(old, list(_faults(root, value))):
            raise fault.element.refuse(fault.reason)
        return {} if value == self._message.value(_PROPERTY) else {_PROPERTY: value}


def _faults(root: Element, value: bytes) -> Iterator[Fault]:
    """The root has an element for each sub-property of the value."""
    at, seen = 0, set()
    for element in root.children:
        number, size = value[at : at + 2]
        if number == _INVALID:
            yield Fault(element, "the id 0 is not valid")
        elif number in seen and number in _SIZES:
            yield Fault(element, f"the sub-property with the id {number} is given twice")
        elif size != _SIZES.get(number, size):
            yield Fault(element, f"the id {number} takes {_SIZES[number]} bytes, not {size}")
        elif number == _EXTENDED_FLAGS and value[at + 2] & 3 == 3:
            yield Fault(element, "a folder shows either the unread or the total count")
        seen.add(number)
        at += 2 + size
