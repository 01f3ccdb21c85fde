"""What recipients and attachments share: each is a numbered storage of a message."""

import re
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from typing import Any, Generic, TypeVar

from msgfs.cfb.tree import Storage
from msgfs.errors import LimitError, NotFoundError
from msgfs.lazy import forget, lazy
from msgfs.mapi.bag import Property
from msgfs.mapi.types import Value
from msgfs.msg.bag import Change, StoredBag
from msgfs.msg.store import PLAIN_HEADER

_LARGEST_NUMBER = 0x7FFFFFFF


class Part(StoredBag):
    """A recipient or an attachment, which takes its kind of strings from its message."""

    #: How the names of such storages start.
    storage_prefix: str
    #: The property in which no two parts of a message have the same number.
    number_property: str
    #: Where the header of the message's property stream has the next number of such a part.
    header_offset: int
    #: How many such parts an edit may bring a message to.
    limit: int

    def __init__(self, siblings: "Parts[Any]", storage: Storage, position: int) -> None:
        super().__init__(siblings.parent.file, storage, PLAIN_HEADER)
        self.parent = siblings.parent
        #: Parts that come later in the message have higher positions.
        self.position = position
        self._siblings = siblings

    @property
    def codepage(self) -> int:
        return self.parent.codepage

    @property
    def is_unicode(self) -> bool:
        return self.parent.is_unicode

    def all_in_file(self) -> Iterator[StoredBag]:
        return self.parent.all_in_file()

    @property
    def owner(self) -> StoredBag:
        return self.parent

    def convert_to_unicode(self) -> None:
        self.parent.convert_to_unicode()

    def plan_edit(self, bag: StoredBag, name: str, value: Value | None) -> list[Change]:
        return self.parent.plan_edit(bag, name, value)

    def editing(self, bag: StoredBag, names: set[str]) -> AbstractContextManager[None]:
        return self.parent.editing(bag, names)

    def write_value(self, prop: Property, value: Value) -> None:
        super().write_value(prop, value)
        self._siblings.reserve(self.value(self.number_property) or 0)

    @contextmanager
    def being_copied(self, names: Iterable[str]) -> Iterator[None]:
        """Pin the properties that another part has given. Its number is taken only if free."""
        for name in names:
            self.pin(name)
        own = self.value(self.number_property)
        yield
        if own is not None and (new := self.value(self.number_property)) != own:
            others = (part for part in self._siblings.all if part is not self)
            if any(part.value(self.number_property) == new for part in others):
                self.set_value(self.number_property, own)


P = TypeVar("P", bound=Part)


@cache
def _numbered(prefix: str) -> re.Pattern[str]:
    return re.compile(re.escape(prefix.upper()) + "[0-9A-F]+")


class Parts(Generic[P]):
    """The recipients or the attachments of a message, with their counts in its header.

    Storages are numbered without gaps (MS-OXMSG 2.2.1, 2.2.2). The gap that a removal leaves is
    closed only when the file is written, so that a removal does not rename all that follow.
    """

    def __init__(self, message: StoredBag, kind: type[P]) -> None:
        self.parent, self._kind = message, kind
        numbered = _numbered(kind.storage_prefix).fullmatch
        storages = {
            (len(name), name): child
            for name, child in message.storage.children.items()
            if isinstance(child, Storage) and numbered(name)
        }
        self._parts = {
            kind(self, storages[key], position): None
            for position, key in enumerate(sorted(storages))
        }
        self._next_position = len(self._parts)
        self._next_number: int | None = None

    def __len__(self) -> int:
        return len(self._parts)

    @lazy
    def all(self) -> tuple[P, ...]:
        return tuple(self._parts)

    def check_room(self) -> None:
        if len(self) >= self._kind.limit:
            raise LimitError(f"a message holds at most {self._kind.limit} {self._noun}s")

    def check_member(self, part: P) -> None:
        if part not in self._parts:
            raise NotFoundError(f"that {self._noun} is not in this message")

    def add(self) -> P:
        """Add an empty part that has only a number of its own."""
        self.check_room()
        self.parent.file.before_change()
        if self._next_number is None:
            self._renumber_storages()  # The file may have had gaps, where the new name is taken.
            numbers = (part.value(part.number_property) or 0 for part in self._parts)
            self._next_number = max([len(self) - 1, *numbers]) + 1
        part = self._kind(self, Storage(self._name(self._next_position)), self._next_position)
        self._next_position += 1
        self._parts[part] = None
        self.parent.storage.put(part.storage)
        self._changed()
        part.set_value(part.number_property, min(self._next_number, _LARGEST_NUMBER))
        self._next_number += 1
        return part

    def remove(self, part: P) -> None:
        self.check_member(part)
        self.parent.file.before_change()
        del self._parts[part]
        self.parent.storage.remove(part.storage.name)
        self._changed()

    def reserve(self, number: int) -> None:
        """Keep new parts from getting a number that a user has given to another."""
        if self._next_number is not None:
            self._next_number = max(self._next_number, number + 1)

    @property
    def _noun(self) -> str:
        return self._kind.__name__.lower()

    def _name(self, number: int) -> str:
        return f"{self._kind.storage_prefix}{number:08X}"

    def _changed(self) -> None:
        forget(self, "all")
        self.parent.file.before_writing(self._renumber_storages)
        store, next_id = self.parent.store, self._kind.header_offset
        header = bytearray(store.header)
        for offset in (next_id, next_id + 8):  # The count is eight bytes on.
            header[offset : offset + 4] = len(self).to_bytes(4, "little")
        store.set_header(bytes(header))

    def _renumber_storages(self) -> None:
        storage = self.parent.storage
        for part in self._parts:
            storage.remove(part.storage.name)
        for number, part in enumerate(self._parts):
            part.storage.name = self._name(number)
            storage.put(part.storage)
