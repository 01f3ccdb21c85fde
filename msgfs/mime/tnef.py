"""Reading TNEF (MS-OXTNEF), the format of `winmail.dat`: a whole message in one attachment.

After a signature comes a series of attributes, each with a level (message or attachment), an id,
its bytes and a checksum. Old attributes hold one value, such as a file's name. Three newer ones
hold lists of MAPI properties, which count for more. This module gives all of it as properties.

Damage costs only the attribute that it is in, or what follows a length that is wrong. Large
values stay ranges of the source.
"""

import zlib
from dataclasses import dataclass, field

from msgfs.errors import FormatError
from msgfs.mapi import types
from msgfs.mapi.tags import item_type, make_tag, property_id, property_type
from msgfs.storage.blob import Blob, chunks
from msgfs.storage.cursor import Cursor

SIGNATURE = bytes.fromhex("789f3e22")
MEDIA_TYPES = ("application/ms-tnef", "application/vnd.ms-tnef")
#: Attributes and property values in one stream, with all the streams within it.
MOST_VALUES = 500_000
#: Attachments in one stream, with all the streams within it.
MOST_FILES = 8192

#: A property's id, or for a named property its set and its number or string.
Key = int | tuple[bytes, int | str]
#: The type and the stored values of each property. Only a list has other than one value.
Properties = dict[Key, tuple[int, list[Blob]]]

_MESSAGE_LEVEL, _ATTACHMENT_LEVEL = 1, 2
# The attributes' ids, without the data type that is stored in their upper half.
_FROM, _ORIGINAL_CLASS, _CLASS, _ATTACH_DATA = 0x8000, 0x0006, 0x8008, 0x800F
_ATTACH_REND_DATA, _MESSAGE_PROPS, _RECIPIENT_TABLE = 0x9002, 0x9003, 0x9004
_ATTACHMENT_PROPS, _OEM_CODEPAGE = 0x9005, 0x9007
#: The property that each attribute of a single value stands for.
_MESSAGE_TAGS = {0x8004: 0x0037001E, _CLASS: 0x001A001E, 0x800C: 0x1000001E}
_ATTACHMENT_TAGS = {_ATTACH_DATA: 0x37010102, 0x8010: 0x3704001E}
_SENDER_NAME, _SENDER_ADDRESS_TYPE, _SENDER_ADDRESS = 0x0C1A, 0x0C1E, 0x0C1F
_FIRST_NAMED_ID = 0x8000
#: The bytes that a value of a fixed size takes, with its padding.
_SIZES = {
    **dict.fromkeys((types.NULL, types.INTEGER16, types.INTEGER32, types.FLOATING32), 4),
    **dict.fromkeys((types.ERROR_CODE, types.BOOLEAN), 4),
    **dict.fromkeys((types.FLOATING64, types.CURRENCY, types.FLOATING_TIME), 8),
    **dict.fromkeys((types.INTEGER64, types.TIME), 8),
    types.GUID: 16,
}
_VARIABLE = (types.STRING8, types.STRING, types.BINARY, types.OBJECT)


@dataclass
class Contents:
    """The message in a TNEF stream, as far as it can be read."""

    properties: Properties = field(default_factory=dict)
    recipients: list[Properties] = field(default_factory=list)
    attachments: list[Properties] = field(default_factory=list)
    #: The code page of the 8-bit strings, or 0 if the stream names none.
    codepage: int = 0
    problems: list[str] = field(default_factory=list)


