"""The read-only `extracted/` directory of a message: the real files inside its attachments."""

from collections.abc import Callable
from functools import partial

from msgfs import filenames
from msgfs.msg import extraction
from msgfs.msg.message import Message
from msgfs.storage.blob import Blob
from msgfs.view.nodes import Directory, Generated, Node, Table


def directory(message: Message) -> Directory | None:
    """Return None if no attachment has a file inside."""
    makers: dict[str, Callable[[], Node]] = {}
    repeats: dict[str, int] = {}
    for number, attachment in enumerate(message.attachments, 1):
        for file in extraction.extract(attachment, f"attachment-{number}").files:
            name = filenames.unique(filenames.escape(file.name), makers, repeats)
            makers[name] = partial(Generated, partial(_content, file))
    return Table(makers) if makers else None


def _content(file: extraction.InnerFile) -> Blob:
    return file.data
