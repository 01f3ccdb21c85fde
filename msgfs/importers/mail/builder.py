"""Building a message from mail: its header, its body and its attachments, or its signed content."""

import os
import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime

from msgfs import limits
from msgfs.errors import FormatError, LimitError
from msgfs.filetypes import magic_numbers
from msgfs.html import pages
from msgfs.importers.mail import envelope, reports, tnef_part
from msgfs.mapi import codepages, types
from msgfs.mime import cms, dates, media_types
from msgfs.mime.content import CMS, MAIL, SEALED, Body, MailContent, MailFile, signed
from msgfs.mime.entities import Entity
from msgfs.mime.reader import MailReader
from msgfs.msg import mail_state, pictures
from msgfs.msg.attachment import LABELS
from msgfs.msg.library import new_message
from msgfs.msg.mail_state import State
from msgfs.msg.message import Message
from msgfs.rtf import compression
from msgfs.storage.blob import Blob
from msgfs.storage.snapshot import Snapshot

#: The largest piece of mail that is converted. Signed mail is held in memory, a few times over.
MAIL_SIZE = 1024 * limits.MIB
#: Mail that is attached deeper than this stays a file.
_MOST_DEPTH = 50
_MAIL_TYPES = (MAIL, "message/global", "message/news")
_NATIVE_TEXT, _NATIVE_RTF, _NATIVE_HTML = 1, 2, 3
_ATT_MHTML_REF = 0x04


def message_from_mail(
    mail: bytes | os.PathLike[str] | str,
    *,
    codepage: int | None = None,
    note: Callable[[str], object] | None = None,
) -> Message:
    """A new message, for `save_as`, from Internet mail: its bytes, or the path of an .eml file.

    `codepage` is that of text which names no character set and is not UTF-8. `note` is called
    with a sentence for each thing that was guessed or moved; without it, each is a warning.
    """
    codepages.check(codepage)
    data = Snapshot(mail).data[:] if isinstance(mail, str | os.PathLike) else bytes(mail)
    message, notes = build(data, codepage)
    for text in notes:
        if note:
            note(text)
        else:
            warnings.warn(text, stacklevel=2)
    return message


def build(
    data: Blob,
    codepage: int | None,
    state: State = State.READ,
    *,
    trust_fields: bool = True,
    delivered: datetime | None = None,
) -> tuple[Message, list[str]]:
    """Return the message and its notes, or raise `FormatError` or `LimitError`.

    With `trust_fields`, a Status field counts more than `state`. `delivered` is the date of mail
    whose header has none. Large attachments stay in `data` until they are read.
    """
    if len(data) > MAIL_SIZE:
        raise LimitError(f"mail is converted up to a size of {MAIL_SIZE // limits.MIB} MiB")
    notes: list[str] = []
    reader = MailReader(data, codepage, notes.append)
    mail = reader.top()
    message = new_message()
    _fill(
        message, mail, reader, mail_state.from_fields(mail.field, state) if trust_fields else state
    )
    if delivered:
        envelope.store_delivery(message, delivered)
    return message, list(dict.fromkeys(notes))


def _fill(message: Message, mail: Entity, reader: MailReader, state: State) -> None:
    sealed = _sealed_content(mail, reader)
    content = None if sealed else MailContent(mail, reader)
    is_report = mail.media_type == "multipart/report"
    report = reports.read(content.files) if content and is_report else None
    envelope.store(message, mail, reader, report)
    if mail.field("x-unsent") == "1":
        state |= State.DRAFT
    for lost in mail_state.store(message, state):
        reader.note(f"the mail is marked as {str(lost.name).lower()}, which is not kept")
    if content:
        _store_content(message, content, mail, reader)
    else:
        _seal(message, mail, sealed, reader)
    if report:
        message.set_value("PidTagMessageClass", report.message_class)


