"""Rules for the XML that other programs store, and the faults of a document against them.

Real documents stray from the printed schemas, so a fault is a value rather than an exception: an
edit is refused only for a fault that the stored document does not have. What a rule does not name
is no fault (MS-OXOCFG 2.2.3.2).
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from msgfs.xml.xmltext import Element

BLANKS = " \t\r\n"
#: A document with more is refused, whoever made them.
MOST_FAULTS = 50_000


class Fault(NamedTuple):
    element: Element
    #: Says nothing of lines, so that it stays the same when the fault is moved.
    reason: str


class Form(NamedTuple):
    """What a text has to look like."""

    description: str
    fits: Callable[[str], object]


@dataclass(frozen=True)
class Rule:
    """An element. Its children come in the order of their rules."""

    name: str
    children: "tuple[Rule, ...]" = ()
    text: Form | None = None
    attributes: Mapping[str, Form] = field(default_factory=dict)
    optional_attributes: Mapping[str, Form] = field(default_factory=dict)
    optional: bool = False
    repeats: bool = False
    #: Finds the faults that the other fields cannot describe.
    further: Callable[[Element], Iterable[Fault]] | None = None


ANY_TEXT = Form("text", lambda text: True)


def pattern(description: str, expression: str) -> Form:
    return Form(description, re.compile(expression, re.ASCII).fullmatch)


def integer(low: int, high: int, meaning: str = "") -> Form:
    def fits(text: str) -> bool:
        digits = text.strip(BLANKS)
        return bool(re.fullmatch("[+-]?[0-9]{1,20}", digits)) and low <= int(digits) <= high

    return Form(f"{meaning or 'a whole number'} from {low} to {high}", fits)


INTEGER32 = integer(-(1 << 31), (1 << 31) - 1)


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else f"{text[:60]}...")


def namespace(root: Element, expected: str) -> Iterator[Fault]:
    if root.attributes.get("xmlns", "").lower() != expected.lower():
        yield Fault(root, f'its namespace must be given as xmlns="{expected}"')


def repeats(
    elements: Iterable[Element], attribute: str, fold: Callable[[str], str] = str
) -> Iterator[Fault]:
    """A fault for each element whose attribute, once folded, is that of an earlier one."""
    seen = set()
    for element in elements:
        if attribute in element.attributes:
            key = fold(element.attributes[attribute])
            if key in seen:
                yield Fault(element, f"{attribute}={quoted(key)} is used twice")
            seen.add(key)


def faults(root: Element, rule: Rule | None) -> list[Fault]:
    """Without a rule, those against the limits that all documents share (MS-OXOCFG 2.2.1)."""
    found = list(_prefixes(root))
    if rule:
        if root.name != rule.name:
            found.append(Fault(root, f"the root element must be <{rule.name}>"))
        found += islice(_element_faults(root, rule), MOST_FAULTS + 1)
    if len(found) > MOST_FAULTS:
        element, reason = found[0]
        raise element.refuse(f"{reason}; there are more than {MOST_FAULTS:,} faults in all")
    return found


def first_new(old: list[Fault], new: list[Fault]) -> Fault | None:
    """A fault that `new` has more often than `old`, in an element that was edited if possible."""
    surplus = Counter(map(_kind, new)) - Counter(map(_kind, old))
    untouched = Counter(map(_place, old))
    for fault in new:
        if untouched[place := _place(fault)]:
            untouched[place] -= 1
        elif surplus[_kind(fault)]:
            return fault
    return None


def _kind(fault: Fault) -> tuple[str, str]:
    return fault.element.name, fault.reason


def _place(fault: Fault) -> object:
    """Tells apart the elements that have the same kind of fault, well enough to name a line."""
    return _kind(fault), *islice(fault.element.attributes.values(), 20)


def _prefixes(root: Element) -> Iterator[Fault]:
    """One fault for each prefix in use. Declaring one is none, since Exchange does."""
    seen = {"", "xml", "xmlns"}
    for element in root.walk():
        for name in (element.tag, *element.attributes):
            prefix = name.rpartition(":")[0]
            if prefix not in seen:
                seen.add(prefix)
                # It is the document's fault, wherever the prefix is used first.
                place = Element(root.tag, line=element.line)
                yield Fault(place, f"a namespace prefix such as {quoted(prefix)} is not allowed")


def _element_faults(element: Element, rule: Rule) -> Iterator[Fault]:
    for name, form in {**rule.attributes, **rule.optional_attributes}.items():
        value = element.attributes.get(name)
        if value is None:
            if name in rule.attributes:
                yield Fault(element, f"the attribute {name} is missing")
        elif not form.fits(value):
            yield Fault(element, f"{name}={quoted(value)} is not {form.description}")
    text = element.text.strip(BLANKS)
    if rule.text is None:
        if text:
            yield Fault(element, f"the text {quoted(text)} is out of place")
    elif not rule.text.fits(text):
        yield Fault(element, f"{quoted(text)} is not {rule.text.description}")
    if rule.children:
        yield from _child_faults(element, rule.children)
    if rule.further:
        yield from rule.further(element)


def _child_faults(element: Element, rules: tuple[Rule, ...]) -> Iterator[Fault]:
    positions = {rule.name: position for position, rule in enumerate(rules)}
    seen: set[int] = set()
    for child in element.children:
        position = positions.get(child.name)
        if position is None:
            continue
        if position in seen and not rules[position].repeats:
            yield Fault(child, f"<{element.name}> holds only one of these")
        elif position < max(seen, default=0):
            order = ", ".join(positions)
            yield Fault(child, f"it is out of order; the order is {order}")
        seen.add(position)
        yield from _element_faults(child, rules[position])
    for position, rule in enumerate(rules):
        if position not in seen and not rule.optional:
            yield Fault(element, f"<{rule.name}> is missing")
