"""A node of a PST or OST file as a `Message`, with all that belongs to it (MS-PST 2.4.5, 2.4.6).

Values keep their bytes. Named properties get the ids of a table of their own, and the few
properties that a mailbox computes and a .msg file stores are added. Attached files are read only
when they are asked for. What is damaged is named in the file's `damage`, and the rest is there.
"""

from collections import Counter
from contextlib import suppress
from itertools import islice

from msgfs import limits
from msgfs.cfb.reader import is_compound_file
from msgfs.cfb.tree import Storage
from msgfs.errors import FormatError
from msgfs.importers.storages import MessageBuilder, StoredValues, intact_root
from msgfs.lazy import lazy
from msgfs.mapi import codepages, types
from msgfs.mapi.catalogue import PS_MAPI
from msgfs.mapi.tags import make_tag, property_id
from msgfs.msg import naming, standalone, values
from msgfs.msg.attachment import DATA, EMBEDDED, OBJECT
from msgfs.msg.message import Message
from msgfs.msg.name_table import FIRST_ID
from msgfs.pst import layout
from msgfs.pst.contexts import TableContext, Unreadable, Values, read_properties, split_list
from msgfs.pst.database import DatabaseNode, NodeDatabase
from msgfs.pst.folders import MESSAGE_CLASS, SUBJECT, stored_string
from msgfs.pst.layout import TYPE_MASK
from msgfs.pst.names import NameMap
from msgfs.storage.blob import Blob

#: Messages within messages.
EMBEDDING_DEPTH = 100
#: Property values in one message, with those of its recipients, attachments and embedded messages.
MOST_VALUES = 500_000
#: So much of a message's values, other than attached files, is read and checked when it is opened.
_LOADED_BYTES = 16 * limits.MIB
#: A mailbox stores equal data once, so a message can be larger than its file, but not by so much.
_MOST_REPEATS = 16
#: How many messages are asked for the code page of a mailbox.
_CODEPAGE_SAMPLE = 20

_SUBJECT_PREFIX_ID, _NORMALIZED_SUBJECT_ID = 0x003D, 0x0E1D
_STORE_SUPPORT_MASK, _MESSAGE_CODEPAGE = 0x340D0003, 0x3FFD0003
#: The code page, the locale, and the code page on the Internet.
_CODEPAGE_HINTS = (_MESSAGE_CODEPAGE, 0x3FF10003, 0x3FDE0003)
_ROW_ID, _ATTACH_NUMBER, _ATTACH_METHOD = 0x30000003, 0x0E210003, 0x37050003
_FIRST_NAMED_TAG = make_tag(FIRST_ID, 0)
_LISTS = {types.MULTIPLE | code for code in values.LENGTH_SIZES}
_EIGHT_BYTES = {code for code in values.IN_ENTRY if values.ITEM_SIZES[code] == 8}
#: The types whose values need more than to be copied.
_STRUCTURED = {types.OBJECT, *_LISTS, *_EIGHT_BYTES}
#: Why a message may not be as Outlook left it.
_OUTDATED = "the index has lost it, so it was found by a search and may be an earlier version"


class MessageReader:
    """Reads the messages of one mailbox. Any thread may use it."""

    def __init__(self, database: NodeDatabase) -> None:
        self.database = database

    def message(self, node_id: int, codepage: int | None = None) -> Message:
        """Return a message, or the properties of a folder in the shape of one.

        `codepage` is that of 8-bit strings, whatever the message says. Raises `FormatError` if not
        even the list of its properties can be read.
        """
        job = _Import(self, is_folder=node_id & TYPE_MASK in (layout.FOLDER, layout.SEARCH_FOLDER))
        storage = job.message_storage(self.database.node(node_id), depth=0, label="")
        message = job.builder.message(storage, codepage)
        message.file.import_damage = list(dict.fromkeys(job.damage))
        if not self.database.is_current(node_id):
            message.file.import_doubts = [_OUTDATED]
        return message

    def text(self, code: int, data: bytes) -> str:
        """Decode a string of the type `code` for a listing, where no message names a code page."""
        is_plain = code == types.STRING or data.isascii()
        return str(values.decode(code, data, codepages.DEFAULT if is_plain else self.codepage))

    def title(self, node_id: int, summary: dict[int, bytes]) -> str:
        """Return a message's subject for a listing. A hidden one without any goes by its class."""
        code, data = stored_string(summary, SUBJECT)
        subject = self.text(code, _split_subject(data, code)[0])
        if subject or node_id & TYPE_MASK != layout.ASSOCIATED_MESSAGE:
            return subject
        return self.text(*stored_string(summary, MESSAGE_CLASS))

    @lazy
    def names(self) -> NameMap:
        return NameMap(self.database)

    @lazy
    def codepage(self) -> int:
        """The code page that most of the first messages name. A mailbox itself names none."""
        votes: Counter[int] = Counter()
        ids = (record[0] for record in self.database.nodes.records([]))
        messages = (node_id for node_id in ids if node_id & TYPE_MASK == layout.MESSAGE)
        for node_id in islice(messages, _CODEPAGE_SAMPLE):
            with suppress(FormatError):
                if page := _named_codepage(read_properties(self.database.node(node_id))):
                    votes[page] += 1
        return max(votes, key=votes.__getitem__, default=codepages.DEFAULT)


