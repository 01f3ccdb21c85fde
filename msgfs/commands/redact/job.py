"""The work on one file: replace, search the result, drop attachments if asked to, and write."""

import hashlib
import os
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from msgfs.commands.redact import stripping, target_names
from msgfs.commands.redact.places import Path, Places
from msgfs.commands.redact.plan import RedactJob
from msgfs.commands.redact.replacing.matching import Matcher
from msgfs.commands.redact.replacing.message import redact
from msgfs.commands.redact.report import ALWAYS_FAULTS, FileReport, Finding, FindingKind, Match
from msgfs.commands.redact.searching.search import TraceSearch
from msgfs.commands.redact.terms import Terms
from msgfs.commands.report import reason_of
from msgfs.msg import library, standalone
from msgfs.msg.attachment import Attachment
from msgfs.msg.message import Message
from msgfs.msg.rules.smime import is_smime
from msgfs.sources.containers.base import EntryKind
from msgfs.storage import replace
from msgfs.storage.blob import CHUNK, Blob
from msgfs.storage.folders import make_folders
from msgfs.storage.spool import spooled
from msgfs.view.item import Options


class RedactRequest(NamedTuple):
    """What the user has asked for, which is the same for every file."""

    terms: Terms
    drop_attachments: bool = False
    #: Whether a picture or a possible trace counts like a file that cannot be read.
    strict: bool = False
    dry_run: bool = False
    codepage: int | None = None
    strip: bool = False
    #: The folder for the results that are not safe.
    quarantine: str | None = None
    overwrite: bool = False
    wants_hashes: bool = False
    #: The folder from which the user's paths start, since a cluster's workers have their own.
    start: str = ""

    @property
    def faults(self) -> frozenset[FindingKind]:
        """The kinds of finding for which a file is not safe."""
        if self.strict:
            return frozenset(FindingKind)
        has_person = any(term.kind == "person" for term in self.terms.each)
        return ALWAYS_FAULTS | {FindingKind.POSSIBLE} if has_person else ALWAYS_FAULTS


class RedactedMessage(NamedTuple):
    """A redacted message, as parsed anew from the bytes that were made of it."""

    message: Message
    replaced: list[str]
    dropped: list[str]
    findings: list[Finding]
    matches: list[Match]
    traced: frozenset[int]
    stripped: list[str]


def run(job: RedactJob, request: RedactRequest) -> FileReport:
    """A fault in one file is in its report, and does not end the run."""
    if job.report:
        return job.report
    member, shown = job.source.member, job.source.shown
    try:
        if job.is_message:
            return _redact_file(job, request)
        search = TraceSearch(request.terms, request.codepage)
        search.in_name(job.public_name)
        search.in_file(member.blob())
        return FileReport(shown, shown, findings=search.findings, traced=search.traced)
    except Exception as error:
        return FileReport(shown, failure=reason_of(error, member.reference.path))


def redacted(data: Blob, request: RedactRequest) -> RedactedMessage:
    """Raise `MsgfsError` unless the data is a message of which every stream can be read."""
    message = library.from_bytes(data, request.codepage, unlock=True)
    message.file.check_rewritable()
    matcher = Matcher(request.terms)
    message, replaced = redact(message, matcher)
    stripped: list[str] = []
    if request.strip:
        message = _reread(message, request)
        stripped = stripping.strip(message)
    message, search = _searched(message, request)
    dropped: list[str] = []
    traced = search.traced
    unwanted = {each.attachment for each in search.findings if each.kind in request.faults} - {()}
    if request.drop_attachments and unwanted:
        dropped = _drop(message, unwanted)
        message, search = _searched(message, request)
    return RedactedMessage(
        message, replaced, dropped, search.findings, matcher.matches, traced, stripped
    )


