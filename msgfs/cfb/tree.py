"""Storages and streams in memory. What comes from a file is read only when it is asked for."""

from collections.abc import Iterator

from msgfs.cfb.layout import LONGEST_NAME, NO_DETAILS, fold
from msgfs.errors import InvalidValueError
from msgfs.lazy import lazy
from msgfs.storage.blob import Blob


class Stream:
    """A named run of bytes in a compound file, which is what a file is in a filesystem."""

    __slots__ = ("_data", "name")

    def __init__(self, name: str, data: Blob) -> None:
        self.name = name
        self._data = data

    @property
    def size(self) -> int:
        return len(self._data)

    @property
    def data(self) -> Blob:
        """The bytes of the stream. Raises `FormatError` if it is damaged."""
        return self._data


class Storage:
    """A named set of streams and storages in a compound file, like a directory."""

    def __init__(self, name: str, details: bytes = NO_DETAILS) -> None:
        self.name = name
        #: The CLSID, the state bits and two times, as stored.
        self.details = details

    @lazy
    def children(self) -> dict[str, "Stream | Storage"]:
        """The streams and storages in this storage, by their folded names."""
        return {}

    @property
    def size(self) -> int:
        """The number of bytes in all the streams below this storage."""
        return sum(child.size for _, child in self.walk() if isinstance(child, Stream))

    def get(self, name: str) -> "Stream | Storage | None":
        return self.children.get(fold(name))

    def stream(self, name: str) -> Stream | None:
        child = self.children.get(fold(name))
        return child if isinstance(child, Stream) else None

    def storage(self, name: str) -> "Storage | None":
        child = self.children.get(fold(name))
        return child if isinstance(child, Storage) else None

    def read(self, name: str) -> bytes:
        """All of a stream; empty if there is none."""
        stream = self.stream(name)
        return stream.data[:] if stream else b""

    def put(self, child: "Stream | Storage") -> None:
        self.children[fold(child.name)] = child

    def write(self, name: str, data: Blob) -> None:
        old = self.get(name)
        self.put(Stream(old.name if old else name, data))

    def remove(self, name: str) -> None:
        self.children.pop(fold(name), None)

    def rename(self, child: "Stream | Storage", name: str) -> None:
        self.remove(child.name)
        child.name = name
        self.put(child)

    def walk(self) -> Iterator[tuple[str, "Stream | Storage"]]:
        """Everything below this storage, each with the path of its parent."""
        pending = [("", self)]
        while pending:
            path, storage = pending.pop()
            for child in storage.children.values():
                yield path, child
                if isinstance(child, Storage):
                    pending.append((f"{path}{child.name}/", child))


def check_name(name: str) -> None:
    """Refuse what MS-CFB 2.6.1 does not allow as a name."""
    units = len(name.encode("utf-16-le", "surrogatepass")) // 2
    if not 0 < units <= LONGEST_NAME or not set(name).isdisjoint("/\\:!\0"):
        raise InvalidValueError(
            f"a name in a storage has at most {LONGEST_NAME} characters, and none of / \\ : !"
        )
