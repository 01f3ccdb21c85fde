"""The file summary.txt of a message: a line for each of the fields that sum it up."""

from msgfs.msg import summary
from msgfs.msg.message import Message
from msgfs.view.item import Options
from msgfs.view.nodes import lines


def generate(message: Message, options: Options) -> bytes:
    return lines(f"{label}: {value}" for label, value in summary.fields(message, options.resolve))
