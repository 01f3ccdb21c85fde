"""The canonical names of properties and property sets, from catalogue.txt."""

import os
from typing import NamedTuple
from uuid import UUID

from msgfs.mapi.tags import make_tag, property_id
from msgfs.mapi.types import either_string

#: The scope of the properties in an address book; that of a message is its class.
ADDRESS_BOOK = "<address book>"

PS_MAPI = UUID("00020328-0000-0000-C000-000000000046").bytes_le
PS_PUBLIC_STRINGS = UUID("00020329-0000-0000-C000-000000000046").bytes_le
PS_INTERNET_HEADERS = UUID("00020386-0000-0000-C000-000000000046").bytes_le

#: A named property: its set's GUID as stored, and its LID or string name.
Name = tuple[bytes, int | str]


class Definition(NamedTuple):
    """One line of the catalogue: a canonical name and the property that it stands for."""

    name: str
    guid: bytes | None  # None for a tagged property.
    id: int | str
    type: int


_NAMED_VIEW = "ipm.microsoft.folderdesign.namedview"
# Names that share an id and a type with others, and where they are the right one.
_SCOPES = {
    "PidTagOfflineAddressBook": ADDRESS_BOOK,
    "PidTagNamedView": _NAMED_VIEW,
    "PidTagWlink": "ipm.microsoft.wunderbar.link",
    "PidTagSearchFolder": "ipm.microsoft.wunderbar.sfinfo",
    "PidTagScheduleInfo": "ipm.microsoft.scheduledata",
    "PidTagFreeBusy": "ipm.microsoft.scheduledata",
}
_OWN_SCOPE, _ANY_SCOPE, _OTHER_SCOPE = range(3)
#: Ids that several message classes use, each in its own way.
_IDS_OF_CLASSES = range(0x6830, 0x6860)

SET_NAMES: dict[bytes, str] = {}
_by_name: dict[str, Definition] = {}
_by_id: dict[int, list[Definition]] = {}
_by_tag: dict[int, list[str]] = {}
_by_key: dict[Name, Definition] = {}


def find(name: str) -> Definition | None:
    return _by_name.get(name)


def names() -> list[str]:
    return list(_by_name)


def tag_of(name: str) -> int:
    """Return the tag of a tagged property that is known to be in the catalogue."""
    definition = _by_name[name]
    return make_tag(int(definition.id), definition.type)


def tagged_name(tag: int, scope: str = "") -> str | None:
    """Return the name of a tag in a message of the class `scope`, or in an address book."""
    candidates = _by_tag.get(either_string(tag))
    if not candidates:
        # An address book stores as lists of names what a server offers as tables.
        others = (
            _by_id.get(property_id(tag))
            if scope == ADDRESS_BOOK and property_id(tag) >= 0x8000
            else None
        )
        return others[0].name if others else None
    if not is_shared(tag):
        return candidates[0]
    scope = scope.lower()
    best = min(candidates, key=lambda name: _misfit(name, scope))
    # A named view has its own uses for these ids, and its names mean nothing elsewhere.
    is_strict = scope.startswith(_NAMED_VIEW) or best.startswith("PidTagNamedView")
    return None if is_strict and _misfit(best, scope) == _OTHER_SCOPE else best


def is_shared(tag: int) -> bool:
    """Return True if the scope can make a difference to the name of a tag in a message."""
    return property_id(tag) in _IDS_OF_CLASSES or len(_by_tag.get(either_string(tag), ())) > 1


def named(name: Name) -> Definition | None:
    return _by_key.get(folded(name))


def folded(name: Name) -> Name:
    """Return the form in which names compare: header names have no letter case."""
    guid, key = name
    return (guid, key.lower()) if guid == PS_INTERNET_HEADERS and isinstance(key, str) else name


def set_name(guid: bytes) -> str:
    return SET_NAMES.get(guid) or str(UUID(bytes_le=guid))


def _misfit(name: str, scope: str) -> int:
    for prefix, home in _SCOPES.items():
        if name.startswith(prefix):
            return _OWN_SCOPE if scope.startswith(home) else _OTHER_SCOPE
    return _ANY_SCOPE


def _load() -> None:
    guid = None
    with open(os.path.join(os.path.dirname(__file__), "catalogue.txt"), encoding="utf-8") as file:
        lines = [line.rstrip("\n") for line in file if line[0] not in "#\n"]
    for line in lines:
        if line[0] == "[":
            title, text = line.strip("[]").split()
            guid = UUID(text).bytes_le
            SET_NAMES[guid] = title
            continue
        code, name, key = line.split(" ", 2)
        number = key[1:-1] if key[0] == '"' else int(key, 16)
        definition = _by_name[name] = Definition(name, guid, number, int(code, 16))
        if guid:
            _by_key.setdefault(folded((guid, number)), definition)
        else:
            _by_id.setdefault(int(number), []).append(definition)
            _by_tag.setdefault(either_string(make_tag(int(number), definition.type)), []).append(
                name
            )


_load()
