"""Applying and making differences: version 4 patches, and changes files of versions 2 and 3."""

import os
from collections.abc import Callable, Sequence
from typing import BinaryIO

from msgfs.errors import ExistsError, FormatError
from msgfs.lzx import mci, patch
from msgfs.oab import details, version4
from msgfs.oab.legacy import changes
from msgfs.oab.legacy import source as legacy
from msgfs.oab.library import naming
from msgfs.oab.recognise import BookKind, kind_of
from msgfs.storage.blob import Blob, Written, same_bytes
from msgfs.storage.replace import create
from msgfs.storage.snapshot import Snapshot
from msgfs.storage.spool import spooled

#: A function that is called with how much is done, and of how much.
Progress = Callable[[int, int], object] | None


def patch_files(
    base: str, patches: Sequence[str], output: str, overwrite: bool, progress: Progress
) -> None:
    """Apply the patches in order. A version 4 result is compressed if `output` ends in .lzx."""
    _check_unused(output, overwrite)
    snapshot, steps = Snapshot(base), [Snapshot(path) for path in patches]
    if kind_of(snapshot.data) is BookKind.BROWSE:
        stored = _stored_set(snapshot)
        files, advance = stored.plain, _counter(progress, len(steps))
        for step in steps:
            with naming(step.path):
                files = changes.apply(files, changes.read(step.data))
            advance(1)
        legacy.create_files(output, files, stored.compressed, overwrite=overwrite)
        return
    plain, sizes = _full_details(snapshot), []
    for step in steps:
        with naming(step.path):
            sizes.append(patch.read_header(step.data).target_size)
    compressed = output.lower().endswith(".lzx")
    advance = _counter(progress, sum(sizes) + compressed * [len(plain), *sizes][-1])
    for step in steps:
        with naming(step.path):
            plain = spooled(patch.apply(plain, step.data, advance))
            _check_serial(plain, "the result")
    version4.create_file(
        output, plain, compressed=compressed, overwrite=overwrite, progress=advance
    )


def diff_files(old: str, new: str, output: str, overwrite: bool, progress: Progress) -> None:
    """Write the patch, or for versions 2 and 3 the changes file, that turns `old` into `new`."""
    _check_unused(output, overwrite)
    snapshots = Snapshot(old), Snapshot(new)
    if kind_of(snapshots[0].data) is BookKind.BROWSE:
        _write_changes(*map(_stored_set, snapshots), output=output, overwrite=overwrite)
        return
    before, after = map(_full_details, snapshots)

    def verify(file: BinaryIO) -> None:
        if not same_bytes(spooled(patch.apply(before, Written(file))), after):
            raise FormatError(f"{output}: the new patch does not give {new}")

    pieces = patch.make(before, after, _counter(progress, len(after)))
    create(output, lambda out: out.writelines(pieces), verify, overwrite=overwrite)


def _write_changes(
    old: legacy.StoredSet, new: legacy.StoredSet, *, output: str, overwrite: bool
) -> None:
    plain = changes.make(old.plain, new.plain)

    def verify(file: BinaryIO) -> None:
        if legacy.plain_of(file.read()) != plain:
            raise FormatError(f"{output}: the new file does not read back as it was written")

    stored = mci.compress(plain) if new.compressed else plain
    create(output, lambda out: out.write(stored), verify, overwrite=overwrite)


def _stored_set(snapshot: Snapshot) -> legacy.StoredSet:
    with naming(snapshot.path):
        if kind_of(snapshot.data) is not BookKind.BROWSE:
            raise FormatError("it is not the browse file of a version 2 or 3 book, as the other is")
        return legacy.StoredSet(snapshot)


def _full_details(snapshot: Snapshot) -> Blob:
    with naming(snapshot.path):
        plain = version4.plain_of(snapshot.data)
        _check_serial(plain, "it")
    return plain


def _check_serial(plain: Blob, what: str) -> None:
    head = plain[: details.OAB_HDR.size]
    if len(head) < details.OAB_HDR.size or details.OAB_HDR.unpack(head)[0] != details.VERSION:
        raise FormatError(f"{what} is not a version 4 address book")
    if details.checksum_of(plain) != details.OAB_HDR.unpack(head)[1]:
        raise FormatError(f"bad checksum: {what} does not match the checksum in its header")


def _check_unused(output: str, overwrite: bool) -> None:
    """Refuse an output file that exists before the work is done, not after it."""
    if not overwrite and os.path.lexists(output):
        raise ExistsError(f"{output} exists already")


def _counter(progress: Progress, total: int) -> Callable[[int], None]:
    done = 0

    def advance(count: int) -> None:
        nonlocal done
        done += count
        if progress:
            progress(done, total)

    return advance
