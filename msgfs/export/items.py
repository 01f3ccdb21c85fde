"""The files that carry an item other than mail, such as a contact, within an .eml export."""

from collections.abc import Iterator
from contextlib import suppress

from msgfs.errors import FormatError
from msgfs.export.payloads import Payload
from msgfs.mime.media_types import media_type
from msgfs.msg import kinds, message_file
from msgfs.msg.envelope import Resolver
from msgfs.msg.message import Message
from msgfs.storage.spool import spooled

_OTHER_ITEMS = ("IPM.Task", "IPM.Activity", "IPM.Appointment")


def files(item: Message, resolve: Resolver | None, name: str = "") -> list[Payload]:
    """Return the file with the fields of an item that mail has no place for, if it has any.

    An appointment that says when it is needs none: its export has a calendar part.
    """
    is_item = kinds.is_contact(item) or kinds.is_a(item, *_OTHER_ITEMS)
    if not is_item or kinds.is_event(item):
        return []
    return [_file(item, name or item.subject or "item", resolve)]


def in_place_of(item: Message, name: str, resolve: Resolver | None) -> list[Payload]:
    """Return the file that stands for an attached item, or none if it is to be attached mail."""
    has_files = not all(each.value("PidTagAttachmentContactPhoto") for each in item.attachments)
    return [] if has_files and kinds.is_contact(item) else files(item, resolve, name)


def _file(item: Message, name: str, resolve: Resolver | None) -> Payload:
    """Return an item in its standard format, or as a .msg file if none can hold it."""
    name = name.replace("/", "_").replace("\\", "_")
    with suppress(FormatError):
        if standard := _standard(item, resolve):
            extension, kind, pieces = standard
            return Payload(f"{name}{extension}", kind, spooled(pieces))
    return Payload(f"{name}.msg", media_type(".msg"), spooled(message_file.generate(item)))


def _standard(item: Message, resolve: Resolver | None) -> tuple[str, str, Iterator[bytes]] | None:
    from msgfs.export import contact, task  # They are slow to load, and mail needs none.

    if kinds.is_contact(item):
        return ".vcf", "text/vcard", contact.generate(item, resolve)
    if kinds.is_task(item):
        return ".ics", "text/calendar", task.generate(item, resolve)
    return None
