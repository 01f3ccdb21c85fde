"""The members of a ZIP file, unpacked one by one, within an allowance that stops bombs."""

import gzip
import io
import stat
import struct
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import lru_cache, partial
from typing import IO, cast

from msgfs import limits
from msgfs.documents.obstacles import Obstacle, UnreadableError
from msgfs.errors import FormatError, LimitError
from msgfs.storage.blob import CHUNK, Blob, BlobFile, Extents
from msgfs.storage.spool import Spool, spooled

#: An archive may unpack to this size, plus `EXPANSION` times its own, with the archives in it.
BASE_ALLOWANCE = 256 * limits.MIB
EXPANSION = 100
#: What a member counts for at least, since very many empty ones are a bomb too.
_LEAST_COST = 4096
_ENCRYPTED = 0x1
_EMPTY_ARCHIVE = b"PK\5\6" + bytes(18)
_UNICODE_PATH_FIELD = 0x7075
#: zipfile unpacks the other methods without a bound on what one read may give.
_BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_METHOD_NAMES = {9: "Deflate64", 12: "bzip2", 14: "LZMA", 93: "Zstandard", 98: "PPMd"}
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, struct.error),
    *(EOFError, ValueError, OSError, OverflowError, NotImplementedError),
)
_SIGNATURE = b"PK\3\4"
_UTF8_NAME = 0x800
#: The header before a member's data, which ends with the sizes of its name and its extra fields.
_HEADER = struct.Struct("<6xHHHHIIIHH")
#: With this flag the checksum and the sizes follow the data, in a descriptor.
_HAS_DESCRIPTOR = 0x8
_DESCRIPTOR = b"PK\7\x08"
_DESCRIPTORS = (struct.Struct("<4xIII"), struct.Struct("<4xIQQ"))
_ZIP64_FIELD = 0x1
_NO_DIRECTORY = (
    "the archive's directory cannot be read, so members may be missing; is it cut short?"
)
_START_SIZE = 1 << 15
_KEPT_UNPACKED = 4
#: Windows writes names in the MS-DOS code page that goes with its own.
_OEM_CODECS = {
    1250: "cp852",
    1251: "cp866",
    1253: "cp737",
    1254: "cp857",
    1255: "cp862",
    1256: "cp720",
    1257: "cp775",
    **{page: f"cp{page}" for page in (874, 932, 936, 949, 950)},
}


class ZipMember:
    """One file in a ZIP archive, as a blob. Reading raises `MsgfsError` if it cannot be unpacked.

    Its start costs little. For more it is unpacked whole, and checked against its CRC.
    """

    def __init__(self, archive: "_Archive", info: zipfile.ZipInfo, codec: str) -> None:
        #: The path in the archive, as it is stored.
        self.name = _name(info, codec)
        self.size = info.file_size
        self.is_folder = not self.size and self.name.endswith(("/", "\\"))
        self.is_symlink = stat.S_ISLNK(info.external_attr >> 16)
        #: What the member may unpack to in turn, if it is an archive. None if it is over the limit.
        self.allowance: int | None = None
        self._archive, self._info = archive, info

    @property
    def modified(self) -> int | None:
        """The time of its last change in Unix seconds. ZIP has no zone, so the local one counts."""
        try:
            return int(datetime(*self._info.date_time).timestamp())
        except (ValueError, OverflowError):
            return None

    def check_readable(self) -> None:
        """Raise `MsgfsError` if the directory shows that the member cannot be unpacked."""
        if self._info.flag_bits & _ENCRYPTED:
            raise UnreadableError.for_password()
        if self.allowance is None:
            raise LimitError(f"it unpacks to {self.size} bytes, more than its archive may hold")
        if (method := self._info.compress_type) not in _BOUNDED_METHODS:
            name = _METHOD_NAMES.get(method, f"method {method}")
            raise UnreadableError(Obstacle.UNKNOWN_FORMAT, f"it is packed with {name}")

    def read(self) -> Blob:
        """The whole member, which stays unpacked for as long as the caller keeps it."""
        self.check_readable()
        return self._archive.whole(self._info)

    def start(self, size: int) -> bytes:
        return self[:size]

    def __len__(self) -> int:
        return min(self.size, sys.maxsize)

    def __getitem__(self, span: slice, /) -> bytes:
        self.check_readable()
        start, stop, _ = span.indices(len(self))
        if stop <= _START_SIZE < self.size:
            return self._archive.start(self._info)[start:stop]
        return self.read()[span]


