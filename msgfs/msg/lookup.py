"""Finding and reading the properties of a storage by the names that their files have."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from msgfs.cfb.tree import Storage, Stream
from msgfs.errors import FormatError, InvalidValueError
from msgfs.lazy import forget, lazy
from msgfs.mapi import catalogue, types
from msgfs.mapi.bag import Property, PropertyBag
from msgfs.mapi.catalogue import Name
from msgfs.mapi.tags import (
    item_type,
    make_tag,
    other_string_tag,
    property_id,
    property_type,
    string_tag,
)
from msgfs.mapi.types import Value
from msgfs.msg import naming, values
from msgfs.msg.file import MessageFile
from msgfs.msg.name_table import FIRST_ID
from msgfs.msg.store import PropertyStore, stream_name

HTML_ID = 0x1013
_NOT_MADE = {0x0000, types.NULL, types.OBJECT}
#: A message class has at most so many characters (MS-OXCMSG 2.2.1.3).
_LONGEST_CLASS = 255


class PropertyLookup(PropertyBag):
    """The reading half of `StoredBag`: which tag a name stands for, and the value there."""

    #: Tags that are shown in another way.
    _hidden: frozenset[int] = frozenset()

    # These are things with an identity, whatever properties they hold.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __bool__(self) -> bool:
        return True

    def __init__(self, file: MessageFile, storage: Storage, header_size: int) -> None:
        self.file = file
        self.storage = storage
        self._header_size = header_size
        self.is_unlocked = file.unlock

    @property
    @abstractmethod
    def is_unicode(self) -> bool:
        """Whether new strings are Unicode."""

    @property
    def message_class(self) -> str:
        """The message class, where it chooses between names."""
        return ""

    @lazy
    def store(self) -> PropertyStore:
        return PropertyStore(self.storage, self._header_size, self._before_change)

    def _before_change(self) -> None:
        self.file.before_change()
        forget(self, "_by_name")

    @lazy
    def _by_name(self) -> dict[str, Property]:
        scope, names = self.message_class[:_LONGEST_CLASS], self.file.names.names
        tags = self.store.flags
        listing: dict[str, Property] = {}
        for tag, flags in tags.items():
            number, code, twin, name = _about(tag, scope)
            if tag in self._hidden or code == types.OBJECT:
                continue
            if number in names:
                name = _name_of(tag, names, scope)
            is_second = twin in tags and tag != self._own(tag)
            if name is None or name in listing or is_second:
                name = naming.tag_form(tag)
            listing[name] = Property(name, tag, flags)
        return listing

    def listing(self) -> Mapping[str, Property]:
        return self._by_name

    def find_property(self, name: str) -> Property | None:
        if "_by_name" in self.__dict__ and (prop := self._by_name.get(name)):
            return prop
        tag = self.stored_tag(name)
        if tag is None:
            # A string name can be one that no other spelling reaches, such as the empty one.
            return self._by_name.get(name) if "." in name and not naming.meaning(name) else None
        flags = self.store.flags_of(tag) or 0
        if name.startswith("Pid"):
            return Property(name, tag, flags)
        if self._is_alone(tag):
            listed = _name_of(tag, self.file.names.names, self.message_class)
            return Property(listed or naming.tag_form(tag), tag, flags)
        return next((prop for prop in self._by_name.values() if prop.tag == tag), None)

    def _is_alone(self, tag: int) -> bool:
        """Whether no other property can compete with this one for a name."""
        table = self.file.names
        name = table.names.get(property_id(tag))
        is_named_twice = name is not None and len(table.id_of(name)) > 1
        return not is_named_twice and len(self.store.tags_with_id(property_id(tag))) == 1

    def stored_tag(self, name: str) -> int | None:
        """Return the tag of the stored property that has this name."""
        if (streams := _value_streams(name)) is not None:  # The commonest case needs no entries.
            children, found = self.storage.children, None
            for tag, stream in streams:
                if stream in children and isinstance(children[stream], Stream):
                    if found:
                        break
                    found = tag
            else:
                return None if found in self._hidden else found
        meant = naming.meaning(name)
        if meant is None:
            return None
        key, code = meant
        if isinstance(key, int) and code in values.IN_ENTRY:
            return tag if self.store.has_entry(tag := make_tag(key, code)) else None
        for number in [key] if isinstance(key, int) else self.file.names.id_of(key):
            if code is None:
                tags = self.store.tags_with_id(number)
            else:
                tags = [tag := make_tag(number, code)]
                if code in types.STRINGS:
                    tags.append(other_string_tag(tag))
            tags = [tag for tag in tags if self.store.flags_of(tag) is not None]
            if len(tags) > 1 and not name.startswith("0x"):
                tags.sort(key=lambda tag: tag != self._own(tag))
            if tags and tags[0] not in self._hidden and property_type(tags[0]) != types.OBJECT:
                return tags[0]
        return None

    def _own(self, tag: int) -> int:
        """Return the tag with the kind of string that the message uses."""
        return (
            string_tag(tag, unicode=self.is_unicode) if property_type(tag) in types.STRINGS else tag
        )

    def propose_property(self, name: str) -> Property:
        meant = naming.meaning(name)
        if meant is None:
            raise naming.unknown(name)
        key, code = meant
        if isinstance(key, int):
            number = key
            if number >= FIRST_ID and number not in self.file.names.names:
                raise InvalidValueError(f"ids from 0x8000 need a name, as in PS_MAPI.0x{key:04X}")
        else:
            number = next(iter(self.file.names.id_of(key)), 0)
            if code is None:
                code = known.type if (known := catalogue.named(key)) else types.STRING
        if code not in types.NAMES or code in _NOT_MADE or key in (0, 0xFFFF):
            raise InvalidValueError(f"{name} is not of a type and id that can be stored")
        tag = self._own(make_tag(number, code))
        for other in (*self.store.tags_with_id(number), *self._hidden) if number else ():
            if property_id(other) == number:
                known_as = naming.tagged(other, self.message_class)
                raise InvalidValueError(f"the id of {name} is taken by {known_as}")
        return Property(name, tag)

    def read_value(self, prop: Property) -> Value:
        return self._read_tag(prop.tag)

    def _read_tag(self, tag: int) -> Value:
        if item_type(tag) != types.STRING8:
            return self.store.read(tag, 0)
        return self._read_8bit(tag, self.codepage)

    def _read_8bit(self, tag: int, codepage: int) -> Value:
        # HTML can have a character set of its own, whichever a user chooses for the other strings.
        is_users_choice = bool(self.file.codepage) and property_id(tag) != HTML_ID
        return self.store.read(tag, codepage, is_users_choice)

    def canonical_name(self, prop: Property) -> str:
        """Return the name by which the rules know a property, however a user spelled it."""
        if property_id(prop.tag):
            name = _name_of(prop.tag, self.file.names.names, "")
        else:  # It is a named property that has no id yet.
            key = meant.key if (meant := naming.meaning(prop.name)) else 0
            name = None if isinstance(key, int) else naming.named(key, prop.type)
        # Of two strings with one id, only the one that the name stands for has copies.
        is_shown = name and self.stored_tag(name) in (None, prop.tag)
        return name if name and is_shown else naming.tag_form(prop.tag)

    def value(self, name: str) -> Any:
        """Return a property's value, or None if it is absent or damaged."""
        tag = self.stored_tag(name)
        try:
            return None if tag is None else self._read_tag(tag)
        except FormatError:
            return None


def _name_of(tag: int, names: Mapping[int, Name], message_class: str) -> str | None:
    """Return the file name of a tag, or None if its string name is too long for one."""
    if name := names.get(property_id(tag)):
        return naming.named(name, property_type(tag))
    return naming.tagged(tag, message_class if catalogue.is_shared(tag) else "")


@lru_cache(8192)
def _about(tag: int, message_class: str) -> tuple[int, int, int | None, str | None]:
    """Return a tag's id, its type, the tag of its other kind of string, and its name as a tag."""
    code = property_type(tag)
    twin = other_string_tag(tag) if code in types.STRINGS else None
    return property_id(tag), code, twin, _name_of(tag, {}, message_class)


@lru_cache(8192)
def _value_streams(name: str) -> tuple[tuple[int, str], ...] | None:
    """For a tagged string or binary, return the tags that it may have, each with its stream."""
    key, code = naming.meaning(name) or (None, None)
    if not isinstance(key, int) or code not in (types.STRING, types.STRING8, types.BINARY):
        return None
    tag = make_tag(key, code)
    tags = (tag,) if code == types.BINARY else (tag, other_string_tag(tag))
    return tuple((tag, stream_name(tag).upper()) for tag in tags)
