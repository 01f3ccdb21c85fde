"""The plain data that passes between the plan and the workers."""

from enum import Enum
from typing import NamedTuple

from msgfs.msg.mail_state import State
from msgfs.sources.settings import Settings
from msgfs.storage.snapshot import Signature


class Request(NamedTuple):
    """What the user asked for, which is the same for every job."""

    format: str
    settings: Settings
    force: bool
    #: All but the source that decides the bytes of a target: version, format and options.
    recipe: str


class Span(NamedTuple):
    """Where one message lies in an mbox."""

    start: int
    stop: int
    #: The version of the file that the offsets are for.
    signature: Signature


class Source(NamedTuple):
    """One thing to convert: a file, or a message in an mbox."""

    path: str
    #: What to call it in a line for the user.
    shown: str
    #: The name of its target, without the extension.
    stem: str
    span: Span | None = None
    #: The state that its name in a Maildir gives it.
    state: State | None = None


class Job(NamedTuple):
    """A source, and the path that it is converted to."""

    source: Source
    #: For a Maildir, only the start of the path: the rest depends on the message.
    target: str
    #: The files in the Maildir whose names start like the target's.
    candidates: tuple[str, ...] = ()


class Status(Enum):
    """What became of a source."""

    CONVERTED = "converted"
    #: An earlier run converted it.
    DONE = "done"
    #: It has no such form.
    SKIPPED = "skipped"
    #: It is damaged, and its target holds what could be read. That counts as a failure.
    PARTIAL = "partial"
    FAILED = "failed"


class Outcome(NamedTuple):
    """What became of a source, with the notes or the reason for the user."""

    status: Status
    notes: tuple[str, ...] = ()
    #: False where another try may end differently, as after a full disk.
    is_final: bool = True

    def repeated(self) -> "Outcome":
        """The outcome as a later run reports it."""
        return self._replace(status=Status.DONE) if self.status is Status.CONVERTED else self


class Report(NamedTuple):
    """An outcome, with the name under which the user knows its source."""

    shown: str
    outcome: Outcome
