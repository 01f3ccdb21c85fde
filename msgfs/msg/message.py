"""A message, whether it is the file or is embedded in one."""

import os
from collections.abc import Callable, Iterator

from msgfs import limits
from msgfs.cfb.tree import Storage
from msgfs.errors import FormatError, InvalidValueError, LimitError, NotPermittedError
from msgfs.lazy import forget, lazy
from msgfs.mapi import codepages, types
from msgfs.mapi.bag import READABLE, checked
from msgfs.mapi.tags import item_type
from msgfs.msg import bodies, recompute, standalone
from msgfs.msg.attachment import Attachment
from msgfs.msg.bag import StoredBag
from msgfs.msg.file import MessageFile
from msgfs.msg.part import Parts
from msgfs.msg.recipient import KINDS, Recipient
from msgfs.msg.store import EMBEDDED_HEADER, PROPERTY_STREAM, TOP_HEADER
from msgfs.storage import replace
from msgfs.storage.blob import Blob
from msgfs.storage.snapshot import Snapshot

_UNSENT_AND_READ = 0x09


class Message(StoredBag):
    """A mapping of the message's properties. Edits stay in memory until `save`."""

    def __init__(
        self, file: MessageFile, storage: Storage, holder: Attachment | None = None
    ) -> None:
        super().__init__(file, storage, EMBEDDED_HEADER if holder else TOP_HEADER)
        self.parent_attachment = holder
        self.depth: int = holder.parent.depth + 1 if holder else 0

    @property
    def subject(self) -> str:
        subject = self.value("PidTagSubject")
        if subject is None:
            parts = map(self.value, ("PidTagSubjectPrefix", "PidTagNormalizedSubject"))
            subject = "".join(filter(None, parts))
        return str(subject)

    @subject.setter
    def subject(self, text: str) -> None:
        self["PidTagSubject"] = text

    @property
    def body_text(self) -> str:
        """With LF line ends; derived from the HTML or RTF where no text is stored."""
        return self.body_forms.text

    @body_text.setter
    def body_text(self, text: str) -> None:
        if bodies.with_lf(_text(text)) != self._shown("text"):
            self.edit_body(lambda: bodies.save_text(self, text))

    @property
    def body_html(self) -> str | None:
        return self.body_forms.html

    @body_html.setter
    def body_html(self, page: str) -> None:
        if _text(page) != self._shown("html"):
            self.edit_body(lambda: bodies.save_html(self, page))

    @property
    def body_rtf(self) -> bytes | None:
        """Decompressed."""
        return self.body_forms.rtf

    @body_rtf.setter
    def body_rtf(self, rtf: bytes) -> None:
        if rtf != self._shown("rtf"):
            if not rtf.lstrip().startswith(b"{\\rtf"):
                raise InvalidValueError("RTF starts with {\\rtf", 1)
            self.edit_body(lambda: bodies.save_rtf(self, rtf))

    @property
    def recipients(self) -> tuple[Recipient, ...]:
        return self._recipients.all

    def add_recipient(self, address: str = "", name: str = "", kind: str = "to") -> Recipient:
        """`address` is an SMTP address, and `kind` is `to`, `cc` or `bcc`."""
        if kind not in KINDS:
            raise InvalidValueError(f"a recipient is to, cc or bcc, not {kind!r}")
        name = _text(name) or _text(address)
        recipient = self._recipients.add("PidTagRowid")
        recipient.set_value("PidTagRecipientType", KINDS[kind])
        recipient.set_value("PidTagObjectType", 6)
        recipient.set_value("PidTagDisplayType", 0)
        recipient.set_value("PidTagAddressType", "SMTP")
        if name:
            recipient.set_value("PidTagDisplayName", name)
        if _text(address):
            recipient.set_value("PidTagEmailAddress", address)
        self.recipients_changed()
        return recipient

    def remove_recipient(self, recipient: Recipient) -> None:
        self._recipients.remove(recipient)
        self.recipients_changed()

    @property
    def attachments(self) -> tuple[Attachment, ...]:
        return self._attachments.all

    def add_attachment(self, name: str, data: bytes | os.PathLike[str]) -> Attachment:
        """`data` is the bytes, or a `Path`; a large file is then read only while saving."""
        content = Snapshot(data).data if isinstance(data, os.PathLike) else bytes(data)
        return self.attach(name, content)

    def remove_attachment(self, attachment: Attachment) -> None:
        self._attachments.remove(attachment)
        self.add_to_size(-attachment.storage.size)
        if not self.attachments:
            recompute.attachment_flags(self, has_any=False)

    def save(self) -> None:
        """Replace the file that this message is in, unless nothing was edited.

        Raises `ConflictError` if the file has changed since it was opened.
        """
        file = self.file
        if file.snapshot is None:
            raise NotPermittedError("a new message has no file yet; use save_as")
        if file.modified:
            file.snapshot = replace.replace(file.snapshot, file.write, file.verify)
            file.modified = False

    def save_as(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a copy as a file of its own, also of an embedded message."""
        self.file.check_rewritable()
        file = self.as_file()
        replace.create(os.fspath(path), file.write, file.verify, overwrite=overwrite)

    def __repr__(self) -> str:
        return f"<Message {self.subject!r}>"

    @lazy
    def _recipients(self) -> Parts[Recipient]:
        return Parts(self, Recipient, "__recip_version1.0_#", 8, limits.RECIPIENTS)

    @lazy
    def _attachments(self) -> Parts[Attachment]:
        return Parts(self, Attachment, "__attach_version1.0_#", 12, limits.ATTACHMENTS)

    @lazy
    def body_forms(self) -> bodies.Bodies:
        return bodies.Bodies(self)

    @property
    def message_class(self) -> str:
        return self.value("PidTagMessageClass") or ""

    @property
    def codepage(self) -> int:
        inherited = self.parent_attachment.codepage if self.parent_attachment else codepages.DEFAULT
        return self.file.codepage or self._own_codepage or inherited

    @lazy
    def _own_codepage(self) -> int | None:
        stated = self.value("PidTagMessageCodepage") or 0
        if (codec := codepages.codec(stated)) and not codec.startswith("utf-16"):
            return int(stated)
        return codepages.for_locale(
            self.value("PidTagMessageLocaleId") or 0
        ) or codepages.for_internet(self.value("PidTagInternetCodepage") or 0)

    @lazy
    def is_unicode(self) -> bool:
        codes = [item_type(tag) for tag in self.store.flags]
        wide, narrow = types.STRING in codes, types.STRING8 in codes
        mask = self.value("PidTagStoreSupportMask")
        if wide != narrow:
            return wide
        if mask is not None:
            return bool(mask & standalone.STORE_UNICODE_OK)
        if self.parent_attachment and not wide:
            return self.parent_attachment.is_unicode
        return codes.count(types.STRING) >= codes.count(types.STRING8)

    def _before_change(self) -> None:
        super()._before_change()
        forget(self, "body_forms", "_own_codepage")

    def descendants(self) -> Iterator[StoredBag]:
        messages = [self]
        for message in messages:
            yield from (message, *message.recipients, *message.attachments)
            messages += [each.message for each in message.attachments if each.message]

    def all_in_file(self) -> Iterator[StoredBag]:
        return (
            self.parent_attachment.all_in_file() if self.parent_attachment else self.descendants()
        )

    def convert_to_unicode(self) -> None:
        if self.is_unicode:
            return
        # A file is all of one kind (MS-OXMSG 2.1.2), so this goes for every message in it.
        for bag, codepage in [(bag, bag.codepage) for bag in self.all_in_file()]:
            bag.convert_own_strings(codepage)
            if isinstance(bag, Message):
                standalone.mark_unicode(bag)
                bag.is_unicode = True

    def _changed(self, name: str) -> None:
        if name == "PidTagSubject":
            recompute.subject_parts(self)
        elif name in ("PidTagSubjectPrefix", "PidTagNormalizedSubject"):
            recompute.whole_subject(self)

    def recipients_changed(self) -> None:
        people = ((each.kind, each.name or each.address) for each in self.recipients)
        recompute.display_lines(self, people)

    def add_to_size(self, growth: int) -> None:
        recompute.adjust_size(self, "PidTagMessageSize", growth)
        if self.parent_attachment:
            self.parent_attachment.add_to_size(growth)

    def _shown(self, form: str) -> object:
        try:
            return getattr(self.body_forms, form)
        except FormatError:
            return None

    def edit_body(self, edit: Callable[[], None]) -> None:
        before = bodies.stored_size(self)
        edit()
        self.add_to_size(bodies.stored_size(self) - before)

    def attach(self, name: str, data: Blob | None) -> Attachment:
        """Without data, the attachment is a new, empty message."""
        if not _text(name).strip():
            raise InvalidValueError("an attachment needs a name")
        if data is None and 2 * self.depth + 5 > limits.STORAGE_DEPTH:
            raise LimitError("messages are nested as deep as they can be")
        attachment = self._attachments.add("PidTagAttachNumber")
        if data is None:
            storage = Storage("")
            storage.write(PROPERTY_STREAM, bytes(EMBEDDED_HEADER))
            attachment.set_defaults(name, storage)
        else:
            attachment.set_defaults(name)
            attachment.write_data(data)
        if attachment.message:
            attachment.message.start_draft()
        if len(self.attachments) == 1 or "PidTagHasAttachments" in self:
            recompute.attachment_flags(self, has_any=True)
        self.set_if_present("PidLidSmartNoAttach", False)  # True would hide the paper clip.
        return attachment

    def start_draft(self) -> None:
        self.set_value("PidTagMessageClass", "IPM.Note")
        self.set_value("PidTagMessageFlags", _UNSENT_AND_READ)
        self.set_value("PidTagSubject", "")
        self.set_value("PidTagSubjectPrefix", "")
        for name in ("NormalizedSubject", "DisplayTo", "DisplayCc", "DisplayBcc"):
            self.set_value(f"PidTag{name}", "", READABLE)
        self.set_value("PidTagHasAttachments", False, READABLE)
        if self.is_unicode:
            standalone.mark_unicode(self)

    def as_file(self) -> MessageFile:
        return standalone.file_of(self) if self.parent_attachment else self.file


def _text(value: str) -> str:
    return str(checked(types.STRING, value, unsigned=False))
