"""The search keys of people: an address type, a colon and an address, such as `SMTP:A@B.EXAMPLE`.

The search key of a message is 16 arbitrary bytes instead, and has no XML.
"""

import re

from msgfs.errors import InvalidValueError
from msgfs.structures.language import (
    NARROW,
    TRAILING,
    Array,
    Context,
    Leaf,
    Marker,
    Nested,
    Record,
    Structure,
    Switch,
    Text,
)

_TYPE = "[A-Za-z][A-Za-z0-9_.-]{0,31}"
_TYPE_AND_COLON = re.compile(f"({_TYPE}):".encode())
_PRINTABLE = re.compile("[ -~]+")
_TO_THE_END = Text(wide=False, terminated=False)


class _AddressType(Leaf[str]):
    """The word before the colon, such as SMTP or EX."""

    def read(self, context: Context) -> str:
        match = _TYPE_AND_COLON.match(context.data, context.at, context.end)
        if not match:
            raise context.fault("an address type and a colon, such as SMTP:, are expected")
        context.at = match.end()
        return match[1].decode()

    def write(self, value: str, context: Context) -> bytes:
        return f"{value}:".encode()

    def format(self, value: str) -> str:
        return value

    def parse(self, text: str) -> str:
        if not re.fullmatch(_TYPE, text):
            raise InvalidValueError(f"{text[:60]!r} is not an address type such as SMTP or EX")
        return text


class _Unterminated(Marker):
    """Whether the key lacks its final NUL, as some libraries write it. It has no bytes."""

    def read(self, context: Context) -> bool:
        return context.data.find(b"\0", context.at, context.end) < 0


class SearchKey(Record):
    """The key by which a person is recognised, whatever their display name."""

    address_type = _AddressType()
    unterminated = _Unterminated(b"").default(False)
    address = Switch(lambda context: _TO_THE_END if context.fields["unterminated"] else NARROW)

    def is_plausible(self) -> bool:
        return not self.unterminated or bool(_PRINTABLE.fullmatch(self.address))

    def remark(self, context: Context) -> str:
        # Keys are stored in upper case, and people search for addresses in lower case.
        return self.address.lower() if self.address != self.address.lower() else ""


class SearchKeys(Record):
    """The search keys of the contacts that an item is linked to (MS-OXCMSG)."""

    keys = Array(2, Nested(SearchKey), "SearchKey").inline()
    trailing = TRAILING


SEARCH_KEY = Structure(SearchKey)
SEARCH_KEYS = Structure(SearchKeys)
