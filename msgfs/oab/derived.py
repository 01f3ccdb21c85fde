"""The book that a patch or changes file leads to, where its base lies in the same folder."""

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from msgfs.errors import FormatError, MsgfsError
from msgfs.lzx import patch
from msgfs.oab import version4
from msgfs.oab.details import OAB_HDR
from msgfs.oab.legacy import changes
from msgfs.oab.legacy import source as legacy
from msgfs.oab.recognise import BookKind, kind_of
from msgfs.oab.source import BookSource
from msgfs.storage.snapshot import Snapshot
from msgfs.storage.spool import spooled


class PatchedBook(NamedTuple):
    """What a patch or changes file says of itself, and the book that it leads to, if any."""

    #: "Name: value" lines about the patch itself.
    facts: list[str]
    #: The base and the patches in the order applied; empty if no base was found.
    chain: list[Snapshot]
    source: BookSource | None
    #: Why there is no source though there is a base.
    fault: str | None = None


def of_patch(snapshot: Snapshot, codepage: int) -> PatchedBook:
    header = patch.read_header(snapshot.data)
    facts = [
        "Kind: version 4 patch",
        f"Applies to: {header.source_size} bytes with checksum 0x{header.source_crc:08X}",
        f"Gives: {header.target_size} bytes with checksum 0x{header.target_crc:08X}",
    ]
    fault, chain = None, []
    for chain in _chains(snapshot):
        try:
            plain = version4.plain_of(chain[0].data)
            for step in chain[1:]:
                plain = spooled(patch.apply(plain, step.data))
            return PatchedBook(facts, chain, version4.Version4(chain, plain, codepage))
        except FormatError as error:
            fault = str(error)
    return PatchedBook(facts, chain, None, fault)


def of_changes(snapshot: Snapshot, codepage: int) -> PatchedBook:
    found = changes.read(snapshot.data)
    counts = Counter(change.kind for change in found.changes)
    facts = [
        f"Kind: version {found.version} changes file",
        f"Applies to: RDN hash 0x{found.serial:08X}",
        f"Additions: {counts[changes.ADDITION]}",
        f"Modifications: {counts[changes.MODIFICATION]}",
        f"Deletions: {counts[changes.DELETION]}",
    ]
    for path in _neighbours(snapshot):
        stored = None
        with suppress(OSError, MsgfsError):
            other = Snapshot(path)
            stored = legacy.StoredSet(other) if kind_of(other.data) is BookKind.BROWSE else None
        if stored and OAB_HDR.unpack_from(stored.plain.browse)[1] == found.serial:
            chain = [*stored.snapshots, snapshot]
            try:
                plain = changes.apply(stored.plain, found, codepage)
            except FormatError as error:
                return PatchedBook(facts, chain, None, str(error))
            return PatchedBook(facts, chain, legacy.Legacy(stored, codepage, plain))
    return PatchedBook(facts, [], None)


def _chains(last: Snapshot) -> Iterator[list[Snapshot]]:
    """Each full file, with the fewest patches that lead from it to `last`."""
    books: dict[tuple[int, int], list[str]] = {}
    patches: dict[tuple[int, int], str] = {}
    for path in _neighbours(last):
        with suppress(OSError, MsgfsError):
            data = Snapshot(path).data
            if patch.is_patch(data[:8]):
                header = patch.read_header(data)
                patches[_generation(header.target_size, header.target_crc)] = path
            elif kind_of(data) is BookKind.VERSION4:
                plain = version4.plain_of(data)
                serial = int.from_bytes(plain[4:8], "little")
                books.setdefault(_generation(len(plain), serial), []).append(path)
    chain = [last]
    while True:
        header = patch.read_header(chain[0].data)
        wanted = _generation(header.source_size, header.source_crc)
        for path in books.pop(wanted, ()):
            yield [Snapshot(path), *chain]
        if wanted not in patches:
            return
        chain.insert(0, Snapshot(patches.pop(wanted)))


def _generation(size: int, crc: int) -> tuple[int, int]:
    """`patch.apply` takes a checksum with or without the final inversion, and so must this."""
    return size, min(crc, crc ^ 0xFFFFFFFF)


def _neighbours(snapshot: Snapshot) -> list[str]:
    folder, own = os.path.split(snapshot.path)
    return [
        os.path.join(folder, name)
        for name in sorted(os.listdir(folder or "."))
        if name != own and name.lower().endswith((".oab", ".lzx"))
    ]