class _Import:
    """The making of one message, with the bounds on its size and the damage that was met."""

    def __init__(self, reader: MessageReader, is_folder: bool) -> None:
        self.builder = MessageBuilder()
        self.damage: list[str] = []
        self._reader, self._is_folder = reader, is_folder
        self._named_ids: dict[int, int] = {}
        self._values_left, self._loadable = MOST_VALUES, _LOADED_BYTES
        self._small_bytes_left = limits.VALUE_SIZE
        self._bytes_left = _MOST_REPEATS * reader.database.capacity

    def message_storage(self, node: DatabaseNode, depth: int, label: str) -> Storage:
        """`label` names the message in what is said of its damage."""
        own = self._convert(read_properties(node), node, depth, label)
        if not self._is_folder:
            self._complete(own, is_embedded=depth > 0)
        try:
            subnodes = node.subnodes
        except FormatError as error:
            self.damage.append(f"{label}its recipients and attachments cannot be read: {error}")
            subnodes = {}
        recipients = self._recipients(node, label) if layout.RECIPIENT_TABLE in subnodes else []
        attachments = self._attachments(node, depth, label) if subnodes else []
        return self.builder.storage(own, recipients, attachments, is_embedded=depth > 0)

    def _recipients(self, message: DatabaseNode, label: str) -> list[StoredValues]:
        found: list[StoredValues] = []
        try:
            node = message.subnode(layout.RECIPIENT_TABLE)
            table = TableContext(node)
            for number, (_, position) in enumerate(table.in_order()):
                row = self._convert(table.row(position), node, 0, f"{label}recipient {number}: ")
                row.setdefault(_ROW_ID, _number(number))
                found.append(row)
        except FormatError as error:
            self.damage.append(f"{label}not all of its recipients can be read: {error}")
        return found

    def _attachments(self, message: DatabaseNode, depth: int, label: str) -> list[StoredValues]:
        """The table gives the order, but an attachment that it lacks is there all the same."""
        positions: dict[int, int | None] = {}
        try:
            if layout.ATTACHMENT_TABLE in message.subnodes:
                positions.update(
                    TableContext(message.subnode(layout.ATTACHMENT_TABLE), ()).in_order()
                )
        except FormatError as error:
            self.damage.append(f"{label}its table of attachments cannot be read: {error}")
        for node_id in message.subnodes:
            if node_id & TYPE_MASK == layout.ATTACHMENT:
                positions.setdefault(node_id, None)
        found = []
        for number, (node_id, position) in enumerate(positions.items()):
            if min(self._values_left, self._small_bytes_left) < 0:
                break
            name = f"{label}attachment {number}: "
            try:
                node = message.subnode(node_id)
                stored = self._convert(read_properties(node), node, depth, name)
            except FormatError as error:
                self.damage.append(f"{name}it cannot be read: {error}")
                self._values_left -= 1
                stored = {**self._row_of(message, position, name), DATA: Unreadable(str(error))}
            stored.setdefault(_ATTACH_NUMBER, _number(number))
            found.append(stored)
        if len(found) < len(positions):
            self.damage.append(f"{label}only {len(found)} of its attachments are read")
        return found

    def _row_of(self, message: DatabaseNode, position: int | None, label: str) -> StoredValues:
        """Return what the table says of an attachment that is lost, such as its name."""
        with suppress(FormatError):
            if position is not None:
                node = message.subnode(layout.ATTACHMENT_TABLE)
                return self._convert(TableContext(node).row(position), node, EMBEDDING_DEPTH, label)
        return {}

    def _convert(self, found: Values, node: DatabaseNode, depth: int, label: str) -> StoredValues:
        self._values_left -= len(found) + 1
        self._small_bytes_left -= sum(len(each) for each in found.values() if type(each) is bytes)
        if self._values_left < 0:
            raise FormatError(f"the message has more than {MOST_VALUES} values")
        if self._small_bytes_left < 0:
            raise FormatError(f"its small values take more than {limits.VALUE_SIZE >> 20} MiB")
        stored: StoredValues = {}
        for tag, value in found.items():
            code = tag & 0xFFFF
            if tag >= _FIRST_NAMED_TAG:
                tag = make_tag(self._named_id(property_id(tag)), code)
            if type(value) is bytes and code not in _STRUCTURED:
                # Some programs store the terminator of a string.
                is_ended = code == types.STRING and value[-2:] == b"\0\0" and not len(value) % 2
                stored[tag] = value[:-2] if is_ended else value
                continue
            try:
                if type(value) is not bytes:
                    value = self._load(tag, value)
                if code == types.OBJECT:
                    is_message = found.get(_ATTACH_METHOD) == _number(EMBEDDED) and tag == OBJECT
                    stored |= self._object(tag, node, value[:4], is_message, depth, label)
                elif code in _EIGHT_BYTES and len(value) != 8:
                    raise FormatError(f"it has {len(value)} bytes, not 8")
                else:
                    stored[tag] = self._items(value) if code in _LISTS else value
            except FormatError as error:
                self.damage.append(f"{label}{naming.tagged(tag, '')} cannot be read: {error}")
                if code not in values.IN_ENTRY:
                    stored[DATA if tag == OBJECT else tag] = Unreadable(str(error))
        return stored

    def _load(self, tag: int, value: Blob) -> Blob:
        """Read a value from its subnode, unless it is an attached file or too large."""
        if isinstance(value, Unreadable):
            raise FormatError(value.reason)
        self._bytes_left -= len(value)
        if self._bytes_left < 0:
            raise FormatError("the message claims far more data than its file holds")
        if tag == DATA or len(value) > self._loadable:
            return value
        self._loadable -= len(value)
        return value[:]

    def _items(self, value: Blob) -> list[Blob]:
        if not isinstance(value, bytes):
            raise FormatError(f"the lists of a message hold at most {_LOADED_BYTES >> 20} MiB")
        items = split_list(value)
        self._values_left -= len(items)
        if len(items) > limits.LIST_ITEMS or self._values_left < 0:
            raise FormatError(f"a list of {len(items)} values is too long")
        return list(items)

    def _object(
        self,
        tag: int,
        holder: DatabaseNode,
        reference: bytes,
        is_message: bool,
        depth: int,
        label: str,
    ) -> StoredValues:
        """Return an embedded message or an OLE storage. Any other object is kept as its bytes."""
        node_id = int.from_bytes(reference, "little")
        if not node_id:
            return {}
        node = holder.subnode(node_id)
        if is_message or (tag == OBJECT and node_id & TYPE_MASK == layout.MESSAGE):
            if depth >= EMBEDDING_DEPTH:
                raise FormatError(f"messages are nested more than {EMBEDDING_DEPTH} deep")
            return {tag: self.message_storage(node, depth + 1, label)}
        data = self._load(DATA, node.data())
        if tag == OBJECT and is_compound_file(data):
            try:
                return {tag: intact_root(data)}
            except FormatError as error:
                self.damage.append(f"{label}{error}; it is shown as a file")
        return {make_tag(property_id(tag), types.BINARY): data}

    def _named_id(self, number: int) -> int:
        if number not in self._named_ids:
            try:
                name = self._reader.names.name(number)
            except FormatError as error:
                self.damage.append(str(error))
                name = None
            self._named_ids[number] = self.builder.add_name(name or (PS_MAPI, number))
        return self._named_ids[number]

    def _complete(self, own: StoredValues, is_embedded: bool) -> None:
        """Add what a mailbox computes (MS-PST 2.5.3.1.1), and what says how to read the strings."""
        is_unicode = self._reader.database.layout.is_unicode
        for code in (types.STRING, types.STRING8):
            tag = make_tag(property_id(SUBJECT), code)
            if isinstance(stored := own.get(tag), bytes):
                subject, size = _split_subject(stored, code)
                own[tag] = subject
                if size is not None:
                    own.setdefault(make_tag(_SUBJECT_PREFIX_ID, code), subject[:size])
                    own.setdefault(make_tag(_NORMALIZED_SUBJECT_ID, code), subject[size:])
        if is_embedded:
            return
        if is_unicode:
            stored = own.get(_STORE_SUPPORT_MASK)
            mask = int.from_bytes(stored, "little") if isinstance(stored, bytes) else 0
            own[_STORE_SUPPORT_MASK] = _number(mask | standalone.STORE_UNICODE_OK)
        elif _MESSAGE_CODEPAGE not in own:  # Other readers look nowhere else.
            own[_MESSAGE_CODEPAGE] = _number(_named_codepage(own) or self._reader.codepage)


def _named_codepage(stored: Values | StoredValues) -> int | None:
    """Return the code page that a message's properties lead to, if it has any that do."""
    hints: StoredValues = {tag: stored[tag] for tag in _CODEPAGE_HINTS if tag in stored}
    builder = MessageBuilder()
    message = builder.message(builder.storage(hints, (), (), is_embedded=False))
    return message.codepage if hints else None


def _split_subject(data: bytes, code: int) -> tuple[bytes, int | None]:
    """Return a subject without its marker, and the bytes in its prefix if the marker tells."""
    width = 2 if code == types.STRING else 1
    if len(data) < 2 * width or int.from_bytes(data[:width], "little") != 1:
        return data, None
    length = int.from_bytes(data[width : 2 * width], "little")
    return data[2 * width :], max(length - 1, 0) * width


def _number(number: int) -> bytes:
    return number.to_bytes(4, "little")
