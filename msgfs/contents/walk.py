"""The one walk over a message: its fields, bodies, files and inner messages, each with its place.

It goes through signatures, wrappings (`extraction.py`) and attached .msg and .eml files. Each part
is read when it is first asked for. What cannot be read is yielded as `Unread`, and never raised.
"""

from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

from msgfs import limits
from msgfs.cfb.reader import is_compound_file
from msgfs.cfb.tree import Storage
from msgfs.cfb.writer import Footprint
from msgfs.contents import extraction, inspection
from msgfs.contents.extraction import Extraction, InnerFile
from msgfs.contents.parts import Body, Field, Place, Unread
from msgfs.documents.obstacles import Obstacle, described
from msgfs.errors import FormatError, LimitError, MsgfsError
from msgfs.filetypes import magic_numbers
from msgfs.lazy import lazy
from msgfs.mime import mbox, recognise
from msgfs.msg import bodies, envelope, library, message_file, protection, summary
from msgfs.msg.attachment import Attachment
from msgfs.msg.message import Message
from msgfs.rtf import compression
from msgfs.storage.blob import Blob, same_bytes

#: How deeply attached messages and archives may nest.
FILE_DEPTH = 16


class _Scope(NamedTuple):
    """Where the walk is, and what holds for all that lies below there."""

    top: Message
    opens_archives: bool
    #: The storages whose sizes have been worked out.
    footprints: dict[Storage, Footprint]
    place: Place = ()
    #: How many attached files have been opened on the way.
    file_depth: int = 0
    #: Whether a compound file on the way is damaged. Its streams may then share sectors, and so
    #: seem to hold any number of messages.
    is_damaged: bool = False
    #: The last file on the way that was opened as Internet mail.
    mail: Blob = b""


class Signed(NamedTuple):
    """What a signature covers. `body` is None if nothing of it can be read."""

    wrapper: Attachment
    body: Body | None
    files: list["File"]
    problems: list[str]


