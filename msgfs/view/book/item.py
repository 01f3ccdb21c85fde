"""The top of an address book's tree."""

from collections.abc import Callable, Sequence

from msgfs.lazy import lazy
from msgfs.limits import MIB
from msgfs.oab import inspection
from msgfs.oab.book import AddressBook
from msgfs.oab.source import BookSource
from msgfs.storage.blob import Blob
from msgfs.view.book import texts
from msgfs.view.book.records import RecordDirectory, RecordsDirectory, SearchDirectory
from msgfs.view.book.table_file import TableFile
from msgfs.view.item import MANIFEST, Item, NameCache, Options
from msgfs.view.nodes import Fixed, Generated, Node, Table, lines

_RECORDS = "records"
_EXPORT = (".export",)
#: `-o brief` leaves these out of the listing, so that only the tables remain.
_NOT_BRIEF = ("header", "records", "search", MANIFEST)
#: The measured memory for the index, the names, and the tables for links and searches.
_BYTES_PER_RECORD = 700
_GENERATED_FILES = 10


class BookItem(Item):
    """One parsed version of an address book."""

    def __init__(self, source: BookSource, options: Options, memory: NameCache) -> None:
        self.book = AddressBook(source, unlock=options.unlock, previous_names=memory.get(_RECORDS))
        self.snapshots = source.snapshots
        self.unlisted = [
            *(_NOT_BRIEF if options.brief else ()),
            *(() if options.exports else _EXPORT),
        ]
        self.root = Table(self.children(), self.unlisted)
        self.root.writable = source.refusal is None  # An editor needs files beside records.tsv.
        self._source = source
        self._codepage = options.codepage
        self._memory = memory

    def children(self) -> dict[str, Callable[[], Node | None]]:
        book = self.book
        return {
            "summary.txt": lambda: Generated(lambda: lines(texts.summary(book))),
            "header": lambda: RecordDirectory(book.header),
            "schema.tsv": lambda: Fixed(texts.schema_table(book)),
            "records.tsv": lambda: TableFile(book, self._codepage, self._memory),
            "records": lambda: RecordsDirectory(book),
            "search": lambda: SearchDirectory(book),
            "errors.txt": lambda: Fixed(lines(self._problems)) if self._problems else None,
            MANIFEST: lambda: Generated(self._manifest),
            ".export": self._exports,
        }

    @property
    def weight(self) -> int:
        details = self._source.details
        records = min(details.declared_count, len(details.data) // 100)
        # Each generated file is about as large as the book, and in memory up to a size.
        return _GENERATED_FILES * min(len(details.data) + 4096, MIB) + records * _BYTES_PER_RECORD

    @property
    def modified(self) -> bool:
        return self.book.modified

    def check_rewritable(self) -> None:
        self.book.check_rewritable()

    def save(self) -> None:
        self.book.save()
        self.snapshots = self._source.snapshots
        if names := self.book.names.remember():
            self._memory[_RECORDS] = names
        else:
            self._memory.pop(_RECORDS, None)

    def problems(self) -> Sequence[str]:
        return self._problems

    def remarks(self) -> Sequence[str]:
        return inspection.remarks(self.book)

    def is_current(self) -> bool:
        return super().is_current() and not self._source.has_grown()

    @lazy
    def _problems(self) -> list[str]:
        return inspection.problems(self.book)

    def _manifest(self) -> Blob:
        from msgfs.view.book import manifest

        return texts.encoded(manifest.generate(self.book, self.root))

    def _exports(self) -> Table:
        from msgfs.view.book import exports

        return exports.directory(self.book)
