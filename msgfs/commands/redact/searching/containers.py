"""Taking apart files that hold others: zip, gzip and its kin, mail, signed data, PNG.

Each function gives what it can get out, and says what it cannot.
"""

import base64
import bz2
import email
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from msgfs import limits
from msgfs.cfb.layout import SIGNATURE
from msgfs.commands.redact.report import FindingKind
from msgfs.errors import FormatError
from msgfs.filetypes import macbinary
from msgfs.mime import charsets, cms

TOO_LARGE = f"it is larger than {limits.VALUE_SIZE // limits.MIB} MiB"
_PNG_TEXT = re.compile(rb"zTXt[^\0]{1,79}\0\0|iTXt[^\0]{1,79}\0\x01\0[^\0]{0,99}\0[^\0]{0,99}\0")
_BASE64_LINE = re.compile(rb"(?:[A-Za-z0-9+/]{4}){60,}+(?:[A-Za-z0-9+/]{2}[A-Za-z0-9+/=]=)?\s*")
#: The starts of files that are worth opening in the middle of other bytes.
_INNER_STARTS = (
    *(b"PK\x03\x04", b"%PDF-1", SIGNATURE, b"\x89PNG\r\n", b"{\\rtf1"),
    *(b"\xff\xd8\xff\xe0\0\x10JFIF", b"GIF89a", b"\xfd7zXZ\0", b"BZh91AY&SY"),
)
#: The headers of zlib and gzip. They are so short that only a sound checksum proves them.
_DEFLATED_START = re.compile(rb"x[\x01\x5e\x9c\xda]|\x1f\x8b\x08")
_MOST_DEFLATED = 64
#: Deflated data without a header is looked for behind up to so many bytes.
_LONGEST_PREFIX = 16
_SHORTEST_DEFLATED = 16
_FLOWED_BREAK = re.compile(rb" \r?\n>*+")
#: The type stands so many bytes into the header of compressed RTF.
_RTF_TYPE, _RTF_TYPE_OFFSET = re.compile(b"LZFu"), 8
_MOST_INNER_BODIES = 16
_LARGEST_SIGNATURE = 1 << 15
_SHORTEST_OPAQUE = 512
_ENCRYPTED = 0x1
_ZLIB_OR_GZIP = zlib.MAX_WBITS | 32
#: The settings of a printer, which Office keeps in a layout that only the printer's driver knows.
_OFFICE_BOOKKEEPING = re.compile(r"(?:word|xl|ppt)/printerSettings/printerSettings\d+\.bin")
_MEMBER_START, _MEMBER_HEADER = b"PK\x03\x04", 30


class InnerFile(NamedTuple):
    """A file within another."""

    name: str
    data: bytes
    #: The codec that its container names for it.
    codec: str | None = None
    #: If not, it is bookkeeping, of which a search of the bytes is enough.
    is_content: bool = True


class Gap(NamedTuple):
    """A part of a file that the search cannot see into."""

    reason: str
    name: str = ""
    kind: FindingKind = FindingKind.UNREAD


Contents = Iterator[InnerFile | Gap]


def starts_of_files(data: bytes, first: int) -> list[int]:
    """Where files seem to start in some bytes, from the offset `first` on."""
    starts = [data.find(mark, first) for mark in _INNER_STARTS]
    bodies = islice(_RTF_TYPE.finditer(data, first + _RTF_TYPE_OFFSET), _MOST_INNER_BODIES)
    return [at for at in starts if at >= 0] + [each.start() - _RTF_TYPE_OFFSET for each in bodies]


def deflated_parts(data: bytes) -> Iterator[bytes]:
    """What the deflated data in some bytes gives, as in a SAML link or a server's own property."""
    if len(data) < _SHORTEST_DEFLATED:
        return
    view = memoryview(data)
    for start in islice(_DEFLATED_START.finditer(data), _MOST_DEFLATED):
        if content := inflated(view[start.start() :], _ZLIB_OR_GZIP):
            yield content
    for offset in range(_LONGEST_PREFIX):
        content = inflated(view[offset:], -zlib.MAX_WBITS)
        if content and len(content) >= _SHORTEST_DEFLATED:
            yield content


def is_opaque(data: bytes) -> bool:
    """Whether bytes look compressed or encrypted, since they cannot be compressed further."""
    sample = data[: limits.MIB]
    return len(sample) >= _SHORTEST_OPAQUE and len(zlib.compress(sample, 1)) > 0.98 * len(sample)


