"""The properties of a message, a recipient or an attachment, by name."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from msgfs.cfb.tree import Storage
from msgfs.errors import FormatError, InvalidValueError
from msgfs.lazy import forget, lazy
from msgfs.mapi import catalogue, codepages, types
from msgfs.mapi.bag import Property, PropertyBag
from msgfs.mapi.tags import (
    item_type,
    make_tag,
    other_string_tag,
    property_id,
    property_type,
    string_tag,
)
from msgfs.mapi.types import Value
from msgfs.msg import naming
from msgfs.msg.file import MessageFile
from msgfs.msg.name_table import FIRST_ID
from msgfs.msg.store import DEFAULT_FLAGS, PropertyStore

_NOT_MADE = {0x0000, types.NULL, types.OBJECT}


class StoredBag(PropertyBag):
    """Besides the interface of every bag, `value`, `set_value` and `drop` serve msgfs's own rules.

    They take no notice of flags, and `set_value` and `drop` recompute nothing.
    """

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

    @abstractmethod
    def all_in_file(self) -> Iterator["StoredBag"]:
        """Every bag of the file."""

    @abstractmethod
    def convert_to_unicode(self) -> None:
        """Convert the file to Unicode."""

    @abstractmethod
    def _changed(self, name: str) -> None:
        """Recompute what follows from a property that was set or removed."""

    @lazy
    def store(self) -> PropertyStore:
        return PropertyStore(self.storage, self._header_size, self._before_change)

    def _before_change(self) -> None:
        self.file.before_change()
        forget(self, "_by_name")

    @lazy
    def _by_name(self) -> dict[str, Property]:
        scope, names = self.message_class, self.file.names.names
        tags = self.store.flags
        listing: dict[str, Property] = {}
        for tag, flags in tags.items():
            if tag in self._hidden or property_type(tag) == types.OBJECT:
                continue
            if property_id(tag) in names:
                name = naming.named(names[property_id(tag)], property_type(tag))
            else:
                name = naming.tagged(tag, scope if catalogue.is_shared(tag) else "")
            is_second = (
                property_type(tag) in types.STRINGS
                and other_string_tag(tag) in tags
                and tag != self._own(tag)
            )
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
            return self._by_name.get(name) if "." in name else None
        if name.startswith("Pid"):
            return Property(name, tag, self.store.flags_of(tag) or 0)
        return next((prop for prop in self._by_name.values() if prop.tag == tag), None)

    def stored_tag(self, name: str) -> int | None:
        """The tag of the property that is there under this name."""
        meant = naming.meaning(name)
        if meant is None:
            return None
        key, code = meant
        for number in [key] if isinstance(key, int) else self.file.names.id_of(key):
            if code is None:
                tags = [tag for tag in self.store.flags if property_id(tag) == number]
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
        """The tag with the message's own kind of string."""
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
        for other in (*self.store.flags, *self._hidden) if number else ():
            if property_id(other) == number:
                known_as = naming.tagged(other, self.message_class)
                raise InvalidValueError(f"the id of {name} is taken by {known_as}")
        return Property(name, tag)

    def read_value(self, prop: Property) -> Value:
        return self._read_tag(prop.tag)

    def _read_tag(self, tag: int) -> Value:
        return self.store.read(tag, self.codepage if item_type(tag) == types.STRING8 else 0)

    def write_value(self, prop: Property, value: Value) -> None:
        self.check_value(prop, value)
        # The file may have become Unicode since `prop` was looked up.
        prop = self.find_property(prop.name) or self.propose_property(prop.name)
        if self._put(prop, value):
            self._changed(naming.tagged(prop.tag, ""))

    def _remove(self, prop: Property) -> None:
        self.store.remove(prop.tag)
        if prop.type in types.STRINGS and not prop.name.startswith("0x"):
            self.store.remove(other_string_tag(prop.tag))
        self._changed(naming.tagged(prop.tag, ""))

    def value(self, name: str) -> Any:
        """None if the property is absent or damaged."""
        tag = self.stored_tag(name)
        try:
            return None if tag is None else self._read_tag(tag)
        except FormatError:
            return None

    def set_value(self, name: str, value: Value, flags: int = DEFAULT_FLAGS) -> None:
        """`flags` are those of a new property."""
        if not (prop := self.find_property(name)):
            meant = naming.meaning(name)
            for tag in [tag for tag in self.store.flags if meant and property_id(tag) == meant.key]:
                self.store.remove(tag)  # Such as an error code that stands in for the value.
            prop = self.propose_property(name)._replace(flags=flags)
        self._put(prop, value)

    def set_if_present(self, name: str, value: Value) -> None:
        """Set a property only if it is there."""
        if name in self:
            self.set_value(name, value)

    def drop(self, *names: str) -> None:
        for name in names:
            while (tag := self.stored_tag(name)) is not None:
                self.store.remove(tag)

    def _put(self, prop: Property, value: Any) -> bool:
        """Whether the value is new."""
        store, tag = self.store, prop.tag
        if store.flags_of(tag) is not None:
            with suppress(FormatError):
                old = self._read_tag(tag)
                if old == value and (isinstance(old, str | bytes) or repr(old) == repr(value)):
                    return False
        elif tag <= 0xFFFF:
            tag = make_tag(self._new_id(prop.name), tag)
        if item_type(tag) == types.STRING8 and not self._can_hold(value):
            self.convert_to_unicode()
            if store.flags_of(tag) is not None:
                store.remove(other_string_tag(tag))
                store.retype(tag, other_string_tag(tag), value, 0)
            tag = other_string_tag(tag)
        store.write(tag, value, self.codepage, prop.flags)
        if prop.type in types.STRINGS and not prop.name.startswith("0x"):
            store.remove(other_string_tag(tag))  # It would go on showing the old text.
        return True

    def _can_hold(self, value: str | list[str]) -> bool:
        texts = [value] if isinstance(value, str) else value
        return all(codepages.encode(text, self.codepage) is not None for text in texts)

    def _new_id(self, name: str) -> int:
        meant = naming.meaning(name)
        assert meant and not isinstance(meant.key, int)
        used = {property_id(entry[0]) for bag in self.all_in_file() for entry in bag.store.entries}
        used.update(property_id(tag) for bag in self.all_in_file() for tag in bag.store.flags)
        return self.file.names.add(meant.key, used)

    def convert_own_strings(self, codepage: int) -> None:
        """A value that would not come back as the same bytes stays as it is."""
        store = self.store
        for tag in [tag for tag in store.flags if item_type(tag) == types.STRING8]:
            with suppress(FormatError):
                stored = store.items(tag) if tag & types.MULTIPLE else [store.raw(tag)]
                is_exact = not any("\ufffd" in codepages.decode(data, codepage) for data in stored)
                if is_exact and store.flags_of(other_string_tag(tag)) is None:
                    store.retype(tag, other_string_tag(tag), store.read(tag, codepage), 0)
