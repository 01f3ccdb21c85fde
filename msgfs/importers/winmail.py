"""The message in a `winmail.dat`, as a `Message` in memory.

TNEF holds the same properties as a .msg file. So they are put into storages, and all that reads a
message, its bodies and its attachments serves for TNEF too. No attached file is copied.
"""

import struct
from collections.abc import Sequence

from msgfs import limits
from msgfs.cfb.reader import CompoundFile
from msgfs.cfb.tree import Storage
from msgfs.errors import FormatError
from msgfs.mapi import codepages, types
from msgfs.mapi.tags import item_type, make_tag, other_string_tag
from msgfs.mime import tnef
from msgfs.msg import standalone, values
from msgfs.msg.attachment import BY_VALUE
from msgfs.msg.file import MessageFile
from msgfs.msg.message import Message
from msgfs.msg.store import (
    DEFAULT_FLAGS,
    EMBEDDED_HEADER,
    PLAIN_HEADER,
    PROPERTY_STREAM,
    TOP_HEADER,
    stream_name,
)
from msgfs.storage.blob import Blob
from msgfs.storage.cursor import Cursor

#: Messages within messages in one TNEF stream.
_DEPTH = 16
#: Named properties in one TNEF stream, and the characters in a name.
_MOST_NAMES = _LONGEST_NAME = 1024
_IID_IMESSAGE = bytes.fromhex("0703020000000000c000000000000046")
_MESSAGE_CLASS, _ATTACH_METHOD, _MESSAGE_CODEPAGE = 0x001A, 0x3705, 0x3FFD
_STORE_SUPPORT_MASK = 0x340D
_ENTRY = struct.Struct("<II8s")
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
    builder = _Builder(reader or tnef.Reader())
    builder.fill_message(builder.file.root, data, codepage, depth=0)
    return Message(builder.file, builder.file.root), builder.problems


class _Builder:
    """Lays out the properties of a TNEF stream as the storages of one .msg file."""

    def __init__(self, reader: tnef.Reader) -> None:
        self.file = MessageFile(standalone.empty_root())
        self.problems: list[str] = []
        self._reader = reader

    def fill_message(self, storage: Storage, data: Blob, codepage: int, depth: int) -> None:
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
        counts = []
        for kind, parts, most in (
            ("recip", contents.recipients, limits.RECIPIENTS),
            ("attach", contents.attachments, limits.ATTACHMENTS),
        ):
            if len(parts) > most:
                self.problems.append(f"only {most} of its files or recipients are read")
            counts.append(min(len(parts), most))
            for number, part in enumerate(parts[:most]):
                storage.put(child := Storage(f"__{kind}_version1.0_#{number:08X}"))
                self._fill(child, bytes(PLAIN_HEADER), part, codepage, depth)
        header = struct.pack("<8x4I", *counts, *counts)
        header = header.ljust(EMBEDDED_HEADER if depth else TOP_HEADER, b"\0")
        self._fill(storage, header, properties, codepage, depth)

    def _fill(
        self, storage: Storage, header: bytes, found: tnef.Properties, codepage: int, depth: int
    ) -> None:
        entries = [header]
        for key, (code, items) in found.items():
            try:
                if item_type(code) == types.STRING8:  # A .msg file has one kind of string.
                    code = other_string_tag(code)
                    items = [_in_unicode(item, codepage) for item in items]
                tag = make_tag(self._id(key), code)
                if code == types.OBJECT:
                    storage.put(self._object(stream_name(tag), items[0], codepage, depth))
                    slot = b"\xff" * 4
                elif code in types.NAMES and code != types.NULL:
                    slot = _put_value(storage, tag, code, items)
                else:
                    continue
                entries.append(_ENTRY.pack(tag, DEFAULT_FLAGS, slot))
            except FormatError as error:
                self.problems.append(str(error))
        storage.write(PROPERTY_STREAM, b"".join(entries))

    def _id(self, key: tnef.Key) -> int:
        if isinstance(key, int):
            return key
        table = self.file.names
        if known := table.id_of(key):
            return known[0]
        if len(table.names) >= _MOST_NAMES or len(str(key[1])) > _LONGEST_NAME:
            raise FormatError("it has too many named properties, or one with too long a name")
        return table.add(key, ())

    def _object(self, name: str, value: Blob, codepage: int, depth: int) -> Storage:
        """An object is the id of an interface, then a TNEF stream or a compound file."""
        cursor, storage = Cursor(value), Storage(name)
        interface = cursor.read(16)
        data = cursor.blob(cursor.remaining)
        if interface != _IID_IMESSAGE:
            root = intact_root(data)
            storage.details = root.details
            storage.children.update(root.children)
        elif depth < _DEPTH:
            self.fill_message(storage, data, codepage, depth + 1)
        else:
            raise FormatError(f"messages are nested more than {_DEPTH} deep")
        return storage


def intact_root(data: Blob) -> Storage:
    """The root of a compound file that has no damage, such as streams that repeat its sectors."""
    try:
        compound = CompoundFile(data)
        damage = compound.damage
    except FormatError as error:
        damage = [str(error)]
    if damage:
        raise FormatError(f"an OLE object in it is damaged: {damage[0]}")
    return compound.root


def _number(number: int) -> tuple[int, list[Blob]]:
    return types.INTEGER32, [number.to_bytes(4, "little")]


def _in_unicode(data: Blob, codepage: int) -> bytes:
    if len(data) > limits.VALUE_SIZE // 2:
        raise FormatError("a string in it is larger than a value may be")
    text = str(values.decode(types.STRING8, data[:], codepage))
    return f"{text}\0".encode("utf-16-le", "replace")


def _put_value(storage: Storage, tag: int, code: int, items: Sequence[Blob]) -> bytes:
    """Write a property's streams, and return what its entry holds (MS-OXMSG 2.4.2)."""
    if code in values.IN_ENTRY:
        return items[0][: values.ITEM_SIZES[code]]
    data, terminator = items[0] if items else b"", values.TERMINATORS.get(code, b"")
    if terminator and data[len(data) - len(terminator) :] == terminator:
        data = Cursor(data).blob(len(data) - len(terminator))
    elif code & types.MULTIPLE and (size := values.ITEM_SIZES.get(item_type(tag))):
        data = b"".join(item[:size] for item in items)
    elif code & types.MULTIPLE:
        size = values.LENGTH_SIZES[item_type(tag)]
        data = b"".join(len(item).to_bytes(size, "little") for item in items)
        for index, item in enumerate(items):
            storage.write(stream_name(tag, index), item)
    storage.write(stream_name(tag), data)
    return (len(data) + len(terminator)).to_bytes(4, "little")
