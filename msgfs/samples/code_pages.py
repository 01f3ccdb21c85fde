"""A made-up mail whose 8-bit strings are Russian, though it names a Western code page."""

import os

from msgfs.msg import standalone
from msgfs.msg.file import MessageFile
from msgfs.msg.message import Message

_WESTERN, _CYRILLIC = 1252, 1251
_VALUES = {
    0x001A001E: "IPM.Note",  # PidTagMessageClass
    0x0037001E: "Пример",  # PidTagSubject
    0x1000001E: "Это пример.\r\n",  # PidTagBody
    0x3FFD0003: _WESTERN,  # PidTagMessageCodepage
}


def write(folder: str) -> None:
    root = standalone.empty_root()
    message = Message(MessageFile(root), root)
    message.store.fill(_VALUES, _CYRILLIC)
    items = os.path.join(folder, "items")
    os.makedirs(items, exist_ok=True)
    message.save_as(os.path.join(items, "wrong-code-page.msg"), overwrite=True)
