"""categories.xml: the names and colours of a mailbox's categories (MS-OXOCFG 2.2.3.2.2)."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, date, datetime

from msgfs.config import roaming, schema
from msgfs.config.schema import (
    INTEGER32,
    ElementRule,
    Fault,
    TextForm,
    integer,
    pattern,
    quoted,
)
from msgfs.config.stored_xml import with_defaults, with_root_attribute
from msgfs.errors import InvalidValueError
from msgfs.msg.message import Message
from msgfs.xml import xmltext
from msgfs.xml.xmltext import Element

_MOMENT = re.compile(
    r"(\d{4,5})-(\d\d)-(\d\d)T(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d+)?(?:Z|[+-]00:00)?",
    re.ASCII,
)
_KINDS_OF_ITEM = ("Notes", "Journal", "Contacts", "Tasks", "Calendar", "Mail")
_GUID = pattern("a GUID in braces", r"(?i)\{[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}\}")
#: The ASCII, Arabic, small and full-width one. Outlook splits a typed list of names at them.
_SEMICOLONS = ";\u061b\ufe54\uff1b"
_SAVED = "lastSavedTime"


class CategoryList(roaming.RoamingDocument):
    """The XML stream of IPM.Configuration.CategoryList, which records when it was last saved."""

    def __init__(self, message: Message) -> None:
        super().__init__(message, roaming.STREAM, _CATEGORIES)

    def _completed(self, text: str, root: Element, stored: bytes) -> str:
        typed_time = root.attributes.get(_SAVED, "")
        text = _with_sessions(text, stored)
        if not stored:
            return text
        with suppress(InvalidValueError):
            old_time = xmltext.parse(stored, literal=True).attributes.get(_SAVED, "")
            rest = with_root_attribute(text, _SAVED, old_time)
            # A time that was typed on purpose stands. An earlier one beside other changes
            # comes from a backup, or from an editor that saves for the second time.
            if typed_time > old_time or rest.split() == xmltext.decode(stored).split():
                return text
        now = datetime.now(UTC).isoformat(timespec="milliseconds").removesuffix("+00:00")
        return with_root_attribute(text, _SAVED, now + "Z" * typed_time.endswith("Z"))


def _with_sessions(text: str, stored: bytes) -> str:
    """Give a new list and each new category the reserved numbers that the schema requires."""
    known: set[str | None] = set()
    with suppress(InvalidValueError):
        old = xmltext.parse(stored, literal=True).find_all("category")
        known = {category.attributes.get("guid") for category in old}

    def additions(tag: str, attributes: dict[str, str]) -> dict[str, str]:
        if tag == "category" and attributes.get("guid") not in known:
            return {"lastSessionUsed": "0"}
        return (
            {"default": "", "lastSavedSession": "0"} if tag == "categories" and not stored else {}
        )

    return with_defaults(text, additions)


def name_faults(element: Element, name: str) -> Iterator[Fault]:
    """The faults in the name of a category. A stored name that has one excuses no other name."""
    length = len(name.encode("utf-16-le", "surrogatepass")) // 2
    if not name.strip() or length > 255 or "," in name:
        yield Fault(element, f"{quoted(name)} is not a name of 1 to 255 characters without a comma")
    elif any(semicolon in name for semicolon in _SEMICOLONS):
        yield Fault(element, f"the name {quoted(name)} holds a semicolon")
    elif _GUID.fits(name):
        yield Fault(element, f"the name {quoted(name)} looks like a GUID")


def _is_moment(text: str) -> bool:
    match = _MOMENT.fullmatch(text.strip(schema.BLANKS))
    if not match:
        return False
    year, month, day = map(int, match.groups())
    try:
        date(2000 + year % 400, month, day)  # The calendar repeats, and `date` ends in 9999.
    except ValueError:
        return False
    return 1601 <= year <= 30827


def _list_faults(root: Element) -> Iterator[Fault]:
    yield from schema.namespace(root, "CategoryList.xsd")
    for category in root.find_all("category"):
        if "name" in category.attributes:
            yield from name_faults(category, category.attributes["name"])
    yield from schema.repeats(root.find_all("category"), "name", str.lower)


_TIME = TextForm("a time in UTC such as 2024-02-01T09:30:00.000, from 1601 to 30827", _is_moment)
# The printed schema also requires lastSessionUsed, lastSavedSession and default, but Exchange
# itself leaves them out.
_CATEGORY = ElementRule(
    "category",
    attributes={
        "name": schema.ANY_TEXT,
        "color": integer(-1, 24, "a colour"),
        "keyboardShortcut": integer(0, 11, "a key"),
        "lastTimeUsed": _TIME,
        "guid": _GUID,
    },
    optional_attributes={
        "lastSessionUsed": INTEGER32,
        "usageCount": integer(0, (1 << 32) - 1),
        "renameOnFirstUse": integer(0, 1),
        **{f"lastTimeUsed{kind}": _TIME for kind in _KINDS_OF_ITEM},
    },
    repeats=True,
    optional=True,
)
_CATEGORIES = ElementRule(
    "categories",
    (_CATEGORY,),
    attributes={_SAVED: _TIME},
    optional_attributes={"lastSavedSession": INTEGER32},
    further=_list_faults,
)
