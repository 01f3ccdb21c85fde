"""The mbox format (RFC 4155): finding the messages in a file, and quoting them as mboxrd does.

Many programs leave a `From ` in a body unquoted, so a line starts a message only if it looks like
the real thing, and lies outside any body whose Content-Length is right.
"""

import re
import time
from collections.abc import Iterable, Iterator
from datetime import datetime

from msgfs.mime import dates, fields
from msgfs.storage.blob import CHUNK, Blob, Extents

_NEEDS_QUOTING = re.compile(rb"(?m)^(?=>*From )")
_QUOTED = re.compile(rb"(?m)^>(?=>*From )")
_FIRST_LINE = re.compile(rb"(?:\xef\xbb\xbf)?[\r\n]*+(?=From )")
#: The line before a message has a sender and a date. Thunderbird may leave out both.
_DATED_LINE = re.compile(
    rb"From .{0,400}\b(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun),? +"
    rb"((?:\w{3} +\d\d?|\d\d? \w{3} \d{4}) +\d?\d:\d\d.*)"
)
#: Others have a date in digits, or with the names of another language.
_SHORT_LINE = re.compile(
    rb"From (\S*)( +(\w{3} +)?\d[\w:+ .,-]*| +(\S{1,6} +){2,4}\d\d:\d\d:\d\d( \S+)? \d{4})? *\r?"
)
_FIELD = re.compile(rb">?[!-9;-~]{1,200}:")
_GAP = re.compile(rb"\n\r?\n")
_LENGTH_FIELD = re.compile(rb"(?i)\ncontent-length: *(\d{1,15})[ \r]*\n")
_AFTER_BODY = re.compile(rb"\n(\r?\n)?(From |\Z)")
_LINE_SIZE = 1 << 10
_HEADER_SIZES = (1 << 12, 1 << 18)


def spans(data: Blob) -> Iterator[tuple[int, int]]:
    """Yield where each message starts and stops; nothing if `data` does not begin with one."""
    first = _FIRST_LINE.match(data[:_LINE_SIZE])
    if not first or not _starts_message(data, start := first.end(), is_first=True):
        return
    body_end = _stated_end(data, start)
    for offset in _from_lines(data, start):
        if offset >= body_end and _starts_message(data, offset):
            yield start, offset
            start, body_end = offset, _stated_end(data, offset)
    yield start, len(data)


def from_line(data: Blob, start: int) -> bytes:
    return data[start : start + _LINE_SIZE].partition(b"\n")[0]


def header(data: Blob, start: int) -> fields.Header:
    """The header of the message that starts at an offset."""
    return fields.Header(_header(data, start).partition(b"\n")[2].decode(errors="replace"))


def read(data: Blob, start: int, stop: int) -> Blob:
    """The mail of a span without the lines around it. It is loaded only if it has quoting."""
    ending = data[stop - 3 : stop]
    stop -= 2 if ending == b"\n\r\n" else ending.endswith(b"\n\n")
    # Dovecot and mutt state the length in place of quoting. They also add it to what msgfs quoted.
    is_literal = _stated_end(data, start) >= stop and b"\nX-Msgfs-State:" not in _header(
        data, start
    )
    start += len(from_line(data, start)) + 1
    mail: Blob = Extents(data, [(start, max(stop - start, 0))])
    blocks = (mail[at : at + CHUNK + len(">From")] for at in range(0, len(mail), CHUNK))
    if not is_literal and any(b">From " in block for block in blocks):
        mail = _QUOTED.sub(b"", mail[:])
    return mail


def date_of(line: bytes) -> datetime | None:
    """The time of delivery that a `From ` line gives. Most name no zone, which means UTC."""
    dated = _DATED_LINE.match(line)
    return dates.parse(dated[1].decode("latin-1")) if dated else None


def needs_quoting(block: bytes) -> bool:
    return b"From " in block and bool(_NEEDS_QUOTING.search(block))


def entry(blocks: Iterable[bytes], sender: str, date: int | None) -> Iterator[bytes]:
    """Yield a message as it stands in an mbox, given in blocks of whole lines."""
    sender = sender if re.fullmatch("[!-~]{1,254}", sender) else "MAILER-DAEMON"
    yield f"From {sender} {time.asctime(time.gmtime(max(date or 0, 0)))}\n".encode()
    for block in blocks:
        yield _NEEDS_QUOTING.sub(b">", block) if b"From " in block else block
    yield b"\n"


def _from_lines(data: Blob, start: int) -> Iterator[int]:
    """Yield the offset of each line after `start` that begins with `From `."""
    for offset in range(start, len(data), CHUNK):
        block, at = data[offset : offset + CHUNK + len("From ")], 0
        while at := block.find(b"\nFrom ", at) + 1:
            yield offset + at


def _starts_message(data: Blob, offset: int, *, is_first: bool = False) -> bool:
    line, _, following = data[offset : offset + _LINE_SIZE].partition(b"\n")
    is_after_gap = is_first or data[offset - 3 : offset].endswith((b"\n\n", b"\n\r\n"))
    is_before_field = bool(_FIELD.match(following))
    if _DATED_LINE.match(line):
        return is_before_field or (is_after_gap and following[:1] in b"\r\n")
    short = _SHORT_LINE.fullmatch(line) if is_before_field else None
    return short is not None and (is_after_gap or short[1] in (b"-", b"MAILER-DAEMON"))


def _header(data: Blob, start: int) -> bytes:
    """The lines from `start` up to and with the first empty one; or as many as are looked at."""
    for size in _HEADER_SIZES:
        if gap := _GAP.search(block := data[start : start + size]):
            return block[: gap.end()]
    return block


def _stated_end(data: Blob, start: int) -> int:
    """Where the body of the message at `start` ends if its Content-Length is right, else 0."""
    lines = _header(data, start)
    stated = _LENGTH_FIELD.search(lines)
    end = start + len(lines) + int(stated[1]) if stated else 0
    return end if 0 < end <= len(data) and _AFTER_BODY.match(data[end - 1 : end + 7]) else 0
