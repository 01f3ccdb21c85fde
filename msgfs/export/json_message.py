"""A message as one JSON object, for jq and scripts.

Every key but a property's `meaning` is always there; what a message lacks is null or empty.
"""

import json
import math
from collections.abc import Iterator
from typing import Any

from msgfs.contents import inspection
from msgfs.contents.walk import Contents, File
from msgfs.errors import AccessError, FormatError
from msgfs.mapi import meanings, text, times, types
from msgfs.mapi.bag import Property
from msgfs.msg import envelope, naming
from msgfs.msg.envelope import Person, Resolver
from msgfs.msg.message import Message


def overview(message: Message, resolve: Resolver | None = None) -> dict[str, Any]:
    """Return the keys of message.json that are cheap to make: all but the body and properties."""
    return _overview(Contents(message), resolve)


def _overview(contents: Contents, resolve: Resolver | None) -> dict[str, Any]:
    message = contents.message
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
        "date": None if date is None else times.format_time(date - date % times.SECOND_TICKS),
        "class": message.message_class,
        "attachments": list(map(_name_and_size, contents.files)),
    }


def generate(message: Message, resolve: Resolver | None = None) -> Iterator[bytes]:
    document = json.dumps(_whole(Contents(message), resolve), ensure_ascii=False, allow_nan=False)
    yield f"{document}\n".encode(errors="replace")


def _whole(contents: Contents, resolve: Resolver | None) -> dict[str, Any]:
    message, signed = contents.message, contents.signed
    inspection.check_bodies(message)
    document = _overview(contents, resolve)
    for entry, file in zip(document["attachments"], contents.files, strict=True):
        is_attached_file = file.attachment and not file.attachment.message
        entry["extracted"] = [each.name for each in file.extraction.files]
        entry["message"] = (
            _whole(file.inner, resolve) if not is_attached_file and file.inner else None
        )
    return document | {
        "body": message.body_text or (signed.body.text if signed and signed.body else ""),
        "damage": inspection.problems(message) + (signed.problems if signed else []),
        "properties": {name: _property(message, prop) for name, prop in message.listing().items()},
    }


def _name_and_size(file: File) -> dict[str, Any]:
    return {"name": file.attachment.name if file.attachment else file.name, "size": file.size}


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
