"""The kind of field that holds one of several records."""

from collections.abc import Callable, Iterable

from msgfs.lazy import lazy
from msgfs.structures.language.field_type import Context, FieldType, OffsetError, children_of, take
from msgfs.structures.language.records import Nested, Record
from msgfs.structures.language.scalars import Const
from msgfs.xml.xmltext import Element


class Choice(FieldType[Record]):
    """One of several records, in an element named after it. The first that fits is read.

    Records whose field `key`, at `offset`, is a `Const` are tried only if it matches. With `whole`,
    a record fits only if it leaves no bytes. `records` is a function, so that they can hold this.
    """

    def __init__(
        self,
        records: Callable[[], Iterable[type[Record]]],
        key: str = "",
        offset: int = 0,
        *,
        whole: bool = False,
    ) -> None:
        self._records = records
        self._key = key
        self._offset = offset
        self._whole = whole

    @lazy
    def _by_tag(self) -> dict[str, Nested[Record]]:
        return {record.xml_tag: Nested(record) for record in self._records()}

    @lazy
    def _by_key(self) -> tuple[int, dict[bytes, list[Nested[Record]]], list[Nested[Record]]]:
        keyed: dict[bytes, list[Nested[Record]]] = {}
        others: list[Nested[Record]] = []
        for kind in self._by_tag.values():
            key = getattr(kind.record, self._key, None)
            (keyed.setdefault(key.value, []) if isinstance(key, Const) else others).append(kind)
        size = max(map(len, keyed), default=0)
        return size, {key: kinds + others for key, kinds in keyed.items()}, others

    def read(self, context: Context) -> Record:
        size, keyed, others = self._by_key
        start = context.at
        key = context.data[start + self._offset : start + self._offset + size]
        # The reading that got furthest most likely is the one that was meant.
        reason, furthest = "", -1
        for kind in keyed.get(key, others):
            try:
                record = kind.read(context)
                if not self._whole or context.at == context.end:
                    return record
                raise context.left_over()
            except OffsetError as error:
                if error.offset > furthest:
                    reason, furthest = error.reason, error.offset
            context.at = start
        if context.end - start < self._offset + size and furthest <= start:
            raise context.fault(f"more bytes are needed than the {context.end - start} left")
        if furthest < start + (len(self._by_tag) > 1):
            first = context.data[start : min(context.end, start + 4)].hex()
            raise context.fault(f"what starts with {first} is of no known kind")
        raise OffsetError(reason, furthest)

    def write(self, value: Record, context: Context) -> bytes:
        return self._by_tag[value.xml_tag].write(value, context)

    def show(self, value: Record, element: Element, context: Context) -> None:
        element.children.append(Element(value.xml_tag))
        self._by_tag[value.xml_tag].show(value, element.children[-1], context)

    def take(self, element: Element, context: Context) -> Record:
        children = children_of(element)
        for child in children:
            if child.tag not in self._by_tag:
                raise child.refuse(f"is not one of {', '.join(self._by_tag)}")
        if len(children) != 1:
            raise element.refuse(f"needs exactly one of {', '.join(self._by_tag)}")
        return take(self._by_tag[children[0].tag], children[0], context)
