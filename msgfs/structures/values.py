"""Property tags, names and values within other structures (MS-OXCDATA 2.7, 2.11, 2.13)."""

from functools import cache
from typing import Any, NamedTuple
from uuid import UUID

from msgfs.errors import InvalidValueError
from msgfs.mapi import catalogue, types
from msgfs.mapi.tags import make_tag, property_id, property_type, string_tag
from msgfs.structures import mapi_names
from msgfs.structures.entry_ids import ANY_BINARY, ANY_SERVER_ID
from msgfs.structures.language import (
    GUID,
    NARROW,
    WIDE,
    Array,
    Context,
    Enumeration,
    FieldType,
    Hex,
    Layout,
    Number,
    Record,
    Scalar,
    Sized,
)
from msgfs.structures.language.scalars import FIXED_TYPES
from msgfs.xml.xmltext import Element

#: As MS-OXCDATA has it for remote operations, and for extended rules.
STANDARD = Layout()
EXTENDED = Layout(count_width=4, binary=4)
#: In the message that holds a standard rule.
RULE_MESSAGE = Layout(binary=4)
#: As Outlook stores search folders and lists of recipients.
STORED = Layout(code=4, count_width=4, boolean=2, string=2)

_FIRST_NAMED = 0x8000
_TYPE_CODES = {name.lower(): code for code, name in types.NAMES.items()}


class _Tag(Number):
    """A property tag, shown as `PidTagSubject`, `PidTagSubject PtypString8` or hex."""

    def format(self, value: int) -> str:
        # Rules use the ids 0 and 1 for notes of their own.
        name = catalogue.tagged_name(value) if 1 < property_id(value) < _FIRST_NAMED else None
        if name is None or property_id(catalogue.tag_of(name)) != property_id(value):
            return super().format(value)
        is_usual = catalogue.tag_of(name) == value
        return name if is_usual else f"{name} {types.type_name(property_type(value))}"

    def parse(self, text: str) -> int:
        name, *rest = text.split() or [""]
        name, is_8bit = mapi_names.translate(name) or (name, False)
        definition = catalogue.find(name)
        if definition and not definition.guid:
            code = _TYPE_CODES.get(" ".join(rest).lower()) if rest else definition.type
            if code is not None:
                is_narrowed = is_8bit and code in types.STRINGS
                return make_tag(
                    int(definition.id), string_tag(code, unicode=False) if is_narrowed else code
                )
        if text[:2].lower() != "0x":
            raise InvalidValueError(f"{text[:60]!r} is not {self._expected()}")
        return super().parse(text)

    def show(self, value: int, element: Element, context: Context) -> None:
        super().show(value, element, context)
        element.comment = context.named.get(property_id(value), "")

    def _expected(self) -> str:
        return "the name of a tagged property, such as PidTagSubject, or a tag such as 0x0037001F"


TAG = _Tag(4, in_hex=True)


class _Nothing(Hex):
    """The value of a PtypNull property, which has no bytes."""

    def read(self, context: Context) -> bytes:
        return b""

    def write(self, value: bytes, context: Context) -> bytes:
        if value:
            raise InvalidValueError("PtypNull has no value")
        return b""


@cache
def kind_of(code: int, layout: Layout) -> FieldType[Any] | None:
    """How a value of a property type is stored, if it can be."""
    if code in FIXED_TYPES:
        return Scalar(code)
    if code in types.MULTIPLES:
        # Where single strings have a length, those in a list have none, and binaries a wide one.
        inner = layout._replace(string=0, binary=4) if layout.string else layout
        item = kind_of(code ^ types.MULTIPLE, inner)
        # Early editions of MS-OXCDATA have 16-bit counts in remote operations; later ones, 32.
        is_short = layout.of_2008 or (layout.string and code == types.MULTIPLE | types.BINARY)
        width = 2 if is_short else 4
        return item and Array(width, item, "Item")
    if code in types.STRINGS:
        text = WIDE if code == types.STRING else NARROW
        return Sized(layout.string, text) if layout.string else text
    others: dict[int, FieldType[Any]] = {
        types.NULL: _Nothing(),
        types.BOOLEAN: Enumeration(layout.boolean, false=0, true=1),
        types.BINARY: Sized(layout.binary, ANY_BINARY),
        types.SERVER_ID: Sized(2, ANY_SERVER_ID),
    }
    return others.get(code)


class TaggedValue(NamedTuple):
    """A property's tag and value. A binary value is a record of `entry_ids`."""

    tag: int
    value: Any


class Tagged(FieldType[TaggedValue]):
    """A value after its tag. The XML leaves the tag out if it is that of the field `like`."""

    def __init__(self, like: str = "") -> None:
        self._like = like

    def read(self, context: Context) -> TaggedValue:
        tag = context.number(4)
        try:
            kind = self._kind(tag, context)
        except InvalidValueError as error:
            raise context.fault(error.reason, 4) from None
        return TaggedValue(tag, kind.read(context))

    def write(self, value: TaggedValue, context: Context) -> bytes:
        return TAG.write(value.tag, context) + self._kind(value.tag, context).write(
            value.value, context
        )

    def show(self, value: TaggedValue, element: Element, context: Context) -> None:
        if value.tag != context.fields.get(self._like):
            element.attributes["property"] = TAG.format(value.tag)
        self._kind(value.tag, context).show(value.value, element, context)

    def take(self, element: Element, context: Context) -> TaggedValue:
        attributes = dict(element.attributes)
        if "property" in attributes:
            tag = TAG.parse(attributes.pop("property").strip())
        elif self._like:
            tag = context.fields[self._like]
        else:
            raise InvalidValueError('needs an attribute such as property="PidTagSubject"')
        rest = Element(element.tag, element.text, attributes, element.children, element.line)
        value = TaggedValue(tag, self._kind(tag, context).take(rest, context))
        self.write(value, context)  # In a list, only now is the line of a fault known.
        return value

    def _kind(self, tag: int, context: Context) -> FieldType[Any]:
        kind = kind_of(property_type(tag), context.layout)
        if kind is None:
            raise InvalidValueError(
                f"a value cannot be of type {types.type_name(property_type(tag))}"
            )
        return kind


class _PropertySet(Scalar):
    """The GUID of a property set, shown by name if it has one."""

    def format(self, value: UUID) -> str:
        return catalogue.set_name(value.bytes_le)

    def parse(self, text: str) -> UUID:
        for guid, name in catalogue.SET_NAMES.items():
            if name.lower() == text.lower():
                return UUID(bytes_le=guid)
        return GUID.parse(text)


class PropertyName(Record):
    """The name of a named property: its set, and a number or a string (MS-OXCDATA 2.7)."""

    kind = Enumeration(1, True, Lid=0, Name=1)
    property_set = _PropertySet(types.GUID)
    lid = Number(4, in_hex=True).when(lambda name: name.kind == 0, "Kind is Lid")
    name = Sized(1, WIDE).when(lambda name: name.kind == 1, "Kind is Name")

    def remark(self, context: Context) -> str:
        guid, key = self.property_set.bytes_le, self.name if self.lid is None else self.lid
        definition = None if key is None else catalogue.named((guid, key))
        return definition.name if definition else ""
