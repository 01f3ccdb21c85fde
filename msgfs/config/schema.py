"""Rules for the XML that other programs store, and the faults of a document against them.

Real documents stray from the printed schemas, so a fault is a value rather than an exception: a
rule that the stored document does not keep binds no edit of it. What a rule does not name is no
fault (MS-OXOCFG 2.2.3.2).
"""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from msgfs.xml.xmltext import Element

BLANKS = " \t\r\n"
#: A document with more is refused, whoever made them.
MOST_FAULTS = 50_000


class Fault(NamedTuple):
    """A place where a document breaks a rule."""

    element: Element
    #: Says nothing of lines, so that it stays the same when the fault is moved.
    reason: str
    #: Names the rule, if breaking it once lifts it for all elements of the same name. Without
    #: that, as for a name that is used twice, a stored fault excuses only itself.
    rule: Hashable = None


class TextForm(NamedTuple):
    """What a text has to look like."""

    description: str
    fits: Callable[[str], object]


@dataclass(frozen=True)
class ElementRule:
    """What one kind of element has to hold. Its children come in the order of their rules."""

    name: str
    children: "tuple[ElementRule, ...]" = ()
    text: TextForm | None = None
    attributes: Mapping[str, TextForm] = field(default_factory=dict)
    optional_attributes: Mapping[str, TextForm] = field(default_factory=dict)
    optional: bool = False
    repeats: bool = False
    #: Finds the faults that the other fields cannot describe.
    further: Callable[[Element], Iterable[Fault]] | None = None


ANY_TEXT = TextForm("text", lambda text: True)


def pattern(description: str, expression: str) -> TextForm:
    return TextForm(description, re.compile(expression, re.ASCII).fullmatch)


def integer(low: int, high: int, meaning: str = "") -> TextForm:
    def fits(text: str) -> bool:
        digits = text.strip(BLANKS)
        return bool(re.fullmatch("[+-]?[0-9]{1,20}", digits)) and low <= int(digits) <= high

    return TextForm(f"{meaning or 'a whole number'} from {low} to {high}", fits)


INTEGER32 = integer(-(1 << 31), (1 << 31) - 1)


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else f"{text[:60]}...")


def bad_value(element: Element, subject: str, value: str, reason: str) -> Fault:
    """A fault in the value of `subject`. A stored number out of range excuses only numbers."""
    return Fault(element, reason, (subject, bool(re.fullmatch(r"\s*[+-]?\d+\s*", value))))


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


def faults(root: Element, rule: ElementRule | None) -> list[Fault]:
    """The faults against the rule, if there is one, and against MS-OXOCFG 2.2.1."""
    found = list(_prefixes(root))
    if rule:
        if root.name != rule.name:
            found.append(Fault(root, f"the root element must be <{rule.name}>"))
        found += islice(element_faults(root, rule), MOST_FAULTS + 1)
    if len(found) > MOST_FAULTS:
        raise found[0].element.refuse(
            f"{found[0].reason}; there are more than {MOST_FAULTS:,} faults in all"
        )
    return found


def first_new(old: list[Fault], new: list[Fault]) -> Fault | None:
    """A fault of `new` that `old` does not excuse, in an element that was edited if possible."""
    lifted = {(fault.element.name, fault.rule) for fault in old if fault.rule}
    new = [fault for fault in new if (fault.element.name, fault.rule) not in lifted]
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


def element_faults(element: Element, rule: ElementRule) -> Iterator[Fault]:
    """The faults of one element and of all that it holds."""
    for name, form in {**rule.attributes, **rule.optional_attributes}.items():
        value = element.attributes.get(name)
        if value is None:
            if name in rule.attributes:
                yield Fault(element, f"the attribute {name} is missing", (name, "missing"))
        elif not form.fits(value):
            yield bad_value(
                element, name, value, f"{name}={quoted(value)} is not {form.description}"
            )
    text = element.text.strip(BLANKS)
    if rule.text is None:
        if text:
            yield Fault(element, f"the text {quoted(text)} is out of place", "text")
    elif not rule.text.fits(text):
        yield bad_value(element, "text", text, f"{quoted(text)} is not {rule.text.description}")
    if rule.children:
        yield from _child_faults(element, rule.children)
    if rule.further:
        yield from rule.further(element)


def _child_faults(element: Element, rules: tuple[ElementRule, ...]) -> Iterator[Fault]:
    positions = {rule.name: position for position, rule in enumerate(rules)}
    seen: set[int] = set()
    for child in element.children:
        position = positions.get(child.name)
        if position is None:
            continue
        if position in seen and not rules[position].repeats:
            yield Fault(child, f"<{element.name}> holds only one of these", "once")
        elif position < max(seen, default=0):
            order = ", ".join(positions)
            yield Fault(child, f"it is out of order; the order is {order}", "order")
        seen.add(position)
        yield from element_faults(child, rules[position])
    for position, rule in enumerate(rules):
        if position not in seen and not rule.optional:
            yield Fault(element, f"<{rule.name}> is missing", (rule.name, "missing"))
