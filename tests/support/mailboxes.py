"""Walking a mailbox as the commands do, and making and damaging small ones."""

from datetime import UTC, datetime

from msgfs import new_message
from msgfs.commands import sources
from msgfs.pst import layout
from msgfs.pst.database import NodeDatabase
from msgfs.samples.pst_writer.blocks import BlockWriter
from msgfs.samples.pst_writer.mailbox import MailboxWriter
from msgfs.view.item import Options

FIRST = 2097188


def mail(subject, body="", files=(), day=2):
    message = new_message()
    message.subject, message.body_text = subject, body
    message["PidTagClientSubmitTime"] = datetime(2024, 4, day, 9, tzinfo=UTC)
    message.add_recipient("zoe@example.com", "Zoë")
    for name, data in dict(files).items():
        message.add_attachment(name, data)
    return message


def everything(path):
    """Each folder and message, by its path below the mailbox."""
    return {each.relative: each for each in sources.everything(sources.source_at(str(path)))}


def messages(path):
    found = everything(path).items()
    return {name: each.message(Options()) for name, each in found if each.member.is_message}


def as_msg(message):
    return b"".join(message.as_file().generate())


def build(path, fill, kind=layout.UNICODE, method=0):
    """Write a mailbox that `fill(writer)` may give faults which `write_mailbox` never makes."""
    with open(path, "wb") as out:
        writer = MailboxWriter(BlockWriter(out, kind, method))
        before_indexes = fill(writer)
        if callable(before_indexes):
            finish = writer.blocks.finish
            writer.blocks.finish = lambda: (before_indexes(writer.blocks.nodes), finish())
        writer.finish({})
    return path


def flip(path, offset):
    data = bytearray(path.read_bytes())
    data[offset] ^= 0x55
    path.write_bytes(data)


def offset_of_node(path, node_id):
    database = NodeDatabase(path.read_bytes())
    return database.locate(database.nodes.find(node_id)[1])[0]
