"""From the four plain files to records, by following the offsets in the browse file.

The trees in the index files serve searches only, so they are not read: nothing can loop.
"""

import struct
from collections.abc import Iterator

from msgfs.errors import FormatError
from msgfs.oab import tags
from msgfs.oab.details import OAB_HDR
from msgfs.oab.encoding import Values
from msgfs.oab.legacy import layout
from msgfs.oab.legacy.layout import ANR_REC, B2_REC, FIRST_ROW, RDN2_REC, RDN_HDR, FileSet

#: Far more than a key or a parent DN may have, and little enough to bound the cost of lies.
_LONGEST_STRING = 1024
#: How many faults are listed, and after how many the rest is not worth reading.
_MOST_FAULTS, _HOPELESS = 100, 20_000


class LegacyReader:
    """Reads the records of a version 2 or 3 book from its four plain files."""

    def __init__(self, files: FileSet[bytes]) -> None:
        self._files = files
        versions = {number: version for version, number in layout.FILE_VERSIONS.items()}
        headers = {}
        for role, data in zip(files._fields, files, strict=True):
            if data is not None:
                numbers = [layout.DETAILS_VERSION] if role == "details" else list(versions)
                if len(data) < OAB_HDR.size or OAB_HDR.unpack_from(data)[0] not in numbers:
                    raise FormatError(f"its {role} file is not that of a version 2 or 3 book")
                headers[role] = OAB_HDR.unpack_from(data)
        self.serial: int
        number, self.serial, count = headers["browse"]
        self.version = versions[number]
        self._count, surplus = divmod(len(files.browse) - OAB_HDR.size, B2_REC.size)
        if self._count > tags.MOST_RECORDS:
            raise FormatError(f"more than {tags.MOST_RECORDS} records")
        #: The table of parent DNs and mail domains, to which changes files point.
        self.parents = files.rdndex[RDN_HDR.size : int.from_bytes(files.rdndex[12:16], "little")]
        # The specification's own examples leave the serial of the siblings zero.
        self.faults = [
            f"the {role} file has the serial 0x{serial:08X}, so it belongs to another browse file"
            for role, (_, serial, _) in headers.items()
            if serial not in (0, self.serial)
        ]
        if count != self._count or surplus:
            self.faults.append(f"the header counts {count} records, but {self._count} were found")
        #: After `rows`: how many keys of the indexes no record points to, and the RDN hash.
        self.stray_keys: int = headers["rdndex"][2] + headers["anrdex"][2]
        self.computed_serial = 0
        self._rdns: list[bytes] = []
        self._noted = 0
        self._unread_details = len(files.details or b"")

    def rows(self) -> Iterator[Values]:
        """Yield the records. Call this only once."""
        table = memoryview(self._files.browse)[
            OAB_HDR.size : OAB_HDR.size + self._count * B2_REC.size
        ]
        for row, fields in enumerate(B2_REC.iter_unpack(table)):
            if self._noted > _HOPELESS:
                self.faults.append(f"the records from {row + 1} on were not read")
                break
            rdn, details, size, display_type, object_type, smtp, *names = fields
            values: Values = {}
            layout.set_types(values, display_type, object_type)
            for position, offset in enumerate((rdn, smtp, *names)):
                if (offset or position == layout.DN) and (key := self._key(row, position, offset)):
                    values[position] = key
            self._read_details(row, details, size, values)
            yield values
        self.computed_serial = layout.rdn_hash(self._rdns)

    def parent(self, offset: int) -> bytes:
        if not RDN_HDR.size <= offset < RDN_HDR.size + len(self.parents):
            raise FormatError(f"offset {offset} is outside the table of parent DNs")
        return _string_at(self._files.rdndex, offset)

    def _key(self, row: int, position: int, offset: int) -> bytes | None:
        is_name = position in layout.ANR_KEYS
        role, data = ("anrdex", self._files.anrdex) if is_name else ("rdndex", self._files.rdndex)
        node = ANR_REC if is_name else RDN2_REC
        try:
            fields = node.unpack_from(data, offset)
            if fields[2] & 0xFFFFFF != row + FIRST_ROW:
                raise FormatError("the key there is not its own")
            key = _string_at(data, offset + node.size)
            parent = b"" if is_name else self.parent(fields[5])
        except (struct.error, FormatError) as error:
            why = error if isinstance(error, FormatError) else "the file ends too soon"
            self._note(row, f"it points to byte {offset} of the {role} file, but {why}")
            return None
        self.stray_keys -= 1
        if position != layout.DN:
            return key + parent
        self._rdns.append(key)
        return joined_dn(parent, key)

    def _read_details(self, row: int, offset: int, size: int, values: Values) -> None:
        if self._files.details is None or not size:
            return
        self._unread_details -= size
        if self._unread_details < 0 and offset + size <= len(self._files.details):
            self._note(row, "its details overlap those of other records")
            return
        try:
            layout.read_details(self.version, self._files.details[offset : offset + size], values)
        except FormatError as error:
            self._note(row, str(error))

    def _note(self, row: int, fault: str) -> None:
        self._noted += 1
        if self._noted <= _MOST_FAULTS:
            self.faults.append(f"record {row + 1}: {fault}")
        elif self._noted == _MOST_FAULTS + 1:
            self.faults.append("later records have more faults")


def joined_dn(parent: bytes, key: bytes) -> bytes:
    return parent.removesuffix(b"/") + b"/cn=" + key


def _string_at(data: bytes, offset: int) -> bytes:
    end = data.find(0, offset, offset + _LONGEST_STRING)
    if end < 0:
        raise FormatError("the string there has no end")
    return data[offset:end]
