"""Records: named fields, one after another."""

from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from msgfs import limits
from msgfs.errors import InvalidValueError
from msgfs.structures.language.field_type import (
    REQUIRED,
    Context,
    FieldType,
    Hidden,
    PastLimitError,
    children_of,
    located,
    pack,
    part_of,
    take,
)
from msgfs.structures.language.scalars import Const
from msgfs.xml.xmltext import Element

#: Ends the first part of a record whose second part is stored elsewhere; see `Resumed`.
PAUSE = Const(b"")


class Field(NamedTuple):
    """One field of a record: its name in Python, its tag in XML, and its kind."""

    name: str
    tag: str
    kind: FieldType[Any]


class Record:
    """The base of all decoded values. A field's XML tag is its name in camel case."""

    xml_tag: ClassVar[str]
    all_fields: ClassVar[tuple[Field, ...]]
    shown_fields: ClassVar[tuple[Field, ...]]
    #: The code page of the 8-bit strings, for defaults that depend on it.
    codepage = 1252

    def __init_subclass__(cls, xml_tag: str = "") -> None:
        """The fields of the last base come first. One that is redefined keeps its place."""
        kinds = {
            name: kind
            for base in reversed(cls.__mro__[:-2])
            for name, kind in vars(base).items()
            if isinstance(kind, FieldType)
        }
        cls.xml_tag = xml_tag or cls.__name__
        cls.all_fields = tuple(
            Field(name, "".join(word.capitalize() for word in name.split("_")), kind)
            for name, kind in kinds.items()
        )
        cls.shown_fields = tuple(field for field in cls.all_fields if not field.kind.hidden)

    def __init__(self, **values: Any) -> None:
        names = [field.name for field in self.shown_fields]
        if unknown := values.keys() - set(names):
            raise TypeError(f"{self.xml_tag} has no field {min(unknown)}")
        vars(self).update(dict.fromkeys(names), **values)
        for name, _, kind in self.shown_fields:
            if name not in values and self.has_field(kind):
                if kind.fallback is REQUIRED:
                    raise TypeError(f"{self.xml_tag} needs {name}")
                setattr(self, name, self.default_of(kind))

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            getattr(self, field.name) == getattr(other, field.name) for field in self.shown_fields
        )

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={getattr(self, name)!r}" for name, _, _ in self.shown_fields)
        return f"{type(self).__name__}({fields})"

    def is_plausible(self) -> bool:
        """Whether bytes that fit the fields really are this structure."""
        return True

    def remark(self, context: Context) -> str:
        """A comment for the XML."""
        return ""

    def has_field(self, kind: FieldType[Any]) -> bool:
        return kind.condition is None or bool(kind.condition(self))

    def default_of(self, kind: FieldType[Any]) -> Any:
        return kind.fallback(self) if callable(kind.fallback) else kind.fallback


R = TypeVar("R", bound=Record)


class SizeOf(Hidden):
    """The size in bytes of other fields of the record, `plus` a constant."""

    measures = True

    def __init__(self, width: int, *fields: str, plus: int = 0) -> None:
        self._width = width
        self._plus = plus
        self.fields = fields

    def read(self, context: Context) -> int:
        return context.number(self._width)

    def write(self, value: None, context: Context) -> bytes:
        return pack(self.expected(context), self._width)

    def expected(self, context: Context) -> int:
        return sum(context.sizes.get(name, 0) for name in self.fields) + self._plus


class CountOf(Hidden):
    """The number of items of an `Array` that does not follow at once."""

    def __init__(self, width: int, field: str) -> None:
        self._width = width
        self._field = field

    def read(self, context: Context) -> int:
        return context.number(self._width)

    def write(self, value: None, context: Context) -> bytes:
        return pack(len(context.fields[self._field]), self._width)


class _FieldRun:
    """The fields of a record that are stored together."""

    def __init__(self, fields: tuple[Field, ...]) -> None:
        self.names = [field.name for field in fields]
        self.steps = [(name, kind.condition, kind.read) for name, _, kind in fields]
        self.measures = any(field.kind.measures for field in fields)
        # The size of a field in another run is checked by the `Sized` that uses it.
        self.checks = [
            (name, kind)
            for name, _, kind in fields
            if isinstance(kind, SizeOf) and set(kind.fields) <= set(self.names)
        ]


