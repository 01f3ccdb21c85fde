"""The dates in the header of mail, which programs spell in many ways besides that of RFC 5322."""

import re
from contextlib import suppress
from datetime import UTC, datetime

from msgfs.mapi import times, types

_LONGEST = 200
_EXACT_ZONE = re.compile(r"\d:[\d:.]++ *(?:[+-]\d\d:?\d\d|(?:GMT|UTC?|Z|[ECMP][SD]T)\b)")
_CLOCK = re.compile(
    r"""(?<![\d+-])(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?
        \ ?(?P<half>[AP]M\b)?""",
    re.VERBOSE,
)
#: Python takes `GMT+0100` for an unknown zone, and `+01` or `+01:00` for one minute.
_OFFSET = re.compile(r"(?<=[.:]\d\d) ?(?:GMT|UTC?)? ?([+-])(\d\d??)(?::?(\d\d))?(?![\d:])")
_ZONE_NAME = re.compile(rf"(?<=:\d\d) ?({'|'.join(times.ZONE_HOURS).upper()})\b(?! ?[+-]| DST)")
_WEEKDAY = re.compile(r"\A[^\W\d]++\.?(?:, ?| (?=[^\W\d]++\.? \d))")
_NUMERIC_DAY = re.compile(r"\A(\d\d?) (\d\d?) (\d{4})\b")
#: RFC 5322 4.3.
_YEAR_SINCE_1900 = re.compile(r"(?<=[A-Z] )1\d\d(?= \d\d?:)")
#: Old programs wrote the month in Dutch, French, German, Italian, Portuguese or Spanish.
_MONTHS = {
    other: english
    for english, *others in map(
        str.split,
        (
            *("JAN ENE GEN JANV", "FEB FEV FÉV FÉVR", "MAR MÄR MÄRZ MRZ MRT MARS", "APR ABR AVR"),
            *("MAY MAI MAG MEI", "JUN GIU JUIN JUNI", "JUL LUG JUIL JULI", "AUG AGO AOÛ AOÛT"),
            *("SEP SET SEPT", "OCT OKT OTT OUT", "NOV", "DEC DEZ DIC DÉC"),
        ),
    )
    for other in (english, *others)
}


def parse(text: str) -> datetime | None:
    """A date that a message can store, without a zone if it names none that is known."""
    text = text.strip()[:_LONGEST].upper()
    if not text:
        return None
    for read in (_as_typed, datetime.fromisoformat, _as_repaired):
        with suppress(ValueError):
            if (moment := read(text)) and 0 < types.to_ticks(moment) <= types.LAST_DATED_TICK:
                is_utc = not moment.tzinfo and "-0000" in text
                return moment.replace(microsecond=0, tzinfo=UTC if is_utc else moment.tzinfo)
    return None


def parse_plainly(text: str) -> datetime | None:
    """Return the date as a program reads it that knows only the spelling of RFC 5322."""
    from email.utils import parsedate_to_datetime  # Slow to load, and most dates need none of it.

    with suppress(ValueError, OverflowError, IndexError):
        return parsedate_to_datetime(text[:_LONGEST])
    return None


def _as_typed(text: str) -> datetime | None:
    return types.to_datetime(times.parse_time(text)) if _EXACT_ZONE.search(text) else None


def _as_repaired(text: str) -> datetime | None:
    text = _standard(text)
    return parse_plainly(text) or _as_typed(_NUMERIC_DAY.sub(r"\1/\2/\3", text))


def _standard(text: str) -> str:
    """The date as RFC 5322 spells it, without comments."""
    text = " ".join(re.sub(r"\([^()]*\)", " ", text).split())
    text = re.sub(r"(?<=\d) ?: ?(?=\d)", ":", _WEEKDAY.sub("", text))
    text = re.sub(r"[^\W\d]++\.?", lambda word: _MONTHS.get(word[0].rstrip("."), word[0]), text)
    text = _YEAR_SINCE_1900.sub(lambda year: str(1900 + int(year[0])), text)
    text = " ".join(_CLOCK.sub(_standard_clock, text, count=1).split())
    text = _ZONE_NAME.sub(lambda name: f" {times.ZONE_HOURS[name[1].lower()]:+}", text)
    return _OFFSET.sub(_standard_offset, text)


def _standard_clock(clock: re.Match[str]) -> str:
    hour, second = int(clock["hour"]), clock["second"] or "00"
    if clock["half"] and hour <= 12:
        hour = hour % 12 + 12 * (clock["half"] == "PM")
    return f"{hour}:{clock['minute']}:{'59' if second == '60' else second} "


def _standard_offset(offset: re.Match[str]) -> str:
    sign, hours, minutes = offset.groups("00")
    return f" {sign}{hours:0>2}{minutes}" if minutes < "60" else ""
