"""The members of a contact group (MS-OXOCNTC 2.2.2.2)."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import zip_longest

from msgfs import limits
from msgfs.errors import FormatError
from msgfs.msg import addressing
from msgfs.msg.envelope import Person, Resolver
from msgfs.msg.message import Message
from msgfs.structures.entry_ids import ENTRY_ID

_COUNT, _STREAM_HEADER = slice(12, 16), 28


def of(group: Message, resolve: Resolver | None) -> Iterator[Person | None]:
    """The members of a group, with None for one whose name and address are not in the file."""
    for pair in _entry_ids(group):
        found = [person for data in pair if (person := _person(data, group.codepage, resolve))]
        name = next((person.name for person in found if person.name), "")
        best = min(found, key=lambda person: not person.smtp, default=None)
        yield best._replace(name=name) if best else None


def _entry_ids(group: Message) -> Iterator[tuple[bytes, bytes]]:
    """For each member a one-off id, which holds name and address, and the id that links to it."""
    if stream := group.get("PidLidDistributionListStream"):  # A large group has this instead.
        count = int.from_bytes(stream[_COUNT], "little")
        if len(stream) < _STREAM_HEADER or count > limits.LIST_ITEMS:
            raise FormatError("PidLidDistributionListStream has no valid header")
        blocks = _blocks(stream)
        for _ in range(count):
            linked, one_off, _extra = next(blocks), next(blocks), next(blocks)
            yield one_off, linked
    else:
        one_offs, linked_ids = (
            group.get(f"PidLidDistributionList{kind}Members", ()) for kind in ("OneOff", "")
        )
        yield from zip_longest(one_offs, linked_ids, fillvalue=b"")


def _blocks(stream: bytes) -> Iterator[bytes]:
    start = _STREAM_HEADER
    while (stop := start + 4 + int.from_bytes(stream[start : start + 4], "little")) <= len(stream):
        yield stream[start + 4 : stop]
        start = stop
    raise FormatError("PidLidDistributionListStream is cut short")


def _person(data: bytes, codepage: int, resolve: Resolver | None) -> Person | None:
    with suppress(FormatError):
        return addressing.of_entry_id(ENTRY_ID.decode(data, codepage), resolve)
    return None