class Nested(FieldType[R], Generic[R]):
    """A record as the value of a field."""

    def __init__(self, record: type[R]) -> None:
        self.record = record
        fields = record.all_fields
        pause = next((n for n, field in enumerate(fields) if field.kind is PAUSE), len(fields))
        self._first, self._second = _FieldRun(fields[:pause]), _FieldRun(fields[pause:])
        self._inline = next((field for field in fields if field.kind.is_inline), None)
        self._names = {tag: name for name, tag, kind in record.shown_fields if not kind.is_inline}

    def read(self, context: Context) -> R:
        context.spend(1)
        start = context.at
        record = self._read(self.record.__new__(self.record), self._first, context)
        if not record.is_plausible():
            raise context.fault(f"this is no {record.xml_tag}", context.at - start)
        return record

    def read_rest(self, record: R, context: Context) -> None:
        self._read(record, self._second, context)

    def write(self, value: R, context: Context) -> bytes:
        return self._write(value, self._first, context)

    def write_rest(self, record: R, context: Context) -> bytes:
        return self._write(record, self._second, context)

    def show(self, value: R, element: Element, context: Context) -> None:
        outer, context.fields = context.fields, vars(value)
        value.codepage = context.codepage
        for name, tag, kind in value.shown_fields:
            item = getattr(value, name)
            if not value.has_field(kind) or _is_same(item, value.default_of(kind)):
                continue
            if kind.is_inline:
                kind.show(item, element, context)
            else:
                element.children.append(Element(tag))
                kind.show(item, element.children[-1], context)
        element.comment = value.remark(context) or element.comment
        context.fields = outer

    def take(self, element: Element, context: Context) -> R:
        record = self.record.__new__(self.record)
        record.codepage = context.codepage
        given = context.elements[id(record)] = self._sort(element)
        outer, context.fields = context.fields, vars(record)
        for name, tag, kind in record.shown_fields:
            if name in given:
                setattr(record, name, take(kind, given[name], context))
            elif kind.fallback is REQUIRED and kind.condition is None:
                raise element.refuse(f"<{tag}> is missing")
            else:
                is_known = kind.fallback is not REQUIRED and not callable(kind.fallback)
                setattr(record, name, kind.fallback if is_known else None)
        context.fields = outer
        self._complete(record, element, given)
        return record

    def _read(self, record: R, run: _FieldRun, context: Context) -> R:
        outer, outer_sizes, depth = context.fields, context.sizes, context.depth + 1
        if depth > context.deepest:
            if depth > limits.NESTING:
                raise PastLimitError(
                    f"at byte {context.at}: the value is nested more than {limits.NESTING} deep"
                )
            context.deepest = depth
        values = context.fields = record.__dict__
        context.depth = depth
        try:
            if run.measures:
                self._read_measuring(record, run, context)
            else:
                for name, condition, read in run.steps:
                    values[name] = read(context) if not condition or condition(record) else None
        finally:
            context.fields, context.sizes, context.depth = outer, outer_sizes, depth - 1
        return record

    def _read_measuring(self, record: R, run: _FieldRun, context: Context) -> None:
        values, context.sizes = context.fields, {}
        for name, condition, read in run.steps:
            start = context.at
            values[name] = read(context) if not condition or condition(record) else None
            context.sizes[name] = context.at - start
        for name, kind in run.checks:
            if values[name] not in (None, kind.expected(context)):
                raise context.fault(
                    f"the {name} of {record.xml_tag} is not {kind.expected(context)}"
                )

    def _write(self, record: R, run: _FieldRun, context: Context) -> bytes:
        outer = context.fields, context.sizes
        context.fields, context.sizes = vars(record), {}
        parts = {}
        for name, _, kind in sorted(record.all_fields, key=lambda f: isinstance(f.kind, SizeOf)):
            try:
                if record.has_field(kind):
                    parts[name] = kind.write(context.fields.get(name), context)
                    context.sizes[name] = len(parts[name])
            except InvalidValueError as error:
                raise located(error, context.elements.get(id(record), {}).get(name)) from None
        context.fields, context.sizes = outer
        return b"".join(parts.get(name, b"") for name in run.names)

    def _sort(self, element: Element) -> dict[str, Element]:
        """The element of each field that is given."""
        if self._inline and not self._names:
            return {self._inline.name: element}
        given: dict[str, Element] = {}
        others = []
        for child in children_of(element):
            name = self._names.get(child.tag)
            if name in given:
                raise child.refuse(f"is in <{element.tag}> twice")
            if name:
                given[name] = child
            elif self._inline:
                others.append(child)
            else:
                raise child.refuse(f"is not one of {', '.join(self._names)}")
        if self._inline:
            given[self._inline.name] = part_of(element, others)
        return given

    def _complete(self, record: R, element: Element, given: dict[str, Element]) -> None:
        """Fill in what is left out, and hold each field to its condition."""
        for name, tag, kind in record.shown_fields:
            if name in given and not record.has_field(kind):
                raise given[name].refuse(f"belongs here only if {kind.reason}")
            if name not in given and kind.fallback is REQUIRED and record.has_field(kind):
                raise element.refuse(f"<{tag}> is missing, and needed if {kind.reason}")
        for name, _, kind in record.shown_fields:
            if name not in given:
                setattr(record, name, record.default_of(kind) if record.has_field(kind) else None)


def _is_same(value: object, default: object) -> bool:
    """Garbled text is not the same as the clean text that it looks like."""
    return type(value) is type(default) and value == default
