"""What messages, recipients, attachments and address-book records have in common: properties."""

import struct
from abc import abstractmethod
from collections.abc import Iterator, Mapping, MutableMapping
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple
from uuid import UUID

from msgfs.errors import AccessError, InvalidValueError, NotFoundError, NotPermittedError
from msgfs.mapi import codepages, text, types
from msgfs.mapi.tags import property_type
from msgfs.mapi.types import Value

# MS-OXMSG 2.4.2.1
MANDATORY, READABLE, WRITABLE = 1, 2, 4


class Property(NamedTuple):
    """A property's name, tag and flags, without its value."""

    name: str
    tag: int
    flags: int = READABLE | WRITABLE

    @property
    def type(self) -> int:
        return property_type(self.tag)


class PropertyBag(MutableMapping[str, Any]):
    """Properties by the names that their files have in the mount.

    The mapping is the public face: it gives times as `datetime` and checks what it is given. The
    other methods serve msgfs itself, with values as `msgfs.mapi.types` has them.
    """

    #: Whether integers are shown and taken without a sign.
    is_unsigned = False
    #: Whether the flags of properties are disregarded.
    is_unlocked = False

    @property
    def codepage(self) -> int:
        """The code page of 8-bit strings."""
        return codepages.DEFAULT

    @abstractmethod
    def listing(self) -> Mapping[str, Property]:
        """Return the properties that are there, by their listed names."""

    @abstractmethod
    def find_property(self, name: str) -> Property | None:
        """Return the property that is there under this name, listed or not."""

    @abstractmethod
    def propose_property(self, name: str) -> Property:
        """Return the property that writing to an unused name would add, or refuse the name."""

    @abstractmethod
    def read_value(self, prop: Property) -> Value:
        """Return a property's value. Raises `FormatError` if this one value is damaged."""

    @abstractmethod
    def write_value(self, prop: Property, value: Value) -> None:
        """Set a property that was found or proposed, and whatever follows from it."""

    @abstractmethod
    def _remove(self, prop: Property) -> None:
        """Remove a property whose flags allow that."""

    def check_value(self, prop: Property, value: Value) -> None:
        """Raise what `write_value` would, changing nothing. For rules beyond those of the type."""

    def allows(self, prop: Property, flag: int) -> bool:
        return self.is_unlocked or bool(prop.flags & flag)

    def check_readable(self, prop: Property) -> None:
        if not self.allows(prop, READABLE):
            raise AccessError(f"{prop.name} is flagged as not readable; `unlock` lifts that")

    def check_writable(self, prop: Property) -> None:
        if not self.allows(prop, WRITABLE):
            raise AccessError(f"{prop.name} is flagged as not writable; `unlock` lifts that")

    def __len__(self) -> int:
        return len(self.listing())

    def __iter__(self) -> Iterator[str]:
        return iter(list(self.listing()))

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self.find_property(name) is not None

    def __getitem__(self, name: str) -> Any:
        prop = self._existing(name)
        self.check_readable(prop)
        value: Any = self.read_value(prop)
        if prop.type == types.TIME:
            return types.to_datetime(value) or value
        if prop.type == types.MULTIPLE | types.TIME:
            return [types.to_datetime(ticks) or ticks for ticks in value]
        return value

    def __setitem__(self, name: str, value: Any) -> None:
        prop = self.find_property(name) or self.propose_property(name)
        self.check_writable(prop)
        try:
            held = checked(prop.type, value, self.is_unsigned)
        except InvalidValueError as error:
            raise InvalidValueError(f"{name}: {error}") from None
        self.write_value(prop, held)

    def __delitem__(self, name: str) -> None:
        prop = self._existing(name)
        if not self.is_unlocked and prop.flags & (MANDATORY | WRITABLE) != WRITABLE:
            why = "mandatory" if prop.flags & MANDATORY else "not writable"
            raise NotPermittedError(f"{prop.name} is flagged as {why}; `unlock` lifts that")
        self._remove(prop)

    def _existing(self, name: str) -> Property:
        prop = self.find_property(name)
        if prop is None:
            raise NotFoundError(f"there is no property {name}")
        return prop


_PYTHON_TYPES: dict[int, tuple[type, ...]] = {
    **dict.fromkeys((*types.INTEGER_BITS, types.ERROR_CODE), (int,)),
    **dict.fromkeys((types.FLOATING32, types.FLOATING64, types.FLOATING_TIME), (float, int)),
    **dict.fromkeys((types.STRING, types.STRING8), (str,)),
    types.CURRENCY: (Decimal, int),
    types.BOOLEAN: (bool,),
    types.TIME: (datetime, int),
    types.GUID: (UUID,),
}


def checked(code: int, value: Any, unsigned: bool) -> Value:
    """Return a caller's value as the type holds it. The text form knows each type's range."""
    if code in types.MULTIPLES:
        if not isinstance(value, list | tuple):
            raise InvalidValueError(f"{types.type_name(code)} takes a list")
        return [checked(code ^ types.MULTIPLE, item, unsigned) for item in value]
    expected = _PYTHON_TYPES.get(code, (bytes,))
    if not isinstance(value, expected):
        raise InvalidValueError(
            f"{types.type_name(code)} takes {expected[0].__name__}, not {type(value).__name__}"
        )
    if isinstance(value, bytes):
        return value
    if isinstance(value, str):
        if "\0" in value or value.encode(errors="replace").decode() != value:
            raise InvalidValueError("a string holds neither NUL nor a lone surrogate")
        return value
    if isinstance(value, datetime):
        value = types.to_ticks(value)
    elif isinstance(value, int) and code != types.BOOLEAN:
        value = Decimal(value) if code == types.CURRENCY else int(value)
    try:
        return text.parse_scalar(code, text.format_scalar(code, value), unsigned=unsigned)
    except (OverflowError, struct.error):
        raise InvalidValueError(f"{value} is out of range") from None
