"""A message that `msgfs find` tests: its texts, people and attachments, read on demand."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from msgfs.cfb.reader import is_compound_file
from msgfs.commands.find.file_texts import AttachedFile, open_mail, texts_of
from msgfs.contents import extraction
from msgfs.errors import AccessError, FormatError
from msgfs.export import payloads
from msgfs.lazy import lazy
from msgfs.msg import bodies, envelope, kinds, library, protection
from msgfs.msg.attachment import Attachment
from msgfs.msg.envelope import Person
from msgfs.msg.message import Message
from msgfs.rtf import compression
from msgfs.view.item import Options

#: How deeply attached .msg and .eml files may nest.
_FILE_DEPTH = 16


@dataclass
class FileState:
    """What the messages of one source file share while it is searched."""

    size: int
    options: Options
    #: What is damaged or may not be read, so that a match may have been missed.
    faults: list[str] = field(default_factory=list)
    #: Whether a condition needed content that is encrypted.
    met_encryption: bool = False

    @contextmanager
    def recording_faults(self) -> Iterator[None]:
        """Note a failure to read one part, and go on with the others."""
        try:
            yield
        except (FormatError, AccessError) as error:
            self.faults.append(str(error))


@dataclass
class Contents:
    """What a message carries besides its own body, with signatures and winmail.dat unpacked."""

    #: The bodies of signed content and of TNEF, and all that is read of attached MIME mail.
    texts: list[str] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    files: list[AttachedFile] = field(default_factory=list)
    messages: list["Candidate"] = field(default_factory=list)
    is_encrypted: bool = False


class Candidate:
    """One message of a file: the file's own, or one within it. Each part is read when needed."""

    def __init__(self, message: Message, state: FileState, file_depth: int = 0) -> None:
        self.message = message
        self.state = state
        self._file_depth = file_depth
        self._answers: dict[Condition, bool] = {}

    @lazy
    def authors(self) -> list[Person]:
        """Whom the message is from, and who sent it for them."""
        return list(filter(None, envelope.author(self.message, self.state.options.resolve)))

    @lazy
    def addressees(self) -> list[Person]:
        by_kind = envelope.people_by_kind(self.message, self.state.options.resolve)
        return [person for people in by_kind.values() for person in people]

    def meets(self, condition: "Condition") -> bool:
        """Evaluate a condition once, and keep the answer for the enclosing messages."""
        if condition not in self._answers:
            self._answers[condition] = condition(self)
        return self._answers[condition]

    def with_inner(self) -> Iterator["Candidate"]:
        """Give this message, and then all within it at any depth."""
        pending = [self]
        for candidate in pending:
            yield candidate
            pending += candidate.contents.messages

    def texts(self, *, in_attachments: bool) -> Iterator[str]:
        """Give the texts that `--text` looks at, but not those of inner messages."""
        yield self.body
        yield self.message.subject
        yield from map(str, self.authors)
        yield from map(str, self.addressees)
        yield from self.contents.texts
        for file in self.contents.files if in_attachments else ():
            with self.state.recording_faults():
                yield from texts_of(file, self.message.codepage)
        self.state.met_encryption |= self.contents.is_encrypted

    def attachment_names(self) -> Iterator[str]:
        yield from self.contents.names
        self.state.met_encryption |= self.contents.is_encrypted

    @lazy
    def contents(self) -> Contents:
        found = Contents()
        for number, attachment in enumerate(self.message.attachments, 1):
            with self.state.recording_faults():
                self._add_attachment(found, attachment, number)
        if kinds.is_smime(self.message):
            with self.state.recording_faults():
                self._add_signed(found)
        found.is_encrypted |= protection.is_encrypted(self.message)
        return found

    @lazy
    def body(self) -> str:
        message = self.message
        if not message.value(bodies.TEXT):
            with self.state.recording_faults():
                payloads.check_bodies(message)
            if rtf := message.value(bodies.RTF):
                self.state.faults += compression.faults(rtf)
        with self.state.recording_faults():
            return message.body_text
        return ""

    def _add_attachment(self, found: Contents, attachment: Attachment, number: int) -> None:
        name = attachment.name
        if attachment.message:
            found.names += name, f"{name}.msg"
            found.messages.append(Candidate(attachment.message, self.state, self._file_depth))
            return
        name = name or f"attachment-{number}{extraction.extension(attachment)}"
        try:
            attachment.check_readable(attachment.data_property)
            file = AttachedFile(name, extraction.media_type_of(attachment, name), attachment.data)
        except (FormatError, AccessError):
            found.names.append(name)
            raise
        self._add_file(found, file, self._file_depth)
        extracted = extraction.extract(attachment, name)
        self.state.faults += extracted.problems
        for inner in extracted.files:
            if inner.message:
                found.names.append(inner.name)
                found.messages.append(Candidate(inner.message, self.state, self._file_depth + 1))
            elif inner.name.endswith("-body.txt"):  # The body of a winmail.dat, at any depth.
                found.texts.append(inner.data[:].decode(errors="replace"))
            else:
                file = AttachedFile(inner.name, inner.media_type, inner.data)
                self._add_file(found, file, self._file_depth)

    def _add_signed(self, found: Contents) -> None:
        from msgfs.msg import smime

        wrapper = smime.wrapper(self.message)
        if wrapper is None or not wrapper.is_signed:
            found.is_encrypted = wrapper is not None
            return
        content = smime.content(wrapper)
        self.state.faults += content.problems
        found.texts.append(content.text())
        for number, part in enumerate(content.attachments, 1):
            file = AttachedFile(smime.name_of(part, number), part.media_type, part.content())
            self._add_file(found, file, self._file_depth)

    def _add_file(self, found: Contents, file: AttachedFile, depth: int) -> None:
        """A message that is attached as a .msg or .eml file counts as an inner one."""
        found.names.append(file.name)
        found.files.append(file)
        is_message = file.suffix == ".msg" and is_compound_file(file.data)
        # The streams of a damaged file may share sectors, and so hold any number of messages.
        if not (is_message or file.is_mail) or self.message.file.damage:
            return
        with self.state.recording_faults():
            if depth >= _FILE_DEPTH:
                raise FormatError(f"{file.name} is not searched: it lies {_FILE_DEPTH} files deep")
            if is_message:
                options = self.state.options
                message = library.from_bytes(file.data, options.codepage, options.unlock)
                self.state.faults += message.file.damage
                found.messages.append(Candidate(message, self.state, depth + 1))
                return
            texts, files = open_mail(file)
            found.texts += texts
            for inner in files:
                self._add_file(found, inner, depth + 1)


#: Tells whether a message is one of those that are looked for. It is pickled for workers.
Condition = Callable[[Candidate], bool]
