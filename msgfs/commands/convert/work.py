"""Converting one input to its target. This runs in the workers."""

import os

from msgfs.commands.convert import earlier, maildir, mbox_file, targets
from msgfs.commands.convert.jobs import (
    ConversionJob,
    ConversionResult,
    Input,
    Request,
    Status,
    failure,
    skipped,
)
from msgfs.commands.convert.targets import Stamp, TargetContent
from msgfs.commands.runner.batches import Started
from msgfs.contents import inspection
from msgfs.export import formats as exports
from msgfs.export import unix_mail
from msgfs.msg import mail_state
from msgfs.msg.mail_state import State
from msgfs.msg.message import Message
from msgfs.sources import formats, settings
from msgfs.storage.blob import Blob, chunks
from msgfs.view.item import Options

#: The export that a mailbox holds.
_EXPORTS = {"mbox": "eml", "maildir": "eml"}
_PARTLY_CONVERTED = "it is damaged, and only what could be read was converted"
#: A job that waits for the disk with others holds its message in memory, if it is no larger.
_LARGEST_WAITING = 1 << 20
_ONLY_FOR = {"ics": "an appointment, a meeting or a task", "vcf": "a contact or a group"}

_Work = ConversionResult | Started[ConversionResult]


def preload(request: Request) -> None:
    """Import what nearly every archive needs, once, rather than in each forked worker."""
    if _EXPORTS.get(request.format, request.format) == "eml":
        from msgfs.export import eml, event, rtf_page  # noqa: F401


def convert(request: Request, job: ConversionJob) -> _Work:
    """Do one job. Whatever goes wrong with it is in the result, and ends no other job."""
    member = job.input.source.member
    try:
        origin = targets.origin(request, [job.input])
        for path in job.candidates or [job.target]:
            if recalled := targets.recall(path, origin, force=request.force or job.is_part):
                return recalled[0]
        options = settings.view_options(request.settings)
        if member.format == formats.BOOK:
            return _from_book(request, job, options)
        message = _open(job.input, options, wants_mail=request.format == "msg")
        if request.format == "msg" and member.format == formats.MSG:
            result = _copy(request, job, message, origin)
        else:
            result = _from_message(request, job, message, options, origin)
        size = member.entry.size if member.parent else os.path.getsize(member.reference.path)
        is_large = size >= _LARGEST_WAITING
        return result.finish() if is_large and isinstance(result, Started) else result
    except Exception as error:
        return failure(error, member.reference.path)


def _open(given: Input, options: Options, *, wants_mail: bool) -> Message:
    member = given.source.member
    if given.state is None:
        if wants_mail and not member.is_message and not formats.describe("", member.blob()):
            member = member._replace(format=formats.MAIL)  # Its header may be too odd to tell by.
        return member.message(options)
    from msgfs.importers import mail

    message, notes = mail.build(member.blob(), options.codepage, given.state, trust_fields=False)
    message.file.import_notes = notes
    return message


def _from_message(
    request: Request, job: ConversionJob, message: Message, options: Options, origin: bytes
) -> _Work:
    if request.format == "attachments":
        from msgfs.commands.convert import attachments

        return attachments.save(request, job, message)
    notes: list[str] = []
    original = _original_mail(job.input, request.format)
    if original:
        content = TargetContent(lambda: chunks(original))
    elif request.format == "msg":
        content = TargetContent(message.file.generate, message.file.verify)
    elif request.format == "pdf":
        from msgfs.export.readable import pdf

        data, notes = pdf.render(message, options.resolve)
        content = TargetContent(lambda: [data])
    elif form := exports.for_extension(message, _EXPORTS.get(request.format, request.format)):
        content = TargetContent(lambda: form.generate(message, options.resolve))
    else:
        wanted = _ONLY_FOR[request.format]
        return skipped(f"not {wanted}, so it cannot be converted to {request.format}")
    stamp = Stamp(origin, [_result_for(message, request.format, notes, is_copy=bool(original))])
    eml = content.generate
    if request.format == "maildir":
        time = unix_mail.unix_time(message)
        content = TargetContent(lambda: unix_mail.with_unix_lines(eml()), time=time)
        return maildir.deliver(job, message, content, stamp, force=request.force)
    if request.format == "mbox":
        content = mbox_file.entry(message, eml, options.resolve)
    may_be_outdated = request.format in ("eml", "msg") and not request.force
    if may_be_outdated and earlier.is_outdated(job.target, content):
        return stamp.results[0].outdated()
    return _put(request, job, content, stamp)


