"""Redacting the names of named properties (MS-OXMSG 2.2.3). Every property keeps its id.

The hash buckets hold a checksum of each name, by which a guess at it could be confirmed. So a
renamed property also moves to the bucket of its new name.
"""

import struct
import zlib
from functools import partial

from msgfs.cfb.tree import Storage
from msgfs.commands.redact.replacing import text
from msgfs.commands.redact.replacing.edits import rewritten
from msgfs.commands.redact.replacing.matching import Matcher
from msgfs.mapi import catalogue, types
from msgfs.mapi.tags import make_tag
from msgfs.msg.file import MessageFile
from msgfs.msg.name_table import FIRST_ID, NAME_STORAGE
from msgfs.msg.store import stream_name

_ENTRIES, _STRINGS = (stream_name(make_tag(number, types.BINARY)) for number in (3, 4))
_BUCKETS = [stream_name(make_tag(0x1000 + number, types.BINARY)) for number in range(31)]
#: A name's offset or checksum; the index of its GUID and its kind; its id less 0x8000.
_RECORD = struct.Struct("<IHH")


def rename(file: MessageFile, matcher: Matcher) -> bool:
    """Return True if a name was changed. `file.names` goes on showing the old names."""
    storage = file.root.storage(NAME_STORAGE)
    renamed = _new_names(file, matcher)
    if not storage or file.names.broken:
        return False
    # Bytes that no entry points at may hold a former name. They go when the stream is rebuilt.
    old_strings, strings = storage.read(_STRINGS), b""
    if not renamed and not matcher.spans(old_strings.decode("utf-16-le", "replace")):
        return False
    entries = _records(storage, _ENTRIES)
    is_in_order = len({index for *_, index in entries}) < len(entries)
    moved: dict[int, int] = {}
    for position, (offset, kind, index) in enumerate(entries):
        number = FIRST_ID + (position if is_in_order else index)
        if not kind & 1 or number not in file.names.names:
            continue
        if number in renamed:
            name = str(renamed[number][1]).encode("utf-16-le")
            _move_to_bucket(storage, renamed[number], kind, index)
        elif offset in moved:
            entries[position] = moved[offset], kind, index
            continue
        else:
            size = int.from_bytes(old_strings[offset : offset + 4], "little")
            name, moved[offset] = old_strings[offset + 4 : offset + 4 + size], len(strings)
        entries[position] = len(strings), kind, index
        strings += len(name).to_bytes(4, "little") + name + bytes(-len(name) % 4)
    if strings == old_strings:
        return False
    storage.write(_STRINGS, strings)
    _write_records(storage, _ENTRIES, entries)
    return True


def _new_names(file: MessageFile, matcher: Matcher) -> dict[int, catalogue.Name]:
    """A name that programs know a property by, such as `Keywords`, is left."""
    taken = set(map(catalogue.folded, file.names.names.values()))
    renamed: dict[int, catalogue.Name] = {}
    for number, (guid, old) in file.names.names.items():
        if isinstance(old, int) or catalogue.named((guid, old)):
            continue
        new = rewritten(old, partial(text.propose, matcher=matcher))
        if new != old:
            name = catalogue.folded((guid, new))
            if not new or name in taken or catalogue.named(name):
                name = catalogue.folded((guid, f"{new}-{number:04x}"))
            taken.add(name)
            renamed[number] = name
    return renamed


def _move_to_bucket(storage: Storage, name: catalogue.Name, kind: int, index: int) -> None:
    checksum = zlib.crc32(str(name[1]).encode("utf-16-le"), 0xFFFFFFFF) ^ 0xFFFFFFFF
    for bucket in _BUCKETS:
        old = _records(storage, bucket)
        new = [record for record in old if record[2] != index]
        if bucket == _BUCKETS[(checksum ^ kind) % len(_BUCKETS)]:
            new.append((checksum, kind, index))
        if old and not new:
            storage.remove(bucket)
        elif new != old:
            _write_records(storage, bucket, new)


def _records(storage: Storage, stream: str) -> list[tuple[int, int, int]]:
    data = storage.read(stream)
    return list(_RECORD.iter_unpack(data[: len(data) - len(data) % _RECORD.size]))


def _write_records(storage: Storage, stream: str, records: list[tuple[int, int, int]]) -> None:
    storage.write(stream, b"".join(_RECORD.pack(*record) for record in records))