class _Archive:
    """An open ZIP file, with the few members that were unpacked last."""

    def __init__(self, data: Blob) -> None:
        #: Why the members may not be all.
        self.damage = ""
        try:
            self.file = _by_directory(data)
        except FormatError:
            self.file = zipfile.ZipFile(io.BytesIO(_EMPTY_ARCHIVE))
            self.file.filelist = list(_salvaged(data))
            self.file.fp = cast("IO[bytes]", BlobFile(data))
            self.damage = _NO_DIRECTORY
        # The caches do not refer to this object, so their files are closed as soon as it goes.
        self.start = lru_cache(1)(partial(_start, self.file))
        self.whole = lru_cache(_KEPT_UNPACKED)(partial(_whole, self.file, data))


def _by_directory(data: Blob) -> zipfile.ZipFile:
    with _explaining(_NO_DIRECTORY):
        file = zipfile.ZipFile(BlobFile(data))
    # At the end of a cut archive, zipfile may find the directory of an archive that is in it.
    first = min((info.header_offset for info in file.filelist), default=0)
    salvaged = (info.header_offset for info in _salvaged(data))
    if first and data[:4] == _SIGNATURE and first not in salvaged:
        raise FormatError(_NO_DIRECTORY)
    return file


def _extra_fields(extra: bytes) -> dict[int, bytes]:
    found = {}
    while len(extra) >= 4:
        kind, size = struct.unpack_from("<HH", extra)
        found[kind], extra = extra[4 : 4 + size], extra[4 + size :]
    return found


def _salvaged(data: Blob) -> Iterator[zipfile.ZipInfo]:
    """Yield the members by their own headers (APPNOTE 4.3.7), up to the first gap or the cut."""
    offset = 0
    while len(header := data[offset : offset + _HEADER.size]) == _HEADER.size:
        if not header.startswith(_SIGNATURE):
            return
        flags, method, time, day, crc, packed, size, name_size, extra_size = _HEADER.unpack(header)
        extra_at = offset + _HEADER.size + name_size
        start, name = extra_at + extra_size, data[offset + _HEADER.size : extra_at]
        info = zipfile.ZipInfo(name.decode("utf-8" if flags & _UTF8_NAME else "cp437", "replace"))
        info.header_offset, info.flag_bits, info.compress_type = offset, flags, method
        date = 1980 + (day >> 9), day >> 5 & 15, day & 31
        info.date_time = (*date, time >> 11, time >> 5 & 63, (time & 31) * 2)
        info.extra = data[extra_at:start]
        if len(sizes := _extra_fields(info.extra).get(_ZIP64_FIELD, b"")) >= 16:
            size, packed = struct.unpack_from("<QQ", sizes)
        offset = start + packed
        if flags & _HAS_DESCRIPTOR:
            if not (described := _descriptor(data, start)):
                return
            crc, packed, size, offset = described
        info.CRC, info.compress_size, info.file_size = crc, packed, size
        yield info


def _descriptor(data: Blob, start: int) -> tuple[int, int, int, int] | None:
    """The checksum, packed size and size of the data at `start`, and the offset of what follows."""
    for offset in range(start, len(data), CHUNK):
        block, at = data[offset : offset + CHUNK + 32], -1
        while 0 <= (at := block.find(_DESCRIPTOR, at + 1)) < CHUNK:
            for form in _DESCRIPTORS:
                end = at + form.size
                if end <= len(block) and b"PK".startswith(block[end : end + 2]):
                    crc, packed, size = form.unpack_from(block, at)
                    if packed == offset + at - start:
                        return crc, packed, size, offset + end
    return None


