"""What recipients and attachments share: each is a numbered storage of a message."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Generic, TypeVar

from msgfs.cfb.tree import Storage
from msgfs.errors import LimitError, NotFoundError
from msgfs.msg.bag import StoredBag
from msgfs.msg.store import PLAIN_HEADER

if TYPE_CHECKING:
    from msgfs.msg.message import Message


class Part(StoredBag):
    def __init__(self, message: "Message", storage: Storage) -> None:
        super().__init__(message.file, storage, PLAIN_HEADER)
        self.parent = message

    @property
    def codepage(self) -> int:
        return self.parent.codepage

    @property
    def is_unicode(self) -> bool:
        return self.parent.is_unicode

    def all_in_file(self) -> Iterator[StoredBag]:
        return self.parent.all_in_file()

    def convert_to_unicode(self) -> None:
        self.parent.convert_to_unicode()


P = TypeVar("P", bound=Part)


class Parts(Generic[P]):
    """The recipients or the attachments of a message, with their counts in its header."""

    def __init__(
        self, message: "Message", kind: type[P], prefix: str, header_offset: int, limit: int
    ) -> None:
        self.parent, self._kind, self._prefix = message, kind, prefix
        self._header_offset, self._limit = header_offset, limit
        numbered = re.compile(re.escape(prefix.upper()) + "[0-9A-F]+").fullmatch
        storages = {
            (len(name), name): child
            for name, child in message.storage.children.items()
            if isinstance(child, Storage) and numbered(name)
        }
        self.all = tuple(kind(message, storages[key]) for key in sorted(storages))

    def add(self, counter: str) -> P:
        """A new part, in which the property `counter` has a number that no other has."""
        if len(self.all) >= self._limit:
            raise LimitError(
                f"a message holds at most {self._limit} {self._kind.__name__.lower()}s"
            )
        self.parent.file.before_change()
        numbers = [part.value(counter) or 0 for part in self.all]
        part = self._kind(self.parent, Storage(""))
        self._arrange((*self.all, part))
        part.set_value(counter, min(max([len(numbers) - 1, *numbers]) + 1, 0x7FFFFFFF))
        return part

    def remove(self, part: P) -> None:
        if part not in self.all:
            raise NotFoundError(f"that {self._kind.__name__.lower()} is not in this message")
        self.parent.file.before_change()
        self._arrange(tuple(other for other in self.all if other is not part))

    def _arrange(self, parts: tuple[P, ...]) -> None:
        """Storages are numbered without gaps (MS-OXMSG 2.2.1, 2.2.2)."""
        storage, store = self.parent.storage, self.parent.store
        for part in self.all:
            storage.remove(part.storage.name)
        for number, part in enumerate(parts):
            part.storage.name = f"{self._prefix}{number:08X}"
            storage.put(part.storage)
        self.all = parts
        header = bytearray(store.header)
        for offset in (self._header_offset, self._header_offset + 8):  # The next id, the count.
            header[offset : offset + 4] = len(parts).to_bytes(4, "little")
        store.set_header(bytes(header))
