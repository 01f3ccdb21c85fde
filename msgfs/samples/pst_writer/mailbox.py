"""Writing messages and folders as a PST file (MS-PST 2.4)."""

import os
import struct
from collections.abc import Iterable, Mapping
from itertools import accumulate, count

from msgfs.cfb import writer as compound_writer
from msgfs.cfb.tree import Storage
from msgfs.mapi import codepages, types
from msgfs.mapi.catalogue import Name
from msgfs.mapi.tags import item_type, make_tag, property_id, property_type
from msgfs.msg import values
from msgfs.msg.attachment import OBJECT, Attachment
from msgfs.msg.bag import StoredBag
from msgfs.msg.message import Message
from msgfs.msg.name_table import NAME_STORAGE, NameTable
from msgfs.msg.store import stream_name
from msgfs.pst import encoding, names
from msgfs.pst import layout as pst
from msgfs.pst.contexts import Values
from msgfs.pst.folders import DISPLAY_NAME, SUBJECT, TIMES
from msgfs.samples.pst_writer.blocks import BlockWriter, NodeBlocks
from msgfs.samples.pst_writer.contexts import NodeWriter

FolderPath = tuple[str, ...]

_STORE_ID = b"made-up mailbox!"
_ASSOCIATED = 0x40
#: The ids of the properties that the tables repeat. For a message: its class, flags and size too.
_MESSAGE_COLUMNS = {*map(property_id, (SUBJECT, *TIMES)), 0x001A, 0x0E07, 0x0E08}
_ATTACHMENT_COLUMNS = {0x0E20, 0x3704, 0x3705, 0x370B}


def write_mailbox(
    path: str | os.PathLike[str],
    folders: Mapping[str, Iterable[Message]] | Mapping[FolderPath, Iterable[Message]],
    *,
    layout: pst.MailboxLayout = pst.UNICODE,
    method: int = encoding.PERMUTATIVE,
    folder_values: Values | None = None,
) -> None:
    """Write a PST with these messages in each folder, such as `"Inbox/2024"` or `("a/b",)`.

    Messages get the node ids 2097188, 2097220 and so on. One with the flag of an associated message
    is hidden. Each is written before the next is asked for. All folders get `folder_values`.
    """
    with open(path, "wb") as out:
        writer = MailboxWriter(BlockWriter(out, layout, method))
        for name, messages in folders.items():
            folder = writer.folder(tuple(name.split("/")) if isinstance(name, str) else name)
            for message in messages:
                writer.add(folder, message)
        writer.finish(folder_values or {})


class MadeUpFolder:
    """A folder that is yet to be written, with the rows of its three tables."""

    def __init__(self, node_id: int, parent_id: int, name: Values) -> None:
        self.node_id, self.parent_id, self.name = node_id, parent_id, name
        kinds = pst.HIERARCHY_TABLE, pst.CONTENTS_TABLE, pst.ASSOCIATED_TABLE
        self.tables: dict[int, dict[int, Values]] = {kind: {} for kind in kinds}


