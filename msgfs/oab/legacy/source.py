"""A version 2 or 3 book on disk: four files, each plain or MS-MCI compressed."""

import os
from collections.abc import Collection, Sequence
from typing import BinaryIO

from msgfs.errors import AccessError, FormatError, InvalidValueError
from msgfs.lzx import mci
from msgfs.oab import details
from msgfs.oab.edited_details import EditedDetails
from msgfs.oab.encoding import Values
from msgfs.oab.legacy import layout, siblings, writer
from msgfs.oab.legacy.layout import FileSet
from msgfs.oab.legacy.reader import LegacyReader
from msgfs.oab.schema import Column, Schema
from msgfs.oab.source import BookSource
from msgfs.storage import fileset
from msgfs.storage.blob import Blob
from msgfs.storage.snapshot import Snapshot


class StoredSet:
    """The files of a version 2 or 3 book as they were at one moment, and their plain bytes."""

    def __init__(self, browse: Snapshot) -> None:
        self.paths = siblings.find(browse.path)
        self.snapshots = fileset.read_set(browse, [path for path in self.paths[1:] if path])
        stored = dict(zip(FileSet._fields, self.snapshots, strict=False))
        #: The roles of the files that are compressed.
        self.compressed = [role for role, s in stored.items() if mci.is_compressed(s.data[:16])]
        plain = {}
        for role, snapshot in stored.items():
            try:
                plain[role] = plain_of(snapshot.data)
            except FormatError as error:
                raise FormatError(f"its {role} file: {error}") from None
        self.plain = FileSet(
            plain["browse"], plain["rdndex"], plain["anrdex"], plain.get("details")
        )


class Legacy(BookSource):
    """The `BookSource` for a book of version 2 or 3."""

    checksum_name = "RDN hash"

    def __init__(
        self, stored: StoredSet, codepage: int, plain: FileSet[bytes] | None = None
    ) -> None:
        """`plain` is shown in place of what is stored."""
        self._stored = stored
        self._reader = reader = LegacyReader(plain or stored.plain)
        self.snapshots = stored.snapshots
        self.version, self.serial, self.parents = reader.version, reader.serial, reader.parents
        self.compressed_files = stored.compressed
        self.compressed = bool(stored.compressed)
        self.detailed = stored.plain.details is not None
        self._awaited = None if self.detailed else siblings.for_writing(stored.paths.browse).details
        schema = layout.schema(self.version, codepage, detailed=self.detailed)
        records = map(schema.layout.join, reader.rows())
        image = details.assemble(Schema([], codepage), {}, schema, records)
        self.details = details.FullDetails(image, codepage)

    @property
    def computed_serial(self) -> int | None:
        return None if self._reader.faults else self._reader.computed_serial

    def losses(self) -> list[str]:
        return self._reader.faults

    def has_grown(self) -> bool:
        return self._awaited is not None and os.path.isfile(self._awaited)

    def remarks(self) -> list[str]:
        remarks = [] if self.detailed else ["there is no details file, only names and addresses"]
        if self._reader.stray_keys > 0 and not self._reader.faults:
            remarks.append(
                f"the indexes have {self._reader.stray_keys} keys that no record points to"
            )
        return remarks

    def check_rewritable(self, unlock: bool) -> None:
        super().check_rewritable(unlock)
        if remarks := self.remarks():
            raise AccessError(f"the address book cannot be rebuilt without loss: {remarks[0]}")

    def check_extensible(self, name: str) -> None:
        raise InvalidValueError(f"a version {self.version} book has no place for {name} here")

    def check_record(self, values: Values, column: Column) -> None:
        layout.check_record(self.version, values, column)

    def save(self, edited: EditedDetails) -> None:
        placed: list[Values] = []
        moved: list[Values] = []
        renamed = renamed_slots(edited)
        for slot, values, _ in edited.rows():
            (moved if slot in renamed else placed).append(values)
        rows = writer.in_order(edited.schema, placed, moved)
        plain = writer.write(self.version, edited.schema, rows, self.parents)
        files = _new_files(self._stored.paths, plain, self.compressed_files)
        self.snapshots = fileset.replace_set(self.snapshots, files)


def renamed_slots(edited: EditedDetails) -> set[int]:
    """Return the records that are new or have another display name, and so need a new place."""
    return {
        slot
        for slot, values in edited.changes.items()
        if values
        and values.get(layout.DISPLAY_NAME) != edited.stored_values(slot).get(layout.DISPLAY_NAME)
    }


def plain_of(stored: Blob) -> bytes:
    return (mci.decompress(stored) if mci.is_compressed(stored[:16]) else stored)[:]


def create_files(
    browse: str, plain: FileSet[bytes], compressed: Collection[str], *, overwrite: bool
) -> None:
    files = _new_files(siblings.for_writing(browse), plain, compressed)
    fileset.create_set(files, overwrite=overwrite)


def _new_files(
    paths: FileSet[str], plain: FileSet[bytes], compressed: Collection[str]
) -> Sequence[fileset.NewFile]:
    def new_file(path: str, content: bytes, compress: bool) -> fileset.NewFile:
        def verify(file: BinaryIO) -> None:
            if plain_of(file.read()) != content:
                raise FormatError(f"{path}: the new file does not read back as it was written")

        stored = mci.compress(content) if compress else content
        return fileset.NewFile(path, lambda out: out.write(stored), verify)

    return [
        new_file(path, content, role in compressed)
        for role, path, content in zip(FileSet._fields, paths, plain, strict=True)
        if path and content
    ]
