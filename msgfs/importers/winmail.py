"""The message in a `winmail.dat`, as a `Message` in memory.

TNEF holds the same properties as a .msg file, and `storages` lays them out as one. No attached file
is copied.
"""

from collections.abc import Sequence

from msgfs import limits
from msgfs.cfb.tree import Storage
from msgfs.errors import FormatError
from msgfs.importers.storages import MessageBuilder, StoredValues, intact_root
from msgfs.mapi import catalogue, codepages, types
from msgfs.mapi.tags import item_type, make_tag, other_string_tag
from msgfs.mime import tnef
from msgfs.msg import standalone, values
from msgfs.msg.attachment import BY_VALUE
from msgfs.msg.message import Message
from msgfs.storage.blob import Blob
from msgfs.storage.cursor import Cursor

#: Messages within messages in one TNEF stream.
_DEPTH = 16
#: Named properties in one TNEF stream, and the characters in a name.
_MOST_NAMES = _LONGEST_NAME = 1024
_IID_IMESSAGE = bytes.fromhex("0703020000000000c000000000000046")
_MESSAGE_CLASS, _ATTACH_METHOD, _MESSAGE_CODEPAGE = 0x001A, 0x3705, 0x3FFD
_STORE_SUPPORT_MASK = 0x340D
#: TNEF spells some message classes as Microsoft Mail did.
_OLD_CLASSES = {
    b"IPM.Microsoft Mail.Note": b"IPM.Note",
    b"IPM.Microsoft Mail.Read Receipt": b"Report.IPM.Note.IPNRN",
    b"IPM.Microsoft Mail.Non-Delivery": b"Report.IPM.Note.NDR",
    b"IPM.Microsoft Schedule.MtgReq": b"IPM.Schedule.Meeting.Request",
    b"IPM.Microsoft Schedule.MtgCncl": b"IPM.Schedule.Meeting.Canceled",
    b"IPM.Microsoft Schedule.MtgRespP": b"IPM.Schedule.Meeting.Resp.Pos",
    b"IPM.Microsoft Schedule.MtgRespN": b"IPM.Schedule.Meeting.Resp.Neg",
    b"IPM.Microsoft Schedule.MtgRespA": b"IPM.Schedule.Meeting.Resp.Tent",
}


def read(data: Blob, codepage: int, reader: tnef.Reader | None = None) -> tuple[Message, list[str]]:
    """Return the message and what is damaged in it.

    `codepage` serves if the stream names none. Streams that share a `reader` share its limits.
    """
    job = _Import(reader or tnef.Reader())
    return job.builder.message(job.message_storage(data, codepage, depth=0)), job.problems


class _Import:
    """The making of one message from a TNEF stream, with the damage that was met."""

    def __init__(self, reader: tnef.Reader) -> None:
        self.builder = MessageBuilder()
        self.problems: list[str] = []
        self._reader = reader
        self._named_ids: dict[catalogue.Name, int] = {}

    def message_storage(self, data: Blob, codepage: int, depth: int) -> Storage:
        contents = self._reader.read(data)
        self.problems += contents.problems
        properties = contents.properties
        if codepages.codec(contents.codepage):
            codepage = contents.codepage
        properties[_MESSAGE_CODEPAGE] = _number(codepage)
        properties[_STORE_SUPPORT_MASK] = _number(standalone.STORE_UNICODE_OK)
        code, stored = properties.get(_MESSAGE_CLASS, (0, []))
        if code == types.STRING8 and (known := _OLD_CLASSES.get(stored[0][:64].rstrip(b"\0"))):
            properties[_MESSAGE_CLASS] = code, [known]
        for attachment in contents.attachments:
            attachment.setdefault(_ATTACH_METHOD, _number(BY_VALUE))
        recipients = self._parts(contents.recipients, limits.RECIPIENTS, codepage, depth)
        attachments = self._parts(contents.attachments, limits.ATTACHMENTS, codepage, depth)
        own = self._convert(properties, codepage, depth)
        return self.builder.storage(own, recipients, attachments, is_embedded=depth > 0)

    def _parts(
        self, parts: list[tnef.Properties], most: int, codepage: int, depth: int
    ) -> list[StoredValues]:
        if len(parts) > most:
            self.problems.append(f"only {most} of its files or recipients are read")
        return [self._convert(part, codepage, depth) for part in parts[:most]]

    def _convert(self, found: tnef.Properties, codepage: int, depth: int) -> StoredValues:
        stored: StoredValues = {}
        for key, (code, items) in found.items():
            try:
                if item_type(code) == types.STRING8:  # A .msg file has one kind of string.
                    code = other_string_tag(code)
                    items = [_in_unicode(item, codepage) for item in items]
                tag = make_tag(self._id(key), code)
                if code == types.OBJECT:
                    stored[tag] = self._object(items[0], codepage, depth)
                elif code in types.NAMES and code != types.NULL:
                    stored[tag] = _value(code, items)
            except FormatError as error:
                self.problems.append(str(error))
        return stored

    def _id(self, key: tnef.Key) -> int:
        if isinstance(key, int):
            return key
        if (folded := catalogue.folded(key)) not in self._named_ids:
            if len(self._named_ids) >= _MOST_NAMES or len(str(key[1])) > _LONGEST_NAME:
                raise FormatError("it has too many named properties, or one with too long a name")
            self._named_ids[folded] = self.builder.add_name(key)
        return self._named_ids[folded]

    def _object(self, value: Blob, codepage: int, depth: int) -> Storage:
        """An object is the id of an interface, then a TNEF stream or a compound file."""
        cursor = Cursor(value)
        interface = cursor.read(16)
        data = cursor.blob(cursor.remaining)
        if interface != _IID_IMESSAGE:
            return intact_root(data)
        if depth >= _DEPTH:
            raise FormatError(f"messages are nested more than {_DEPTH} deep")
        return self.message_storage(data, codepage, depth + 1)


def _number(number: int) -> tuple[int, list[Blob]]:
    return types.INTEGER32, [number.to_bytes(4, "little")]


def _in_unicode(data: Blob, codepage: int) -> bytes:
    if len(data) > limits.VALUE_SIZE // 2:
        raise FormatError("a string in it is larger than a value may be")
    text = str(values.decode(types.STRING8, data[:], codepage))
    return f"{text}\0".encode("utf-16-le", "replace")


def _value(code: int, items: Sequence[Blob]) -> Blob | list[Blob]:
    """Return a value without the padding and the terminators that it has in TNEF."""
    if size := values.ITEM_SIZES.get(item_type(code)):
        return b"".join(item[:size] for item in items)
    terminator = values.TERMINATORS.get(item_type(code), b"")
    items = [_without(terminator, item) for item in items]
    return list(items) if code & types.MULTIPLE else items[0] if items else b""


def _without(terminator: bytes, data: Blob) -> Blob:
    if terminator and data[len(data) - len(terminator) :] == terminator:
        return Cursor(data).blob(len(data) - len(terminator))
    return data
