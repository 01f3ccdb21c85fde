"""The formats that a message is exported in, for its `.export/` directory and `msgfs convert`."""

from collections.abc import Callable, Iterator
from importlib import import_module
from typing import NamedTuple

from msgfs.msg import kinds
from msgfs.msg.envelope import Resolver
from msgfs.msg.message import Message


class Format(NamedTuple):
    """One export format. Its module is imported on first use, so that listing it costs nothing."""

    #: The name in `.export/`.
    file_name: str
    #: The module of this package that has its `generate`.
    module: str
    #: Whether a message can be exported in this format.
    applies: Callable[[Message], bool]

    @property
    def extension(self) -> str:
        """The end of the file name, without the dot."""
        return self.file_name.rpartition(".")[2]

    def generate(self, message: Message, resolve: Resolver | None = None) -> Iterator[bytes]:
        """Yield the export piece by piece. `resolve` looks up Exchange addresses in a book.

        Raises `FormatError` if damage would leave it incomplete.
        """
        module = import_module(f"msgfs.export.{self.module}")
        pieces: Iterator[bytes] = module.generate(message, resolve)
        return pieces


FORMATS = (
    Format("message.eml", "eml", lambda _: True),
    Format("message.json", "json_message", lambda _: True),
    Format("event.ics", "event", kinds.is_event),
    Format("task.ics", "task", kinds.is_task),
    Format("contact.vcf", "contact", kinds.is_contact),
)


def for_extension(message: Message, extension: str) -> Format | None:
    """Return the format with this extension, or None if it does not apply to the message."""
    return next(
        (each for each in FORMATS if each.extension == extension and each.applies(message)), None
    )
