"""The lines of iCalendar (RFC 5545 3.1) and vCard (RFC 2426), each folded and with its line end.

They are written directly, so that an attachment need not be in memory.
"""

import re
from collections.abc import Iterable, Iterator
from datetime import date, datetime

from msgfs.contents import inspection
from msgfs.export import payloads
from msgfs.filenames import one_line
from msgfs.msg.message import Message
from msgfs.storage.blob import Blob

_WIDTH = 75
_LINE_BREAK = re.compile(r"\r\n?|\n")
_IN_PARAMETER = str.maketrans({"^": "^^", '"': "^'", "\\": "/"})  # RFC 6868


def line(name: str, value: object, /, **parameters: str) -> bytes:
    """A line whose `value` is in its own syntax already. Empty parameters are left out."""
    for key, given in parameters.items():
        if given:
            name += f";{key.upper().replace('_', '-')}={_parameter(given)}"
    data = f"{name}:{value}".encode(errors="replace")
    return data + b"\r\n" if len(data) <= _WIDTH else folded(data.decode(), "\r\n").encode()


def text(name: str, value: str | None, /, **parameters: str) -> bytes:
    """A line of text, or nothing if the text is blank."""
    return line(name, escaped(value), **parameters) if value and value.strip() else b""


def texts(name: str, values: Iterable[str | None], separator: str) -> bytes:
    """A line of several texts, or nothing if all are empty."""
    joined = separator.join([escaped(value) if value else "" for value in values])
    return line(name, joined) if joined.strip(separator) else b""


def binary(name: str, data: Blob, /, **parameters: str) -> Iterator[bytes]:
    yield line(name, "", **parameters).removesuffix(b"\r\n")
    yield from payloads.base64_lines(data, 72, b"\r\n ")
    yield b"\r\n"


def damage(message: Message) -> bytes:
    """A line for each thing that is damaged in the message."""
    return b"".join(text("X-MSGFS-DAMAGE", problem) for problem in inspection.problems(message))


def escaped(value: str) -> str:
    """Text as a value. Tabs and line breaks are kept, and other control characters are blanked."""
    value = value.replace("\\", "\\\\").replace(",", "\\,").replace(";", "\\;")
    if value.isprintable():
        return value
    return "\t".join(map(one_line, _LINE_BREAK.sub(r"\\n", value).split("\t")))


def folded(line: str, end: str) -> str:
    """Lines of at most 75 bytes, cut between characters; each later one starts with a blank."""
    data = line.encode()
    if len(data) <= _WIDTH:
        return line + end
    parts: list[str] = []
    start = 0
    while len(data) - start > (room := _WIDTH - bool(parts)):
        stop = start + room
        while data[stop] & 0xC0 == 0x80:
            stop -= 1
        parts.append(data[start:stop].decode())
        start = stop
    return f"{end} ".join([*parts, data[start:].decode()]) + end


def basic(when: date) -> str:
    """A day or a naive time in the basic format of ISO 8601: `20240201`, `20240201T093000`."""
    written = when.isoformat(timespec="seconds") if isinstance(when, datetime) else when.isoformat()
    return written.replace("-", "").replace(":", "")


def _parameter(value: str) -> str:
    value = one_line(value).translate(_IN_PARAMETER)
    return value if set(value).isdisjoint(",;:") else f'"{value}"'
