"""An address book of any version as a version 4 Full Details file, plain or compressed."""

from uuid import NAMESPACE_X500, uuid5

from msgfs.lzx import full
from msgfs.mapi import codepages, types
from msgfs.oab import details, tags
from msgfs.oab.book import AddressBook
from msgfs.oab.encoding import Raw, Values
from msgfs.oab.schema import Column, Schema
from msgfs.storage.blob import Blob
from msgfs.storage.spool import spooled

_NARROW = (tags.DN, tags.HOME_DATABASE, tags.MANAGER)


def plain(book: AddressBook) -> Blob:
    return book.source.details.data if book.version == 4 else _converted(book)


def compressed(book: AddressBook) -> Blob:
    if book.source.compressed and book.version == 4:
        return book.source.snapshots[0].data
    return spooled(full.compress(plain(book)))


def _converted(book: AddressBook) -> Blob:
    old = book.edited.schema
    schema = Schema([(_new_tag(column), column.flags) for column in old.columns], old.codepage)
    # The older versions do not say which list they hold.
    header = {
        tags.NAME: b"\\Offline Address Book",
        tags.LIST_DN: b"/",
        tags.SEQUENCE: 1,
        tags.CONTAINER_GUID: str(uuid5(NAMESPACE_X500, f"{book.source.serial:08X}")).encode(),
    }

    def record(values: Values) -> bytes:
        pairs = ((old.columns[at], schema.columns[at], raw) for at, raw in values.items())
        return schema.layout.join(
            {new.position: _recoded(was, new, raw) for was, new, raw in pairs}
        )

    return details.assemble(
        Schema([(tag, 0) for tag in header], old.codepage),
        dict(enumerate(header.values())),
        schema,
        (record(values) for _, values, _ in book.edited.rows()),
    )


def _new_tag(column: Column) -> int:
    return next((tag for tag in _NARROW if column.means(tag)), types.either_string(column.tag))


def _recoded(old: Column, new: Column, raw: Raw) -> Raw:
    if old.type not in types.STRINGS or new.codepage != codepages.UTF8:
        return raw
    return new.encode(old.decode(raw))
