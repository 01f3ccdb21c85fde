"""The .export directory of a message. A format is imported when its content is asked for."""

from collections.abc import Callable
from functools import partial
from importlib import import_module

from msgfs.export import kinds
from msgfs.msg.message import Message
from msgfs.storage.blob import Blob
from msgfs.storage.spool import spooled
from msgfs.view.item import Options
from msgfs.view.nodes import Directory, Fixed, Generated, Node, Table

#: For each name, its module in `msgfs.export` and the messages that it applies to.
_FORMATS: dict[str, tuple[str, Callable[[Message], bool]]] = {
    "message.eml": ("eml", lambda _: True),
    "event.ics": ("event", kinds.is_event),
    "task.ics": ("task", kinds.is_task),
    "contact.vcf": ("contact", kinds.is_contact),
}


def directory(message: Message, options: Options) -> Directory:
    def content(module: str) -> Blob:
        return spooled(import_module(f"msgfs.export.{module}").generate(message, options.resolve))

    def file(module: str, applies: Callable[[Message], bool]) -> Node | None:
        return Generated(partial(content, module)) if applies(message) else None

    makers = {name: partial(file, *format) for name, format in _FORMATS.items()}
    return Table({"message.msg": partial(_as_file, message), **makers})


def _as_file(message: Message) -> Node:
    file = message.file
    if file.snapshot and not file.modified and not message.parent_attachment:
        return Fixed(file.snapshot.data)
    return Generated(lambda: spooled(message.as_file().generate()))
