"""What every kind of field can do, and the state that the fields of one value share.

The contract: `read` accepts only bytes that `write` gives back, and `take` undoes `show`. So
whatever can be read survives the way through XML. `read` raises `FormatError`; `write` and `take`
raise `InvalidValueError`, to which the enclosing element adds its line.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from copy import copy
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Self, TypeVar, cast

from msgfs.errors import FormatError, InvalidValueError
from msgfs.xml.xmltext import Element

T = TypeVar("T")

#: Records and list items in one value. A junk-mail rule of the largest size has about 15,000.
MOST_ITEMS = 60_000
#: The default of a field that has none.
REQUIRED: Any = object()


class PastLimitError(FormatError):
    """A value is too large or too deep. Unlike other faults, it ends all attempts to read it."""


class OffsetError(FormatError):
    """Bytes do not fit their description, from `offset` on."""

    def __init__(self, reason: str, offset: int) -> None:
        super().__init__(reason, offset)
        self.reason = reason
        self.offset = offset

    def __str__(self) -> str:
        return f"at byte {self.offset}: {self.reason}"


class Layout(NamedTuple):
    """What depends on where a structure is stored: mostly the widths of numbers, in bytes."""

    code: int = 1  # The type of a restriction, and its operator.
    count_width: int = 2  # Of the number of restrictions in an And or an Or.
    binary: int = 2  # The length of a binary value.
    boolean: int = 1
    string: int = 0  # The length before a string, if there is one.
    #: Whether widths are as in the first edition of MS-OXCDATA, where later editions differ.
    of_2008: bool = False
    #: The tags of the values in a row.
    columns: tuple[int, ...] = ()


class Context:
    """The state of one conversion: the bytes being read, the layout, and the record at hand."""

    __slots__ = (
        "at", "codepage", "data", "deepest", "depth", "elements", "end", "fields", "items",
        "layout", "most_items", "named", "sizes",
    )  # fmt: skip

    def __init__(self, codepage: int, layout: Layout, data: bytes = b"") -> None:
        self.codepage = codepage
        self.layout = layout
        self.data = data
        self.at = self.depth = self.deepest = self.items = 0
        self.end = len(data)
        self.most_items = MOST_ITEMS
        #: The values of the record at hand, and the sizes of those already read or written.
        self.fields: dict[str, Any] = {}
        self.sizes: dict[str, int] = {}
        #: Where the fields of each record were typed, by the record's `id`.
        self.elements: dict[int, dict[str, Element]] = {}
        #: What the value itself says that property ids from 0x8000 up stand for.
        self.named: dict[int, str] = {}

    def next(self, size: int) -> bytes:
        start = self.at
        end = start + size
        if end > self.end:
            needed = "1 byte is needed" if size == 1 else f"{size} bytes are needed"
            left = "1 is left" if self.end - start == 1 else f"{self.end - start} are left"
            raise self.fault(f"{needed}, and {left}")
        self.at = end
        return self.data[start:end]

    def left_over(self) -> OffsetError:
        """The fault of a value that has ended before its bytes."""
        count = self.end - self.at
        return self.fault("1 byte is left over" if count == 1 else f"{count} bytes are left over")

    def number(self, size: int) -> int:
        return int.from_bytes(self.next(size), "little")

    def sees(self, start: bytes | tuple[bytes, ...]) -> bool:
        return self.data.startswith(start, self.at, self.end)

    def spend(self, items: int) -> None:
        self.items += items
        if self.items > self.most_items:
            raise PastLimitError(
                f"at byte {self.at}: there are more than {self.most_items:,} items"
            )

    def fault(self, reason: str, back: int = 0) -> OffsetError:
        """The error for a fault here, or in the last `back` bytes that were read."""
        return OffsetError(reason, self.at - back)


class FieldType(ABC, Generic[T]):
    """The base class of field types, each of which converts a `T` to and from bytes and XML.

    As an attribute of a `Record` it is a field of that type.
    """

    #: Whether the field follows from the others, and so is not in the XML.
    hidden = False
    #: Whether it looks at `Context.sizes`, which are kept only for records that need them.
    measures = False
    fallback: Any = REQUIRED
    condition: Callable[[Any], object] | None = None
    reason = ""
    is_inline = False

    @abstractmethod
    def read(self, context: Context) -> T: ...

    @abstractmethod
    def write(self, value: T, context: Context) -> bytes: ...

    @abstractmethod
    def show(self, value: T, element: Element, context: Context) -> None:
        """Fill the element."""

    @abstractmethod
    def take(self, element: Element, context: Context) -> T: ...

    def default(self, value: T | Callable[[Any], T]) -> Self:
        """Left out of the XML while it has this value, which may be a function of the record."""
        field = copy(self)
        field.fallback = value
        return field

    def when(self, condition: Callable[[Any], object], reason: str) -> "FieldType[T | None]":
        """Stored only if the earlier fields of the record meet a condition, and else None."""
        field = copy(self)
        field.condition, field.reason = condition, reason
        return cast("FieldType[T | None]", field)

    def inline(self) -> Self:
        """Shown directly in the record's element. A record has at most one such field."""
        field = copy(self)
        field.is_inline = True
        return field

    if TYPE_CHECKING:

        def __get__(self, record: object, owner: type | None = None) -> T: ...


class Leaf(FieldType[T]):
    """A kind whose XML is text."""

    @abstractmethod
    def format(self, value: T) -> str: ...

    @abstractmethod
    def parse(self, text: str) -> T: ...

    def show(self, value: T, element: Element, context: Context) -> None:
        element.text = self.format(value)

    def take(self, element: Element, context: Context) -> T:
        return self.parse(text_of(element).strip())


class Hidden(FieldType[Any]):
    """A field type that is stored in the bytes but left out of the XML."""

    hidden = True

    def show(self, value: Any, element: Element, context: Context) -> None:
        pass

    def take(self, element: Element, context: Context) -> None:
        pass


def take(kind: FieldType[T], element: Element, context: Context) -> T:
    """`kind.take`, with the element's line in any error."""
    try:
        return kind.take(element, context)
    except InvalidValueError as error:
        raise located(error, element) from None


def located(error: InvalidValueError, element: Element | None) -> InvalidValueError:
    return element.refuse(error.reason) if element and error.line is None else error


def text_of(element: Element, attributes: tuple[str, ...] = ()) -> str:
    _check_attributes(element, attributes)
    if element.children:
        raise element.children[0].refuse(f"<{element.tag}> holds text, not elements")
    return element.text


def children_of(element: Element) -> list[Element]:
    _check_attributes(element, ())
    if stray := element.text.strip():
        raise element.refuse(f"holds elements, not text such as {stray[:40]!r}")
    return element.children


def part_of(element: Element, children: list[Element]) -> Element:
    """A stand-in for the element that holds only some of its children."""
    return Element(element.tag, "", None, children, element.line)


def pack(number: int, size: int) -> bytes:
    """A length or a count."""
    if number >> 8 * size:
        most = (1 << 8 * size) - 1
        raise InvalidValueError(f"its length is {number:,}; the format has room for {most:,}")
    return number.to_bytes(size, "little")


def _check_attributes(element: Element, allowed: tuple[str, ...]) -> None:
    for name in element.attributes:
        if name not in allowed:
            raise element.refuse(f"has no attribute {name[:40]!r}")