class Contents:
    """What one message holds. With `open_archives`, that includes the members of ZIP files."""

    def __init__(
        self, message: Message, *, open_archives: bool = False, scope: _Scope | None = None
    ) -> None:
        self.message = message
        scope = scope or _Scope(message, open_archives, {})
        compound = message.file.compound
        self._scope = scope._replace(is_damaged=True) if compound and compound.damage else scope
        self.place = scope.place

    def walk(self, resolve: envelope.Resolver | None = None) -> Iterator["Part"]:
        """Yield every part of the message, and then those of its inner messages at any depth."""
        pending = [self]
        for contents in pending:
            yield from contents.fields(resolve)
            yield from contents.body()
            for part in contents.attached():
                yield part
                if isinstance(part, Contents):
                    pending.append(part)

    def fields(self, resolve: envelope.Resolver | None = None) -> Iterator[Field]:
        """Yield the lines of the message's summary that say something."""
        lines = summary.fields(self.message, resolve)
        return (Field(self.place, name, text) for name, text in lines if text)

    def body(self) -> Iterator[Body | Unread]:
        """Yield the message's own body, after any damage to it or to the file as a whole."""
        message = self.message
        damage = [] if message.parent_attachment else [*message.file.damage]
        if not message.value(bodies.TEXT):
            try:
                inspection.check_bodies(message)
            except FormatError as error:
                damage.append(str(error))
            if rtf := message.value(bodies.RTF):
                damage += compression.faults(rtf)
        yield from _damage(self.place, damage)
        for text in inspection.code_page_problems(message):
            yield Unread(self.place, Obstacle.UNKNOWN_FORMAT, text)
        yield _body(self.place, message.body_forms)

    def attached(self) -> Iterator["Part"]:
        """Yield each file and then what is in it. Inner messages are yielded, but not entered."""
        yield from self.unread_content()
        if self.signed and self.signed.body:
            yield self.signed.body
        for file in self.files:
            yield from file.with_inside()

    def unread_content(self) -> Iterator[Unread]:
        """Yield what encryption hides, and the damage to signed content."""
        if self._security == protection.ENCRYPTED:
            yield Unread(self.place, Obstacle.ENCRYPTED, "its content is encrypted")
        yield from _damage(self.place, self.signed.problems if self.signed else [])

    @lazy
    def files(self) -> list["File"]:
        """The attachments as a person sees them: of signed mail, those under the signature."""
        signed = self.signed
        if not signed or not signed.body:
            return self.stored_files
        return signed.files + [f for f in self.stored_files if f.attachment is not signed.wrapper]

    @lazy
    def stored_files(self) -> list["File"]:
        """A file for each attachment that the message stores."""
        return [
            File(extraction.as_file(attachment, number), self._scope, attachment, number)
            for number, attachment in enumerate(self.message.attachments, 1)
        ]

    @lazy
    def signed(self) -> Signed | None:
        if self._security != protection.SIGNED:
            return None
        # These are slow to load, and plain mail needs none of them.
        from msgfs.html import pages
        from msgfs.mime.content import signed
        from msgfs.msg import smime

        wrapper = smime.wrapper(self.message)
        assert wrapper
        try:
            if wrapper.attachment.size > limits.VALUE_SIZE:
                raise LimitError(f"it is larger than {limits.VALUE_SIZE // limits.MIB} MiB")
            content = signed(wrapper.attachment.read(), self.message.file.codepage)
        except MsgfsError as error:
            problem = f"the signed content cannot be read: {error}"
            return Signed(wrapper.attachment, None, [], [problem])
        text, page, _ = content.body
        page = page and pages.declare_utf8(page).replace("\n", "\r\n")
        body = Body((*self.place, "signed"), text or pages.to_text(page or ""), lambda: page)
        parts = enumerate(content.files, 1)
        files = [File(extraction.of_part(part, number), self._scope) for number, part in parts]
        return Signed(wrapper.attachment, body, files, content.problems)

    @lazy
    def _security(self) -> str | None:
        return protection.status(self.message)


