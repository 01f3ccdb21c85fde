"""A read-only `extracted/` directory: the real files inside attachments that only wrap them."""

from collections.abc import Callable, Iterable
from functools import partial

from msgfs import filenames
from msgfs.contents import extraction
from msgfs.msg.message import Message
from msgfs.storage.blob import Blob
from msgfs.view.nodes import Directory, Generated, Node, Table


def directory(message: Message) -> Directory | None:
    """Return None if no attachment has a file inside."""
    numbered = enumerate(message.attachments, 1)
    return of_files(extraction.extract(each, f"attachment-{number}") for number, each in numbered)


def of_files(extractions: Iterable[extraction.Extraction]) -> Directory | None:
    makers: dict[str, Callable[[], Node]] = {}
    repeats: dict[str, int] = {}
    for found in extractions:
        for file in found.files:
            name = filenames.unique(filenames.escape(file.name), makers, repeats)
            makers[name] = partial(Generated, partial(_content, file))
    return Table(makers) if makers else None


def _content(file: extraction.InnerFile) -> Blob:
    return file.data
