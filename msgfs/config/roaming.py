"""The streams of a settings message (MS-OXOCFG 2.2.3), and the property that lists them."""

from msgfs.config.document import Changes, ConfigDocument
from msgfs.config.stored_xml import StoredXml

DICTIONARY, STREAM = "PidTagRoamingDictionary", "PidTagRoamingXmlStream"
BINARY = "PidTagRoamingBinary"

_DATATYPES = "PidTagRoamingDatatypes"
_BITS = {DICTIONARY: 4, STREAM: 2, BINARY: 1}


class ListedInDatatypes(ConfigDocument):
    """A document whose presence PidTagRoamingDatatypes records."""

    def _apply(self, changes: Changes) -> None:
        message = self._message
        was_empty = not (message.value(self._names[0]) or b"").strip(b"\0")
        super()._apply(changes)
        for name, value in changes.items():
            mask = message.value(_DATATYPES) or 0
            if value is None:
                message.set_if_present(_DATATYPES, mask & ~_BITS[name])
            elif was_empty:
                message.set_value(_DATATYPES, mask | _BITS[name])


class RoamingDocument(ListedInDatatypes, StoredXml):
    """The dictionary or the XML stream of a settings message."""
