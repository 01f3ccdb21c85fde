"""Telling Internet mail from other files, and finding where it starts."""

import re

from msgfs import typed_text
from msgfs.mime.entities import section
from msgfs.storage.blob import Blob

#: How many of a file's first bytes `is_mail` needs.
SAMPLE_SIZE = 1 << 15

#: An envelope line from an mbox, or what Outlook puts above a saved header.
_BEFORE_HEADER = re.compile(
    rb"\s*+(?:(?:>?From (?![ \t]*:)|Microsoft Mail Internet Headers Version ).*\n)*+"
)
_HEADER = re.compile(rb"(?:[!-9;-~]+[ \t]*:.*\n(?:[ \t].*\n)*+)*+")
_MAIL_FIELD = re.compile(
    rb"(?m)^(?:from|to|subject|date|message-id|received|mime-version|content-type)(?=[ \t]*:)"
)
_CALENDAR_OR_CARD = re.compile(rb"(?i)BEGIN:(VCALENDAR|VCARD)\b")


def is_mail(start: bytes) -> bool:
    """Return True if a file that starts so is mail: it has two of the usual header fields."""
    header = _HEADER.match(as_sent(start)[:].lower())
    return header is not None and len(set(_MAIL_FIELD.findall(header[0]))) > 1


def other_format(data: bytes) -> str | None:
    """Return the name of the format, if it is one whose lines only look like header fields."""
    match = _CALENDAR_OR_CARD.match(data)
    return ("a vCard" if match[1].upper() == b"VCARD" else "iCalendar") if match else None


def as_sent(data: Blob) -> Blob:
    """Return mail without what editors and mailboxes add: a mark, UTF-16, a line above it."""
    for mark, codec in typed_text.MARKS:
        if data[: len(mark)] == mark:
            data = section(data, len(mark), len(data))
            data = data if codec == "utf-8" else data[:].decode(codec, "replace").encode()
            break
    if b"\n" not in data[:SAMPLE_SIZE]:
        data = data[:].replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    before = _BEFORE_HEADER.match(data[:SAMPLE_SIZE])
    return section(data, before.end() if before else 0, len(data))
