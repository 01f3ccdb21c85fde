"""records.tsv, in which one save edits, adds and removes any number of records."""

from typing import TYPE_CHECKING

from msgfs.errors import InvalidValueError
from msgfs.oab.book import AddressBook
from msgfs.storage.blob import Blob, same_bytes
from msgfs.view.book import texts
from msgfs.view.item import NameCache
from msgfs.view.nodes import Generated

if TYPE_CHECKING:
    from msgfs.importers.book.planning import Plan

#: The key in the item's cache for what the last save of the table has left outdated in an editor.
_LAST_SAVE = "records.tsv"


class TableFile(Generated):
    """The table of all records of a book."""

    __slots__ = ("_book", "_codepage", "_memory")

    def __init__(self, book: AddressBook, codepage: int | None, memory: NameCache) -> None:
        super().__init__(lambda: texts.record_table(book))
        self._book, self._codepage, self._memory = book, codepage, memory

    @property
    def writable(self) -> bool:
        return self._book.source.refusal is None

    def check_writable(self) -> None:
        self._book.check_rewritable()

    def shows(self, content: Blob) -> bool:
        """Other spellings are left to `write`, which finds no edit in them and needs no copies."""
        return self._content is not None and same_bytes(self._content, content)

    def vet(self, start: bytes) -> None:
        from msgfs.importers.book.table import TableError

        # Only whole lines of UTF-8 can be judged, and a quoted cell may go on in the next.
        lines = start[: start.rfind(b"\n") + 1]
        if b"\0" in lines or b'"' in lines:
            return
        try:
            self._plan(lines)
        except TableError:
            raise
        except InvalidValueError:  # The header may be still to come.
            return

    def write(self, content: Blob) -> None:
        from msgfs.importers.book import applying, resaving

        book, plan = self._book, self._plan(content)
        removed = applying.missing_slots(book, plan)
        save = resaving.TableSave(book, plan, removed, self._memory.get(_LAST_SAVE))
        self._memory[_LAST_SAVE] = save.trace(applying.apply(book, plan, removed))

    def _plan(self, content: Blob) -> "Plan":
        from msgfs.importers.book import planning, reading

        last = self._memory.get(_LAST_SAVE)
        followed = {name for name, _ in last.outdated} if last else set()
        table = reading.read(content, self._codepage)
        return planning.plan(self._book, table, is_whole=True, may_be_short=followed)
