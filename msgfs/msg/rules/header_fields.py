"""Comparing the transport headers with the properties, and making an edit in them too.

The headers are evidence of how the mail arrived, so they stay as they are unless the file has
`rewrites_headers`. Then a field is written anew if, and only if, edits changed what it stands for.
"""

import re
from collections.abc import Iterator

from msgfs.filenames import one_line
from msgfs.mapi import types
from msgfs.mime import charsets, fields
from msgfs.mime.fields import Field
from msgfs.msg import envelope, transport
from msgfs.msg.interface import BaseMessage
from msgfs.msg.persons import Person

_HEADERS = "PidTagTransportMessageHeaders"
_FIRST_FIELD = re.compile(r"(?m)(?:^|(?<=\ufeff))[!-9;-~]+[ \t]*:")


def watch(message: BaseMessage) -> None:
    """Have the fields that the coming edits change rewritten before the file is written."""
    if not message.file.rewrites_headers or message.is_header_watched:
        return
    message.is_header_watched, before = True, _fields(message)

    def rewrite() -> None:
        message.is_header_watched = False
        after, text = _fields(message), message.value(_HEADERS)
        edited = [name for name in after if after[name] != before.get(name)]
        if text and edited and _HEADERS not in message.pinned:
            for name in edited:
                text = _with_field(text, name, after[name])
            message.set_value(_HEADERS, text)
            transport.end_override(message, edited)

    message.file.before_writing(rewrite)


def contradictions(message: BaseMessage) -> Iterator[str]:
    if not transport.stored_text(message):
        return
    header, overridden = transport.Header(message), transport.overrides(message)
    different = [
        name
        for name, people in _people(message).items()
        if header.field(name) and (name in overridden or _are_others(header.people(name), people))
    ]
    arrived, subject = charsets.decode_words(header.field("Subject")), envelope.subject(message)
    if arrived and _letters(arrived) != _letters(subject):
        different.append("Subject")
    if "Date" in overridden:
        different.append("Date")
    if different:
        yield f"the transport headers have another {', '.join(different)} than the properties"


def _people(message: BaseMessage) -> dict[str, list[Person]]:
    author, sender = message.author, message.sender
    found = {"From": [author], "Sender": [sender] if sender != author else []}
    # The recipients of a delivery report are those whom it reports on, not whom it went to.
    if not message.message_class.strip().lower().endswith((".ndr", ".dr")):
        for kind in envelope.KINDS:
            chosen = (each for each in message.recipients if each.kind == kind)
            found[kind.title()] = list(map(envelope.person, chosen))
    return {name: [each for each in people if each and any(each)] for name, people in found.items()}


def _are_others(arrived: list[Person], stored: list[Person]) -> bool:
    """Whether the addresses differ. Someone without an Internet address matches anyone."""
    listed, known = ({each.smtp.lower() for each in people} for people in (arrived, stored))
    return bool(listed and known) and "" not in known and listed != known


def _letters(text: str) -> str:
    return "".join(one_line(text).split())


def _fields(message: BaseMessage) -> dict[str, Field | None]:
    """Return the fields as the properties would have them, with None for an empty one."""
    from email.utils import format_datetime  # It is slow to load, and reading needs none of it.

    found = {
        name: fields.structured(name, ", ".join(map(_mailbox, people))) if people else None
        for name, people in _people(message).items()
    }
    subject, ticks = envelope.subject(message), envelope.date(message)
    found["Subject"] = fields.unstructured("Subject", subject) if subject else None
    moment = types.to_datetime(ticks) if ticks else None
    found["Date"] = fields.structured("Date", format_datetime(moment)) if moment else None
    return found


def _mailbox(person: Person) -> str:
    if not person.smtp:
        return f"{fields.phrase(person.name or person.address)} :;"
    is_named = person.name not in ("", person.smtp)
    return f"{fields.phrase(person.name)} <{person.smtp}>" if is_named else person.smtp


def _with_field(text: str, name: str, field: Field | None) -> str:
    """Put a field in the place of those of its name. All other text stays as it is."""
    line_end = "\r\n" if "\r\n" in text or "\n" not in text else "\n"
    written = bytes(field).decode().replace("\r\n", line_end) if field else ""
    first_field = _FIRST_FIELD.search(text)  # A banner may precede it, and MIME parts follow.
    start = first_field.start() if first_field else len(text)
    head = re.split(r"\n\r*\n", text[start:], maxsplit=1)[0].rstrip("\r\n")
    old = re.compile(rf"(?im)^{name}[ \t]*:.*\n(?:[ \t].*\n)*")
    first, *others = old.split(head + line_end)
    if not others and name == "Bcc":  # Adding it would show who got a blind copy.
        return text
    new_head = (first + written + "".join(others)).removesuffix(line_end)
    return text[:start] + new_head + text[start + len(head) :]
