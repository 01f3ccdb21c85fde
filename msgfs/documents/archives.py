"""The members of a ZIP file, unpacked one by one, within an allowance that stops bombs."""

import gzip
import struct
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import lru_cache, partial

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
_ENCRYPTED, _UTF8_NAME = 0x1, 0x800
_UNICODE_PATH_FIELD = 0x7075
#: zipfile unpacks the other methods without a bound on what one read may give.
_BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_METHOD_NAMES = {9: "Deflate64", 12: "bzip2", 14: "LZMA", 93: "Zstandard", 98: "PPMd"}
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, struct.error),
    *(EOFError, ValueError, OSError, OverflowError, NotImplementedError),
)
#: Of the header before a member's data: the sizes of its name and of its extra fields.
_LOCAL_HEADER = struct.Struct("<26xHH")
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
        with _explaining("the archive's directory cannot be read"):
            self.file = zipfile.ZipFile(BlobFile(data))
        # The caches do not refer to this object, so their files are closed as soon as it goes.
        self.start = lru_cache(1)(partial(_start, self.file))
        self.whole = lru_cache(_KEPT_UNPACKED)(partial(_whole, self.file, data))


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
            at = info.header_offset + _LOCAL_HEADER.size
            at += sum(_LOCAL_HEADER.unpack(data[info.header_offset : at]))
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
    archive, codec = _Archive(data), _OEM_CODECS.get(codepage, "cp850")
    found = [ZipMember(archive, info, codec) for info in archive.file.infolist()]
    found = [member for member in found if member.size or not member.name.endswith(("/", "\\"))]
    if isinstance(data, ZipMember):
        allowance = data.allowance
    _share(found, BASE_ALLOWANCE + EXPANSION * len(data) if allowance is None else allowance)
    return found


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
    stored, extra = info.orig_filename.encode("cp437"), info.extra
    while len(extra) >= 4:
        kind, size = struct.unpack_from("<HH", extra)
        if kind == _UNICODE_PATH_FIELD and extra[5:9] == zlib.crc32(stored).to_bytes(4, "little"):
            return extra[9 : 4 + size].decode(errors="replace")
        extra = extra[4 + size :]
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
