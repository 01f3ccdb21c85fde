"""What all configuration documents have in common: each stands for properties of a message."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any

from msgfs.errors import NotPermittedError
from msgfs.mapi.bag import MANDATORY, READABLE, WRITABLE, Property, checked
from msgfs.mapi.types import Value
from msgfs.msg import hidden
from msgfs.msg.message import Message

#: New values by property name; None removes the property.
Changes = Mapping[str, Value | None]


class ConfigDocument(ABC):
    """One file of `config/`, which shows some properties of a message as XML."""

    def __init__(self, message: Message, *names: str) -> None:
        """`names` lists its properties. The document exists if the first of them does."""
        self._message = message
        self._names = names

    @property
    def exists(self) -> bool:
        return self._names[0] in self._message

    @property
    def readable(self) -> bool:
        return all(self._message.allows(prop, READABLE) for prop in self._properties())

    @property
    def writable(self) -> bool:
        return all(self._message.allows(prop, WRITABLE) for prop in self._properties())

    def check_writable(self) -> None:
        for prop in self._properties():
            self._message.check_writable(prop)

    def show(self) -> bytes:
        for prop in self._properties():
            self._message.check_readable(prop)
        return self._show()

    def save(self, content: bytes) -> None:
        """Either all of the edit is made, or an error is raised and none of it."""
        self.check_writable()
        is_new = self._is_blank()
        self._apply(changes := self._changes(content))
        if is_new and changes:
            hidden.mark_associated(self._message)

    def remove(self) -> None:
        self._apply(dict.fromkeys(self._names))

    @abstractmethod
    def vet(self, start: bytes) -> None:
        """Raise `InvalidValueError` if no content that starts so would be saved."""

    @abstractmethod
    def _show(self) -> bytes: ...

    @abstractmethod
    def _changes(self, content: bytes) -> Changes:
        """The changes that saving the content would make, without values that stay the same."""

    def _is_blank(self) -> bool:
        """Whether the message does not hold this document yet."""
        return self._names[0] not in self._message

    def _properties(self) -> Iterator[Property]:
        return filter(None, map(self._message.find_property, self._names))

    def _value(self, name: str) -> Any:
        """None if the property is absent; `FormatError` if it is damaged."""
        prop = self._message.find_property(name)
        return self._message.read_value(prop) if prop else None

    def _permit(self, changes: Changes) -> None:
        """Raise what making these changes would."""
        message = self._message
        for name, value in changes.items():
            if value is not None:
                wanted = message.find_property(name) or message.propose_property(name)
                message.check_writable(wanted)
                checked(wanted.type, value, unsigned=False)
            elif (prop := message.find_property(name)) and not message.is_unlocked:
                _check_removable(prop)

    def _apply(self, changes: Changes) -> None:
        self._permit(changes)
        for name, value in changes.items():
            if value is not None:
                self._message[name] = value
            elif name in self._message:
                del self._message[name]


def _check_removable(prop: Property) -> None:
    if prop.flags & (MANDATORY | WRITABLE) != WRITABLE:
        raise NotPermittedError(f"the flags of {prop.name} keep it in place; `unlock` lifts that")
