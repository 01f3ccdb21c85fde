"""The mbox format (RFC 4155): finding the messages in a file, and quoting them as mboxrd does."""

import re
import time
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from msgfs.msg import mail_state
from msgfs.msg.mail_state import State

_NEEDS_QUOTING = re.compile(rb"(?m)^(?=>*From )")
_QUOTED = re.compile(rb"(?m)^>(?=>*From )")
#: The line before a message has a sender and a date. Thunderbird may leave out both.
_DATED_LINE = re.compile(
    rb"From .{0,400}\b(Mon|Tue|Wed|Thu|Fri|Sat|Sun),? +(\w{3} +\d\d?|\d\d? \w{3} \d{4}) +\d?\d:\d\d"
)
_SHORT_LINE = re.compile(rb"From \S*( +(\w{3} +)?\d[\w:+ .,-]*)? *\r?\n")
_FIELD = re.compile(rb">?[!-9;-~]{1,200}:")
_LENGTH_FIELD = re.compile(rb"(?i)content-length: *(\d{1,15})\s*$")
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"
_EMPTY_LINES = (b"\n", b"\r\n")
_LINE_SIZE = 1 << 16


def entry(blocks: Iterable[bytes], state: State, sender: str, date: int | None) -> Iterator[bytes]:
    """Yield a message as it stands in an mbox, given in blocks of whole lines."""
    sender = sender if re.fullmatch("[!-~]{1,254}", sender) else "MAILER-DAEMON"
    yield f"From {sender} {time.asctime(time.gmtime(max(date or 0, 0)))}\n".encode()
    yield mail_state.to_fields(state)
    for block in blocks:
        yield _NEEDS_QUOTING.sub(b">", block) if b"From " in block else block
    yield b"\n"


def mail_of(stored: bytes) -> bytes:
    """The mail in one span of an mbox, without its quoting and the lines around it."""
    mail = stored.partition(b"\n")[2]
    for ending in _EMPTY_LINES:
        if mail.endswith(b"\n" + ending):
            mail = mail.removesuffix(ending)
            break
    return _QUOTED.sub(b"", mail) if b">From " in mail else mail


def starts(file: BinaryIO) -> list[int]:
    """The offset of each message's `From ` line; none if the file does not begin with one.

    Many programs leave a `From ` in a body unquoted, so a line has to look like the real thing.
    """
    found: list[int] = []
    previous, in_header, length = b"\n", False, 0
    if file.read(len(_BYTE_ORDER_MARK)) != _BYTE_ORDER_MARK:
        file.seek(0)
    while line := file.readline(_LINE_SIZE):
        if line.startswith(b"From ") and _is_separator(line, previous, file):
            found.append(file.tell() - len(line))
            in_header, length = True, 0
        elif not found and line not in _EMPTY_LINES:
            break
        elif in_header and line in _EMPTY_LINES:
            in_header = False
            _skip_body(file, length)
        elif in_header and (stated := _LENGTH_FIELD.match(line)):
            length = int(stated[1])
        previous = line
    return found


def _is_separator(line: bytes, previous: bytes, file: BinaryIO) -> bool:
    following = _peek(file, file.tell())
    if not previous.endswith(b"\n"):
        return False
    is_after_gap, is_before_field = previous in _EMPTY_LINES, bool(_FIELD.match(following))
    if _DATED_LINE.match(line):
        return is_before_field or (is_after_gap and following[:1] in b"\r\n")
    return is_after_gap and is_before_field and bool(_SHORT_LINE.fullmatch(line))


def _skip_body(file: BinaryIO, length: int) -> None:
    """Go past a body whose Content-Length is right: such a body may be quoted nowhere."""
    end = file.tell() + length
    if length and re.match(rb"\n\r?\n(From |\Z)", _peek(file, end - 1)):
        file.seek(end)


def _peek(file: BinaryIO, offset: int) -> bytes:
    position = file.tell()
    try:
        file.seek(offset)
        return file.read(256)
    except OSError:  # The offset is past the largest file that there can be.
        return b""
    finally:
        file.seek(position)
