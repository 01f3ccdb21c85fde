"""The storage of an OLE object, with its streams as files."""

from collections.abc import Sequence

from msgfs import filenames, limits
from msgfs.cfb.tree import Storage, Stream, check_name
from msgfs.errors import ExistsError, InvalidValueError, LimitError
from msgfs.lazy import forget, lazy
from msgfs.msg.attachment import Attachment
from msgfs.storage.blob import Blob, same_bytes
from msgfs.view.nodes import Directory, File, Node


class StreamFile(File):
    """One stream of an OLE object."""

    __slots__ = ("_directory", "_name")
    writable = True
    is_text = False

    def __init__(self, directory: "StorageDirectory", name: str) -> None:
        self._directory = directory
        self._name = name

    def content(self) -> Blob:
        stream = self._directory.storage.stream(self._name)
        return stream.data if stream else b""

    def write(self, content: Blob) -> None:
        storage, old = self._directory.storage, self.content()
        if not (storage.stream(self._name) and same_bytes(old, content)):
            self._directory.before_change(len(content) - len(old))
            storage.write(self._name, content)


class StorageDirectory(Directory):
    """The storage of an OLE object, or a storage within it."""

    writable = removable = takes_any_name = True

    def __init__(self, attachment: Attachment, storage: Storage, depth: int = 1) -> None:
        self.storage = storage
        self._attachment = attachment
        self._depth = depth

    @lazy
    def entries(self) -> dict[str, Stream | Storage]:
        """The children by file name. The empty name is shown as `%00`, as no other can be."""
        children = self.storage.children
        return {
            filenames.fit(filenames.from_text(children[key].name)) or "%00": children[key]
            for key in sorted(children)
        }

    def names(self) -> Sequence[str]:
        return list(self.entries)

    def get(self, name: str) -> Node | None:
        child = self.entries.get(name)
        if isinstance(child, Storage):
            return StorageDirectory(self._attachment, child, self._depth + 1)
        return StreamFile(self, child.name) if child else None

    def blank(self, name: str) -> File:
        return StreamFile(self, self._unused(name))

    def mkdir(self, name: str) -> None:
        stored = self._unused(name)
        if 2 * self._attachment.parent.depth + self._depth + 3 > limits.STORAGE_DEPTH:
            raise LimitError("storages are nested as deep as they can be")
        self.before_change(0)
        self.storage.put(Storage(stored))

    def remove(self, name: str) -> None:
        self.lookup(name)
        child = self.entries[name]
        self.before_change(-child.size)
        self.storage.remove(child.name)

    def rename(self, old: str, new: str) -> None:
        self.lookup(old)
        child, stored = self.entries[old], self._unused(new)
        self.before_change(0)
        self.storage.rename(child, stored)

    def before_change(self, growth: int) -> None:
        self._attachment.file.before_change()
        self._attachment.add_to_size(growth)
        forget(self, "entries")

    def _unused(self, name: str) -> str:
        stored = filenames.to_text(name)
        check_name(stored)
        if other := self.storage.get(stored):
            raise ExistsError(f"names here have no letter case, and there is a {other.name}")
        if (shown := filenames.from_text(stored)) != name:
            raise InvalidValueError(f"this name is spelled {shown} here")
        return stored
