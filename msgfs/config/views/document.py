"""view.xml: the packet, the strings and the name of a view in one document."""

from typing import Any

from msgfs.config.decoded import DecodedDocument
from msgfs.config.document import Changes
from msgfs.config.views import packet, shown
from msgfs.config.views.restrictions import strings_in
from msgfs.config.views.shown import View
from msgfs.errors import FormatError
from msgfs.msg.message import Message
from msgfs.structures.language import Context, Layout, Nested
from msgfs.structures.language.field_type import take
from msgfs.xml.xmltext import Element

BINARY, STRINGS = "PidTagViewDescriptorBinary", "PidTagViewDescriptorStrings"
NAME, VERSION = "PidTagViewDescriptorName", "PidTagViewDescriptorVersion"

_VIEW = Nested(View)


class ViewDefinition(DecodedDocument):
    """view.xml of a message that holds the view descriptor of MS-OXOCFG 2.2.4."""

    def __init__(self, message: Message) -> None:
        super().__init__(message, BINARY, STRINGS, NAME)

    def _root(self) -> Element:
        root = Element("View")
        _VIEW.show(self.view(), root, self._context())
        return root

    def _edit(self, root: Element) -> Changes:
        if root.tag != "View":
            raise root.refuse("the root element must be <View>")
        view = take(_VIEW, root, self._context())
        _check_order(view, root)
        new, old = _properties(view), _properties(self.view()) if self.exists else {}
        if not view.name.strip() and old.get(NAME) != view.name:
            raise (root.find("Name") or root).refuse("a view needs a <Name>")
        try:
            read = packet.PACKET.decode(new[BINARY])
            if read.restriction and not view.restriction:
                raise FormatError("<Trailing> would be taken for a restriction")
            _VIEW.show(shown.from_packet(read), Element(root.tag), self._context())
        except FormatError as error:
            raise root.refuse(f"the result could not be read again: {error}") from None
        if not old and VERSION not in self._message:
            new[VERSION] = packet.VERSION
        return {name: value for name, value in new.items() if value != old.get(name)}

    def view(self) -> View:
        """The stored view with its strings filled in. Raises `FormatError`."""
        view = shown.from_packet(packet.PACKET.decode(self._data()))
        view.name = self._value(NAME) or ""
        text = self._value(STRINGS)
        lines = iter(text.removesuffix("\n").split("\n") if text else ())
        for column in (view.blank_column, *view.columns):
            column.header = next(lines, "")
        for item in strings_in(view.restriction):
            item.value = next(lines, "")
        view.other_strings = list(lines)
        return view

    def _context(self) -> Context:
        return Context(self._message.codepage, Layout())


def _properties(view: View) -> dict[str, Any]:
    strings = [column.header for column in (view.blank_column, *view.columns)]
    strings += [item.value for item in strings_in(view.restriction)] + view.other_strings
    return {
        BINARY: packet.PACKET.encode(shown.to_packet(view)),
        STRINGS: "".join(f"{string}\n" for string in strings),
        NAME: view.name,
    }


def _check_order(view: View, root: Element) -> None:
    columns = [view.blank_column, *view.columns]
    elements = [root.find("BlankColumn") or root, *(root.find("Columns") or root).children]
    is_sorted, groups = bool(view.sort_by_conversation), 0
    for position, (column, element) in enumerate(zip(columns, elements, strict=True)):
        if column.sort and is_sorted:
            raise (element.find("Sort") or element).refuse("the view is sorted by something else")
        is_sorted |= bool(column.sort)
        groups += bool(column.group)
        if column.group and (position != groups or groups > shown.MOST_GROUPS):
            reason = f"only the first columns can group, and at most {shown.MOST_GROUPS} of them"
            raise (element.find("Group") or element).refuse(reason)
    if not is_sorted:
        raise root.refuse("needs a column with <Sort>, or else <SortByConversation>")
