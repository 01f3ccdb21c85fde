"""What an event and a task have in common in iCalendar."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from urllib.parse import quote
from uuid import NAMESPACE_OID, uuid5

from msgfs.export import addresses, payloads
from msgfs.export.content_lines import basic, binary, damage, line, text, texts
from msgfs.msg import zones
from msgfs.msg.attachment import Attachment
from msgfs.msg.envelope import Person
from msgfs.msg.message import Message

_CLASSES = {1: "PRIVATE", 2: "PRIVATE", 3: "CONFIDENTIAL"}
_PRIORITIES = {0: 9, 2: 1}
_STAMPS = ("PidTagLastModificationTime", "PidTagClientSubmitTime", "PidTagCreationTime")


def calendar(components: Iterable[bytes], method: str = "") -> Iterator[bytes]:
    yield line("BEGIN", "VCALENDAR") + line("VERSION", "2.0")
    yield line("PRODID", "-//msgfs//msgfs//EN") + text("METHOD", method)
    yield from components
    yield line("END", "VCALENDAR")


def made_up_uid(message: Message) -> str:
    """Return a UID for a message that has none, from its search key, which outlasts edits."""
    key = message.value("PidTagSearchKey") or (message.subject, message.value("PidTagCreationTime"))
    return str(uuid5(NAMESPACE_OID, ascii(key)))


def utc(name: str, moment: datetime | None, /, **parameters: str) -> bytes:
    return line(name, f"{basic(moment)}Z", **parameters) if moment else b""


def details(message: Message, *stamps: str) -> bytes:
    """Return the times, privacy and categories. `stamps` say best when this version was made."""
    privacy = _CLASSES.get(message.get("PidTagSensitivity", 0))
    return b"".join(
        (
            utc("DTSTAMP", zones.moment(message, *stamps, *_STAMPS) or datetime(1970, 1, 1)),
            utc("CREATED", zones.moment(message, "PidTagCreationTime")),
            utc("LAST-MODIFIED", zones.moment(message, "PidTagLastModificationTime")),
            text("CLASS", privacy or ("PRIVATE" if message.get("PidLidPrivate") else None)),
            texts("CATEGORIES", message.get("PidNameKeywords", ()), ","),
            damage(message),
        )
    )


def priority(message: Message) -> bytes:
    number = _PRIORITIES.get(message.get("PidTagImportance", 1))
    return line("PRIORITY", number) if number else b""


def description(message: Message) -> bytes:
    payloads.check_bodies(message)
    plain = text("DESCRIPTION", message.body_text.rstrip())
    return plain + text("X-ALT-DESC", message.body_html, fmttype="text/html")


def attached(attachments: Iterable[Attachment]) -> Iterator[bytes]:
    for number, attachment in enumerate(attachments, 1):
        for name, kind, data in payloads.files(attachment, number):
            yield from binary(
                "ATTACH", data, fmttype=kind, encoding="BASE64", value="BINARY", x_filename=name
            )


def participant(name: str, person: Person, /, **parameters: str) -> bytes:
    address = addresses.internet(person)
    # The second form is what Exchange writes for someone without an address.
    uri = f"mailto:{quote(address, '@+=', errors='replace')}" if address else "invalid:nomail"
    return line(name, uri, cn=person.name if address else str(person), **parameters)


def alarm(trigger: bytes) -> bytes:
    body = line("ACTION", "DISPLAY") + line("DESCRIPTION", "Reminder") + trigger
    return line("BEGIN", "VALARM") + body + line("END", "VALARM")
