"""Just enough of CMS (RFC 5652) to tell signed from encrypted, and to find what was signed.

Senders that stream cut the content into thousands of pieces. They are joined as ranges, where
asn1crypto would take time by the square of their number.
"""

from msgfs.errors import FormatError
from msgfs.storage.blob import Blob, Extents

SIGNED, ENVELOPED, AUTH_ENVELOPED = "signed-data", "enveloped-data", "authEnveloped-data"
_TYPES = {
    bytes.fromhex("2a864886f70d010702"): SIGNED,
    bytes.fromhex("2a864886f70d010703"): ENVELOPED,
    bytes.fromhex("2a864886f70d0109100117"): AUTH_ENVELOPED,
}
_END, _INTEGER, _OID, _SEQUENCE, _SET, _FIRST = 0x00, 0x02, 0x06, 0x30, 0x31, 0xA0
_MOST_PIECES = 1 << 18


def smime_type(data: Blob) -> str | None:
    """The `smime-type` parameter for this data (RFC 8551 3.2.2); None if it is not CMS."""
    reader = _Reader(data[:64])
    try:
        reader.enter(_SEQUENCE)
        return _TYPES.get(reader.take(_OID))
    except FormatError:
        return None


def signed_content(data: bytes) -> Blob:
    """The content that CMS signed data encloses. The signature is not verified."""
    reader = _Reader(data)
    reader.enter(_SEQUENCE)  # ContentInfo
    reader.take(_OID)
    reader.enter(_FIRST)
    reader.enter(_SEQUENCE)  # SignedData
    reader.take(_INTEGER)
    reader.runs(reader.enter(_SET))
    reader.enter(_SEQUENCE)  # EncapsulatedContentInfo
    reader.take(_OID)
    return Extents(data, reader.runs(reader.enter(_FIRST)))


class _Reader:
    """A cursor over ASN.1 values in BER whose tags take one byte."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._at = 0

    def enter(self, expected: int) -> int | None:
        """Go into the next value, and give its length, if it states one."""
        tag, length = self._header()
        if tag != expected:
            raise FormatError("the signed data holds no content, or is not laid out as CMS")
        return length

    def take(self, expected: int) -> bytes:
        start, length = self._skip(self.enter(expected))
        return self._data[start : start + length]

    def runs(self, length: int | None) -> list[tuple[int, int]]:
        """Go to the end of the value just entered, and give where its primitive values are."""
        stop, unended = self._at + (length or 0), int(length is None)
        found: list[tuple[int, int]] = []
        for _ in range(_MOST_PIECES):
            if not unended and self._at >= stop:
                return found
            tag, length = self._header()
            if tag == _END:
                unended -= 1
            elif not tag & 0x20:
                found.append(self._skip(length))
            elif length is None:
                unended += 1
        raise FormatError(f"the signed data is in more than {_MOST_PIECES} pieces")

    def _header(self) -> tuple[int, int | None]:
        start, _ = self._skip(2)
        tag, length = self._data[start : start + 2]
        if length <= 0x80:
            return tag, None if length == 0x80 else length
        start, size = self._skip(length & 0x7F)
        return tag, int.from_bytes(self._data[start : start + size])

    def _skip(self, length: int | None) -> tuple[int, int]:
        if length is None or self._at + length > len(self._data):
            raise FormatError("the signed data is cut short")
        self._at += length
        return self._at - length, length
