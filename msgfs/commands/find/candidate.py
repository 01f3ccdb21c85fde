"""A message that `msgfs find` tests: its texts, people and attachments, read on demand."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from msgfs.commands.find.file_texts import texts_of
from msgfs.contents.parts import Body, Unread
from msgfs.contents.walk import Contents, File, Part
from msgfs.documents.obstacles import Obstacle
from msgfs.errors import AccessError, FormatError
from msgfs.lazy import lazy
from msgfs.msg import envelope
from msgfs.msg.envelope import Person
from msgfs.sources.members import Member
from msgfs.view.item import Options


@dataclass
class FileState:
    """What the messages of one source file share while it is searched."""

    member: Member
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


class Candidate:
    """One message of a file: the file's own, or one within it. Each part is read when needed."""

    def __init__(self, contents: Contents, state: FileState) -> None:
        self.contents = contents
        self.message = contents.message
        self.state = state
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
            pending += candidate.inner

    def texts(self, *, in_attachments: bool) -> Iterator[str]:
        """Give the texts that `--text` looks at, but not those of inner messages."""
        yield self.body
        for each in self.contents.fields(self.state.options.resolve):
            if each.name != "Class":
                yield each.text
        for part in self._noting(self.contents.attached()):
            if isinstance(part, Body):
                yield part.text
            elif in_attachments and isinstance(part, File) and not part.inside:
                with self.state.recording_faults():
                    yield from texts_of(part, self.message.codepage)

    def attachment_names(self) -> Iterator[str]:
        for part in self._noting(self.contents.attached()):
            if isinstance(part, File):
                yield part.name
                yield part.attachment.name if part.attachment else ""

    @lazy
    def inner(self) -> list["Candidate"]:
        parts = list(self.contents.attached())
        unread = (p for p in parts if isinstance(p, Unread) and p.kind is not Obstacle.ENCRYPTED)
        self.state.faults += (part.reason for part in unread)
        return [Candidate(part, self.state) for part in parts if isinstance(part, Contents)]

    @lazy
    def body(self) -> str:
        parts = self._noting(self.contents.body())
        return "".join(part.text for part in parts if isinstance(part, Body))

    def _noting(self, parts: Iterable[Part]) -> Iterator[Part]:
        """Pass the parts on, and note those that cannot be read."""
        for part in parts:
            if not isinstance(part, Unread):
                yield part
            elif part.kind is Obstacle.ENCRYPTED:
                self.state.met_encryption = True
            else:
                self.state.faults.append(part.reason)


#: Tells whether a message is one of those that are looked for. It is pickled for workers.
Condition = Callable[[Candidate], bool]
