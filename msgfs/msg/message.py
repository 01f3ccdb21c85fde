"""A message, whether it is the file or is embedded in one."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime

from msgfs import limits
from msgfs.cfb.tree import Storage
from msgfs.errors import FormatError, InvalidValueError, LimitError, NotPermittedError
from msgfs.lazy import forget, lazy
from msgfs.mapi import codepages, types
from msgfs.mapi.bag import checked
from msgfs.mapi.tags import item_type
from msgfs.mapi.types import Value
from msgfs.mime import address_lists, charsets
from msgfs.msg import bodies, defaults, envelope, recompute, standalone
from msgfs.msg.attachment import Attachment
from msgfs.msg.bag import Change, StoredBag
from msgfs.msg.file import MessageFile
from msgfs.msg.interface import BaseMessage
from msgfs.msg.part import Parts
from msgfs.msg.recipient import KINDS, Recipient
from msgfs.msg.rules import exceptions, inline_pictures, smime
from msgfs.msg.rules.name_lists import NameLists
from msgfs.msg.rules.placeholders import Placeholders
from msgfs.msg.store import EMBEDDED_HEADER, PROPERTY_STREAM, TOP_HEADER
from msgfs.storage import replace
from msgfs.storage.blob import Blob
from msgfs.storage.snapshot import Snapshot

#: Extensions that promise another format than the one that `save_as` writes.
_EXPORTS = (".eml", ".mbox", ".json", ".ics", ".vcf", ".html", ".htm", ".pdf", ".rtf", ".txt")


class Message(BaseMessage):
    """A message, as a mapping of its properties. Edits stay in memory until `save`."""

    parent_attachment: Attachment | None

    def __init__(
        self, file: MessageFile, storage: Storage, holder: Attachment | None = None
    ) -> None:
        super().__init__(file, storage, EMBEDDED_HEADER if holder else TOP_HEADER)
        self.parent_attachment = holder
        self.depth: int = holder.parent.depth + 1 if holder else 0

    @property
    def subject(self) -> str:
        return envelope.subject(self)

    @subject.setter
    def subject(self, text: str) -> None:
        self["PidTagSubject"] = text

    @property
    def author(self) -> envelope.Person | None:
        """Whom the message is from: the `From` of Internet mail."""
        person, _ = envelope.author(self)
        return person if any(person) else None

    @property
    def sender(self) -> envelope.Person | None:
        """Who sent the message. That is the author, unless it was sent on their behalf."""
        person, sender = envelope.author(self)
        return sender or (person if any(person) else None)

    @property
    def date(self) -> datetime | None:
        """When the message was sent, in UTC."""
        ticks = envelope.date(self)
        return None if ticks is None else types.to_datetime(ticks)

    @lazy
    def completed_people(self) -> dict[Recipient, envelope.Person]:
        """The recipients, with the addresses and names that the rest of the message holds."""
        return envelope.completed_people(self)

    @property
    def body_text(self) -> str:
        """The body as text with LF line ends, from the HTML or RTF where no text is stored."""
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
        """The body as decompressed RTF, if the message has that form."""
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
        """Add one recipient, written as in a `To` field. `kind` is to, cc or bcc."""
        if kind not in KINDS:
            raise InvalidValueError(f"a recipient is to, cc or bcc, not {kind!r}")
        is_bare = set("<(,;").isdisjoint(_text(address))
        people = [] if is_bare else [p for p in address_lists.mailboxes(address) if p.address]
        if len(people) > 1:
            raise InvalidValueError(f"{address[:60]!r} has several addresses; add each by itself")
        written, address = people[0] if people else ("", address)
        return self.add_person(kind, _text(name) or charsets.decode_words(written), address)

    def add_person(self, kind: str, name: str, address: str) -> Recipient:
        """Add a recipient with exactly this name and address."""
        with self._name_lists.adding(kind) as added:
            added.append(recipient := self._recipients.add())
            defaults.fill_recipient(recipient, KINDS[kind], name or address, address)
        return recipient

    def remove_recipient(self, recipient: Recipient) -> None:
        self._recipients.check_member(recipient)
        with self._name_lists.removing(recipient):
            self._recipients.remove(recipient)
        if not self._recipients:
            envelope.note_no_recipients(self)

    @property
    def attachments(self) -> tuple[Attachment, ...]:
        return self._attachments.all

    def add_attachment(self, name: str, data: bytes | os.PathLike[str]) -> Attachment:
        """Attach bytes, or the file at a `Path`. A large file is read only while saving."""
        content = Snapshot(data).data if isinstance(data, os.PathLike) else bytes(data)
        return self.attach(name, content)

    def remove_attachment(self, attachment: Attachment) -> None:
        self.check_detachable(attachment)
        with self._placeholders.removing(attachment):
            self._attachments.remove(attachment)
        self.add_to_size(-attachment.storage.size)
        if not self._attachments:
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
        """Write a copy as a file of its own, also of an embedded message.

        A path that ends in .oft gets a template, and one that ends in .msg a message.
        """
        if os.fspath(path).lower().endswith(_EXPORTS):
            raise InvalidValueError(
                f"{path}: save_as writes .msg and .oft files; `msgfs convert` makes other formats"
            )
        self.file.check_rewritable()
        file = standalone.for_target(self.as_file(), path)
        replace.create(os.fspath(path), file.write, file.verify, overwrite=overwrite)

    def __repr__(self) -> str:
        return f"<Message {self.subject!r}>"

    @lazy
    def _recipients(self) -> Parts[Recipient]:
        return Parts(self, Recipient)

    @lazy
    def _attachments(self) -> Parts[Attachment]:
        return Parts(self, Attachment)

    @lazy
    def body_forms(self) -> bodies.Bodies:
        return bodies.Bodies(self)

    @lazy
    def _name_lists(self) -> NameLists:
        return NameLists(self)

    @lazy
    def _placeholders(self) -> Placeholders:
        return Placeholders(self)

    @lazy
    def message_class(self) -> str:
        return self.value("PidTagMessageClass") or ""

    @property
    def codepage(self) -> int:
        if page := self.file.codepage or self._own_codepage:
            return page
        if not self.parent_attachment:
            return codepages.DEFAULT
        inherited = self.file.inherited_codepages
        if self.storage not in inherited:
            inherited[self.storage] = self.parent_attachment.codepage
        return inherited[self.storage]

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
        forget(self, "body_forms", "message_class", "_own_codepage", "completed_people")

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

    def plan_edit(self, bag: StoredBag, name: str, value: Value | None) -> list[Change]:
        from msgfs.msg.rules import plan  # It is slow to load, and reading needs none of it.

        return plan.changes(self, bag, name, value)

    @contextmanager
    def editing(self, bag: StoredBag, names: set[str]) -> Iterator[None]:
        if isinstance(bag, Recipient):
            with self._name_lists.following(bag, names):
                yield
        elif isinstance(bag, Attachment):
            yield
            self._placeholders.attachment_edited(names)
        elif not names.isdisjoint(bodies.STORED):
            with self._editing_body():
                yield
        else:
            yield
            recompute.subject(self, names)

    def _note_edit(self, name: str) -> None:
        envelope.note_edit(self, name)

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
        with self._editing_body():
            edit()
        self.add_to_size(bodies.stored_size(self) - before)

    @contextmanager
    def _editing_body(self) -> Iterator[None]:
        with inline_pictures.following_body(self), self._placeholders.following_body():
            yield

    def check_attachable(self) -> None:
        """Refuse now what `attach` would refuse of any attachment."""
        self._attachments.check_room()
        smime.check_edit(self, "a second one")

    def check_detachable(self, attachment: Attachment) -> None:
        """Refuse now what `remove_attachment` would refuse."""
        self._attachments.check_member(attachment)
        smime.check_edit(self, "its removal")
        if exceptions.is_exception(attachment):
            from msgfs.msg.rules import appointments  # It is slow to load, and seldom needed.

            appointments.check_removable(attachment)

    def attach(self, name: str, data: Blob | None) -> Attachment:
        """Attach a file with this data or, without data, a new and empty message."""
        if not _text(name).strip():
            raise InvalidValueError("an attachment needs a name")
        if data is None and 2 * self.depth + 5 > limits.STORAGE_DEPTH:
            raise LimitError("messages are nested as deep as they can be")
        self.check_attachable()
        attachment = self._attachments.add()
        if data is None:
            storage = Storage("")
            storage.write(PROPERTY_STREAM, bytes(EMBEDDED_HEADER))
            attachment.set_defaults(name, storage)
        else:
            attachment.set_defaults(name)
            attachment.write_data(data)
        if attachment.message:
            defaults.fill_draft(attachment.message)
        if len(self._attachments) == 1 or "PidTagHasAttachments" in self:
            recompute.attachment_flags(self, has_any=True)
        self.set_if_present("PidLidSmartNoAttach", False)  # True would hide the paper clip.
        return attachment

    def as_file(self) -> MessageFile:
        return standalone.file_of(self) if self.parent_attachment else self.file


def _text(value: str) -> str:
    return str(checked(types.STRING, value, unsigned=False))
