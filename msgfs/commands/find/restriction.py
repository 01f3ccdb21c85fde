"""The test `--view`: whether the restriction of a stored view lets a message through.

The rules are those of MS-OXOCFG 2.2.4.1.3. Where they are silent, a test of a property that the
message lacks is false, one value of a list is enough, and strings compare without their case.
"""

import operator
import unicodedata
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from msgfs.commands.find.candidate import Candidate, Condition
from msgfs.config.views.filters import filter_of
from msgfs.errors import FormatError, InvalidValueError
from msgfs.folding import caseless
from msgfs.mapi import catalogue, types
from msgfs.mapi.tags import item_type, make_tag, property_id
from msgfs.msg import naming, values
from msgfs.msg.bag import StoredBag
from msgfs.msg.message import Message
from msgfs.msg.name_table import FIRST_ID

#: A test of a message, or of one of its recipients or attachments. It must be picklable.
_Test = Callable[[Candidate, StoredBag], bool]
_Relation = Callable[[Any, Any], Any]

_RELATIONS = (operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne)
_POSITION_MASK, _SUBSTRING, _PREFIX = 0xFFFF, 1, 2
_IGNORE_CASE, _IGNORE_NON_SPACE, _LOOSE = 0x10000, 0x20000, 0x40000
_RECIPIENTS, _ATTACHMENTS = 0x0E12000D, 0x0E13000D
#: In a type, this asks for a row of a table for each value of a list (MS-OXCDATA 2.11.1.3).
_MULTIVALUE_INSTANCE = 0x2000

#: A mailbox works these out, so a file may lack them.
_COMPUTED: dict[int, Callable[[Candidate], Any]] = {
    property_id(catalogue.tag_of(name)): compute
    for name, compute in {
        "PidTagMessageSize": lambda candidate: candidate.message.storage.size,
        "PidTagHasAttachments": lambda candidate: bool(candidate.message.attachments),
        "PidTagSubject": lambda candidate: candidate.message.subject or None,
        "PidTagBody": lambda candidate: "".join(p.text for p in candidate.passages("body")) or None,
    }.items()
}


def condition(view: Message, path: str) -> Condition:
    try:
        restriction = filter_of(view)
        if isinstance(restriction, str):
            raise FormatError(
                f"its filter is a DASL query, which msgfs does not run: {restriction[:300]}"
            )
        test = partial(_all, []) if restriction is None else _compile(restriction)
    except FormatError as error:
        raise InvalidValueError(f"{path}: {error}") from None
    return partial(_is_shown, test)


def _is_shown(test: _Test, candidate: Candidate) -> bool:
    return test(candidate, candidate.message)


def _compile(node: Any) -> _Test:
    match node.xml_tag:
        case "And" | "Or":
            tests = list(map(_compile, node.restrictions))
            return partial(_all if node.xml_tag == "And" else _any, tests)
        case "Not":
            return partial(_not, _compile(node.restriction))
        case "Comment":
            return _compile(node.restriction)
        case "SubObject" if node.table in (_RECIPIENTS, _ATTACHMENTS):
            return partial(_in_parts, node.table, _compile(node.restriction))
        case "Content":
            return partial(_content, _tag(node.property), node.match, node.value.value)
        case "Compare" if item_type(node.value.tag) != types.GUID:  # A view cannot hold one.
            return partial(_compare, _tag(node.property), _relation(node), node.value.value)
        case "CompareProperties":
            tags = _tag(node.property), _tag(node.other_property)
            return partial(_compare_properties, *tags, _relation(node))
        case "BitMask" if node.operator in (0, 1):
            return partial(_bit_mask, _tag(node.property), node.mask, bool(node.operator))
        case "Size":
            return partial(_size, _tag(node.property), _relation(node), node.bytes)
        case "Exist":
            return partial(_exists, _tag(node.property))
    raise FormatError(f"its restriction has a <{node.xml_tag}> that cannot be evaluated")


def _tag(tag: int) -> int:
    if property_id(tag) >= FIRST_ID:
        raise FormatError(
            f"it tests {naming.tag_form(tag)}, a number that only its own mailbox can turn into "
            "a property's name; use --property"
        )
    return tag & ~_MULTIVALUE_INSTANCE


