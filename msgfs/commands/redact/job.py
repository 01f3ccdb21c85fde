"""The work on one file: replace, search the result, drop attachments if asked to, and write."""

import os
from contextlib import suppress
from typing import NamedTuple

from msgfs.commands.redact.places import Path, Places
from msgfs.commands.redact.plan import RedactJob
from msgfs.commands.redact.replacing.message import redact
from msgfs.commands.redact.report import FileReport, Finding, FindingKind
from msgfs.commands.redact.searching.search import TraceSearch
from msgfs.commands.redact.terms import Terms
from msgfs.commands.report import reason_of
from msgfs.msg import library, standalone
from msgfs.msg.attachment import Attachment
from msgfs.msg.message import Message
from msgfs.msg.rules.smime import is_smime
from msgfs.storage import replace
from msgfs.storage.blob import Blob
from msgfs.storage.spool import spooled
from msgfs.view.item import Options


class RedactRequest(NamedTuple):
    """What the user has asked for, which is the same for every file."""

    terms: Terms
    drop_attachments: bool = False
    #: Whether a picture counts like any other file that cannot be read.
    strict: bool = False
    dry_run: bool = False
    codepage: int | None = None


class RedactedMessage(NamedTuple):
    """A redacted message, as parsed anew from the bytes that were made of it."""

    message: Message
    replaced: list[str]
    dropped: list[str]
    findings: list[Finding]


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
        return FileReport(shown, shown, findings=search.findings)
    except Exception as error:
        return FileReport(shown, failure=reason_of(error, member.reference.path))


def redacted(data: Blob, request: RedactRequest) -> RedactedMessage:
    """Raise `MsgfsError` unless the data is a message of which every stream can be read."""
    message = library.from_bytes(data, request.codepage, unlock=True)
    message.file.check_rewritable()
    replaced = redact(message, request.terms)
    message, findings = _searched(message, request)
    dropped: list[str] = []
    unwanted = {each.attachment for each in findings if each.is_fault(request.strict)} - {()}
    if request.drop_attachments and unwanted:
        dropped = _drop(message, sorted(unwanted))
        message, findings = _searched(message, request)
    return RedactedMessage(message, replaced, dropped, findings)


def _redact_file(job: RedactJob, request: RedactRequest) -> FileReport:
    member = job.source.member
    source = member.snapshot()
    original = member.message(Options(request.codepage, unlock=True))
    original.file.check_rewritable()
    data = source.data if member.is_editable else spooled(original.file.generate())
    message, replaced, dropped, findings = redacted(data, request)
    file = standalone.for_target(message.file, job.target) if job.target else message.file
    outside = TraceSearch(request.terms, request.codepage)
    outside.in_name(job.public_name)
    if job.target:
        if not request.dry_run:
            os.makedirs(os.path.dirname(job.target), exist_ok=True)
            replace.create(job.target, file.write, file.verify, overwrite=True, sync_name=False)
    else:
        if not (replaced or dropped) and _is_in_unused_sectors(source.data, message, request):
            replaced = ["the unused parts of the file"]
        if (replaced or dropped) and source.stat.st_nlink > 1:
            reason = "it has other hard links, which keep the old version"
            findings.append(Finding(FindingKind.TRACE, "the file", reason))
        if (replaced or dropped) and not request.dry_run:
            replace.replace(source, file.write, file.verify)
        _search_attributes(source.path, outside)
    return FileReport(
        job.source.shown, job.shown_target, replaced, dropped, findings + outside.findings
    )


def _searched(message: Message, request: RedactRequest) -> tuple[Message, list[Finding]]:
    """The search starts from bytes, so it sees nothing that the replacing has merely cached."""
    fresh = library.from_bytes(spooled(message.file.generate()), request.codepage, unlock=True)
    search = TraceSearch(request.terms, request.codepage)
    search.in_message(fresh)
    return fresh, search.findings


def _drop(top: Message, paths: list[Path]) -> list[str]:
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
    if not TraceSearch(request.terms, request.codepage).is_in_bytes(source):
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