class MailboxWriter:
    """Writes each message as it is added, and the folders at the end."""

    def __init__(self, blocks: BlockWriter) -> None:
        self.blocks = blocks
        self._string_type = types.STRING if blocks.layout.is_unicode else types.STRING8
        self._name_root = Storage("")
        self._names = NameTable(self._name_root, lambda: None)
        self._numbers = {
            pst.FOLDER: count(0x401),
            pst.ASSOCIATED_MESSAGE: count(0x8001),
            pst.MESSAGE: count(0x10001),
        }
        self.root = MadeUpFolder(pst.ROOT_FOLDER, pst.ROOT_FOLDER, self._name(""))
        self._all = [self.root]
        self._by_path = {FolderPath(): self.add_folder(self.root, "Top of Personal Folders")}

    def folder(self, path: FolderPath) -> MadeUpFolder:
        """Return the folder at a path below the user's top folder, making it if need be."""
        if path not in self._by_path:
            self._by_path[path] = self.add_folder(self.folder(path[:-1]), path[-1])
        return self._by_path[path]

    def add_folder(self, parent: MadeUpFolder, name: str) -> MadeUpFolder:
        folder = MadeUpFolder(self._new_id(pst.FOLDER), parent.node_id, self._name(name))
        parent.tables[pst.HIERARCHY_TABLE][folder.node_id] = folder.name
        self._all.append(folder)
        return folder

    def add(self, folder: MadeUpFolder, message: Message) -> int:
        """Write a message, and return the id of its node."""
        is_hidden = (message.value("PidTagMessageFlags") or 0) & _ASSOCIATED
        node_id = self._new_id(pst.ASSOCIATED_MESSAGE if is_hidden else pst.MESSAGE)
        own = self._message_values(message)
        self.blocks.nodes.append((node_id, *self._message(message, own), folder.node_id))
        table = folder.tables[pst.ASSOCIATED_TABLE if is_hidden else pst.CONTENTS_TABLE]
        table[node_id] = _only(own, _MESSAGE_COLUMNS)
        return node_id

    def finish(self, folder_values: Values) -> None:
        for folder in self._all:
            counts: Values = {
                0x36020003: struct.pack("<I", len(folder.tables[pst.CONTENTS_TABLE])),
                0x36030003: bytes(4),
                0x360A000B: bytes([bool(folder.tables[pst.HIERARCHY_TABLE])]),
                0x36170003: struct.pack("<I", len(folder.tables[pst.ASSOCIATED_TABLE])),
            }
            self._put(folder.node_id, folder.name | counts | folder_values, folder.parent_id)
            for kind, rows in folder.tables.items():
                node_id = folder.node_id & ~pst.TYPE_MASK | kind
                self.blocks.nodes.append((node_id, *NodeWriter(self.blocks).table(rows), 0))
        top = struct.pack("<4x16sI", _STORE_ID, self.folder(()).node_id)
        self._put(
            pst.MESSAGE_STORE, {0x0FF90102: _STORE_ID, 0x35E00102: top, **self._name("Made up")}
        )
        # The map of names has the streams of a .msg file's table. libpff refuses empty ones.
        self._named_id((_STORE_ID, "made up"))
        table = self._name_root.storage(NAME_STORAGE) or Storage("")
        tags = names.GUIDS, names.ENTRIES, names.STRINGS
        streams: Values = {tag: table.read(stream_name(tag)) for tag in tags}
        self._put(pst.NAME_MAP, {0x00010003: struct.pack("<I", 251), **streams})
        self.blocks.finish()

    def _put(self, node_id: int, own: Values, parent_id: int = 0) -> None:
        self.blocks.nodes.append((node_id, *NodeWriter(self.blocks).properties(own), parent_id))

    def _message(self, message: Message, own: Values) -> NodeBlocks:
        node = NodeWriter(self.blocks)
        recipients = dict(enumerate(map(self._values, message.recipients), 1))
        node.subnodes[pst.RECIPIENT_TABLE] = NodeWriter(self.blocks).table(recipients)
        rows = {}
        for attachment in message.attachments:
            stored = self._values(attachment)
            node_id = node.add_subnode(pst.ATTACHMENT, self._attachment(attachment, stored))
            rows[node_id] = _only(stored, _ATTACHMENT_COLUMNS)
        if rows:
            node.subnodes[pst.ATTACHMENT_TABLE] = NodeWriter(self.blocks).table(rows)
        return node.properties(own)

    def _attachment(self, attachment: Attachment, stored: Values) -> NodeBlocks:
        node = NodeWriter(self.blocks)
        if inner := attachment.message:
            node_id = node.add_subnode(
                pst.MESSAGE, self._message(inner, self._message_values(inner))
            )
            stored[OBJECT] = struct.pack("<II", node_id, 0)
        elif storage := attachment.ole_storage:
            data = b"".join(compound_writer.generate(storage, 3))
            node_id = node.add_subnode(pst.LARGE_VALUE, (self.blocks.data(data), 0))
            stored[OBJECT] = struct.pack("<II", node_id, len(data))
        return node.properties(stored)

    def _message_values(self, message: Message) -> Values:
        """The subject starts with the length of its prefix (MS-PST 2.5.3.1.1.1)."""
        own, tag = self._values(message), make_tag(property_id(SUBJECT), self._string_type)
        if own.get(tag):
            prefix = message.value("PidTagSubjectPrefix") or ""
            own[tag] = self._string(f"\1{chr(len(prefix) + 1)}", codepages.DEFAULT) + own[tag][:]
        return own

    def _values(self, bag: StoredBag) -> Values:
        """Return all properties as a mailbox stores them, with its kind of string."""
        found: Values = {}
        store = bag.store
        for tag in store.flags:
            number, code = property_id(tag), property_type(tag)
            if name := bag.file.names.names.get(number):
                number = self._named_id(name)
            if code in types.STRINGS:
                text = store.read(tag, bag.codepage if item_type(tag) == types.STRING8 else 0)
                texts = text if isinstance(text, list) else [text]
                items = [self._string(str(each), bag.codepage) for each in texts]
                code = code & types.MULTIPLE | self._string_type
                found[make_tag(number, code)] = _list(items) if code & types.MULTIPLE else items[0]
            elif code == types.MULTIPLE | types.BINARY:
                found[make_tag(number, code)] = _list(store.items(tag))
            elif code in values.IN_ENTRY:
                found[make_tag(number, code)] = store.raw(tag)[: values.ITEM_SIZES[code]]
            elif stream := store.stream(tag):
                found[make_tag(number, code)] = stream.data
        return found

    def _named_id(self, name: Name) -> int:
        return next(iter(self._names.id_of(name)), 0) or self._names.add(name, ())

    def _name(self, text: str) -> Values:
        tag = make_tag(property_id(DISPLAY_NAME), self._string_type)
        return {tag: self._string(text, codepages.DEFAULT)}

    def _string(self, text: str, codepage: int) -> bytes:
        return values.encode(self._string_type, text, codepage)

    def _new_id(self, node_type: int) -> int:
        return next(self._numbers[node_type]) << 5 | node_type


def _only(stored: Values, ids: set[int]) -> Values:
    return {tag: value for tag, value in stored.items() if property_id(tag) in ids}


def _list(items: list[bytes]) -> bytes:
    *offsets, _ = accumulate(map(len, items), initial=4 + 4 * len(items))
    return struct.pack(f"<I{len(items)}I", len(items), *offsets) + b"".join(items)
