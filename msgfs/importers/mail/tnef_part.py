"""The `winmail.dat` of mail from Outlook, whose content becomes that of the message.

The part stays an attachment if it is damaged, or belongs to another message.
"""

from contextlib import suppress

from msgfs import limits
from msgfs.errors import FormatError
from msgfs.importers import winmail
from msgfs.mapi.tags import make_tag, property_id
from msgfs.mime import tnef
from msgfs.mime.content import Body, MailContent, MailFile
from msgfs.mime.entities import Entity
from msgfs.mime.reader import MailReader
from msgfs.msg import bodies, defaults, roles
from msgfs.msg.attachment import OBJECT
from msgfs.msg.bag import StoredBag
from msgfs.msg.message import Message

#: These describe how the message is stored, which is now another way.
_OF_THE_STORE = {
    *("PidTagMessageCodepage", "PidTagStoreSupportMask", "PidTagAttachNumber", "PidTagRowid"),
    *("PidTagAttachSize", "PidTagMessageSize", "PidTagHasAttachments"),
}
_OF_THE_BODY = {*bodies.STORED, "PidTagInternetCodepage", "PidTagNativeBody", "PidTagRtfInSync"}


def take(content: MailContent, mail: Entity, reader: MailReader) -> Message | None:
    """Move the body in the mail's own TNEF part into `content`, and return the rest of it."""
    file = next(filter(_is_tnef, content.files), None)
    if file is None:
        return None
    try:
        inner, problems = winmail.read(file.data, reader.codepage or 1252)
        forms = inner.body_forms
        page = bodies.with_lf(forms.html) if forms.html else None
        own = Body(forms.text if bodies.TEXT in inner else None, page, forms.rtf)
    except FormatError as error:
        problems = [str(error)]
    name = file.name or "the TNEF part"
    if problems:
        reader.note(f"{name} stays an attachment, since it is damaged: {problems[0]}")
        return None
    count = len(inner.attachments) + len(content.files)
    if count > limits.ATTACHMENTS or _is_of_other_mail(inner, mail, reader):
        return None
    reader.note(f"the files, body and properties in {name} became those of the message")
    content.files.remove(file)
    content.add_alternative(own)
    return inner


def merge(message: Message, inner: Message, reader: MailReader) -> None:
    """Give a message the attachments of its TNEF part, and the properties that it lacks."""
    skipped = {*_OF_THE_BODY, "PidTagMessageFlags"}
    if message.author:  # The name of one person must not go with the address of another.
        skipped.update(roles.SENDER, roles.REPRESENTED)
    skipped.update(name for name in message if not defaults.is_default(message, name))
    if not message.recipients:
        _copy_recipients(inner, message)
    elif inner.recipients:
        reader.note("the TNEF part lists recipients too; those of the header were taken")
    _copy_attachments(inner, message)
    _copy_properties(inner, message, skipped)


def _is_tnef(file: MailFile) -> bool:
    is_named = file.media_type in tnef.MEDIA_TYPES or file.name.lower() == "winmail.dat"
    return is_named and file.data[: len(tnef.SIGNATURE)] == tnef.SIGNATURE


def _is_of_other_mail(inner: Message, mail: Entity, reader: MailReader) -> bool:
    """Return True for a `winmail.dat` that someone passed on as a file."""
    key = (inner.value("PidTagTnefCorrelationKey") or b"").rstrip(b"\0").decode("latin-1")
    if stated := "".join(mail.field("x-ms-tnef-correlator").split()):
        return key not in ("", stated)
    subject = reader.words(mail.field("subject"))
    is_other_id = key.startswith("<") and key != mail.field("message-id")
    return is_other_id or inner.subject.split() not in ([], subject.split())


def _copy_recipients(source: Message, target: Message) -> None:
    for old in source.recipients:
        _copy_properties(old, target.add_person(old.kind or "to", old.name, ""), set())


def _copy_attachments(source: Message, target: Message) -> None:
    for number, old in enumerate(source.attachments, 1):
        name = old.name if old.name.strip() else f"attachment-{number}"
        new = target.attach(name, None if old.message else old.data)
        if old.message and new.message:
            _copy_recipients(old.message, new.message)
            _copy_attachments(old.message, new.message)
            new.message.set_value("PidTagMessageFlags", 1)  # It is read, and no draft.
            _copy_properties(old.message, new.message, set())
        elif storage := old.ole_storage:
            new.store.remove(new.data_property.tag)
            new.storage.put(storage)
            new.store.set_entry(OBJECT, b"\xff\xff\xff\xff\x04\0\0\0")  # MS-OXMSG 2.4.2.2
        _copy_properties(old, new, set())


def _copy_properties(source: StoredBag, target: StoredBag, skipped: set[str]) -> None:
    """Copy values with their types. A named property gets its id from the target's own table."""
    names = target.file.names
    for prop in source.listing().values():
        if source.canonical_name(prop) in skipped or prop.name in _OF_THE_STORE:
            continue
        number = property_id(prop.tag)
        if name := source.file.names.names.get(number):
            number = next(iter(names.id_of(name)), 0) or names.add(name, ())
        tag = make_tag(number, prop.type)
        if target.store.tags_with_id(number) in ([], [tag]):
            with suppress(FormatError):
                target.store.write(tag, source.read_value(prop), 0)
