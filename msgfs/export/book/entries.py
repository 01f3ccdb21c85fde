"""The records of an address book as decoded values, for the vCard and LDIF exports."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from msgfs.mapi import catalogue, types
from msgfs.mapi.tags import property_id
from msgfs.oab import tags
from msgfs.oab.book import AddressBook


class DecodedRecord:
    """The decoded values of one record, looked up by property name."""

    def __init__(self, name: str, values: dict[int, list[Any]]) -> None:
        """`values` are by property id, and none of them is empty."""
        self._values = values
        self.shown_name = self.one("PidTagDisplayName") or name
        self.is_list = self.one("PidTagObjectType") == tags.MAPI_DISTLIST

    def all(self, name: str) -> list[Any]:
        """A property's values, whether this book stores one or several of them."""
        return self._values.get(_id_of(name), [])

    def one(self, name: str) -> Any:
        """A property's first value, or an empty string."""
        return (self._values.get(_id_of(name)) or [""])[0]

    def addresses(self) -> list[str]:
        """The record's SMTP addresses, the main one first."""
        proxies = self.all("PidTagAddressBookProxyAddresses")
        others = [proxy[5:] for proxy in proxies if proxy[:5].lower() == "smtp:"]
        found: dict[str, str] = {}
        for address in (*self.all("PidTagSmtpAddress"), *filter(None, others)):
            found.setdefault(address.lower(), address)
        return list(found.values())


def entries(book: AddressBook, only: int | None = None) -> Iterator[DecodedRecord]:
    """Yield all records, or `only` the one in that slot."""
    # An id may be stored with any type; what has not the usual kind of value is left out.
    columns = {
        column.position: column
        for column in book.edited.schema.columns
        if _kind(column.type) == _usual_kind(column.name)
    }
    for slot, values, _ in (
        book.edited.rows() if only is None else [(only, *book.edited.read(only))]
    ):
        found = {}
        for position, raw in values.items():
            if raw and (column := columns.get(position)):
                value = column.decode(raw)
                items = list(filter(None, value)) if isinstance(value, list) else [value]
                found[property_id(column.tag)] = items
        yield DecodedRecord(book.names.by_slot[slot], found)


@cache
def _id_of(name: str) -> int:
    return property_id(catalogue.tag_of(name))


def _kind(code: int) -> int:
    return types.either_string(code & ~types.MULTIPLE)


def _usual_kind(name: str) -> int | None:
    definition = catalogue.find(name)
    if definition is None:
        return None
    return types.STRING if definition.type == types.OBJECT else _kind(definition.type)
