"""A template file on disk: plain, or compressed as for version 4 or for versions 2 and 3."""

import enum
import os
import re
from contextlib import AbstractContextManager

from msgfs.errors import FormatError
from msgfs.lzx import full, mci
from msgfs.mapi import codepages
from msgfs.storage.blob import Blob, same_bytes
from msgfs.storage.replace import Step, create, replace
from msgfs.storage.snapshot import Snapshot

#: Servers put the locale id into the name: lng409.oab, <guid>-lng0409-1.lzx.
_LOCALE = re.compile(r"(?:^|-)lng([0-9a-f]{3,4})(?![0-9a-z])", re.IGNORECASE)


class Compression(enum.Enum):
    """The ways in which a template file may be compressed."""

    NONE = enum.auto()
    LZX = enum.auto()
    MCI = enum.auto()


def compression_of(stored: Blob) -> Compression:
    head = stored[:16]
    if full.is_compressed(head):
        return Compression.LZX
    return Compression.MCI if mci.is_compressed(head) else Compression.NONE


def plain_of(stored: Blob) -> Blob:
    match compression_of(stored):
        case Compression.LZX:
            return full.CompressedFile(stored)
        case Compression.MCI:
            return mci.decompress(stored)
    return stored


def compressed(plain: bytes, compression: Compression) -> bytes:
    match compression:
        case Compression.LZX:
            return b"".join(full.compress(plain))
        case Compression.MCI:
            return mci.compress(plain)
    return plain


def codepage_for(path: str) -> int:
    """Nothing in the file says what its 8-bit text is, but its name may."""
    match = _LOCALE.search(os.path.basename(path))
    return (match and codepages.for_locale(int(match[1], 16))) or codepages.DEFAULT


def save(source: Snapshot, plain: bytes) -> Snapshot:
    """Replace the file, compressed as it was."""
    stored = compressed(plain, compression_of(source.data))
    with _verifying(source.path, plain) as verify:
        return replace(source, lambda out: out.write(stored), verify)


def create_file(path: str, stored: bytes, plain: bytes, *, overwrite: bool) -> None:
    with _verifying(path, plain) as verify:
        create(path, lambda out: out.write(stored), verify, overwrite=overwrite)


def _verifying(path: str, plain: bytes) -> AbstractContextManager[Step]:
    from msgfs.oab import web_manifest

    def read_back(stored: Blob) -> int:
        if not same_bytes(plain_of(stored), plain):
            raise FormatError("the new template file does not read back as it was written")
        return len(plain)

    return web_manifest.following(path, read_back)
