"""Dates as people type them for a search, each of which stands for a stretch of time."""

import calendar
import re

from msgfs.mapi.times import parse_time

_SECOND = 10**7
_DAY = 86400 * _SECOND


def parse(text: str) -> range:
    """Give the ticks of the year, month, day, minute or second that the text names.

    Without a zone it is in UTC, as summary.txt shows dates.
    """
    if match := re.fullmatch(r"([0-9]{4})(?:[-/.]([0-9]{1,2}))?", text.strip()):
        year, month = int(match[1]), int(match[2] or 1)
        start = parse_time(f"{year:04}-{month:02}-01")
        days = calendar.monthrange(year, month)[1] if match[2] else 365 + calendar.isleap(year)
        return range(start, start + days * _DAY)
    start = parse_time(text)
    if re.search(r"filetime|\d:\d\d:\d\d[.,]\d", text, re.IGNORECASE):
        length = 1
    elif re.search(r"\d:\d\d:\d\d|t\d{6}", text, re.IGNORECASE):
        length = _SECOND
    else:
        length = 60 * _SECOND if ":" in text else _DAY
    return range(start, start + length)
