"""A message as a .msg file of its own, at a cost that does not depend on the file it is in.

All messages of a file share one table of property names. An embedded message takes the whole table
along, unless that is large: then it gets a table of just the names that it uses, under new ids.
"""

import struct
from collections.abc import Iterator

from msgfs.cfb import writer
from msgfs.cfb.tree import Storage, Stream
from msgfs.mapi.tags import make_tag, property_id, property_type
from msgfs.msg.file import MessageFile
from msgfs.msg.message import Message
from msgfs.msg.name_table import FIRST_ID, NAME_STORAGE, empty_table
from msgfs.msg.store import PROPERTY_STREAM, stream_name, tag_of_stream

#: This holds some 500 names. Outlook writes a few dozen.
_LARGEST_COPIED_TABLE = 32 * 1024
_ENTRY = struct.Struct("<I12s")


def generate(message: Message) -> Iterator[bytes]:
    return _file(message).generate()


def size(message: Message, known: dict[Storage, writer.Footprint]) -> int:
    """The length of the file. Messages within each other share `known`, so each is counted once."""
    file = _file(message)
    return writer.file_size(file.root, file.version, known)


def _file(message: Message) -> MessageFile:
    file = message.as_file()
    stored = file.root.storage(NAME_STORAGE)
    if not message.parent_attachment or not stored or stored.size <= _LARGEST_COPIED_TABLE:
        return file
    table = message.file.names
    bags = list(message.descendants())
    used = {
        property_id(tag)
        for bag in bags
        for tag in (*bag.store.flags, *bag.store.valueless())
        if property_id(tag) >= FIRST_ID
    }
    if not all(number in table.names for number in used):
        return file  # An id without a name could come to mean another property.
    file.root.put(empty_table())
    new_ids = {number: file.names.add(table.names[number], ()) for number in sorted(used)}
    header_sizes = {bag.storage: len(bag.store.header) for bag in bags}
    header_sizes[file.root] = len(Message(file, file.root).store.header)
    root = _renumbered(file.root, new_ids, header_sizes)
    return MessageFile(root, version=file.version)


def _renumbered(old: Storage, new_ids: dict[int, int], header_sizes: dict[Storage, int]) -> Storage:
    """Copy a storage of properties with new ids. `header_sizes` has every such storage."""

    def new_tag(tag: int) -> int:
        return make_tag(new_ids.get(property_id(tag), property_id(tag)), property_type(tag))

    new = Storage(old.name, old.details)
    for child in old.children.values():
        start, dash, index = child.name.partition("-")
        tag = tag_of_stream(start)
        name = child.name if tag is None else stream_name(new_tag(tag)) + dash + index
        if isinstance(child, Stream):
            new.put(Stream(name, child.data))
        elif child in header_sizes:
            new.put(_renumbered(child, new_ids, header_sizes))
        else:
            new.put(copy := Storage(name, child.details))
            copy.children.update(child.children)
    data = bytearray(old.read(PROPERTY_STREAM))
    for offset in range(header_sizes[old], len(data) - _ENTRY.size + 1, _ENTRY.size):
        old_tag, rest = _ENTRY.unpack_from(data, offset)
        _ENTRY.pack_into(data, offset, new_tag(old_tag), rest)
    new.write(PROPERTY_STREAM, bytes(data))
    return new
