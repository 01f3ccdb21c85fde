"""The header that a message arrived with, and the record of which edits override it.

The header can know better than the properties: it has Internet addresses, the date before an
import, and the letters that an 8-bit subject lost. An edit must win all the same, and the header
is evidence that must not change. So an edit that the header would hide names the field in a
property of msgfs's own, `OVERRIDES`.
"""

import re
import unicodedata
from datetime import datetime

from msgfs.mapi import types
from msgfs.mapi.tags import property_type
from msgfs.mime import address_lists, charsets, dates, fields
from msgfs.msg import persons
from msgfs.msg.bag import StoredBag
from msgfs.msg.persons import Person

OVERRIDES = "PS_PUBLIC_STRINGS.msgfs-overridden-headers@PtypMultipleString"
#: A `Date` that is closer than this to the stored time, a minute, agrees with it.
SAME_TIME_TICKS = 60 * 10**7

_STRING_LISTS = types.STRINGS & types.MULTIPLES
#: What Windows writes for characters that have no accent to lose.
_LOOK_ALIKES = str.maketrans(
    "ŁłĐđĦħŦŧØøı\u2010\u2013\u2014\u2212\u2018\u2019“”„", 'LlDdHhTtOoi----\'\'"""'
)
#: Programs whose clock was never set write 1970 or 1980.
FIRST_CREDIBLE_TICK = types.to_ticks(datetime(1981, 1, 1))


class Header(fields.Header):
    """The fields of PidTagTransportMessageHeaders, each looked up only when it is asked for."""

    def __init__(self, message: StoredBag) -> None:
        super().__init__(stored_text(message))

    def people(self, name: str) -> list[Person]:
        """Return those in an address field who have an Internet address."""
        return [
            Person(charsets.decode_words(display), smtp, smtp)
            for display, address in address_lists.mailboxes(self.field(name))
            if (smtp := persons.internet_address(address))
        ]

    def date(self, *, exact: bool = False) -> int | None:
        """Return the `Date` in ticks. With `exact`, one whose time zone is in doubt is None."""
        return _ticks(self.field("Date"), exact=exact)

    def arrival(self) -> int | None:
        """Return the time at which the last server received the message, in ticks."""
        stamps = (_ticks(value.rpartition(";")[2]) for value in self.values("Received"))
        return next(filter(None, stamps), None)


def stored_text(message: StoredBag) -> str:
    """Return the stored header, without the marks of the editor or system that it was saved by."""
    text: str = (message.value("PidTagTransportMessageHeaders") or "").removeprefix("\ufeff")
    return text if "\n" in text else text.replace("\r", "\r\n")


def _ticks(value: str, *, exact: bool = False) -> int | None:
    """Return the time in a date field, if it can be believed."""
    moment = dates.parse(value)
    if moment is None or (exact and not moment.tzinfo):
        return None
    ticks = types.to_ticks(moment)
    return ticks if FIRST_CREDIBLE_TICK <= ticks < types.NO_DATE_TICK else None


def overrides(message: StoredBag) -> list[str]:
    """Return the fields that edits override; `To address` means that an address was edited."""
    # Few messages have a list of strings, and the others need not have their names parsed.
    if _STRING_LISTS.isdisjoint(map(property_type, message.store.entry_tags())):
        return []
    return message.value(OVERRIDES) or []


def override(message: StoredBag, *fields: str) -> None:
    message.set_value(OVERRIDES, sorted({*overrides(message), *fields}))


def end_override(message: StoredBag, fields: list[str]) -> None:
    """Forget the edits of fields that have been written anew."""
    if others := [each for each in overrides(message) if each.split(" ")[0] not in fields]:
        message.set_value(OVERRIDES, others)
    else:
        message.drop(OVERRIDES)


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