def of_zip(data: bytes) -> Contents:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except Exception:  # On damaged input it raises all kinds.
        yield Gap("it is a damaged zip file")
        return
    if _has_unlisted_members(data, archive.infolist()):
        yield Gap("it is a zip file with members that its directory does not list")
    for entry in archive.infolist():
        if entry.flag_bits & _ENCRYPTED:
            yield Gap("it is encrypted", entry.filename)
            continue
        try:
            with archive.open(entry) as member:
                content = member.read(limits.VALUE_SIZE + 1)
        except Exception:
            yield Gap("it is damaged, or packed in a way that is not known", entry.filename)
        else:
            is_content = not _OFFICE_BOOKKEEPING.fullmatch(entry.filename)
            yield InnerFile(entry.filename, content, is_content=is_content)


def _has_unlisted_members(data: bytes, entries: list[zipfile.ZipInfo]) -> bool:
    """Whether a member starts between those that are listed, as after a careless deletion."""
    position = 0
    for entry in sorted(entries, key=lambda entry: entry.header_offset):
        if data.find(_MEMBER_START, position, max(entry.header_offset, 0)) >= 0:
            return True
        end = entry.header_offset + _MEMBER_HEADER + len(entry.orig_filename) + entry.compress_size
        position = max(position, end)
    return data.find(_MEMBER_START, position) >= 0


def of_compressed(data: bytes) -> Contents:
    """gzip, bzip2, xz or zlib. What follows the end may be a further stream."""
    unpacker = (
        bz2.BZ2Decompressor()
        if data.startswith(b"BZh")
        else lzma.LZMADecompressor()
        if data.startswith(b"\xfd")
        else zlib.decompressobj(_ZLIB_OR_GZIP)
    )
    try:
        content = unpacker.decompress(data, limits.VALUE_SIZE + 1)
    except (OSError, zlib.error, lzma.LZMAError):
        yield Gap("its compressed data is damaged")
        return
    yield InnerFile("unpacked", content)
    if not unpacker.eof and len(content) <= limits.VALUE_SIZE:
        yield Gap("its compressed data is cut short")
    elif unpacker.unused_data.strip(b"\0"):
        yield InnerFile("after the compressed data", unpacker.unused_data)


def of_mail(data: bytes) -> Contents:
    is_mailbox = data.startswith(b"From ")
    mails = re.split(rb"(?m)^(?=From .*\n[!-9;-~]+:)", data)[1:] if is_mailbox else []
    try:
        parts = [part for each in mails or [data] for part in email.message_from_bytes(each).walk()]
        leaves = [part for part in parts if not part.is_multipart()]
        for number, part in enumerate(leaves, 1):
            content = part.get_payload(decode=True)
            name = charsets.decode_words(str(part.get_filename() or "")) or f"part {number}"
            codec = charsets.codec_for(part.get_content_charset() or "")
            is_content = not part.get_content_type().endswith("-signature")
            content = content if isinstance(content, bytes) else b""
            yield InnerFile(name, content, codec, is_content)
            if str(part.get_param("delsp")).lower() == "yes":  # Lines may end within a word.
                yield InnerFile(name, _FLOWED_BREAK.sub(b"", content), codec, is_content)
    except Exception:  # On damaged input it raises all kinds, and it recurses without a limit.
        yield Gap("it is mail that cannot be taken apart")


def of_cms(data: bytes) -> Contents:
    if cms.smime_type(data) != cms.SIGNED:
        yield Gap("it is encrypted")
        return
    try:
        yield InnerFile("signed content", cms.signed_content(data)[:])
    except FormatError as error:
        if len(data) > _LARGEST_SIGNATURE:  # Else it is one that stands beside its content.
            yield Gap(str(error))


def is_base64(data: bytes) -> bool:
    """Whether a file is one long line of base64."""
    return _BASE64_LINE.fullmatch(data) is not None


def of_base64(data: bytes) -> Contents:
    yield InnerFile("a block of base64", base64.b64decode(data))


def of_macbinary(data: bytes) -> Contents:
    try:
        name, fork = macbinary.read(data)
    except FormatError as error:
        yield Gap(str(error))
        return
    yield InnerFile(name, fork[:])
    if resources := data[macbinary.HEADER_SIZE + len(fork) :].strip(b"\0"):
        yield InnerFile("its resource fork", resources)


def of_picture(data: bytes) -> Contents:
    yield Gap("it is a picture or a recording", kind=FindingKind.PICTURE)
    for chunk in _PNG_TEXT.finditer(data) if data.startswith(b"\x89PNG") else ():
        if content := inflated(memoryview(data)[chunk.end() :]):
            yield InnerFile("a comment", content, "latin-1")


def inflated(data: bytes | memoryview, wbits: int = zlib.MAX_WBITS) -> bytes | None:
    """What zlib data at the start gives. None unless it is sound, and within the limit."""
    unpacker = zlib.decompressobj(wbits)
    try:
        content = unpacker.decompress(data, limits.VALUE_SIZE)
    except zlib.error:
        return None
    return content if unpacker.eof else None
