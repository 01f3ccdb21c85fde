"""A message's `config/`: an XML file for each document of MS-OXOCFG that it holds."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from msgfs import config, limits
from msgfs.errors import NotFoundError, NotPermittedError
from msgfs.storage.blob import Blob
from msgfs.view.nodes import Directory, File, Node, in_memory

if TYPE_CHECKING:
    from msgfs.config.document import ConfigDocument
    from msgfs.msg.message import Message


def directory(message: "Message") -> Directory | None:
    """The `config/` directory, if the message holds configuration or is of a class that does."""
    documents = config.documents(message)
    return _ConfigDirectory(documents) if documents else None


class _DocumentFile(File):
    """One configuration document, as XML."""

    __slots__ = ("_document",)
    costly = True

    def __init__(self, document: "ConfigDocument") -> None:
        self._document = document

    @property
    def readable(self) -> bool:
        return self._document.readable

    @property
    def writable(self) -> bool:
        return self._document.writable

    def content(self) -> bytes:
        return self._document.show()

    def check_writable(self) -> None:
        self._document.check_writable()

    def write(self, content: Blob) -> None:
        self._document.save(in_memory(content, limits.XML_SIZE))

    def vet(self, start: bytes) -> None:
        self._document.vet(start)


class _ConfigDirectory(Directory):
    """The configuration documents that a message holds or can hold."""

    writable = True

    def __init__(self, documents: "Mapping[str, ConfigDocument]") -> None:
        self._documents = documents

    def names(self) -> Sequence[str]:
        return [name for name, document in self._documents.items() if document.exists]

    def get(self, name: str) -> Node | None:
        document = self._documents.get(name)
        return _DocumentFile(document) if document and document.exists else None

    def blank(self, name: str) -> File:
        if name not in self._documents:
            names = ", ".join(self._documents)
            raise NotPermittedError(f"the documents that this message can hold are {names}")
        return _DocumentFile(self._documents[name])

    def remove(self, name: str) -> None:
        if self.get(name) is None:
            raise NotFoundError(f"there is no {name}")
        self._documents[name].remove()
