"""The interface of a container, and the entries that one lists."""

import os
from abc import ABC, abstractmethod
from collections.abc import Sequence
from datetime import date
from enum import Enum, auto
from typing import TYPE_CHECKING, Any, NamedTuple

from msgfs import filenames
from msgfs.errors import NotFoundError
from msgfs.lazy import lazy
from msgfs.storage.blob import Blob
from msgfs.view.item import Options
from msgfs.view.nodes import Directory

if TYPE_CHECKING:
    from msgfs.msg.message import Message

#: The name of a folder's `problems`, which no entry of such a folder may have.
ERRORS = "errors.txt"


class EntryKind(Enum):
    """What a container knows an entry to be, and so which of its methods opens it."""

    FOLDER = auto()
    #: Bytes, which may turn out to be a message or another container.
    FILE = auto()
    MESSAGE = auto()
    SYMLINK = auto()
    #: A pipe, a socket or a device.
    SPECIAL = auto()
    #: What msgfs adds to a listing: the text of `problems`, and the directory of `properties`.
    ERRORS = auto()
    PROPERTIES = auto()


class Entry(NamedTuple):
    """One child of a container. It is picklable, so a worker can open it without a listing."""

    #: A valid file name, unique in its container and the same every time.
    name: str
    kind: EntryKind
    #: Where the container finds it: a node id, a range of bytes.
    location: Any = None
    #: The bytes that it takes, where the listing tells.
    size: int = 0
    #: Why searching and converting pass over it and all below it, unless it is named.
    hidden_as: str = ""
    #: When it was last changed, in Unix seconds, where the listing tells.
    time: int | None = None
    #: For what is on disk and was looked up by its name.
    status: os.stat_result | None = None


class Container(ABC):
    """One folder of one version of a file, or a folder on disk. Any thread may call it.

    Methods raise `FormatError` for damage that leaves them nothing to give.
    """

    has_properties = False
    #: Whether it is a folder of files, which may be laid out as a Maildir.
    holds_files = False

    @abstractmethod
    def entries(self) -> Sequence[Entry]:
        """The children in a stable order, without opening any."""

    def entry(self, name: str) -> Entry | None:
        return self._by_name.get(name)

    def folder(self, entry: Entry) -> "Container":
        raise NotFoundError(f"{entry.name} is not a folder")

    def blob(self, entry: Entry) -> Blob:
        raise NotFoundError(f"{entry.name} is not a file")

    def message(self, entry: Entry, options: Options) -> "Message":
        raise NotFoundError(f"{entry.name} is not a message")

    def mail(self, entry: Entry) -> Blob | None:
        """A message as the Internet mail that it is stored as, if it is."""
        return None

    def properties(self, options: Options) -> Directory:
        """The folder's own properties, which are shown as `.properties/`."""
        raise NotFoundError("this folder has no properties")

    def problems(self) -> Sequence[str]:
        """The damage for which the listing may lack something, which is shown as `errors.txt`."""
        return ()

    def inspect(self) -> Sequence[str]:
        """Look all through the file, and give the damage that no folder or message reports."""
        return ()

    @lazy
    def _by_name(self) -> dict[str, Entry]:
        return {entry.name: entry for entry in self.entries()}


def message_name(day: date | None, subject: str, number: int) -> str:
    """The name of a message in a mailbox: `2024-04-02 Quarterly report (7).msg`."""
    words = [f"{day.year:04}-{day:%m-%d}"] if day else []
    words += filenames.one_line(subject[:200]).split()
    stem = filenames.escape(" ".join(words) or "no subject")
    return filenames.fit(f"{stem}.msg", f" ({number})")
