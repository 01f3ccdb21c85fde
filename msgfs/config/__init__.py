"""The documents of MS-OXOCFG, as XML that people edit, and the rules that an edit has to keep.

Every message that is listed is asked for `documents`, so this module imports none of them until a
message turns out to hold configuration. Read `kinds` first, and then `document`.
"""

from typing import TYPE_CHECKING

from msgfs.mapi.catalogue import tag_of
from msgfs.msg import hidden

if TYPE_CHECKING:
    from msgfs.config.document import ConfigDocument
    from msgfs.msg.message import Message

_TAGS = tuple(
    tag_of(f"PidTag{name}")
    for name in (
        "RoamingDictionary",
        "RoamingXmlStream",
        "ViewDescriptorBinary",
        "ExtendedFolderFlags",
    )
)


def documents(message: "Message") -> "dict[str, ConfigDocument]":
    """By file name, the documents that the message holds or can be given; none in plain mail."""
    message_class = message.message_class.lower()
    flags_of = message.store.flags_of
    if not message_class.startswith(hidden.CLASSES) and all(flags_of(tag) is None for tag in _TAGS):
        return {}
    from msgfs.config import kinds

    return kinds.documents(message, message_class)
