"""Documents that gather several properties, an element for each.

Only an element that was edited is read, so an odd stored value stops no edit of another.
"""

from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

from msgfs.config.decoded import DecodedDocument
from msgfs.config.document import Changes
from msgfs.errors import InvalidValueError, NotPermittedError
from msgfs.mapi import types
from msgfs.mapi.bag import checked
from msgfs.msg.message import Message
from msgfs.structures.entry_ids import EMBEDDED
from msgfs.structures.language import Context, FieldType, Hex, Layout, Number, Structure, Text
from msgfs.structures.language.field_type import children_of, take
from msgfs.xml.xmltext import Element

_ANY_ENTRY_ID = Structure(EMBEDDED)


class GroupElement(NamedTuple):
    """One element of a `PropertyGroup`: the property that it shows, and how."""

    property: str
    kind: FieldType[Any]
    #: Whether it has to stay once it is there.
    needed: bool = False


class _String(Text):
    """Text that a string property can hold."""

    def take(self, element: Element, context: Context) -> str:
        return str(checked(types.STRING, str(super().take(element, context)), unsigned=False))


class _EntryId(Hex):
    """An EntryID, shown decoded. The hex of a property's file can be pasted in as well."""

    def show(self, value: bytes, element: Element, context: Context) -> None:
        element.children.append(_ANY_ENTRY_ID.to_element(value, context.codepage))

    def take(self, element: Element, context: Context) -> bytes:
        if not element.children:
            value = super().take(element, context)
        elif len(children_of(element)) == 1:
            value = _ANY_ENTRY_ID.from_element(element.children[0], context.codepage)
        else:
            raise InvalidValueError("holds one EntryID")
        if not value:
            raise InvalidValueError("an EntryID cannot be empty")
        return value


class SignedNames(Number):
    """Flags or an enumeration that is shown unsigned, but stored in a signed property."""

    def __init__(self, names: Number) -> None:
        super().__init__(4, signed=True)
        self._unsigned = names

    def format(self, value: int) -> str:
        return self._unsigned.format(value & 0xFFFFFFFF)

    def parse(self, text: str) -> int:
        return (self._unsigned.parse(text) ^ 1 << 31) - (1 << 31)


STRING = _String(wide=True)
ENTRY_ID = _EntryId()


class PropertyGroup(DecodedDocument):
    """A document with an element for each property. A message of its class always has it."""

    _tag: ClassVar[str]
    #: By the tag of the element, in the order of the document.
    _members: ClassVar[Mapping[str, GroupElement]]

    def __init__(self, message: Message) -> None:
        names = dict.fromkeys(member.property for member in self._members.values())
        super().__init__(message, *names)

    @property
    def exists(self) -> bool:
        return self._shown() is not None

    @property
    def writable(self) -> bool:
        return True

    def check_writable(self) -> None:
        """Flags are heeded on saving, when it is known which properties the edit touches."""

    def remove(self) -> None:
        raise NotPermittedError("this only shows properties of the message; remove those")

    def _is_blank(self) -> bool:
        return all("Subject" in prop.name for prop in self._properties())

    def _values(self) -> dict[str, Any]:
        """The value of each element by its tag, or None if the element is left out."""
        return {tag: self._message.value(member.property) for tag, member in self._members.items()}

    def _store(self, edits: dict[str, Any], root: Element) -> Changes:
        """What the new values of the edited elements mean for the properties."""
        return {self._members[tag].property: value for tag, value in edits.items()}

    def _root(self) -> Element:
        root = Element(self._tag)
        for tag, value in self._values().items():
            if value is not None:
                root.children.append(Element(tag))
                self._members[tag].kind.show(value, root.children[-1], self._context())
        return root

    def _edit(self, root: Element) -> Changes:
        typed, values = self._by_tag(root), self._values()
        shown = self._by_tag(self._root())
        edits: dict[str, Any] = {}
        for tag, member in self._members.items():
            if tag not in typed:
                if tag in shown and member.needed:
                    raise root.refuse(f"<{tag}> is missing")
                value = None
            elif tag in shown and _says_the_same(typed[tag], shown[tag]):
                continue
            else:
                value = take(member.kind, typed[tag], self._context())
            if value != values[tag]:
                edits[tag] = value
        return self._store(edits, root)

    def _by_tag(self, root: Element) -> dict[str, Element]:
        if root.tag != self._tag:
            raise root.refuse(f"the root element must be <{self._tag}>")
        found: dict[str, Element] = {}
        for child in children_of(root):
            if child.tag not in self._members:
                raise child.refuse(f"is not one of {', '.join(self._members)}")
            if found.setdefault(child.tag, child) is not child:
                raise child.refuse(f"is in <{root.tag}> twice")
        return found

    def _context(self) -> Context:
        return Context(self._message.codepage, Layout())


def _says_the_same(one: Element, other: Element) -> bool:
    def content(root: Element) -> list[object]:
        return [
            (e.tag, e.attributes, len(e.children), e.text.strip() if e.children else e.text)
            for e in root.walk()
        ]

    return content(one) == content(other)
