"""summary.txt: who a message is from and to, when it was sent, and what it is."""

from msgfs.mapi import times
from msgfs.msg import envelope
from msgfs.msg.message import Message
from msgfs.view import signed
from msgfs.view.item import Options
from msgfs.view.nodes import lines


def generate(message: Message, options: Options) -> bytes:
    date = envelope.date(message)
    fields = {
        "From": str(envelope.author(message, options.resolve)[0]),
        **{
            kind.title(): "; ".join(map(str, envelope.people(message, kind, options.resolve)))
            for kind in ("to", "cc", "bcc")
        },
        "Date": "" if date is None else times.format_time(date - date % 10**7),
        "Subject": message.subject,
        "Class": message.message_class,
    }
    if status := signed.status(message):
        fields["Security"] = status
    return lines(f"{name}: {value}" for name, value in fields.items())
