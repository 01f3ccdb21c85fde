"""A message as plain text, for `msgfs show` and message.txt. It holds no control characters."""

import re
from collections.abc import Callable, Iterator

from msgfs.contents.walk import File
from msgfs.export.readable.outline import Outline, outlines
from msgfs.filenames import one_line
from msgfs.msg import summary
from msgfs.msg.envelope import Resolver
from msgfs.msg.message import Message

_LINE_BREAK = re.compile("\r\n|[\r\v\f\u2028\u2029]")
_CONTROL = re.compile("[\0-\x08\x0e-\x1f\x7f\ud800-\udfff]")
#: Some programs store Windows-1252 as if it were Latin-1, which leaves these controls for ™ or €.
_WINDOWS_SIGN = re.compile("[\x80-\x9f]")
#: These turn the direction of text, and so can make a line read as another.
_DIRECTION = re.compile("[\u202a-\u202e\u2066-\u2069]")


def generate(
    message: Message,
    resolve: Resolver | None = None,
    *,
    format_time: Callable[[int], str] = summary.utc_time,
    with_headers: bool = False,
) -> Iterator[bytes]:
    """Yield the text of the message, and then that of each message in it, in UTF-8."""
    for outline in outlines(message, resolve, format_time):
        yield "".join(_pieces(outline, with_headers)).encode(errors="replace")


def printable(text: str) -> str:
    """Return text with LF line ends, and with U+FFFD for whatever could drive a terminal."""
    text = _WINDOWS_SIGN.sub(
        lambda sign: sign[0].encode("latin-1").decode("cp1252", "replace"), text
    )
    return _CONTROL.sub("\ufffd", _DIRECTION.sub("", _LINE_BREAK.sub("\n", text)))


def _pieces(outline: Outline, with_headers: bool) -> Iterator[str]:
    if place := outline.contents.place:
        yield _heading(f"Attached message: {'/'.join(place)}")
    lines = [
        *outline.fields,
        *(("Attachment", f"{file.name} ({_size(file)})") for file in outline.files),
        *(("Note", note) for note in outline.notes),
    ]
    yield from (f"{label}: {one_line(value)}\n" for label, value in lines)
    if with_headers:
        stored = outline.contents.message.value("PidTagTransportMessageHeaders")
        yield _heading("Transport headers") + _block(stored or "There are none.") + _heading("Body")
    elif outline.bodies and outline.bodies[0].text.strip():
        yield "\n"
    for number, body in enumerate(outline.bodies):
        yield (_heading(f"Body in {body.place[-1]}") if number else "") + _block(body.text)


def _size(file: File) -> str:
    if file.attachment and file.attachment.message:
        return "message"  # It has no size until it is written out as a file.
    return f"{file.size:,} byte{'' if file.size == 1 else 's'}"


def _heading(text: str) -> str:
    return f"\n---- {one_line(text)} ----\n"


def _block(text: str) -> str:
    text = printable(text).rstrip().lstrip("\n")
    return text and f"{text}\n"
