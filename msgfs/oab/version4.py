"""A version 4 book on disk: one Full Details file, plain or LZX-compressed."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import BinaryIO

from msgfs.errors import FormatError
from msgfs.lzx import full
from msgfs.oab import details
from msgfs.oab.details import OAB_HDR, FullDetails
from msgfs.oab.edited_details import EditedDetails
from msgfs.oab.source import BookSource
from msgfs.storage.blob import Blob, chunks
from msgfs.storage.replace import Step, create, replace
from msgfs.storage.snapshot import Snapshot
from msgfs.storage.spool import spooled


class Version4(BookSource):
    """The `BookSource` for a book of version 4."""

    version = 4
    checksum_name = "CRC"

    def __init__(self, snapshots: Sequence[Snapshot], plain: Blob, codepage: int) -> None:
        self.snapshots = snapshots
        self.compressed = isinstance(plain, full.CompressedFile)
        self.details = FullDetails(plain, codepage, sum(len(s.data) for s in snapshots))
        self.serial = self.details.serial

    @property
    def computed_serial(self) -> int | None:
        return self.details.index.checksum

    def losses(self) -> list[str]:
        return self.details.index.faults

    def save(self, edited: EditedDetails) -> None:
        snapshot, old = self.snapshots[0], self.details.data

        def write(out: BinaryIO) -> None:
            if not isinstance(old, full.CompressedFile):
                out.writelines(edited.resolve(edited.pieces()))
            elif edited.schema.layout.start == self.details.schema.layout.start:
                out.writelines(full.recompress(old, list(edited.pieces())))
            else:  # Every record has grown by a byte of presence bits.
                out.writelines(full.compress(spooled(edited.resolve(edited.pieces()))))

        with _publishing(snapshot.path) as verify:
            self.snapshots = [replace(snapshot, write, verify)]


def plain_of(stored: Blob) -> Blob:
    return full.CompressedFile(stored) if full.is_compressed(stored[:16]) else stored


def create_file(
    path: str,
    plain: Blob,
    *,
    compressed: bool,
    overwrite: bool,
    progress: Callable[[int], object] | None = None,
) -> None:
    def write(out: BinaryIO) -> None:
        out.writelines(full.compress(plain, progress) if compressed else chunks(plain))

    with _publishing(path) as verify:
        create(path, write, verify, overwrite=overwrite)


def _publishing(path: str) -> AbstractContextManager[Step]:
    from msgfs.oab import web_manifest

    return web_manifest.following(path, _read_back)


def _read_back(stored: Blob) -> int:
    """Check a file that was just written against its checksum, and give its plain size."""
    plain = plain_of(stored)
    if details.checksum_of(plain) != OAB_HDR.unpack(plain[: OAB_HDR.size])[1]:
        raise FormatError("the new address book does not match its checksum")
    return len(plain)
