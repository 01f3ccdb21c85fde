"""The plain data that passes between the plan and the workers."""

from enum import Enum
from typing import NamedTuple

from msgfs.commands.report import reason_of
from msgfs.commands.sources import Source
from msgfs.errors import AccessError, FormatError, LimitError
from msgfs.msg.mail_state import State
from msgfs.sources.settings import Settings


class Request(NamedTuple):
    """What the user asked for, which is the same for every job."""

    format: str
    settings: Settings
    force: bool
    #: The format and the options that decide the bytes of a target.
    recipe: str


class Input(NamedTuple):
    """One message or book to convert."""

    source: Source
    #: The name of its target, without the extension.
    stem: str
    #: The state that its name in a Maildir gives it.
    state: State | None = None


class ConversionJob(NamedTuple):
    """An input, and the path that it is converted to."""

    input: Input
    #: For a Maildir, only the start of the path: the rest depends on the message.
    target: str
    #: The files in the Maildir whose names start like the target's.
    candidates: tuple[str, ...] = ()


class Status(Enum):
    """What became of an input."""

    CONVERTED = "converted"
    #: An earlier run converted it.
    DONE = "done"
    #: It has no such form.
    SKIPPED = "skipped"
    #: It is damaged, and its target holds what could be read. That counts as a failure.
    PARTIAL = "partial"
    FAILED = "failed"


class ConversionResult(NamedTuple):
    """What became of an input, with the notes or the reason for the user."""

    status: Status
    notes: tuple[str, ...] = ()
    #: False where another try may end differently, as after a full disk.
    is_final: bool = True

    def repeated(self) -> "ConversionResult":
        """The result as a later run reports it."""
        return self._replace(status=Status.DONE) if self.status is Status.CONVERTED else self


def skipped(why: str) -> ConversionResult:
    return ConversionResult(Status.SKIPPED, (why,))


def failure(error: Exception, path: str) -> ConversionResult:
    is_final = isinstance(error, FormatError | LimitError | AccessError)
    return ConversionResult(Status.FAILED, (reason_of(error, path),), is_final)
