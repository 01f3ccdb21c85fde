"""A new version 4 address book, made of the rows of a table."""

import uuid
from contextlib import suppress

from msgfs.errors import InvalidValueError
from msgfs.importers.book import applying, headings, planning
from msgfs.importers.book.table import Table
from msgfs.oab import details, tags
from msgfs.oab.book import AddressBook
from msgfs.oab.cells import NAME_HEADING
from msgfs.oab.schema import ANR, PRIMARY_KEY, Schema
from msgfs.oab.version4 import Version4

#: The columns of a book whose table is no export, and so does not name them all.
_USUAL = [
    *((tag, ANR) for tag in (tags.DISPLAY_NAME, tags.ACCOUNT, tags.SURNAME, tags.GIVEN_NAME)),
    (tags.PROXY_ADDRESSES, ANR),
    *((tag, 0) for tag in (tags.DISPLAY_TYPE, tags.OBJECT_TYPE, tags.MEMBERS, tags.MEMBER_OF)),
]


def build(table: Table, name: str, codepage: int, *, unlock: bool = False) -> AddressBook:
    """Return a book that is in memory only. Raises `InvalidValueError`."""
    header = {
        tags.NAME: f"\\{name}".encode(errors="replace"),
        tags.LIST_DN: b"/",
        tags.SEQUENCE: 1,
        tags.CONTAINER_GUID: str(uuid.uuid4()).encode(),
    }
    schema = Schema([(tag, PRIMARY_KEY) for tag in (tags.DN, tags.SMTP_ADDRESS)], codepage)
    header_schema = Schema([(tag, 0) for tag in header], codepage)
    empty = details.assemble(header_schema, dict(enumerate(header.values())), schema, [])
    book = AddressBook(Version4([], empty, codepage), unlock=unlock)
    plan = planning.plan(book, table)
    if not plan.edits:
        raise InvalidValueError("no row has an address, and a book holds at least one record")
    is_copy = NAME_HEADING in table.headings and all(headings.DN in e.values for e in plan.edits)
    if not is_copy:
        schema = Schema([*schema.entries, *_USUAL], codepage)
    for key in table.headings if is_copy else ():  # Also the empty columns, and in their order.
        with suppress(InvalidValueError):
            schema = schema if schema.find(key) else schema.extended(schema.propose(key))
    book.edited.schema = schema
    applying.apply(book, plan, is_copy=is_copy)
    return book