class Reader:
    """Reads a TNEF stream and the streams within it, and bounds the work for all of them."""

    def __init__(self) -> None:
        self._values_left, self._files_left = MOST_VALUES, MOST_FILES

    def read(self, data: Blob) -> Contents:
        if data[:4] != SIGNATURE:
            return Contents(problems=["it does not start like TNEF"])
        contents, cursor = Contents(), Cursor(data)
        try:
            cursor.skip(len(SIGNATURE) + 2)  # A key follows that nothing uses any more.
            while cursor.remaining and not _is_padding(data, cursor.remaining):
                self._attribute(cursor, contents)
        except FormatError as error:
            contents.problems.append(str(error))
        return contents

    def _attribute(self, cursor: Cursor, contents: Contents) -> None:
        self._count(1)
        level, attribute = cursor.number(1), cursor.number() & 0xFFFF
        if level not in (_MESSAGE_LEVEL, _ATTACHMENT_LEVEL):
            raise FormatError(f"its last {cursor.remaining + 5} bytes are not TNEF")
        value = cursor.blob(cursor.number())
        is_first = attribute == _ATTACH_REND_DATA or not contents.attachments
        if level == _ATTACHMENT_LEVEL and (is_first or _repeats_data(attribute, contents)):
            if not self._files_left:
                raise FormatError(f"it holds more than {MOST_FILES} files")
            self._files_left -= 1
            contents.attachments.append({})
        is_message = level == _MESSAGE_LEVEL
        owner = "the message" if is_message else f"file {len(contents.attachments)}"
        try:
            if is_message:
                self._message_attribute(attribute, value, contents)
            elif attribute == _ATTACHMENT_PROPS:
                self._properties(Cursor(value), contents.attachments[-1])
            elif attribute in _ATTACHMENT_TAGS:
                _set_default(contents.attachments[-1], _ATTACHMENT_TAGS[attribute], value)
        except FormatError as error:
            contents.problems.append(f"the properties of {owner} cannot all be read: {error}")
        # Old writers sum the message class wrongly, and readers are told to pass over that.
        if cursor.number(2) != _checksum(value) and attribute not in (_CLASS, _ORIGINAL_CLASS):
            contents.problems.append(f"a part of {owner} does not match its checksum")

    def _message_attribute(self, attribute: int, value: Blob, contents: Contents) -> None:
        cursor = Cursor(value)
        if attribute == _MESSAGE_PROPS:
            self._properties(cursor, contents.properties)
        elif attribute == _RECIPIENT_TABLE:
            for _ in range(cursor.number()):
                self._count(1)
                contents.recipients.append(self._properties(cursor, {}))
        elif attribute == _OEM_CODEPAGE:
            contents.codepage = cursor.number()
        elif attribute == _FROM:
            _sender(cursor, contents.properties)
        elif attribute in _MESSAGE_TAGS:
            _set_default(contents.properties, _MESSAGE_TAGS[attribute], value)

    def _properties(self, cursor: Cursor, found: Properties) -> Properties:
        for _ in range(cursor.number()):
            tag = cursor.number()
            key = _name(cursor) if property_id(tag) >= _FIRST_NAMED_ID else property_id(tag)
            size = _SIZES.get(item_type(tag))
            if not size and item_type(tag) not in _VARIABLE:
                raise FormatError(f"the type of 0x{tag:08X} is not known")
            count = cursor.number() if tag & types.MULTIPLE or not size else 1
            self._count(1 + count)
            values = [cursor.read(size) if size else _sized(cursor) for _ in range(count)]
            if values or tag & types.MULTIPLE:
                found[key] = property_type(tag), values
        return found

    def _count(self, values: int) -> None:
        if values > self._values_left:
            raise FormatError(f"it claims more than {MOST_VALUES} values")
        self._values_left -= values


def _is_padding(data: Blob, remaining: int) -> bool:
    """Whether all that is left is a line end or a few NULs, as gateways append."""
    return remaining <= 512 and not data[len(data) - remaining :].strip(b"\0\r\n")


def _repeats_data(attribute: int, contents: Contents) -> bool:
    """Whether a second file starts although the attribute that should announce it is missing."""
    data_id = property_id(_ATTACHMENT_TAGS[_ATTACH_DATA])
    has_data = contents.attachments[-1].get(data_id, (0,))[0] == types.BINARY
    return attribute == _ATTACH_DATA and has_data


def _set_default(properties: Properties, tag: int, value: Blob) -> None:
    properties.setdefault(property_id(tag), (property_type(tag), [value]))


def _sender(cursor: Cursor, properties: Properties) -> None:
    """Read attFrom: a header with two lengths, a name, and an address such as `SMTP:a@b`."""
    cursor.skip(4)
    name_size, address_size = cursor.number(2), cursor.number(2)
    name = cursor.read(name_size)
    address_type, _, address = cursor.read(address_size).partition(b":")
    values = {_SENDER_NAME: name, _SENDER_ADDRESS_TYPE: address_type, _SENDER_ADDRESS: address}
    for number, value in values.items():
        _set_default(properties, make_tag(number, types.STRING8), value.partition(b"\0")[0])


def _name(cursor: Cursor) -> Key:
    guid, is_string = cursor.read(16), cursor.number()
    if is_string:
        return guid, _sized(cursor)[:].decode("utf-16-le", "replace").rstrip("\0")
    return guid, cursor.number()


def _sized(cursor: Cursor) -> Blob:
    """Read a length and that many bytes, which are padded to a multiple of four."""
    value = cursor.blob(cursor.number())
    cursor.skip(min(-len(value) % 4, cursor.remaining))
    return value


def _checksum(data: Blob) -> int:
    """The sum of the bytes, in 16 bits. Adler-32 starts with that sum, exact for 256 bytes."""
    sums = (
        zlib.adler32(chunk[at : at + 256], 0)
        for chunk in chunks(data)
        for at in range(0, len(chunk), 256)
    )
    return sum(sums) & 0xFFFF
