"""The file names of properties, as docs/view.md gives them, and what a name stands for."""

import re
from functools import lru_cache
from typing import NamedTuple
from uuid import UUID

from msgfs import filenames
from msgfs.errors import InvalidValueError
from msgfs.mapi import catalogue, types
from msgfs.mapi.catalogue import Name
from msgfs.mapi.tags import property_id, property_type
from msgfs.msg.name_table import FIRST_ID

_HEX = re.compile("0x[0-9A-Fa-f]{1,8}")
_SETS = {title: guid for guid, title in catalogue.SET_NAMES.items()}
_TYPES = {title: code for code, title in types.NAMES.items()}
_TYPED = re.compile("@(?=Ptyp[A-Za-z0-9]+$)")
_GUID = re.compile("[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)


class Meaning(NamedTuple):
    """The property that a file name stands for."""

    #: A property id, or a name that the file's table turns into one.
    key: int | Name
    #: None where the name says nothing of the type.
    type: int | None


def tag_form(tag: int) -> str:
    return f"0x{tag:08X}"


@lru_cache(8192)
def tagged(tag: int, scope: str) -> str:
    """Return the file name of a tagged property in a message of the class `scope`."""
    known = catalogue.tagged_name(tag, scope) if property_id(tag) < FIRST_ID else None
    return known or tag_form(tag)


@lru_cache(8192)
def named(name: Name, code: int) -> str | None:
    """Return the file name of a named property of the type `code`; None if it is too long."""
    definition = catalogue.named(name)
    if definition and types.either_string(definition.type) == types.either_string(code):
        return definition.name
    return by_set(name)


def by_set(name: Name) -> str | None:
    """Return a name such as `PSETID_Common.0x8503`, or None if it is too long for a file."""
    guid, key = name
    if isinstance(key, int):
        text = f"0x{key:04X}"
    else:
        text = _TYPED.sub("%40", filenames.escape(key))
        if _HEX.fullmatch(text):  # It would be taken for a LID.
            text = "%30" + text[1:]
    text = f"{catalogue.set_name(guid)}.{text}"
    return text if len(text.encode()) <= filenames.NAME_MAX else None


@lru_cache(8192)
def meaning(name: str) -> Meaning | None:
    """Return what a canonical name, a tag, or a set with a LID or a string stands for."""
    if definition := catalogue.find(name):
        if definition.guid:
            return Meaning((definition.guid, definition.id), definition.type)
        # The ids of an address book from 0x8000 mean something else in a message.
        number = int(definition.id)
        return Meaning(number, definition.type) if number < FIRST_ID else None
    if len(name) == 10 and _HEX.fullmatch(name):
        return Meaning(property_id(int(name, 16)), property_type(int(name, 16)))
    title, _, rest = name.partition(".")
    guid = UUID(title).bytes_le if _GUID.fullmatch(title) else _SETS.get(title)
    text, *typed = _TYPED.split(rest)
    if not guid or not text or (typed and typed[0] not in _TYPES):
        return None
    if text.encode(errors="replace").decode() != text or "\0" in filenames.unescape(text):
        return None
    key = int(text, 16) if _HEX.fullmatch(text) else filenames.unescape(text)
    return Meaning((guid, key), _TYPES[typed[0]] if typed else None)


def unknown(name: str) -> InvalidValueError:
    import difflib

    by_case = {known.lower(): known for known in catalogue.names() if meaning(known)}
    near = difflib.get_close_matches(name[:80].lower(), by_case, 1, 0.8)
    advice = (
        f"did you mean {by_case[near[0]]}?"
        if near
        else "use a name such as PidTagSubject, a tag such as 0x6619001F, or PS_PUBLIC_STRINGS.name"
    )
    return InvalidValueError(f"{name} is not the name of a property; {advice}")
