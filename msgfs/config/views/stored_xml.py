"""A view as Outlook really stores it: XML text, which MS-OXOCFG does not describe.

Beside the text, in property 0x6835, Outlook keeps a binary form of the view whose layout is not
public. An edit leaves that as it is.
"""

from collections.abc import Iterator

from msgfs.config import schema
from msgfs.config.schema import ElementRule, Fault
from msgfs.config.stored_xml import StoredXml
from msgfs.config.views.document import ViewDefinition
from msgfs.msg.message import Message
from msgfs.xml import xmltext
from msgfs.xml.xmltext import Element

VIEW_XML = "0x683C0102"

_COLUMN = ElementRule("column", (ElementRule("width", text=schema.INTEGER32, optional=True),))


def _column_faults(view: Element) -> Iterator[Fault]:
    """Columns stand anywhere among the other elements, so no order is asked of them."""
    for column in view.find_all("column"):
        yield from schema.element_faults(column, _COLUMN)


class StoredView(StoredXml):
    """view.xml of a message in which Outlook has stored the view as XML text."""

    def __init__(self, message: Message) -> None:
        super().__init__(message, VIEW_XML, ElementRule("view", further=_column_faults))


class NewView(ViewDefinition):
    """view.xml of a message that holds no view yet: `<View>` is a descriptor, and `<view>` text."""

    def vet(self, start: bytes) -> None:
        root = xmltext.vet(start)
        if root and root.tag == "view":
            StoredView(self._message).vet(start)
        else:
            super().vet(start)

    def save(self, content: bytes) -> None:
        if xmltext.parse(content).tag == "view":
            StoredView(self._message).save(content)
        else:
            super().save(content)
