"""What a reader is shown of a message, and of each message inside it, whatever the format."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from msgfs.contents.parts import Body, Unread
from msgfs.contents.walk import Contents, File
from msgfs.export.readable import clock
from msgfs.mapi import meanings
from msgfs.msg import envelope, kinds, summary
from msgfs.msg.envelope import Resolver
from msgfs.msg.message import Message

#: For each label, its property and the value that is too usual to mention.
_MARKS = {"Importance": ("PidTagImportance", 1), "Sensitivity": ("PidTagSensitivity", 0)}


class Outline(NamedTuple):
    """One message, as it is shown."""

    contents: Contents
    #: Labels and values, without the empty ones.
    fields: list[tuple[str, str]]
    #: The body, or that under the signature, and then any in a winmail.dat.
    bodies: list[Body]
    #: The attachments, each followed or replaced by the files that it wraps.
    files: list[File]
    #: A sentence for each thing that cannot be read.
    notes: list[str]


def outlines(
    message: Message, resolve: Resolver | None, format_time: Callable[[int], str]
) -> Iterator[Outline]:
    """Yield the message and the messages in it, each directly followed by its own."""
    pending = [Contents(message)]
    while pending:
        contents = pending.pop()
        own, attached = list(contents.body()), list(contents.attached())
        is_signed = contents.signed and contents.signed.body
        parts = attached if is_signed else own + attached
        bodies = [part for part in parts if isinstance(part, Body)]
        yield Outline(
            contents,
            list(fields(contents.message, resolve, format_time)),
            bodies[:1] + [body for body in bodies[1:] if body.text.strip()],
            [part for part in attached if isinstance(part, File) and not part.is_wrapping],
            [_note(part, contents) for part in own + attached if isinstance(part, Unread)],
        )
        pending += reversed([part for part in attached if isinstance(part, Contents)])


def notes(message: Message) -> list[str]:
    """Return a sentence for each thing that cannot be read, in the message or any inside it."""
    top = Contents(message)
    return [_note(part, top) for part in top.walk() if isinstance(part, Unread)]


def fields(
    message: Message,
    resolve: Resolver | None = None,
    format_time: Callable[[int], str] = summary.utc_time,
) -> Iterator[tuple[str, str]]:
    """Yield the lines of the summary that say something, and a few more that a reader wants."""
    for field in summary.fields(message, resolve, format_time):
        if field[1] and field != ("Class", "IPM.Note"):
            yield field
    if kinds.is_event(message) and (when := clock.of_event(message)):
        yield "When", when
    if people := envelope.reply_to(message, resolve):
        yield "Reply-To", "; ".join(map(str, people))
    for label, (name, usual) in _MARKS.items():
        if (value := message.value(name)) not in (None, usual):
            yield label, meanings.describe(name, value) or str(value)
    if categories := message.value("PidNameKeywords"):
        yield "Categories", "; ".join(categories)


def _note(unread: Unread, contents: Contents) -> str:
    place = "/".join(unread.place[len(contents.place) :]) or "this message"
    return f"Not all of {place} can be read: {unread.reason}"
