"""The interface between an address book and the files in which it is stored.

Whatever its version, a book is read as a version 4 Full Details file: one model and one tree then
serve all of them. A source supplies that file, and stores an edited one in its own format.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from msgfs.errors import AccessError
from msgfs.oab.details import FullDetails
from msgfs.oab.edited_details import EditedDetails
from msgfs.oab.encoding import Values
from msgfs.oab.schema import Column
from msgfs.storage.snapshot import Snapshot


class BookSource(ABC):
    """The file or files of one address book, which can be read and replaced."""

    version: int
    compressed: bool
    details: FullDetails
    #: The files that were read, the one that the book is named after first.
    snapshots: Sequence[Snapshot]
    #: The name and the stored value of the checksum.
    checksum_name: str
    serial: int
    #: Why no edit is possible at all, if that is so.
    refusal: str | None = None

    @property
    @abstractmethod
    def computed_serial(self) -> int | None:
        """What the checksum should be; None if the book is too damaged to tell."""

    @abstractmethod
    def losses(self) -> list[str]:
        """The damage that makes part of the book unreadable, or that a rewrite would bury."""

    @abstractmethod
    def save(self, edited: EditedDetails) -> None: ...

    def has_grown(self) -> bool:
        """Whether a file has arrived that belongs to the book, but was not there to be read."""
        return False

    def faults(self) -> list[str]:
        """All damage but that inside single records."""
        computed = self.computed_serial
        if computed in (None, self.serial):
            return self.losses()
        mismatch = (
            f"the checksum is wrong: the header has the {self.checksum_name} 0x{self.serial:08X}, "
            f"the content gives 0x{computed:08X}; the records are shown as they are stored"
        )
        return [mismatch, *self.losses()]

    def remarks(self) -> list[str]:
        """What is unusual about the files, but no damage."""
        return []

    def check_rewritable(self, unlock: bool) -> None:
        if self.refusal:
            raise AccessError(self.refusal)
        if losses := self.losses():
            raise AccessError(f"the address book is only partly readable: {losses[0]}")
        if self.computed_serial != self.serial and not unlock:
            raise AccessError(
                "the checksum of the address book is wrong, and saving would hide "
                "that; `unlock` lifts this"
            )

    def check_extensible(self, name: str) -> None:  # noqa: B027
        """Raise `InvalidValueError` unless this property may be added to the schema."""

    def check_record(self, values: Values, column: Column) -> None:  # noqa: B027
        """Raise `InvalidValueError` if an edit of `column` leaves values that cannot be stored."""
