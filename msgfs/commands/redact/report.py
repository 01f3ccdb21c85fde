"""What `redact` has to say of one file, and of each text over the whole run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from msgfs.commands.redact.places import Path


class FindingKind(Enum):
    """Why a place cannot be called clean."""

    #: The text is there.
    TRACE = "trace"
    #: A word of a name is there, or the local part of an address.
    POSSIBLE = "possible"
    #: It may be there, in a form that the search cannot read.
    UNREAD = "unread"
    #: It is not there as text, but a person may see or hear it.
    PICTURE = "picture"


#: The findings that make a file not safe in any run.
ALWAYS_FAULTS = frozenset((FindingKind.TRACE, FindingKind.UNREAD))


class Finding(NamedTuple):
    """A place that cannot be called clean."""

    kind: FindingKind
    place: str
    reason: str
    #: The storage of the innermost attachment that it is in, if there is one.
    attachment: Path = ()


class Match(NamedTuple):
    """One occurrence that is replaced."""

    #: The indexes of the terms that match there.
    terms: tuple[int, ...]
    #: Those of them that match with more than a single word of a name.
    in_full: tuple[int, ...]
    is_within_word: bool
    #: The text with what stands beside it. It is kept only in a dry run.
    line: str = ""
    place: str = ""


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
    matches: Sequence[Match] = ()
    #: The indexes of the terms that the search has met, be it in an attachment that was dropped.
    traced: frozenset[int] = frozenset()
    #: The properties that `--strip` has removed.
    stripped: Sequence[str] = ()
    is_quarantined: bool = False
    #: The SHA-256 of the source and of the result, if a log is kept.
    hashes: Mapping[str, str] = {}

    def is_fault(self, faults: frozenset[FindingKind]) -> bool:
        return bool(self.failure) or any(each.kind in faults for each in self.findings)

    @property
    def is_changed(self) -> bool:
        return bool(self.replaced or self.dropped or self.stripped)

    @property
    def is_clean(self) -> bool:
        """Whether all of the result was read, and no text or telling part of one is in it."""
        return not (self.findings or self.failure or self.skipped)


@dataclass
class TermCount:
    """How often one term has matched in a run."""

    matches: int = 0
    within_words: int = 0
    files: int = 0
    #: Whether more than a single word of it was found anywhere, replaced or not.
    is_found: bool = False


def add_to_counts(counts: Sequence[TermCount], report: FileReport) -> None:
    for match in report.matches:
        for term in match.terms:
            counts[term].matches += 1
            counts[term].within_words += match.is_within_word
            counts[term].is_found |= term in match.in_full
    for term in {term for match in report.matches for term in match.terms}:
        counts[term].files += 1
    for term in report.traced:
        counts[term].is_found = True
