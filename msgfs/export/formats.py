"""The formats that a message is exported in, for its `.export/` directory and `msgfs convert`."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from msgfs.msg import kinds
from msgfs.msg.envelope import Resolver
from msgfs.msg.message import Message


class Format(NamedTuple):
    """One export format. Its module is imported on first use, so that listing it costs nothing."""

    #: The name in `.export/`.
    file_name: str
    #: Whether a message can be exported in this format.
    applies: Callable[[Message], bool] = lambda _: True

    @property
    def extension(self) -> str:
        return self.file_name.rpartition(".")[2]

    def generate(self, message: Message, resolve: Resolver | None = None) -> Iterator[bytes]:
        """Yield the export piece by piece. `resolve` looks up Exchange addresses in a book.

        Raises `FormatError` if damage would leave it incomplete.
        """
        match self.file_name:
            case "message.eml":
                from msgfs.export.eml import generate
            case "message.json":
                from msgfs.export.json_message import generate
            case "message.txt":
                from msgfs.export.readable.text import generate
            case "message.html":
                from msgfs.export.readable.page import generate
            case "event.ics":
                from msgfs.export.event import generate
            case "task.ics":
                from msgfs.export.task import generate
            case "contact.vcf":
                from msgfs.export.contact import generate
        return generate(message, resolve)


FORMATS = (
    Format("message.eml"),
    Format("message.json"),
    Format("message.txt"),
    Format("message.html"),
    Format("event.ics", kinds.is_event),
    Format("task.ics", kinds.is_task),
    Format("contact.vcf", kinds.is_contact),
)


def for_extension(message: Message, extension: str) -> Format | None:
    """Return the format with this extension, or None if it does not apply to the message."""
    named = (each for each in FORMATS if each.extension == extension)
    return next((each for each in named if each.applies(message)), None)
