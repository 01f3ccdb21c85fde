"""What `redact` has to say of one file."""

from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from msgfs.commands.redact.places import Path


class FindingKind(Enum):
    """Whether a finding is a match, unreadable content, or a picture that a person must check."""

    #: The text is there.
    TRACE = "trace"
    #: It may be there, in a form that the search cannot read.
    UNREAD = "unread"
    #: It is not there as text, but a person may see or hear it.
    PICTURE = "picture"


class Finding(NamedTuple):
    """A place that cannot be called clean."""

    kind: FindingKind
    place: str
    reason: str
    #: The storage of the attachment whose content it is in, if there is one.
    attachment: Path = ()

    def is_fault(self, strict: bool) -> bool:
        return strict or self.kind is not FindingKind.PICTURE


class FileReport(NamedTuple):
    """The outcome for one file."""

    source: str
    #: Where the result is, or in a dry run would be. None if there is no result.
    target: str | None = None
    replaced: Sequence[str] = ()
    dropped: Sequence[str] = ()
    findings: Sequence[Finding] = ()
    #: Why the file could not be redacted.
    failure: str | None = None
    #: Why a file in the source folder has no counterpart in the target.
    skipped: str | None = None

    def is_fault(self, strict: bool) -> bool:
        return bool(self.failure) or any(each.is_fault(strict) for each in self.findings)

    @property
    def is_clean(self) -> bool:
        """Whether all of the result was read, and none of the texts is in it."""
        return not (self.findings or self.failure or self.skipped)
