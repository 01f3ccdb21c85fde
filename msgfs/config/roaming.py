"""The streams of a settings message (MS-OXOCFG 2.2.3), and the property that lists them."""

from msgfs.config.document import Changes
from msgfs.config.stored_xml import StoredXml
from msgfs.msg.message import Message

DICTIONARY, STREAM = "PidTagRoamingDictionary", "PidTagRoamingXmlStream"
BINARY = "PidTagRoamingBinary"

_DATATYPES = "PidTagRoamingDatatypes"
_BITS = {DICTIONARY: 4, STREAM: 2, BINARY: 1}


class RoamingDocument(StoredXml):
    """A dictionary or an XML stream, whose presence PidTagRoamingDatatypes records."""

    def _apply(self, changes: Changes) -> None:
        was_empty = not self._stored()
        super()._apply(changes)
        update_datatypes(self._message, changes, was_empty)


def update_datatypes(message: Message, changes: Changes, was_empty: bool) -> None:
    """Set the bit of a stream that the changes have made, and clear that of one they removed."""
    for name, value in changes.items():
        mask = message.value(_DATATYPES) or 0
        if value is None:
            message.set_if_present(_DATATYPES, mask & ~_BITS[name])
        elif was_empty:
            message.set_value(_DATATYPES, mask | _BITS[name])
