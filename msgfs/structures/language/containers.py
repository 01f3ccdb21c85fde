"""Kinds made of other kinds: lists, optional parts and parts of a stated length."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from msgfs.errors import FormatError
from msgfs.structures.language.field_type import (
    Context,
    FieldType,
    Hidden,
    Layout,
    PastLimitError,
    children_of,
    pack,
    part_of,
    take,
)
from msgfs.structures.language.records import Nested
from msgfs.xml.xmltext import Element

T = TypeVar("T")
#: The width of a number that comes first, or the name of an earlier field that holds it.
Measure = int | str


def _read_measure(measure: Measure, context: Context) -> int:
    return context.number(measure) if isinstance(measure, int) else int(context.fields[measure])


def _write_measure(measure: Measure | None, number: int) -> bytes:
    return pack(number, measure) if isinstance(measure, int) else b""


class _Wrapper(FieldType[T]):
    """A kind that puts other bytes round an inner kind, and has the same XML."""

    _inner: FieldType[Any]

    def show(self, value: T, element: Element, context: Context) -> None:
        self._inner.show(value, element, context)

    def take(self, element: Element, context: Context) -> T:
        value: T = self._inner.take(element, context)
        return value


class Sized(_Wrapper[T]):
    """A value that fills exactly a stated number of bytes, or of `unit`s of several bytes."""

    def __init__(self, length: Measure, inner: FieldType[T], unit: int = 1) -> None:
        self._length = length
        self._inner = inner
        self._unit = unit

    def read(self, context: Context) -> T:
        size = _read_measure(self._length, context) * self._unit
        outer_end = context.end
        if size > outer_end - context.at:
            raise context.fault(f"a length of {size} reaches past the end")
        context.end = context.at + size
        try:
            value: T = self._inner.read(context)
            if context.at != context.end:
                raise context.left_over()
        finally:
            context.end = outer_end
        return value

    def write(self, value: T, context: Context) -> bytes:
        data: bytes = self._inner.write(value, context)
        return _write_measure(self._length, len(data) // self._unit) + data


class InLayout(FieldType[T]):
    """A value that has its own layout, whatever that of the structure round it."""

    def __init__(self, layout: Layout, inner: FieldType[T]) -> None:
        self._layout = layout
        self._inner = inner

    def read(self, context: Context) -> T:
        with self._applied(context):
            return self._inner.read(context)

    def write(self, value: T, context: Context) -> bytes:
        with self._applied(context):
            return self._inner.write(value, context)

    def show(self, value: T, element: Element, context: Context) -> None:
        with self._applied(context):
            self._inner.show(value, element, context)

    def take(self, element: Element, context: Context) -> T:
        with self._applied(context):
            return self._inner.take(element, context)

    @contextmanager
    def _applied(self, context: Context) -> Iterator[None]:
        outer, context.layout = context.layout, self._layout
        try:
            yield
        finally:
            context.layout = outer


class _Optional(_Wrapper[T | None]):
    """A kind whose value may be absent, which makes it None and leaves it out of the XML."""

    fallback = None

    def take(self, element: Element, context: Context) -> T | None:
        is_absent = self.is_inline and not element.children
        return None if is_absent else super().take(element, context)


class Maybe(_Optional[T]):
    """A value after a byte that says whether it is there."""

    def __init__(self, inner: FieldType[T]) -> None:
        self._inner = inner

    def read(self, context: Context) -> T | None:
        is_present = context.number(1)
        if is_present > 1:
            raise context.fault(f"0 or 1 is expected, not {is_present}", 1)
        return self._inner.read(context) if is_present else None

    def write(self, value: T | None, context: Context) -> bytes:
        return b"\0" if value is None else b"\1" + self._inner.write(value, context)


class Attempt(_Optional[T]):
    """A value that is there if the bytes ahead start with one of `starts`, and fit it."""

    def __init__(self, inner: FieldType[T], *starts: bytes) -> None:
        self._inner = inner
        self._starts = starts or (b"",)

    def read(self, context: Context) -> T | None:
        start = context.at
        try:
            return self._inner.read(context) if context.sees(self._starts) else None
        except PastLimitError:
            raise
        except FormatError:
            context.at = start
            return None

    def write(self, value: T | None, context: Context) -> bytes:
        return b"" if value is None else self._inner.write(value, context)


class Switch(FieldType[T]):
    """A kind that depends on earlier fields or on the layout."""

    def __init__(self, choose: Callable[[Context], FieldType[T]]) -> None:
        self._choose = choose

    def read(self, context: Context) -> T:
        return self._choose(context).read(context)

    def write(self, value: T, context: Context) -> bytes:
        return self._choose(context).write(value, context)

    def show(self, value: T, element: Element, context: Context) -> None:
        self._choose(context).show(value, element, context)

    def take(self, element: Element, context: Context) -> T:
        return self._choose(context).take(element, context)


class Array(FieldType[list[T]]):
    """A list, with each item in a `tag` element. Without a `count`, it has all items that fit."""

    def __init__(self, count: Measure | None, item: FieldType[T], tag: str = "") -> None:
        self._count = count
        self._item = item
        self._tag = tag

    def read(self, context: Context) -> list[T]:
        read, items = self._item.read, []
        if self._count is None:
            while context.at < context.end:
                context.spend(1)
                items.append(read(context))
            return items
        count = _read_measure(self._count, context)
        context.spend(count)
        for _ in range(count):
            items.append(read(context))
        return items

    def write(self, value: list[T], context: Context) -> bytes:
        parts = [self._item.write(item, context) for item in value]
        return _write_measure(self._count, len(value)) + self._join(parts)

    def show(self, value: list[T], element: Element, context: Context) -> None:
        for item in value:
            if self._tag:
                element.children.append(Element(self._tag))
            self._item.show(item, element.children[-1] if self._tag else element, context)

    def take(self, element: Element, context: Context) -> list[T]:
        items = []
        for child in children_of(element):
            if self._tag and child.tag != self._tag:
                raise child.refuse(f"only <{self._tag}> belongs in <{element.tag}>")
            items.append(
                take(self._item, child if self._tag else part_of(element, [child]), context)
            )
        return items

    def _join(self, parts: list[bytes]) -> bytes:
        return b"".join(parts)


class Resumed(Hidden):
    """The place where the records of an earlier `Array` store the fields after their `PAUSE`."""

    def __init__(self, field: str, *records: Nested[Any]) -> None:
        self._field = field
        self._kinds = {kind.record: kind for kind in records}

    def read(self, context: Context) -> None:
        for record in context.fields[self._field]:
            self._kinds[type(record)].read_rest(record, context)

    def write(self, value: None, context: Context) -> bytes:
        records = context.fields[self._field]
        return b"".join(self._kinds[type(item)].write_rest(item, context) for item in records)