def _relation(node: Any) -> _Relation:
    if node.operator >= len(_RELATIONS):
        raise FormatError(f"its restriction has the unknown operator {node.operator}")
    return _RELATIONS[node.operator]


def _all(tests: Sequence[_Test], candidate: Candidate, bag: StoredBag) -> bool:
    return all(test(candidate, bag) for test in tests)


def _any(tests: Sequence[_Test], candidate: Candidate, bag: StoredBag) -> bool:
    return any(test(candidate, bag) for test in tests)


def _not(test: _Test, candidate: Candidate, bag: StoredBag) -> bool:
    return not test(candidate, bag)


def _in_parts(table: int, test: _Test, candidate: Candidate, _: StoredBag) -> bool:
    message = candidate.message
    parts = message.recipients if table == _RECIPIENTS else message.attachments
    return any(test(candidate, part) for part in parts)


def _content(tag: int, level: int, wanted: Any, candidate: Candidate, bag: StoredBag) -> bool:
    wanted, position = _loosened(wanted, level), level & _POSITION_MASK
    for value in _values(tag, candidate, bag):
        found = _loosened(value, level)
        if type(found) not in (str, bytes) or type(found) is not type(wanted):
            continue
        if position == _SUBSTRING:
            is_match = wanted in found
        else:
            is_match = (found[: len(wanted)] if position == _PREFIX else found) == wanted
        if is_match:
            return True
    return False


def _loosened(value: Any, level: int) -> Any:
    if not isinstance(value, str):
        return value
    text = unicodedata.normalize(
        "NFC", caseless(value) if level & (_IGNORE_CASE | _LOOSE) else value
    )
    if level & (_IGNORE_NON_SPACE | _LOOSE):
        letters = unicodedata.normalize("NFD", text)
        return "".join(each for each in letters if unicodedata.category(each) != "Mn")
    return text


def _compare(tag: int, holds: _Relation, wanted: Any, candidate: Candidate, bag: StoredBag) -> bool:
    found = _values(tag, candidate, bag)
    # A list is unequal to a value only if none of its items is equal (MS-OXCDATA 2.14.5).
    quantifier = all if holds is operator.ne else any
    return bool(found) and quantifier(_are_related(value, holds, wanted) for value in found)


def _compare_properties(
    tag: int, other: int, holds: _Relation, candidate: Candidate, bag: StoredBag
) -> bool:
    seconds = _values(other, candidate, bag)[:1]
    return any(_compare(tag, holds, second, candidate, bag) for second in seconds)


def _are_related(one: Any, holds: _Relation, other: Any) -> bool:
    if isinstance(one, bool):
        other = bool(other)
    try:
        return bool(holds(_loosened(one, _IGNORE_CASE), _loosened(other, _IGNORE_CASE)))
    except TypeError:
        return False


def _bit_mask(tag: int, mask: int, is_set: bool, candidate: Candidate, bag: StoredBag) -> bool:
    numbers = [value for value in _values(tag, candidate, bag) if isinstance(value, int)]
    return any(bool(number & mask) == is_set for number in numbers)


def _size(tag: int, holds: _Relation, size: int, candidate: Candidate, bag: StoredBag) -> bool:
    """A string is measured in the type that the restriction names, with its terminator."""
    code = item_type(tag)
    for value in _values(tag, candidate, bag):
        if isinstance(value, str):
            found = (len(value) + 1) * len(values.TERMINATORS.get(code, b"\0"))
        else:
            found = len(value) if isinstance(value, bytes) else values.ITEM_SIZES.get(code, 1)
        if holds(found, size):
            return True
    return False


def _exists(tag: int, candidate: Candidate, bag: StoredBag) -> bool:
    return bool(_values(tag, candidate, bag))


def _values(tag: int, candidate: Candidate, bag: StoredBag) -> list[Any]:
    """Give the value, or the values of a list, whichever kind of string the file stores."""
    number, code = property_id(tag), item_type(tag)
    for stored in (code, code | types.MULTIPLE):
        if prop := bag.find_property(naming.tag_form(make_tag(number, stored))):
            with candidate.file.recording_faults():
                bag.check_readable(prop)
                value = bag.read_value(prop)
                return value if isinstance(value, list) else [value]
    if bag is candidate.message and number in _COMPUTED:
        computed = _COMPUTED[number](candidate)
        return [] if computed is None else [computed]
    return []