def _original_mail(given: Input, form: str) -> Blob | None:
    """Mail that stays mail keeps its bytes, so that its signatures still hold."""
    member = given.source.member
    member = member if given.state is None else member._replace(format=formats.MAIL)
    mail = member.mail() if _EXPORTS.get(form, form) == "eml" else None
    return mail if mail and (form != "mbox" or mbox_file.takes_as_it_is(mail)) else None


def _result_for(
    message: Message, form: str, notes: list[str], *, is_copy: bool = False
) -> ConversionResult:
    """What there is to say of a message, if its export can be written."""
    if message.file.damage:
        return ConversionResult(Status.PARTIAL, (f"{_PARTLY_CONVERTED}: {message.file.damage[0]}",))
    notes = [] if is_copy else [*message.file.import_notes, *notes]
    if form in ("txt", "html"):
        from msgfs.export.readable import outline

        notes += outline.notes(message)
    elif form != "pdf" and not is_copy:
        messages = (bag for bag in message.descendants() if isinstance(bag, Message))
        notes += (problem for each in messages for problem in inspection.problems(each))
    if form not in _EXPORTS and State.DELETED in mail_state.of(message):
        notes.append("it is marked as deleted")
    if form == "vcf":
        for attachment in message.attachments:
            if not attachment.value("PidTagAttachmentContactPhoto"):
                notes.append(f"a vCard has no room for the attachment {attachment.name}")
    return ConversionResult(Status.CONVERTED, tuple(dict.fromkeys(notes)))


def _copy(request: Request, job: ConversionJob, message: Message, origin: bytes) -> _Work:
    """A .msg file keeps its bytes, and with them any damage."""
    data = job.input.source.member.blob()
    stamp = Stamp(origin, [_result_for(message, "msg", [])])
    return _put(request, job, TargetContent(lambda: chunks(data)), stamp)


def _from_book(request: Request, job: ConversionJob, options: Options) -> ConversionResult:
    from msgfs.view.book import exports, open_book
    from msgfs.view.book.item import BookItem
    from msgfs.view.nodes import File

    item = open_book(job.input.source.member.snapshot(), options, {})
    if not isinstance(item, BookItem):
        return skipped("a part of an address book that has no records")
    directory = exports.directory(item.book)
    for name in directory.names():
        if name.endswith(f".{request.format}") and isinstance(file := directory.get(name), File):
            data = file.content()
            break
    else:
        return skipped(f"an address book that cannot be converted to {request.format}")
    # A book may be several files, so the status of one is no ground for a stamp.
    force = request.force or job.is_part
    is_new = targets.put(job.target, TargetContent(lambda: chunks(data)), None, force=force)
    if problems := item.problems():
        return ConversionResult(Status.PARTIAL, (f"{_PARTLY_CONVERTED}: {problems[0]}",))
    return ConversionResult(Status.CONVERTED if is_new else Status.DONE)


def _put(request: Request, job: ConversionJob, content: TargetContent, stamp: Stamp) -> _Work:
    commit = targets.start_put(job.target, content, stamp, force=request.force or job.is_part)

    def finish() -> ConversionResult:
        try:
            return stamp.results[0] if commit() else stamp.results[0].repeated()
        except Exception as error:
            return failure(error, job.input.source.member.reference.path)

    return Started(finish)
