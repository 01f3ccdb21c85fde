"""Binary property values with a known structure, as Python values and as XML.

`language` explains how a structure is described, and `known` lists all of them.
"""

from abc import ABC, abstractmethod
from typing import Any

from msgfs.mapi import codepages, types
from msgfs.xml import xmltext

#: The property types whose values can be structures, alone or in a list.
TYPES = (types.BINARY, types.SERVER_ID, types.RESTRICTION, types.RULE_ACTION)


class Codec(ABC):
    """Converts a value to XML and back. `codepage` is that of the 8-bit strings in the value."""

    @abstractmethod
    def parses(self, value: Any, codepage: int) -> bool:
        """Whether the value has XML. If so, that XML gives back exactly the value."""

    @abstractmethod
    def to_xml(self, value: Any, codepage: int = codepages.DEFAULT) -> bytes:
        """Render the value. Raises `FormatError` unless it parses."""

    @abstractmethod
    def from_element(self, root: xmltext.Element, codepage: int = codepages.DEFAULT) -> Any:
        """Build the value. Raises `InvalidValueError`, with the line of the fault."""

    def from_xml(self, content: bytes, codepage: int = codepages.DEFAULT) -> Any:
        return self.from_element(xmltext.parse(content), codepage)

    def vet(self, start: bytes, codepage: int) -> None:
        """Refuse the start of a document if nothing that follows could make it valid."""
        if root := xmltext.vet(start):
            self.from_element(root, codepage)


def codec_for(property_name: str, property_type: int) -> Codec | None:
    """The codec for the value of a property, or None if it holds no known structure."""
    if property_type & ~types.MULTIPLE not in TYPES:
        return None
    from msgfs.structures import known  # It loads every description.

    return known.structure_in(property_name, property_type)