def _store_content(
    message: Message, content: MailContent, mail: Entity, reader: MailReader
) -> None:
    from_outlook = tnef_part.take(content, mail, reader)
    _store_body(message, content.body)
    for number, file in enumerate(content.files, 1):
        if file.media_type == "message/partial":
            reader.note("this is one piece of mail that was sent in several, and is attached")
        if file.media_type not in _MAIL_TYPES or not _embed(message, file, reader):
            _attach(message, file, number)
    if from_outlook:
        tnef_part.merge(message, from_outlook, reader)
    files = pictures.among(each for each in message.attachments if not each.message)
    for _, _, picture in files.shown_in(content.body.html or ""):
        picture.set_value("PidTagAttachFlags", _ATT_MHTML_REF)
        picture.set_value("PidTagAttachmentHidden", True)


def _sealed_content(mail: Entity, reader: MailReader) -> Blob:
    """Return what is signed or encrypted as a whole, or no bytes if the mail is neither."""
    if mail.media_type in SEALED:
        return reader.exact(mail, (each for each in mail.header if each.key.startswith("content-")))
    if mail.media_type in CMS and cms.smime_type(data := reader.content(mail)[0]):
        return data
    return b""


def _seal(message: Message, mail: Entity, data: Blob, reader: MailReader) -> None:
    """Store signed or encrypted content untouched, in the one attachment (MS-OXOSMIME 2.1)."""
    # The body is only a copy, for programs that do not open the attachment, so it needs no notes.
    with suppress(FormatError, LimitError):
        if mail.media_type == "multipart/signed" or cms.smime_type(data) == cms.SIGNED:
            _store_body(message, signed(data, reader.codepage, joins_texts=True).body)
    attachment = message.attach("smime.p7m", data)
    attachment.set_value("PidTagAttachMimeTag", mail.media_type)
    ending = ".MultipartSigned" if mail.media_type in SEALED else ""
    message.set_value("PidTagMessageClass", f"IPM.Note.SMIME{ending}")


def _store_body(message: Message, body: Body) -> None:
    text = body.text or pages.to_text(body.html or "")
    page = pages.declare_utf8(body.html or "").replace("\n", "\r\n").encode()
    if max(2 * len(text), len(page), len(body.rtf or b"")) > limits.VALUE_SIZE:
        raise LimitError(f"a body holds at most {limits.VALUE_SIZE // limits.MIB} MiB")
    message.set_value("PidTagInternetCodepage", codepages.UTF8)
    if text:
        message.set_value("PidTagBody", text.replace("\n", "\r\n"))
    if page:
        message.set_value("PidTagHtml", page)
    if body.rtf:
        message.set_value("PidTagRtfCompressed", compression.compress(body.rtf))
        message.set_value("PidTagRtfInSync", True)
    if text or page or body.rtf:
        native = _NATIVE_RTF if body.rtf else _NATIVE_HTML if page else _NATIVE_TEXT
        message.set_value("PidTagNativeBody", native)


def _embed(message: Message, file: MailFile, outer: MailReader) -> bool:
    """Attach mail as an embedded message; return False if it has to stay a file."""
    prefix = "" if message.depth else "in attached mail, "
    reader = MailReader(file.data, outer.codepage, lambda text: outer.note(prefix + text))
    try:
        if message.depth >= _MOST_DEPTH:
            raise FormatError(f"it is nested more than {_MOST_DEPTH} deep")
        mail = reader.top()
    except FormatError as error:
        outer.note(f"attached mail is kept as a file: {error}")
        return False
    names = re.sub(r"(?i)\.eml$", "", file.name), reader.words(mail.field("subject"))
    attachment = message.attach(next(filter(str.strip, names), "message"), None)
    assert attachment.message
    _fill(attachment.message, mail, reader, State.READ)
    return True


def _attach(message: Message, file: MailFile, number: int) -> None:
    extension = media_types.extension(file.media_type) or magic_numbers.extension(file.data)
    name = file.name if file.name.strip() else f"attachment-{number}{extension}"
    attachment = message.attach(name, file.data)
    attachment.set_value("PidTagAttachMimeTag", file.media_type)
    if not file.part:
        return
    for property_name, value in zip(LABELS, file.labels, strict=True):
        if value:
            attachment.set_value(property_name, value.replace("\0", ""))
    for parameter, property_name in (
        ("creation-date", "PidTagCreationTime"),
        ("modification-date", "PidTagLastModificationTime"),
    ):
        if moment := dates.parse(file.part.parameter("content-disposition", parameter)):
            attachment.set_value(property_name, types.to_ticks(moment))
