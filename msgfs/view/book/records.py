"""The `records/` and `search/` directories of an address book, and that of one record."""

from collections.abc import Callable, Sequence
from functools import lru_cache

from msgfs.errors import InvalidValueError, NotPermittedError
from msgfs.filenames import unescape
from msgfs.lazy import lazy
from msgfs.oab import inspection, tags
from msgfs.oab.book import AddressBook
from msgfs.oab.edited_details import HEADER
from msgfs.oab.record import Record
from msgfs.view.book.files import PHOTO, file_for
from msgfs.view.book.links import LIST_FOLDERS, MANAGER, linked
from msgfs.view.nodes import Directory, File, Fixed, Link, Node, lines
from msgfs.view.properties import PropertyDirectory, PropertyFile

ERRORS = "errors.txt"
#: `find` visits every record, but only a few at a time.
_KEPT_NODES = 32


class RecordDirectory(PropertyDirectory):
    """The properties and links of one record, or of the book's header."""

    holds_only = None

    def __init__(self, record: Record) -> None:
        dn = record.schema.column(tags.DN)
        super().__init__(record, dn.name if dn else "", removable=record.slot != HEADER)
        self.writable = record.book.source.refusal is None
        self._record = record
        self._links: dict[str, Node | None] = {}

    def names(self) -> Sequence[str]:
        extras = [name for name in (MANAGER, *LIST_FOLDERS, PHOTO) if self.get(name)]
        return [*([ERRORS] if self.get(ERRORS) else []), *super().names(), *extras]

    def get(self, name: str) -> Node | None:
        record = self._record
        if name == ERRORS:
            faults = inspection.record_faults(record.schema, *record.stored, record.slot)
            return Fixed(lines(faults)) if faults else None
        if name == MANAGER or name in LIST_FOLDERS:
            if name not in self._links:
                self._links[name] = self._link_node(name)
            return self._links[name]
        if name == PHOTO:
            prop = record.find_property(f"0x{tags.PHOTO:08X}")
            return file_for(record, prop, name) if prop else None
        node = super().get(name)
        return file_for(record, node.prop, name) if type(node) is PropertyFile else node

    def blank(self, name: str) -> File:
        if name.endswith(".xml"):
            return super().blank(name)
        prop = self._record.propose_property(f"0x{tags.PHOTO:08X}" if name == PHOTO else name)
        return file_for(self._record, prop, name)

    def remove(self, name: str) -> None:
        if name in (ERRORS, MANAGER, *LIST_FOLDERS):
            raise NotPermittedError(f"{name} only shows what the properties hold; edit those")
        super().remove(f"0x{tags.PHOTO:08X}" if name == PHOTO else name)

    def _link_node(self, name: str) -> Node | None:
        record = self._record
        names = linked(record.schema, record.raw_values, record.book.name_with_dn, name)
        if name == MANAGER:
            return Link(f"../{names[0]}") if names else None
        return _Links(lambda: names, "../../") if names else None


class RecordsDirectory(Directory):
    """A directory for each record of an address book."""

    def __init__(self, book: AddressBook) -> None:
        self.writable = book.source.refusal is None
        self._book = book
        self._node = lru_cache(_KEPT_NODES)(lambda slot: RecordDirectory(Record(book, slot)))

    def names(self) -> Sequence[str]:
        return self._book.names.listing()

    def get(self, name: str) -> Node | None:
        slot = self._book.names.slots.get(name)
        return None if slot is None else self._node(slot)

    def blank(self, name: str) -> File:
        raise NotPermittedError("only records can be made here, as by `mkdir new@example.com`")

    def mkdir(self, name: str) -> None:
        if "@" not in name:
            raise InvalidValueError("name a new record by its address, such as new@example.com")
        self._book.add_named_record(unescape(name), name)

    def remove(self, name: str) -> None:
        self._book.remove_record(name)

    def rename(self, old: str, new: str) -> None:
        raise NotPermittedError("a record is named after its PidTagSmtpAddress; edit that")


class SearchDirectory(Directory):
    """A directory that lists nothing, and answers to any name with the records that match."""

    def __init__(self, book: AddressBook) -> None:
        def results(name: str) -> Node:
            return _Links(
                lambda: [hit.name for hit in book.search(unescape(name))], "../../records/"
            )

        self._results = lru_cache(_KEPT_NODES)(results)

    def names(self) -> Sequence[str]:
        return ()

    def get(self, name: str) -> Node | None:
        return self._results(name)


class _Links(Directory):
    """A directory of symlinks to records, which are looked for when first needed."""

    def __init__(self, find: Callable[[], list[str]], folder: str) -> None:
        self._find = find
        self._folder = folder

    @lazy
    def _targets(self) -> dict[str, None]:
        return dict.fromkeys(self._find())

    def names(self) -> Sequence[str]:
        return list(self._targets)

    def get(self, name: str) -> Node | None:
        return Link(self._folder + name) if name in self._targets else None
