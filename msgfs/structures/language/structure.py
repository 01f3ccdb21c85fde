"""A whole property value: from its bytes to a record or a document, and back."""

import re
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, Generic, TypeVar, overload

from msgfs import limits
from msgfs.errors import FormatError, InvalidValueError
from msgfs.mapi import codepages
from msgfs.structures import Codec
from msgfs.structures.language.choice import Choice
from msgfs.structures.language.containers import Array
from msgfs.structures.language.field_type import MOST_ITEMS, Context, Layout, part_of, take
from msgfs.structures.language.records import Record
from msgfs.xml import xmltext
from msgfs.xml.xmltext import Element

R = TypeVar("R", bound=Record)

#: The bytes of one value. Their hex has to fit a document.
LARGEST = 4 * limits.MIB
# A value within both of these cannot have a document past the limits of `xmltext`.
_SURELY_SMALL = 8192
_SURELY_SHALLOW = limits.NESTING // 4
_PLAIN = Layout()


class _DescribedCodec(Codec):
    """The base of the codecs, given a way to read, show and take a value."""

    _layout = _PLAIN
    _largest = LARGEST
    _most_items = MOST_ITEMS

    def parses(self, value: Any, codepage: int) -> bool:
        try:
            decoded, context = self._read(value, codepage)
            if context.end > _SURELY_SMALL or context.deepest > _SURELY_SHALLOW:
                self._render(decoded, context)
        except FormatError:
            return False
        return True

    def to_xml(self, value: Any, codepage: int = codepages.DEFAULT) -> bytes:
        return self._render(*self._read(value, codepage))

    def from_element(self, root: Element, codepage: int = codepages.DEFAULT) -> Any:
        value = self._take(root, Context(codepage, self._layout))
        try:
            self.to_xml(value, codepage)
        except FormatError as error:
            raise root.refuse(f"the result could not be read again: {error}") from None
        return value

    def _render(self, decoded: Any, context: Context) -> bytes:
        try:
            return xmltext.render_checked(self._show(decoded, context))
        except InvalidValueError as error:
            raise FormatError(error.reason) from None

    def _context(self, data: bytes, codepage: int) -> Context:
        if len(data) > self._largest:
            raise FormatError(f"a structure has at most {self._largest // limits.MIB} MiB")
        context = Context(codepage, self._layout, data)
        context.most_items = self._most_items
        return context

    @abstractmethod
    def _read(self, value: Any, codepage: int) -> tuple[Any, Context]: ...

    @abstractmethod
    def _show(self, decoded: Any, context: Context) -> Element: ...

    @abstractmethod
    def _take(self, root: Element, context: Context) -> Any: ...


class Structure(_DescribedCodec, Generic[R]):
    """The codec of a binary value that holds one record, which names the root of its XML."""

    @overload
    def __init__(
        self, root: type[R], layout: Layout = ..., *, largest: int = ..., most_items: int = ...
    ) -> None: ...

    @overload
    def __init__(self: "Structure[Record]", root: Choice, layout: Layout = ...) -> None: ...

    def __init__(
        self,
        root: type[R] | Choice,
        layout: Layout = _PLAIN,
        *,
        largest: int = LARGEST,
        most_items: int = MOST_ITEMS,
    ) -> None:
        self._largest, self._most_items = largest, most_items
        self._root = root if isinstance(root, Choice) else Choice(lambda: [root])
        self._layout = layout

    def decode(self, data: bytes, codepage: int = codepages.DEFAULT) -> R:
        """Raises `FormatError`."""
        record: R = self._read(data, codepage)[0]
        return record

    def encode(self, record: R, codepage: int = codepages.DEFAULT) -> bytes:
        """Raises `InvalidValueError`."""
        return self._root.write(record, Context(codepage, self._layout))

    def to_element(self, data: bytes, codepage: int = codepages.DEFAULT) -> Element:
        return self._show(*self._read(data, codepage))

    def _read(self, value: bytes, codepage: int) -> tuple[Any, Context]:
        context = self._context(value, codepage)
        record = self._root.read(context)
        if context.at != context.end:
            raise context.left_over()
        return record, context

    def _show(self, decoded: Record, context: Context) -> Element:
        document = Element("")
        self._root.show(decoded, document, context)
        return document.children[0]

    def _take(self, root: Element, context: Context) -> bytes:
        record = self._root.take(part_of(root, [root]), context)
        try:
            return self._root.write(record, context)
        except InvalidValueError as error:
            raise error if error.line else root.refuse(error.reason) from None


class Values(_DescribedCodec):
    """The codec of a multi-valued property. `item` must fit any bytes, and leave none."""

    def __init__(self, tag: str, item: Choice) -> None:
        self._tag = tag
        self._item = item
        self._items = Array(None, item)

    def _read(self, value: list[bytes], codepage: int) -> tuple[Any, Context]:
        context = self._context(b"".join(value), codepage)
        records = []
        for data in value:
            context.end = context.at + len(data)
            records.append(self._item.read(context))
        # Empty values have elements, though no bytes.
        context.end += len(value)
        return records, context

    def _show(self, decoded: list[Record], context: Context) -> Element:
        root = Element(self._tag)
        self._items.show(decoded, root, context)
        return root

    def _take(self, root: Element, context: Context) -> list[bytes]:
        if root.tag != self._tag:
            raise root.refuse(f"the root must be <{self._tag}>")
        return [self._item.write(record, context) for record in take(self._items, root, context)]


class Variants(Codec):
    """A structure that has several layouts. Bytes are read in the first that they fit.

    The document of any but the usual layout names it in a `layout` attribute of its root.
    """

    def __init__(self, usual: Structure[Any], others: Mapping[str, Structure[Any]]) -> None:
        self._by_name = {"": usual, **others}

    def parses(self, value: Any, codepage: int) -> bool:
        return any(structure.parses(value, codepage) for structure in self._by_name.values())

    def to_xml(self, value: Any, codepage: int = codepages.DEFAULT) -> bytes:
        for name, structure in self._by_name.items():
            if structure.parses(value, codepage):
                document = structure.to_xml(value, codepage)
                return with_attributes(document, {"layout": name} if name else {})
        return self._by_name[""].to_xml(value, codepage)  # This raises the usual layout's error.

    def from_element(self, root: Element, codepage: int = codepages.DEFAULT) -> Any:
        name = root.attributes.pop("layout", "")
        if name not in self._by_name:
            raise root.refuse(f"the layout is one of {', '.join(filter(None, self._by_name))}")
        return self._by_name[name].from_element(root, codepage)


def with_attributes(document: bytes, attributes: Mapping[str, str]) -> bytes:
    """A rendered document with more attributes on its root. Their values need no escaping."""
    written = "".join(f' {name}="{value}"' for name, value in attributes.items()).encode()
    return re.sub(rb"\n<\w+", lambda root: root[0] + written, document, count=1)
