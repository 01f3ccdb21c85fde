"""One .msg file: what the messages in it share, and saving."""

from collections.abc import Callable, Iterator
from typing import BinaryIO

from msgfs.cfb import writer
from msgfs.cfb.reader import CompoundFile
from msgfs.cfb.tree import Storage
from msgfs.errors import AccessError
from msgfs.lazy import forget, lazy
from msgfs.msg.name_table import NameTable, ids_in_use, remove_names
from msgfs.storage.snapshot import Snapshot


class MessageFile:
    """A .msg file in memory: its tree of storages, its table of names, and where it came from."""

    def __init__(
        self,
        root: Storage,
        *,
        version: int = 3,
        codepage: int | None = None,
        unlock: bool = False,
    ) -> None:
        self.root = root
        self.version = version
        self.codepage = codepage
        #: Whether the flags of properties are disregarded.
        self.unlock = unlock
        #: Whether edits are refused that would break signed mail or a series.
        self.is_guarded = not unlock
        #: Whether an edit of the people, subject or date is made in the transport headers too.
        self.rewrites_headers = False
        self.modified = False
        self.snapshot: Snapshot | None = None
        self.compound: CompoundFile | None = None
        #: For a message made from another format: what was lost, and what was guessed.
        self.import_damage: list[str] = []
        self.import_notes: list[str] = []
        #: Why it may not be what its mailbox last held. That is shown as damage, but stops no copy.
        self.import_doubts: list[str] = []
        #: The property ids that were in use before the table of names first grew.
        self.used_ids: set[int] | None = None
        #: The code page that each embedded message has from those around it, until the next edit.
        self.inherited_codepages: dict[Storage, int] = {}
        #: While there are unfinished edits, the ids of the named properties from before them.
        self._named_before: set[int] | None = None
        self._unfinished: dict[Callable[[], None], None] = {}

    @lazy
    def names(self) -> NameTable:
        return NameTable(self.root, self.before_change)

    @property
    def damage(self) -> list[str]:
        return self.compound.damage if self.compound else self.import_damage

    def check_rewritable(self) -> None:
        if self.damage:
            raise AccessError(
                f"the file was only partly readable, so it is not rewritten: {self.damage[0]}"
            )

    def before_change(self) -> None:
        self.inherited_codepages.clear()
        if not self.modified:
            self.check_rewritable()
            self.modified = True
        if self._named_before is None:
            self._named_before = ids_in_use(self.root)

    def before_writing(self, step: Callable[[], None]) -> None:
        """Have a step taken once before the file is next written, however often it is asked for."""
        self._unfinished[step] = None

    def finish_edits(self) -> None:
        """Take the steps that edits have left until the file is written."""
        while self._unfinished:
            self._unfinished.popitem()[0]()
        if self._named_before is not None:
            named, self._named_before = self._named_before | self.names.added, None
            # A name can tell as much as a value. One that was unused before is not ours to drop.
            if named and (removed := named - ids_in_use(self.root)):
                remove_names(self.root, removed)
                forget(self, "names")
                self.used_ids = None

    def generate(self) -> Iterator[bytes]:
        self.finish_edits()
        return writer.generate(self.root, self.version)

    def write(self, out: BinaryIO) -> None:
        out.writelines(self.generate())

    def verify(self, written: BinaryIO) -> None:
        from msgfs.cfb.verify import verify

        verify(written, self.root)
