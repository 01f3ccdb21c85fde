"""What MS-OXCDATA 2.14 and 2.15 require of restrictions and sort orders, beyond their layout.

Outlook stores values that break these rules, and those must survive an edit. So a breach is a
warning, and no error.
"""

from collections.abc import Callable, Iterator

from msgfs.mapi import types
from msgfs.mapi.tags import property_type
from msgfs.structures.language import Number
from msgfs.structures.restrictions import MATCH, RELATIONS
from msgfs.structures.values import TAG
from msgfs.xml.xmltext import Element

#: In the type of a column that has a row for each value of a list (2.13.1.2).
_INSTANCE = 0x2000
_LIKE, _MEMBER_OF_DL = 6, 0x64
_OPERATORS = {name.lower(): number for name, number in RELATIONS.items()}
_OPERATORS |= {"like": _LIKE, "memberofdl": _MEMBER_OF_DL}
_EQUALITY = (RELATIONS["Equal"], RELATIONS["NotEqual"])
_TABLES = (0x0E12000D, 0x0E13000D)


def breaches(root: Element) -> Iterator[str]:
    """Yield a line for each breach in a document that has been encoded without an error."""
    for element in root.walk():
        # A field may have the name of a restriction, but it has no <Property> in it.
        is_record = element.find("Property") or element.tag in ("Comment", "SortOrderSet")
        if is_record and element.tag in _CHECKS:
            section, check = _CHECKS[element.tag]
            for reason in check(element):
                yield f"line {element.line}: in <{element.tag}>, {reason} (MS-OXCDATA {section})"


def _content(element: Element) -> Iterator[str]:
    code = _type(element)
    # Later editions add the bits 0x10 and 0x20.
    if MATCH.parse(_text(element, "Match")) & 0xFFCF > 2:
        yield "the match must be FullString, Substring or Prefix"
    if code & types.MULTIPLE:
        yield "the property must not be multi-valued"
    elif code not in (types.STRING, types.STRING8, types.BINARY):
        yield "the property must be a string or binary"
    elif _value_type(element) != code:
        yield "the value must have the type of the property"


def _compare(element: Element) -> Iterator[str]:
    code, given, operator = _type(element), _value_type(element), _operator(element)
    yield from _operator_faults(operator, code)
    if (code | given) & _INSTANCE:
        yield "neither tag may have the MultivalueInstance bit 0x2000"
    elif (code ^ given) & ~types.MULTIPLE:
        yield "the value must have the base type of the property"
    if given & types.MULTIPLE and operator not in _EQUALITY:
        yield "several values go only with Equal and NotEqual"


def _compare_properties(element: Element) -> Iterator[str]:
    one, other = _type(element), _type(element, "OtherProperty")
    yield from _operator_faults(_operator(element), one)
    if one != other:
        yield "both properties must have the same type"
    if (one | other) & types.MULTIPLE:
        yield "both properties must be single-valued"


def _bit_mask(element: Element) -> Iterator[str]:
    if _type(element) != types.INTEGER32:
        yield "the property must be a PtypInteger32"
    operator = _text(element, "Operator").lower()
    if operator.startswith("0x") and int(operator, 16) > 1:
        yield "the operator must be Zero or NotZero"


def _size(element: Element) -> Iterator[str]:
    if _operator(element) not in RELATIONS.values():
        yield f"the operator must be one of {', '.join(RELATIONS)}"


def _sub_object(element: Element) -> Iterator[str]:
    if TAG.parse(_text(element, "Property")) not in _TABLES:
        yield "the property must be PidTagMessageRecipients or PidTagMessageAttachments"


def _comment(element: Element) -> Iterator[str]:
    values = element.find("Values")
    tags = [
        TAG.parse(each.attributes["property"].strip())
        for each in (values.children if values else ())
    ]
    if any(tag & types.MULTIPLE for tag in tags):
        yield "no value may be multi-valued"


def _sort_order(element: Element) -> Iterator[str]:
    if _type(element) & (types.MULTIPLE | _INSTANCE) in (types.MULTIPLE, _INSTANCE):
        yield "the bits 0x1000 (multi-valued) and 0x2000 (a row for each value) must go together"
    order = _text(element, "Order").lower()
    if order.startswith("0x") and int(order, 16) not in (0, 1, 4):
        yield "the order must be Ascending, Descending or MaximumCategory"


def _sort_order_set(element: Element) -> Iterator[str]:
    orders = list(element.find_all("SortOrder"))
    categorized, expanded = (
        Number(2).parse(_text(element, tag)) for tag in ("Categorized", "Expanded")
    )
    if categorized > len(orders):
        yield "<Categorized> must not exceed the number of sort orders"
    if expanded > categorized:
        yield "<Expanded> must not exceed <Categorized>"
    if sum(bool(_type(order) & types.MULTIPLE) for order in orders) > 1:
        yield "at most one property may be multi-valued"


def _operator_faults(operator: int, code: int) -> Iterator[str]:
    if operator == _MEMBER_OF_DL:
        if code & ~types.MULTIPLE != types.BINARY:
            yield "MemberOfDL needs a property that holds an EntryID"
    elif operator not in RELATIONS.values():
        yield f"the operator must be one of {', '.join(RELATIONS)} or MemberOfDL"


def _text(element: Element, tag: str) -> str:
    field = element.find(tag)
    return field.text.strip() if field else ""


def _type(element: Element, tag: str = "Property") -> int:
    return property_type(TAG.parse(_text(element, tag)))


def _value_type(element: Element) -> int:
    name = (element.find("Value") or element).attributes.get("property")
    return property_type(TAG.parse(name.strip())) if name else _type(element)


def _operator(element: Element) -> int:
    text = _text(element, "Operator").lower()
    return _OPERATORS[text] if text in _OPERATORS else Number(4).parse(text)


_CHECKS: dict[str, tuple[str, Callable[[Element], Iterator[str]]]] = {
    "Content": ("2.14.4", _content),
    "Compare": ("2.14.5", _compare),
    "CompareProperties": ("2.14.6", _compare_properties),
    "BitMask": ("2.14.7", _bit_mask),
    "Size": ("2.14.8", _size),
    "SubObject": ("2.14.10", _sub_object),
    "Comment": ("2.14.11", _comment),
    "SortOrder": ("2.15.1", _sort_order),
    "SortOrderSet": ("2.15.2", _sort_order_set),
}