def _redact_file(job: RedactJob, request: RedactRequest) -> FileReport:
    member = job.source.member
    source = member.snapshot()
    original = member.message(Options(request.codepage, unlock=True))
    original.file.check_rewritable()
    data = source.data if member.is_editable else spooled(original.file.generate())
    hashes = {"source": _sha256(job)} if request.wants_hashes else {}
    result = redacted(data, request)
    name = job.public_name
    if job.is_named_by_subject:
        old, subject = member.entry.name, result.message.subject
        new = target_names.from_subject(old, subject, Matcher(request.terms))
        name = os.path.join(os.path.dirname(name), new)
    outside = TraceSearch(request.terms, request.codepage)
    outside.in_name(name)
    if job.folder is None:
        _search_attributes(source.path, outside)
    matches = [*result.matches, *(each._replace(place="its name") for each in job.name_matches)]
    report = FileReport(
        *(job.source.shown, job.source.shown, result.replaced, result.dropped),
        findings=result.findings + outside.findings,
        matches=matches if request.dry_run else [each._replace(line="") for each in matches],
        traced=result.traced | outside.traced,
        stripped=result.stripped,
        hashes=hashes,
    )
    if job.folder is not None:
        return _write_new(result.message, job, name, report, request)
    if not report.is_changed and _is_in_unused_sectors(source.data, result.message, request):
        report = report._replace(replaced=["the unused parts of the file"])
    if report.is_changed and source.stat.st_nlink > 1:
        reason = "it has other hard links, which keep the old version"
        linked = Finding(FindingKind.TRACE, "the file", reason)
        report = report._replace(findings=[*report.findings, linked])
    if report.is_changed and not request.dry_run:
        replace.replace(source, result.message.file.write, result.message.file.verify)
    return _with_hash(report, source.path, request)


def _write_new(
    message: Message, job: RedactJob, name: str, report: FileReport, request: RedactRequest
) -> FileReport:
    folder = job.folder or ""
    if request.quarantine is not None and report.is_fault(request.faults | {FindingKind.POSSIBLE}):
        folder, report = request.quarantine, report._replace(is_quarantined=True)
    shown = os.path.join(folder, name)
    path = os.path.join(request.start, shown)
    file = standalone.for_target(message.file, path)
    if not request.dry_run:
        make_folders(os.path.dirname(path))
        # The plan has checked each name that it knew, and each folder of results as a whole.
        is_free = request.overwrite or name == job.public_name or bool(job.source.relative)
        replace.create(path, file.write, file.verify, overwrite=is_free, sync_name=False)
    return _with_hash(report._replace(target=shown), path, request)


def _with_hash(report: FileReport, path: str, request: RedactRequest) -> FileReport:
    if not request.wants_hashes or request.dry_run:
        return report
    with open(path, "rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    return report._replace(hashes={**report.hashes, "result": digest})


def _sha256(job: RedactJob) -> str:
    """Return the hash of a source; none for a message in a mailbox, which is no file."""
    if job.source.member.entry.kind is EntryKind.MESSAGE:
        return ""
    data, digest = job.source.member.blob(), hashlib.sha256()
    for start in range(0, len(data), CHUNK):
        digest.update(data[start : start + CHUNK])
    return digest.hexdigest()


def _reread(message: Message, request: RedactRequest) -> Message:
    return library.from_bytes(spooled(message.file.generate()), request.codepage, unlock=True)


def _searched(message: Message, request: RedactRequest) -> tuple[Message, TraceSearch]:
    """The search starts from bytes, so it sees nothing that the replacing has merely cached."""
    fresh, search = _reread(message, request), TraceSearch(request.terms, request.codepage)
    search.in_message(fresh)
    return fresh, search


def _drop(top: Message, unwanted: Iterable[Path]) -> list[str]:
    paths: list[Path] = []
    for path in sorted(unwanted):  # What is within a dropped message goes with it.
        paths += [] if paths and path[: len(paths[-1])] == paths[-1] else [path]
    places = Places(top)
    names = [places.name(path) for path in paths]
    by_storage = {id(each.storage): each for each in top.descendants()}
    attachments = []
    for path in paths:
        storage = top.storage
        for name in path:
            storage = storage.storage(name) or storage
        attachments.append(by_storage.get(id(storage)))
    for attachment in attachments:
        if isinstance(attachment, Attachment):
            message = attachment.parent
            message.remove_attachment(attachment)
            if not message.attachments and is_smime(message.message_class):
                message.set_value("PidTagMessageClass", "IPM.Note")  # Else Outlook cannot open it.
    return [name for name, each in zip(names, attachments, strict=True) if each]


def _is_in_unused_sectors(source: Blob, result: Message, request: RedactRequest) -> bool:
    """Whether rewriting a message that needs no edit would rid it of something deleted earlier."""
    if not TraceSearch(request.terms, request.codepage).is_in_bytes(source, or_hint=True):
        return False
    rewritten = spooled(result.file.generate())
    return len(rewritten) != len(source) or rewritten[:] != source[:]


def _search_attributes(path: str, search: TraceSearch) -> None:
    """A file that is replaced keeps its extended attributes, such as where it was got from."""
    with suppress(OSError, AttributeError):  # Not every system has them.
        for name in os.listxattr(path):
            if search.is_in_bytes(os.getxattr(path, name)):
                search.note(
                    FindingKind.TRACE, f"the extended attribute {name}", "the text is in it"
                )
