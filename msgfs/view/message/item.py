"""A message as an item: its tree, its cost, and what `check` finds in it."""

from collections.abc import Callable, Sequence
from typing import BinaryIO, cast

from msgfs import limits
from msgfs.cfb.tree import Storage, Stream
from msgfs.contents import inspection
from msgfs.lazy import lazy
from msgfs.msg.message import Message
from msgfs.msg.store import tag_of_stream
from msgfs.storage.blob import BlobFile
from msgfs.storage.snapshot import Snapshot
from msgfs.view.item import Item, NameCache, Options
from msgfs.view.message import bodies
from msgfs.view.message.attachments import PROPERTIES
from msgfs.view.message.directory import MessageDirectory
from msgfs.view.message.part_names import PartNames

#: The directories below which there are only properties.
_OF_PROPERTIES = {"properties", "recipients", "named-properties", PROPERTIES}
#: The names whose content does not depend on recipients or attachments being small.
_OF_THE_MESSAGE = {"summary.txt", *bodies.FILES, "properties"}
#: The directories whose files take long to make, or wait for another process.
_COSTLY = {".export", "text"}
#: The memory for each stream or storage, measured on messages that have been read all through.
_BYTES_PER_ENTRY = 2000
#: A value of this size takes up to some 100 ms to turn into text. RTF expands eightfold.
_LARGE_VALUE, _LARGE_RTF = limits.MIB // 4, limits.MIB // 32
_ATTACHMENT_DATA, _RTF = 0x37010102, 0x10090102


class MessageItem(Item):
    """One parsed version of a message. `snapshot` is of the file on disk that it is, or lies in."""

    root: MessageDirectory

    def __init__(
        self, message: Message, snapshot: Snapshot, options: Options, names: NameCache
    ) -> None:
        self._message = message
        message.file.rewrites_headers = options.headers
        self._part_names = PartNames(names)
        self.snapshots = [snapshot]
        self.root = MessageDirectory(message, options, self._part_names)

    @lazy
    def _extent(self) -> tuple[int, int]:
        """The number of streams and storages, and the bytes in them."""
        file = self._message.file
        if file.compound:
            return file.compound.entry_count, len(file.compound.sectors.data)
        sizes = [each.size if isinstance(each, Stream) else 0 for _, each in file.root.walk()]
        return len(sizes), sum(sizes)

    @property
    def weight(self) -> int:
        entries, size = self._extent
        in_memory = size // 64 if self._message.file.snapshot else min(size, 16 * limits.MIB)
        return entries * _BYTES_PER_ENTRY + 4 * min(size, limits.MIB) + in_memory

    @property
    def modified(self) -> bool:
        return self._message.file.modified

    def is_quick(self, path: tuple[str, ...], *, is_sized: bool) -> bool:
        is_of_parts = bool(path) and path[0] not in _OF_THE_MESSAGE
        if self._is_large or (is_of_parts and self._has_large_part) or _COSTLY.intersection(path):
            return False
        return super().is_quick(path, is_sized=is_sized) or not _OF_PROPERTIES.isdisjoint(path)

    def check_rewritable(self) -> None:
        self._message.file.check_rewritable()

    def save(self) -> None:
        self._part_names.remember()
        self._message.save()
        self.snapshots = [self._message.file.snapshot or self.snapshots[0]]

    def problems(self) -> Sequence[str]:
        return self._everywhere(inspection.all_problems)

    def remarks(self) -> Sequence[str]:
        from msgfs.cfb.verify import objections

        file = self._message.file
        if not file.compound:
            return file.import_notes
        stored = cast(BinaryIO, BlobFile(file.compound.sectors.data))
        return objections(stored) + self._everywhere(inspection.remarks)

    def usual_remarks(self) -> Sequence[str]:
        return self._everywhere(inspection.usual_remarks) if self._message.file.compound else ()

    @lazy
    def _is_large(self) -> bool:
        return any(map(_is_large_value, self._message.storage.children.values()))

    @lazy
    def _has_large_part(self) -> bool:
        return any(_is_large_value(each) for _, each in self._message.storage.walk())

    def _everywhere(self, inspect: Callable[[Message], list[str]]) -> list[str]:
        return [
            f"{path[:-1]}: {text}" if path else text
            for path, message in self.root.with_embedded()
            for text in inspect(message)
        ]


def _is_large_value(stream: Storage | Stream) -> bool:
    if not isinstance(stream, Stream) or stream.size <= _LARGE_RTF:
        return False
    tag = tag_of_stream(stream.name)
    return tag == _RTF or (tag != _ATTACHMENT_DATA and stream.size > _LARGE_VALUE)
