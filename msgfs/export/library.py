"""The exports of a message, as the library offers them."""

from msgfs.errors import InvalidValueError
from msgfs.export import formats
from msgfs.msg.message import Message


def export_message(message: Message, format: str) -> bytes:
    """Return a message as `txt`, `html`, `eml` or `json`; an item also as `ics` or `vcf`.

    Raises `InvalidValueError` for a format that the message does not have, and `FormatError` if
    damage would leave the export incomplete without saying so.
    """
    chosen = formats.for_extension(message, format.lower().removeprefix("."))
    if not chosen:
        possible = ", ".join(each.extension for each in formats.FORMATS if each.applies(message))
        raise InvalidValueError(f"this message can be exported as {possible}, not as {format!r}")
    return b"".join(chosen.generate(message))
