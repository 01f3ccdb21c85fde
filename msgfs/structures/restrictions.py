"""The twelve restrictions (MS-OXCDATA 2.14), in any `Layout`, and the conditions of rules."""

from functools import cache
from typing import Any

from msgfs.structures.language import (
    PAUSE,
    TRAILING,
    Array,
    Choice,
    Const,
    Context,
    Enumeration,
    FieldType,
    Flags,
    Maybe,
    Nested,
    Number,
    Record,
    Resumed,
    SizeOf,
    Structure,
    Switch,
)
from msgfs.structures.values import (
    EXTENDED,
    RULE_MESSAGE,
    STANDARD,
    TAG,
    PropertyName,
    Tagged,
)


class _Type(Const):
    """The first field of a restriction, as wide as the layout has it."""

    def __init__(self, number: int) -> None:
        super().__init__(bytes([number]))

    def read(self, context: Context) -> None:
        found = context.number(context.layout.code)
        if found != self.value[0]:
            reason = f"the restriction type {self.value[0]} is expected, not {found}"
            raise context.fault(reason, context.layout.code)

    def write(self, value: None, context: Context) -> bytes:
        return self.value.ljust(context.layout.code, b"\0")


def _operator(**names: int) -> FieldType[int]:
    widths = {width: Enumeration(width, **names) for width in (1, 4)}
    return Switch(lambda context: widths[context.layout.code])


@cache
def _list(width: int, item: FieldType[Any], tag: str = "") -> FieldType[list[Any]]:
    return Array(width, item, tag)


ANY_RESTRICTION: Choice = Choice(lambda: RECORDS, "type")
# The restrictions of views have these operators and ways to match too.
_ORDERINGS = ("LessThan", "LessThanOrEqual", "GreaterThan", "GreaterThanOrEqual")
RELATIONS = {name: number for number, name in enumerate((*_ORDERINGS, "Equal", "NotEqual"))}
EXTENTS = {"FullString": (0, 3), "Substring": (1, 3), "Prefix": (2, 3)}
TOLERANCES = {"IgnoreCase": 0x10000, "IgnoreNonSpace": 0x20000, "Loose": 0x40000}
_RELATION = _operator(**RELATIONS, Like=6, MemberOfDL=0x64)
MATCH = Flags(4, **EXTENTS, PrefixOnAnyWord=0x10, PhraseMatch=0x20, **TOLERANCES)
_NOTE = Tagged()


class And(Record):
    """A restriction that holds if all of those within it do."""

    type = _Type(0)
    restrictions = Switch(
        lambda context: _list(context.layout.count_width, ANY_RESTRICTION)
    ).inline()


class Or(And):
    """A restriction that holds if any of those within it does."""

    type = _Type(1)


class Not(Record):
    """A restriction that holds if the one within it does not."""

    type = _Type(2)
    restriction = ANY_RESTRICTION.inline()


class ContentRestriction(Record, xml_tag="Content"):
    """A restriction that looks for text or bytes in a property."""

    type = _Type(3)
    match = MATCH
    property = TAG
    value = Tagged("property")


class Compare(Record):
    """A restriction that compares a property with a value."""

    type = _Type(4)
    operator = _RELATION
    property = TAG
    value = Tagged("property")


class CompareProperties(Record):
    """A restriction that compares two properties with each other."""

    type = _Type(5)
    operator = _RELATION
    property = TAG
    other_property = TAG


class BitMask(Record):
    """A restriction that tests some bits of a property."""

    type = _Type(6)
    operator = _operator(Zero=0, NotZero=1)
    property = TAG
    mask = Number(4, in_hex=True)


class Size(Record):
    """A restriction that compares the size of a property with a number of bytes."""

    type = _Type(7)
    operator = _RELATION
    property = TAG
    bytes = Number(4)


class Exist(Record):
    """A restriction that holds if the message has a property."""

    type = _Type(8)
    property = TAG


class SubObject(Record):
    """A restriction that holds if any recipient, or any attachment, meets the one within it."""

    type = _Type(9)
    property = TAG
    restriction = ANY_RESTRICTION.inline()


class Comment(Record):
    """A restriction with notes for the client, which take no part in the result."""

    type = _Type(10)
    values = Switch(lambda context: _list(context.layout.code, _NOTE, "Value"))
    restriction = Maybe(ANY_RESTRICTION).inline()


class Count(Record):
    """A restriction that lets only so many of the matches of the one within it through."""

    type = _Type(11)
    limit = Number(4)
    restriction = ANY_RESTRICTION.inline()


#: In the order of their sections and of their types.
RECORDS: tuple[type[Record], ...] = (
    *(And, Or, Not, ContentRestriction, Compare, CompareProperties, BitMask, Size, Exist),
    *(SubObject, Comment, Count),
)


class _PropertyId(Record):
    """The id of a named property. All ids of a rule are stored before all of its names."""

    id = Number(2, in_hex=True)
    pause = PAUSE


class NamedProperty(PropertyName, _PropertyId):
    """What an id from 0x8000 up means within one rule."""

    def remark(self, context: Context) -> str:
        known = super().remark(context)
        context.named[self.id] = known or self.name or ""
        return known


_NAMED = Nested(NamedProperty)


class NamedProperties(Record):
    """The names with which a stored condition or list of actions starts (MS-OXORULE 2.2.4.2)."""

    named_properties = Array(2, _NAMED, "NamedProperty").default(lambda _: [])
    names_size = SizeOf(4, "names").when(lambda rule: rule.named_properties, "there are names")
    names = Resumed("named_properties", _NAMED)


class RuleCondition(NamedProperties):
    """The restriction that a message has to meet for a rule to apply."""

    restriction = ANY_RESTRICTION.inline()
    trailing = TRAILING


RESTRICTION = Structure(ANY_RESTRICTION, STANDARD)
EXTENDED_RESTRICTION = Structure(ANY_RESTRICTION, EXTENDED)
RULE_CONDITION = Structure(RuleCondition, RULE_MESSAGE)
EXTENDED_RULE_CONDITION = Structure(RuleCondition, EXTENDED)