def _start(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> bytes:
    with _explaining("it cannot be unpacked"), archive.open(info) as file:
        return file.read(_START_SIZE)


def _whole(archive: zipfile.ZipFile, data: Blob, info: zipfile.ZipInfo) -> Blob:
    """Unpack a member. A large one that is only stored is checked, but not copied."""
    with _explaining("it cannot be unpacked"), archive.open(info) as file:
        pieces = iter(partial(file.read, CHUNK), b"")  # They end at the size that is stated.
        if info.compress_type != zipfile.ZIP_STORED or info.file_size <= CHUNK:
            whole = spooled(pieces)
        else:
            at = info.header_offset + _HEADER.size
            at += sum(_HEADER.unpack(data[info.header_offset : at])[-2:])
            whole = Extents(data, [(at, sum(map(len, pieces)))])
        if len(whole) != info.file_size:
            raise EOFError
        return whole


@contextmanager
def _explaining(failure: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise FormatError(f"{failure}: {str(error) or 'it is cut short'}") from None


def members(data: Blob, codepage: int = 1252, allowance: int | None = None) -> list[ZipMember]:
    """List the files in a ZIP archive. Raises `FormatError` if it has no directory.

    `codepage` is that of the Windows that may have written names which are not Unicode.
    `allowance` replaces the usual limit on the size of all members together.
    """
    found, damage = listing(data, codepage, allowance)
    if damage:
        raise FormatError(damage)
    return [member for member in found if not member.is_folder]


def listing(
    data: Blob, codepage: int = 1252, allowance: int | None = None
) -> tuple[list[ZipMember], str]:
    """Like `members`, with the folders. Without a directory, give what is found and the reason."""
    archive, codec = _Archive(data), _OEM_CODECS.get(codepage, "cp850")
    found = [ZipMember(archive, info, codec) for info in archive.file.infolist()]
    if isinstance(data, ZipMember):
        allowance = data.allowance
    _share(found, BASE_ALLOWANCE + EXPANSION * len(data) if allowance is None else allowance)
    return found, archive.damage


def _share(members: list[ZipMember], allowance: int) -> None:
    """Admit the smallest members first, and share out what is left by their sizes."""
    admitted, spent = [], 0
    for member in sorted(members, key=lambda member: member.size):
        if spent + member.size + _LEAST_COST <= allowance:
            spent += member.size + _LEAST_COST
            admitted.append(member)
    for member in admitted:
        member.allowance = (allowance - spent) * (member.size + _LEAST_COST) // spent


def _name(info: zipfile.ZipInfo, codec: str) -> str:
    """Many programs write UTF-8 without saying so, and some put it into an extra field."""
    if info.flag_bits & _UTF8_NAME or info.orig_filename.isascii():
        return info.filename
    stored = info.orig_filename.encode("cp437")
    field = _extra_fields(info.extra).get(_UNICODE_PATH_FIELD, b"")
    if field[1:5] == zlib.crc32(stored).to_bytes(4, "little"):
        return field[5:].decode(errors="replace")
    try:
        return stored.decode()
    except UnicodeDecodeError:
        return stored.decode(codec, "replace")


def gunzip(data: Blob) -> tuple[Blob, str]:
    """Return what can be unpacked of a gzip file, and why that is not all, if it is not."""
    spool, allowance = Spool(), BASE_ALLOWANCE + EXPANSION * len(data)
    try:
        with _explaining("it cannot all be unpacked"), gzip.open(BlobFile(data)) as file:
            while piece := file.read1(CHUNK):
                spool.write(len(spool), piece)
                if len(spool) > allowance:
                    return spool, f"only its first {allowance // limits.MIB} MiB are unpacked"
    except FormatError as error:
        return spool, str(error)
    return spool, ""