class File:
    """A file in a message: an attachment, a part of signed content, or a file inside either."""

    def __init__(
        self, file: InnerFile, scope: _Scope, attachment: Attachment | None = None, number: int = 0
    ) -> None:
        #: The name is never empty, and may hold slashes.
        self.name = file.name
        self.place = (*scope.place, file.name)
        self.attachment = attachment
        self.content_id, self.location, self.charset = file.labels
        self._file, self._number = file, number
        self._scope = scope._replace(place=self.place)

    @property
    def media_type(self) -> str:
        return self._file.media_type

    @property
    def codepage(self) -> int:
        """The code page of its message, or else of the top one, which text is likely to share."""
        return (self.attachment or self._scope.top).codepage

    @property
    def data(self) -> Blob:
        """The content. Raises `MsgfsError` if it cannot be read; `inside` then says so too."""
        return self._file.data

    @property
    def size(self) -> int:
        """The length of the content; of a message or an OLE object, that of the file it makes."""
        if self.attachment and not self.attachment.object_storage:
            return self.attachment.size
        try:
            if message := self._file.message:
                return message_file.size(message, self._scope.footprints)
            return len(self.data)
        except MsgfsError:
            return 0

    @lazy
    def extraction(self) -> Extraction:
        """The files that this one only wraps, with all further wrappings taken off."""
        if self.attachment:
            return extraction.extract(self.attachment, f"attachment-{self._number}")
        return extraction.extract_file(self.data, self.name)

    @property
    def is_wrapping(self) -> bool:
        """Whether the files inside this one can stand in for it."""
        return bool(self.inside) and self.extraction.is_complete

    @property
    def inner(self) -> Contents | None:
        """The message that this file is, if it is one and can be read."""
        return next((part for part in self.inside if isinstance(part, Contents)), None)

    @lazy
    def inside(self) -> list["Part"]:
        """The parts directly within the file. An ordinary file has none."""
        if message := self._file.message:
            return [Contents(message, scope=self._scope)]
        try:
            return self._unwrapped() or self._opened()
        except MsgfsError as error:
            return [Unread(self.place, *described(error))]

    def with_inside(self) -> Iterator["Part"]:
        yield self
        for part in self.inside:
            yield from part.with_inside() if isinstance(part, File) else [part]

    def _unwrapped(self) -> list["Part"]:
        parts: list[Part] = [*_damage(self.place, self.extraction.problems)]
        for file in self.extraction.files:
            if not isinstance(file.source, bodies.Bodies):
                parts.append(inner := File(file, self._scope))
                inner.extraction = Extraction()  # It comes with its wrappings taken off.
            elif file.name.endswith(".txt"):
                parts.append(_body(self.place, file.source))
        return parts

    def _opened(self) -> list["Part"]:
        """Open a message or an archive. Another kind of content gets its branch here."""
        data, scope, options = self.data, self._scope, self._scope.top.file
        kind = self._kind()
        if kind not in (".msg", ".eml", ".mbox") and not (kind == ".zip" and scope.opens_archives):
            return []
        if scope.file_depth >= FILE_DEPTH:
            return [Unread(self.place, Obstacle.TOO_DEEP, f"it lies {FILE_DEPTH} files deep")]
        if scope.is_damaged:
            return [Unread(self.place, Obstacle.DAMAGED, "it lies in a damaged file")]
        scope = scope._replace(file_depth=scope.file_depth + 1)
        if kind == ".zip":
            return [File(member, scope) for member in _members(data, self.codepage)]
        if kind == ".mbox":
            return [File(each, scope) for each in _mails(data)]
        if kind == ".msg":
            return [
                Contents(library.from_bytes(data, options.codepage, options.unlock), scope=scope)
            ]
        from msgfs.importers import mail  # It is slow to load, and most messages need none.

        return [Contents(mail.build(data, options.codepage)[0], scope=scope._replace(mail=data))]

    def _kind(self) -> str:
        """The extension that the file's content calls for. Its name only settles doubts."""
        data, suffix = self.data, extraction.suffix(self.name)
        found = magic_numbers.extension(data)
        if is_compound_file(data):
            return found or (".msg" if suffix in (".msg", ".oft") else "")
        if found not in ("", ".eml"):
            return found
        if not len(data) or same_bytes(data, self._scope.mail):
            return ""  # Mail keeps a part that it cannot decode as a file, which is mail again.
        if data[:5] == b"From " and len(list(islice(mbox.spans(data), 2))) > 1:
            return ".mbox"
        if suffix == ".eml" or self.media_type == "message/rfc822":
            return ".eml"
        is_text = self.media_type.startswith("text/")  # Such as a header that someone saved.
        return ".eml" if not is_text and recognise.is_mail(data[: recognise.SAMPLE_SIZE]) else ""


Part = Field | Body | File | Contents | Unread


def _members(data: Blob, codepage: int) -> Iterator[InnerFile]:
    from msgfs.documents import archives

    def readable(member: archives.ZipMember) -> Blob:
        member.check_readable()
        return member

    for member in archives.members(data, codepage):
        yield InnerFile(member.name or "member", partial(readable, member))


def _mails(data: Blob) -> Iterator[InnerFile]:
    def mail(start: int, stop: int) -> Blob:
        return mbox.read(data, start, stop)

    for number, span in enumerate(mbox.spans(data), 1):
        yield InnerFile(f"{number}.eml", partial(mail, *span))


def _body(place: Place, forms: bodies.Bodies) -> Body | Unread:
    try:
        return Body(place, forms.text, lambda: forms.html)
    except MsgfsError as error:
        return Unread(place, *described(error))


def _damage(place: Place, problems: list[str]) -> Iterator[Unread]:
    return (Unread(place, Obstacle.DAMAGED, text) for text in dict.fromkeys(problems))
