"""The plain data that passes between the plan and the workers."""

import os
from enum import Enum
from typing import TYPE_CHECKING, NamedTuple

from msgfs.commands.report import reason_of
from msgfs.commands.sources import Source
from msgfs.errors import AccessError, FormatError, LimitError
from msgfs.msg.mail_state import State
from msgfs.sources.settings import Settings, view_options
from msgfs.storage.snapshot import signature

if TYPE_CHECKING:
    from msgfs.commands.find.patterns import Pattern


class Request(NamedTuple):
    """What the user asked for, which is the same for every job."""

    format: str
    settings: Settings
    force: bool
    #: The format and the options that decide the bytes of a target.
    recipe: str
    #: For `attachments`: which files to save, and whether the target can store every name.
    names: tuple["Pattern", ...] = ()
    no_inline: bool = False
    takes_any_name: bool = True


def request_for(form: str, chosen: Settings, *, force: bool) -> Request:
    view_options(chosen)  # A book that cannot be opened ends the run here, once.
    book = chosen.oab and (chosen.oab, signature(os.stat(chosen.oab)))
    # The number stays whatever the version is, so that the stamps of every release are known.
    recipe = ascii(("0.1.0", form, chosen.codepage, chosen.unlock, book))
    return Request(form, chosen, force, recipe)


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
    #: Whether the target is a part of an assembly, which is nobody's work.
    is_part: bool = False


class SavedFile(NamedTuple):
    """A file from a message, as the manifest lists it."""

    path: str
    size: int
    sha256: str
    #: The names of the attachments that lead to it.
    place: str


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
    #: Whether its target stays as another version of msgfs wrote it.
    is_outdated: bool = False
    saved: tuple[SavedFile, ...] = ()
    #: The place of each file that a filter has left out, and which filter.
    passed_over: tuple[tuple[str, str], ...] = ()

    def repeated(self) -> "ConversionResult":
        """The result as a later run reports it."""
        return self._replace(status=Status.DONE) if self.status is Status.CONVERTED else self

    def renewed(self) -> "ConversionResult":
        return self._replace(status=Status.CONVERTED) if self.status is Status.DONE else self

    def outdated(self) -> "ConversionResult":
        return self.repeated()._replace(is_outdated=True)


def skipped(why: str) -> ConversionResult:
    return ConversionResult(Status.SKIPPED, (why,))


def failure(error: Exception, path: str) -> ConversionResult:
    is_final = isinstance(error, FormatError | LimitError | AccessError)
    return ConversionResult(Status.FAILED, (reason_of(error, path),), is_final)
