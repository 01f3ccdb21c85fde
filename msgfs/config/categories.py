"""The rules for a category list (MS-OXOCFG 2.2.3.2.2)."""

import re
from collections.abc import Iterator
from datetime import date

from msgfs.config import schema
from msgfs.config.schema import INTEGER32, Fault, Form, Rule, integer, pattern
from msgfs.xml.xmltext import Element

_MOMENT = re.compile(
    r"(\d{4,5})-(\d\d)-(\d\d)T(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d+)?(?:Z|[+-]\d\d:\d\d)?",
    re.ASCII,
)
_KINDS_OF_ITEM = ("Notes", "Journal", "Contacts", "Tasks", "Calendar", "Mail")


def _is_name(text: str) -> bool:
    length = len(text.encode("utf-16-le", "surrogatepass")) // 2
    return bool(text.strip()) and length <= 255 and "," not in text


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
    yield from schema.repeats(root.find_all("category"), "name", str.lower)


NAME = Form("a name of 1 to 255 characters without a comma", _is_name)
_TIME = Form("a time such as 2024-02-01T09:30:00.000, from the year 1601 to 30827", _is_moment)
_CATEGORY = Rule(
    "category",
    attributes={
        "name": NAME,
        "color": integer(-1, 24, "a colour"),
        "keyboardShortcut": integer(0, 11, "a key"),
        "lastTimeUsed": _TIME,
        "lastSessionUsed": INTEGER32,
        "guid": pattern("a GUID in braces", r"(?i)\{[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}\}"),
    },
    optional_attributes={
        "usageCount": integer(0, (1 << 32) - 1),
        "renameOnFirstUse": integer(0, 1),
        **{f"lastTimeUsed{kind}": _TIME for kind in _KINDS_OF_ITEM},
    },
    repeats=True,
)
CATEGORIES = Rule(
    "categories",
    (_CATEGORY,),
    attributes={"default": schema.ANY_TEXT, "lastSavedSession": INTEGER32, "lastSavedTime": _TIME},
    further=_list_faults,
)
