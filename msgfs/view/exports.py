"""The .export directory of a message: a read-only file for each format that applies to it."""

from functools import partial

from msgfs.errors import FormatError
from msgfs.export.formats import FORMATS, Format
from msgfs.msg import message_file
from msgfs.msg.message import Message
from msgfs.storage.blob import Blob
from msgfs.storage.spool import spooled
from msgfs.view.item import Options
from msgfs.view.nodes import Directory, Fixed, Generated, Node, Table


def directory(message: Message, options: Options) -> Directory:
    def file(form: Format) -> Node | None:
        if not form.applies(message):
            return None
        return Generated(lambda: spooled(form.generate(message, options.resolve)))

    makers = {form.file_name: partial(file, form) for form in FORMATS}
    return Table({"message.msg": partial(_as_file, message), **makers})


def _as_file(message: Message) -> Node:
    file = message.file
    if file.compound and not file.modified and not message.parent_attachment:
        return Fixed(file.compound.sectors.data)
    return Generated(partial(_whole_file, message))


def _whole_file(message: Message) -> Blob:
    """Write a message out, unless the file would hide the damage of the mailbox that it is from."""
    if message.file.import_damage and not message.parent_attachment:
        raise FormatError(f"{message.file.import_damage[0]}; `msgfs convert` saves the rest")
    return spooled(message_file.generate(message))
