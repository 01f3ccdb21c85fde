"""A message as one JSON object, for jq and scripts.

Every key but a property's `meaning` is always there; what a message lacks is null or empty.
"""

import json
import math
from collections.abc import Iterator
from typing import Any

from msgfs.contents import extraction, inspection
from msgfs.errors import AccessError, FormatError
from msgfs.export import payloads
from msgfs.mapi import meanings, text, times, types
from msgfs.mapi.bag import Property
from msgfs.msg import envelope, naming
from msgfs.msg.envelope import Person, Resolver
from msgfs.msg.message import Message

_TICKS_PER_SECOND = 10**7


def overview(message: Message, resolve: Resolver | None = None) -> dict[str, Any]:
    """Return the keys of message.json that are cheap to make: all but the body and properties."""
    author, sender = envelope.author(message, resolve)
    date = envelope.date(message)
    return {
        "subject": message.subject,
        "from": _person(author) if any(author) else None,
        "sender": _person(sender) if sender else None,
        **{
            kind: list(map(_person, people))
            for kind, people in envelope.people_by_kind(message, resolve).items()
        },
        "date": None if date is None else times.format_time(date - date % _TICKS_PER_SECOND),
        "class": message.message_class,
        "attachments": [{"name": each.name, "size": each.size} for each in message.attachments],
    }


def generate(message: Message, resolve: Resolver | None = None) -> Iterator[bytes]:
    document = json.dumps(_whole(message, resolve), ensure_ascii=False, allow_nan=False)
    yield f"{document}\n".encode(errors="replace")


def _whole(message: Message, resolve: Resolver | None) -> dict[str, Any]:
    payloads.check_bodies(message)
    document = overview(message, resolve)
    for number, attachment in enumerate(message.attachments, 1):
        entry = document["attachments"][number - 1]
        inside = extraction.extract(attachment, f"attachment-{number}")
        entry["extracted"] = [file.name for file in inside.files]
        entry["message"] = _whole(attachment.message, resolve) if attachment.message else None
    return document | {
        "body": message.body_text,
        "damage": inspection.problems(message),
        "properties": {name: _property(message, prop) for name, prop in message.listing().items()},
    }


def _person(person: Person) -> dict[str, str]:
    return {"name": person.name, "address": person.smtp or person.address}


def _property(message: Message, prop: Property) -> dict[str, Any]:
    try:
        message.check_readable(prop)
        value = _value(prop.type, message.read_value(prop))
    except (AccessError, FormatError):
        value = None
    entry = {"tag": naming.tag_form(prop.tag), "type": types.type_name(prop.type), "value": value}
    names = meanings.of(prop.name, prop.tag)
    if names and value is not None and (meaning := names.describe(value)):
        entry["meaning"] = meaning
    return entry


def _value(code: int, value: Any) -> Any:
    """Return what JSON has a type for as it is, and anything else in its text form."""
    if isinstance(value, list):
        return [_value(code ^ types.MULTIPLE, item) for item in value]
    if code in types.INTEGER_BITS or isinstance(value, bool | str):
        return value
    written = text.format_scalar(code, value)
    return float(written) if isinstance(value, float) and math.isfinite(value) else written
