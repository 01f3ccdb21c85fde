"""The header that a message arrived with, and the record of which edits override it.

The header can know better than the properties: it has Internet addresses, the date before an
import, and the letters that an 8-bit subject lost. An edit must win all the same, and the header
is evidence that must not change. So an edit that the header would hide names the field in a
property of msgfs's own, `OVERRIDES`.
"""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from functools import cache

from msgfs.errors import InvalidValueError
from msgfs.mapi import times, types
from msgfs.mapi.tags import property_type
from msgfs.mime import address_lists
from msgfs.msg import persons
from msgfs.msg.bag import StoredBag
from msgfs.msg.persons import Person

OVERRIDES = "PS_PUBLIC_STRINGS.msgfs-overridden-headers@PtypMultipleString"
#: A `Date` that is closer than this to the stored time, a minute, agrees with it.
SAME_TIME_TICKS = 60 * 10**7

_STRING_LISTS = types.STRINGS & types.MULTIPLES
_FIRST_FIELD = re.compile(r"^[0-9A-Za-z][!-9;-~]{0,200}[ \t]*:", re.MULTILINE)
_EMPTY_LINE = re.compile(r"\n\r{0,2}\n")
_EXACT_ZONE = re.compile(r"\d:[\d:.]++ *(?:[+-]\d\d:?\d\d|(?:GMT|UTC?|Z|[ECMP][SD]T)\b)", re.I)
_LONGEST_DATE = 200
#: What Windows writes for characters that have no accent to lose.
_LOOK_ALIKES = str.maketrans(
    "ŁłĐđĦħŦŧØøı\u2010\u2013\u2014\u2212\u2018\u2019“”„", 'LlDdHhTtOoi----\'\'"""'
)
#: Programs whose clock was never set write 1970 or 1980.
FIRST_CREDIBLE_TICK = types.to_ticks(datetime(1981, 1, 1))


class Header:
    """The fields of PidTagTransportMessageHeaders, each looked up only when it is asked for."""

    def __init__(self, message: StoredBag) -> None:
        text = stored_text(message)
        self._text = ""
        if first := _FIRST_FIELD.search(text):  # A banner may precede it, and MIME parts follow.
            end = _EMPTY_LINE.search(text, first.start())
            self._text = "\n" + text[first.start() : end.start() if end else None]

    def field(self, name: str) -> str:
        """Return the first field of this name, unfolded, or an empty string."""
        return next(self._fields(name), "")

    def people(self, name: str) -> list[Person]:
        """Return those in an address field who have an Internet address."""
        return [
            Person(persons.decoded(display), smtp, smtp)
            for display, address in address_lists.mailboxes(self.field(name))
            if (smtp := persons.internet_address(address))
        ]

    def date(self, *, exact: bool = False) -> int | None:
        """Return the `Date` in ticks. With `exact`, one whose time zone is in doubt is None."""
        return _lenient_ticks(self.field("Date")[:_LONGEST_DATE], exact=exact)

    def arrival(self) -> int | None:
        """Return the time at which the last server received the message, in ticks."""
        stamps = (_lenient_ticks(value.rpartition(";")[2]) for value in self._fields("Received"))
        return next(filter(None, stamps), None)

    def _fields(self, name: str) -> Iterator[str]:
        for match in _field_pattern(name).finditer(self._text):
            yield match[1].replace("\r", "").replace("\n", "").strip()


def stored_text(message: StoredBag) -> str:
    """Return the stored header, without the marks of the editor or system that it was saved by."""
    text: str = (message.value("PidTagTransportMessageHeaders") or "").removeprefix("\ufeff")
    return text if "\n" in text else text.replace("\r", "\r\n")


@cache
def _field_pattern(name: str) -> re.Pattern[str]:
    return re.compile(rf"\n(?i:{name})[ \t]*:(.*(?:\n[ \t].*)*+)")


def ticks_of(value: str) -> int | None:
    """Return the time that a mail program reads in a `Date` field, if it can be believed."""
    if not value:
        return None
    from email.utils import parsedate_to_datetime  # Slow to load, and many messages need none.

    try:
        moment = parsedate_to_datetime(value[:_LONGEST_DATE])
    except (ValueError, OverflowError):
        return None
    return _credible(types.to_ticks(moment))


def _lenient_ticks(value: str, *, exact: bool = False) -> int | None:
    """Also read what is off RFC 5322 but has one meaning, such as ISO 8601 or `GMT+0100`."""
    if not value:
        return None
    if _EXACT_ZONE.search(value):
        with suppress(InvalidValueError):
            return _credible(times.parse_time(value[:_LONGEST_DATE]))
    from msgfs.mime import dates  # It loads the email package too.

    moment = dates.parse(value)
    if moment is None or (exact and not (moment.tzinfo or _EXACT_ZONE.search(value))):
        return None
    return _credible(types.to_ticks(moment))


def _credible(ticks: int) -> int | None:
    return ticks if FIRST_CREDIBLE_TICK <= ticks < types.NO_DATE_TICK else None


def overrides(message: StoredBag) -> list[str]:
    """Return the fields that edits override; `To address` means that an address was edited."""
    # Few messages have a list of strings, and the others need not have their names parsed.
    if _STRING_LISTS.isdisjoint(map(property_type, message.store.entry_tags())):
        return []
    return message.value(OVERRIDES) or []


def override(message: StoredBag, *fields: str) -> None:
    message.set_value(OVERRIDES, sorted({*overrides(message), *fields}))


def has_lost_letters(stored: str, original: str) -> bool:
    """Return True if `stored` is `original` as a code page that lacks some letters leaves it.

    Such a letter becomes a question mark or one that looks like it, or is left out.
    """
    kept, whole = _beyond_ascii(stored), _beyond_ascii(original)
    remaining = iter(whole)
    if not stored.strip() or len(kept) >= len(whole) or not all(c in remaining for c in kept):
        return False
    return _ascii(stored) == _ascii(original) or _plainest(stored) == _plainest(original)


def _plainest(text: str) -> str:
    return _ascii(unicodedata.normalize("NFKD", text).translate(_LOOK_ALIKES))


def _beyond_ascii(text: str) -> str:
    return re.sub("[\0-\x7f\ufffd]+", "", text)


def _ascii(text: str) -> str:
    return re.sub(r"[^!->@-~]+", "", text)  # Without blanks and question marks.
