"""Joining the calendars of several items into one (RFC 5545 3.4)."""

import re
from collections.abc import Iterable, Iterator
from itertools import count

from msgfs.export import component
from msgfs.export.content_lines import folded

_COMPONENT = re.compile(rb"(?ms)^BEGIN:(VTIMEZONE|VEVENT|VTODO)\r\n.*?^END:\1\r\n")
_ZONE_NAME = re.compile(rb"(?m)^TZID:(.*(?:\n .*)*)\r\n")
_ZONED_LINE = re.compile(rb"(?m)^((?:DTSTART|DTEND|EXDATE|RECURRENCE-ID);TZID=.*(?:\n .*)*)\r\n")


def joined(calendars: Iterable[bytes]) -> Iterator[bytes]:
    """Yield one calendar with the events and tasks of these, each as msgfs exports it.

    A zone is written once. Another of the same name but with other rules gets a number after its
    name. The result has no METHOD, since that would speak for all of its events.
    """
    return component.calendar(_components(calendars))


def _components(calendars: Iterable[bytes]) -> Iterator[bytes]:
    written: dict[str, str] = {}  # The name that each definition has in the result.
    for calendar in calendars:
        renamed: dict[str, str] = {}
        for match in _COMPONENT.finditer(calendar):
            if match[1] != b"VTIMEZONE":
                yield _with_zones(match[0], renamed)
                continue
            before, stated, after = _ZONE_NAME.split(match[0], maxsplit=1)
            name, definition = _unfolded(stated), match[0].decode()
            if definition not in written:
                names = (f"{name} {number}" if number > 1 else name for number in count(1))
                written[definition] = next(each for each in names if each not in written.values())
                yield before + folded(f"TZID:{written[definition]}", "\r\n").encode() + after
            if written[definition] != name:
                renamed[name] = written[definition]


def _with_zones(event: bytes, renamed: dict[str, str]) -> bytes:
    def rewritten(match: re.Match[bytes]) -> bytes:
        start, _, time = _unfolded(match[1]).rpartition(":")
        field, _, name = start.partition("=")
        return folded(f"{field}={renamed.get(name, name)}:{time}", "\r\n").encode()

    return _ZONED_LINE.sub(rewritten, event) if renamed else event


def _unfolded(line: bytes) -> str:
    return line.replace(b"\r\n ", b"").decode()
