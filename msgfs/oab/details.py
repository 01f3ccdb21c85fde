"""The uncompressed version 4 Full Details file (MS-OXOAB 2.9).

It is a header, two schemas, the header record, and records that each start with their size. There
is no index, so one pass hops from size to size. It notes where each record lies and the two
values that lead it, the DN and the SMTP address, and decodes nothing else.
"""

import re
import struct
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice, pairwise

from msgfs.errors import FormatError
from msgfs.lazy import lazy
from msgfs.lzx.crc import crc
from msgfs.lzx.full import CompressedFile
from msgfs.oab import tags
from msgfs.oab.encoding import Values
from msgfs.oab.schema import Schema
from msgfs.storage.blob import CHUNK, Blob
from msgfs.storage.spool import Spool

VERSION = 0x20
OAB_HDR = struct.Struct("<III")
_U32 = struct.Struct("<I")

_DN_START = re.compile(rb"/[oO]=")
#: How often the pass tries whether a record starts at some place after damage.
_MOST_GUESSES = 1000


@dataclass
class Index:
    """Where the records of a file lie, and their keys. A record's number here is its slot."""

    starts: "array[int]" = field(default_factory=lambda: array("Q"))
    sizes: "array[int]" = field(default_factory=lambda: array("I"))
    #: For each record, `keys` of it.
    labels: list[str] = field(default_factory=list)
    digests: "array[int]" = field(default_factory=lambda: array("q"))
    #: The checksum that the bytes have, unless some cannot be read.
    checksum: int | None = None
    faults: list[str] = field(default_factory=list)


def keys(schema: Schema, values: Values) -> tuple[str, int]:
    """What a record is found by: the text that it is named after, and the digest of its DN."""
    column = schema.column(tags.DN)
    dn = values.get(column.position, b"") if column else b""
    address = schema.get(values, tags.SMTP_ADDRESS)
    if address:
        return address.lower(), digest(dn)
    part = re.split("/[A-Za-z]+=", column.text(dn))[-1] if column else ""
    return part or "record", digest(dn)


def digest(dn: bytes) -> int:
    """Stands for a DN in any letter case, in a fraction of the memory. Valid in this process."""
    return hash(dn.lower())


def checksum(parts: Iterable[bytes]) -> int:
    value = crc(b"")
    for part in parts:
        value = crc(part, value)
    return value


def checksum_of(file: Blob) -> int:
    """What the OAB_HDR of a file should have as its serial."""
    return checksum(file[at : at + CHUNK] for at in range(OAB_HDR.size, len(file), CHUNK))


def front(header_schema: Schema, schema: Schema, header: bytes) -> bytes:
    """What lies between OAB_HDR and the first record."""
    tables = bytes(header_schema) + bytes(schema)
    return _U32.pack(4 + len(tables)) + tables + header


def assemble(
    header_schema: Schema, header: Values, schema: Schema, records: Iterable[bytes]
) -> Blob:
    """Build a whole new file from its schemas, its header and its encoded records."""
    out = Spool(
        [bytes(OAB_HDR.size), front(header_schema, schema, header_schema.layout.join(header))]
    )
    count, records = 0, iter(records)
    while batch := list(islice(records, 500)):
        out.write(len(out), b"".join(batch))
        count += len(batch)
    out.write(0, OAB_HDR.pack(VERSION, checksum_of(out), count))
    return out


