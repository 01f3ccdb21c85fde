"""The base classes for the files, symlinks and directories of an item, read-only by default.

A node belongs to one parsed version of one item and is used by one thread at a time. An edit
changes that item's model in memory. Whoever edits parses the item anew for the purpose and saves
it afterwards (`msgfs.sources.editor`), so nodes know nothing of commits, and a refused edit may
leave its model in any state. Nodes keep what they have shown, so each edit needs new ones.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence

from msgfs import limits, typed_text
from msgfs.errors import (
    AccessError,
    ConflictError,
    LimitError,
    MsgfsError,
    NotFoundError,
    NotPermittedError,
)
from msgfs.filenames import one_line
from msgfs.storage.blob import Blob, same_bytes


class File:
    """A file in the tree of an item. It is read-only unless a subclass says otherwise."""

    __slots__ = ()

    #: Whether a listing should avoid asking for the size, and the content is worth caching.
    costly = False
    #: Whether msgfs derives the content as text, rather than showing stored bytes as they are.
    is_text = True

    @property
    def readable(self) -> bool:
        return True

    @property
    def writable(self) -> bool:
        return False

    @abstractmethod
    def content(self) -> Blob:
        """The file's bytes, which are the same on every mount of the same source."""

    def size(self) -> int:
        return len(self.content())

    def readable_content(self) -> Blob:
        """The content, or nothing if it cannot be read. Such a file may still be overwritten."""
        try:
            return self.content()
        except ConflictError:
            raise
        except MsgfsError:
            return b""

    def shows(self, content: Blob) -> bool:
        """Whether this is the file's content, but for what an editor changes in a text unasked."""
        shown = self.readable_content()
        if same_bytes(shown, content):
            return True
        # UTF-32 with CRLF takes eight bytes for a newline, and no spelling takes more.
        may_be_same = self.is_text and len(content) <= 8 * len(shown) + 12
        return may_be_same and typed_text.same_text(shown[:], content[:])

    def check_writable(self) -> None:
        if not self.writable:
            raise AccessError("this file is read-only")

    def write(self, content: Blob) -> None:
        raise AccessError("this file is read-only")

    def vet(self, start: bytes) -> None:
        """Raise `InvalidValueError` if no content that starts so would be taken by `write`."""

    def attributes(self) -> Mapping[str, str]:
        """The extended attributes of the file."""
        return {}


class Link:
    """A symlink in the tree of an item."""

    __slots__ = ("target",)

    def __init__(self, target: str) -> None:
        self.target = target


class Directory:
    """A directory in the tree of an item. It refuses every edit that a subclass does not add."""

    #: Whether `rmdir` and `rm -r` remove this directory, whole, through its parent's `remove`.
    removable = False
    #: Whether something in it can be written, made or removed.
    writable = False
    #: Whether a new file here may have any name, so that none can be called a mistake.
    takes_any_name = False
    #: `File` or `Link` if every child is one, so that a listing need not make them.
    holds_only: type[File | Link] | None = None

    @abstractmethod
    def names(self) -> Sequence[str]:
        """The names of the children that are listed."""

    @abstractmethod
    def get(self, name: str) -> "Node | None":
        """The child of that name, whether it is listed or not."""

    def lookup(self, name: str) -> "Node":
        node = self.get(name)
        if node is None:
            raise NotFoundError(f"there is no {name}")
        return node

    def blank(self, name: str) -> File:
        """A file that is not there yet; writing it adds it. Asking changes nothing."""
        raise NotPermittedError("no file of that name can be made here")

    def file_for_writing(self, name: str) -> File:
        """The file of that name, or the one that writing would add."""
        file = self.get(name) or self.blank(name)
        if not isinstance(file, File):
            raise AccessError("this is not a file that can be written")
        return file

    def save(self, name: str, content: Blob) -> None:
        """Write a file, unless it shows this content already: saving what was read is no edit."""
        file = self.file_for_writing(name)
        file.check_writable()
        if not (self.get(name) and file.shows(content)):
            file.write(content)

    def mkdir(self, name: str) -> None:
        raise NotPermittedError("no directory can be made here")

    def remove(self, name: str) -> None:
        raise NotPermittedError("this cannot be removed")

    def rename(self, old: str, new: str) -> None:
        """Give a child an unused name."""
        raise NotPermittedError("this cannot be renamed")

    def forget_children(self) -> None:
        """Have the root of an item make all nodes anew, so that they show an edit."""


Node = File | Link | Directory


class Generated(File):
    """A read-only file whose content is made when it is needed."""

    __slots__ = ("_content", "_make")
    costly = True

    def __init__(self, make: Callable[[], Blob]) -> None:
        self._make = make
        self._content: Blob | None = None

    def content(self) -> Blob:
        if self._content is None:
            self._content = self._make()
        return self._content


class Absent(File):
    """A file that is not there yet, and is added by `write`."""

    __slots__ = ("_add",)
    writable = True

    def __init__(self, add: Callable[[Blob], None]) -> None:
        self._add = add

    def content(self) -> Blob:
        return b""

    def write(self, content: Blob) -> None:
        self._add(content)


class Fixed(File):
    """A read-only file whose content is at hand."""

    __slots__ = ("_content",)

    def __init__(self, content: Blob) -> None:
        self._content = content

    def content(self) -> Blob:
        return self._content


class Table(Directory):
    """A directory of known names. Each child is made on first use; None means it is absent."""

    def __init__(
        self, makers: Mapping[str, Callable[[], Node | None]], unlisted: Iterable[str] = ()
    ) -> None:
        self._makers = makers
        self._unlisted = frozenset(unlisted)
        self._made: dict[str, Node] = {}

    def names(self) -> Sequence[str]:
        return [name for name in self._makers if name not in self._unlisted and self.get(name)]

    def get(self, name: str) -> Node | None:
        node = self._made.get(name)
        if node is None and name in self._makers and (node := self._makers[name]()):
            self._made[name] = node
        return node

    def forget_children(self) -> None:
        self._made.clear()


def descend(node: Node | None, path: Iterable[str]) -> Node | None:
    for name in path:
        node = node.get(name) if isinstance(node, Directory) else None
    return node


def lines(texts: Iterable[str]) -> bytes:
    """The content of a file such as summary.txt, in which no text can start a line of its own."""
    return "".join(f"{one_line(text)}\n" for text in texts).encode(errors="replace")


def in_memory(content: Blob, limit: int = limits.VALUE_SIZE) -> bytes:
    """Load saved content, for a file that has to take all of it at once."""
    if len(content) > limit:
        raise LimitError(f"this file holds at most {limit // limits.MIB} MiB")
    return content[:]