class FullDetails:
    """A version 4 file as it is stored: its schemas, its header, and an index of its records."""

    def __init__(self, data: Blob, codepage: int, stored_size: int | None = None) -> None:
        """`stored_size` is that of the file from which `data` is decompressed."""
        self.data = data
        #: Where the parts end that can be damaged one by one.
        blocks = [*data.boundaries, data.readable_size] if isinstance(data, CompressedFile) else []
        self._edges = [*blocks, len(data)]
        # Every record has a DN of its own, so that none can compress to less than a byte.
        self._most_records = min(tags.MOST_RECORDS, stored_size or len(data))
        head = data[: OAB_HDR.size]
        if len(head) < OAB_HDR.size or OAB_HDR.unpack(head)[0] != VERSION:
            raise FormatError("not a version 4 address book")
        self.serial: int
        self.declared_count: int
        _, self.serial, self.declared_count = OAB_HDR.unpack(head)
        metadata = self._sized(OAB_HDR.size, "the schema")
        self.header_schema, end = _read_schema(metadata, 4, codepage)
        self.schema, _ = _read_schema(metadata, end, codepage)
        self.header = self._sized(OAB_HDR.size + len(metadata), "the header record")
        #: Where the first record starts.
        self.body = OAB_HDR.size + len(metadata) + len(self.header)

    @lazy
    def index(self) -> Index:
        index = Index()
        position, guesses = self.body, iter(range(_MOST_GUESSES))
        running, summed = crc(self.data[OAB_HDR.size : position]), position
        while position < len(self.data):
            chunk = self._chunk(position)
            length = self._scan(chunk, position, index)
            if len(index.starts) == self._most_records:
                index.faults.append(f"the limit is {self._most_records} records; not all are read")
                break
            if position <= summed:
                running = crc(chunk[summed - position :], running)
                summed = max(summed, position + len(chunk))
            position = position + length if length else self._skip(position, index, guesses)
        if summed == len(self.data):
            index.checksum = running
        if len(index.starts) != self.declared_count:
            found = f"but {len(index.starts)} were found"
            index.faults.append(f"the header counts {self.declared_count} records, {found}")
        return index

    def record(self, slot: int) -> bytes:
        start = self.index.starts[slot]
        return self.data[start : start + self.index.sizes[slot]]

    def records(self) -> Iterator[bytes]:
        chunk, base = b"", 0
        for start, size in zip(self.index.starts, self.index.sizes, strict=True):
            if start + size > base + len(chunk):
                chunk, base = self._chunk(start), start
            yield chunk[start - base : start - base + size]

    def _sized(self, offset: int, what: str) -> bytes:
        size = int.from_bytes(self.data[offset : offset + 4], "little")
        if not 4 <= size <= min(tags.LARGEST_RECORD, len(self.data) - offset):
            raise FormatError(f"{what}, at byte {offset}, is cut short or has a wrong size")
        return self.data[offset : offset + size]

    def _chunk(self, position: int) -> bytes:
        """Bytes from `position` on: the record there and more, up to any block that is damaged."""
        try:
            size = int.from_bytes(self.data[position : position + 4], "little")
        except FormatError:
            return b""
        stop = position + (size if CHUNK < size <= tags.LARGEST_RECORD else CHUNK)
        edges = self._edges[bisect_right(self._edges, position) : bisect_left(self._edges, stop)]
        parts = []
        with suppress(FormatError):
            for start, end in pairwise([position, *edges, stop]):
                parts.append(self.data[start:end])
        return b"".join(parts)

    def _scan(self, chunk: bytes, base: int, index: Index) -> int:
        """Note the whole records at the start of `chunk`, and give their length."""
        schema, first = self.schema, self.schema.layout.start
        leading = [column.tag for column in schema.columns[:2]] == [tags.DN, tags.SMTP_ADDRESS]
        size_at, find, length = _U32.unpack_from, chunk.find, len(chunk)
        add_start, add_size = index.starts.append, index.sizes.append
        add_label, add_digest = index.labels.append, index.digests.append
        offset = 0
        for _ in range(self._most_records - len(index.starts)):
            if offset + first > length:
                break
            (size,) = size_at(chunk, offset)
            end = offset + size
            if size < first or end > length:
                break
            # This is `keys`, for the usual record, without splitting it.
            middle = find(0, offset + first, end)
            last = find(0, middle + 1, end) if middle > 0 else 0
            if leading and chunk[offset + 4] >= 0xC0 and last > middle + 1 > 0:
                add_label(chunk[middle + 1 : last].decode("utf-8", "replace").lower())
                add_digest(hash(chunk[offset + first : middle].lower()))
            else:
                label, dn = keys(schema, schema.layout.split(chunk[offset:end])[0])
                add_label(label)
                add_digest(dn)
            add_start(base + offset)
            add_size(size)
            offset = end
        return offset

    def _skip(self, start: int, index: Index, guesses: Iterator[int]) -> int:
        """No record starts at `start`. Give the place of the next sound one, else the end."""
        position, why = start, "a record is cut short or has a wrong size"
        while position < len(self.data) and next(guesses, None) is not None:
            chunk = self._chunk(position)
            if (offset := self._sound_record_in(chunk, guesses)) is not None:
                position += offset
                break
            position += len(chunk)
            try:
                self.data[position : position + 4]
            except FormatError as error:
                why = str(error)
                position = self._edges[bisect_right(self._edges, position)]
        else:
            position = len(self.data)
        index.faults.append(f"bytes {start} to {position - 1} were skipped: {why}")
        return position

    def _sound_record_in(self, chunk: bytes, guesses: Iterator[int]) -> int | None:
        layout = self.schema.layout
        for match, _ in zip(_DN_START.finditer(chunk, layout.start), guesses, strict=False):
            offset = match.start() - layout.start
            (size,) = _U32.unpack_from(chunk, offset)
            if layout.start < size <= len(chunk) - offset:
                values, fault = layout.split(chunk[offset : offset + size])
                if values and fault is None:
                    return offset
        return None


def _read_schema(metadata: bytes, offset: int, codepage: int) -> tuple[Schema, int]:
    count = int.from_bytes(metadata[offset : offset + 4], "little")
    end = offset + 4 + 8 * count
    if count > tags.MOST_COLUMNS or end > len(metadata):
        raise FormatError(f"the schema is cut short, or its {count} properties are too many")
    return Schema(struct.iter_unpack("<II", metadata[offset + 4 : end]), codepage), end
