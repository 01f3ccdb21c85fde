"""Converting one input to its target. This runs in the workers."""

import os
from collections.abc import Iterable
from itertools import chain

from msgfs.commands.convert import maildir, targets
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
from msgfs.mime import mbox
from msgfs.msg import envelope, mail_state
from msgfs.msg.message import Message
from msgfs.sources import formats, settings
from msgfs.storage.blob import chunks
from msgfs.view.item import Options

MAILBOXES = ("mbox", "maildir")
_PARTLY_CONVERTED = "it is damaged, and only what could be read was converted"
#: A job that waits for the disk with others holds its message in memory, if it is no larger.
_LARGEST_WAITING = 1 << 20
_ONLY_FOR = {"ics": "an appointment, a meeting or a task", "vcf": "a contact or a group"}

_Work = ConversionResult | Started[ConversionResult]


def convert(request: Request, job: ConversionJob) -> _Work:
    """Do one job. Whatever goes wrong with it is in the result, and ends no other job."""
    member = job.input.source.member
    try:
        origin = targets.origin(request, [job.input])
        for path in job.candidates or [job.target]:
            if recalled := targets.recall(path, origin):
                return recalled[0]
        options = settings.view_options(request.settings)
        if member.format == formats.BOOK:
            return _from_book(request, job, options)
        message = _open(job.input, options, wants_mail=request.format == "msg")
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
    if request.format == "msg":
        content = TargetContent(message.file.generate, message.file.verify)
        return _put(request, job, content, Stamp(origin, [_result_for(message, "msg")]))
    form = exports.for_extension(message, "eml" if request.format in MAILBOXES else request.format)
    if form is None:
        return skipped(
            f"not {_ONLY_FOR[request.format]}, so it cannot be converted to {request.format}"
        )

    def exported() -> Iterable[bytes]:
        return form.generate(message, options.resolve)

    result = _result_for(message, request.format)
    if request.format not in MAILBOXES:
        return _put(request, job, TargetContent(exported), Stamp(origin, [result]))
    date = unix_mail.unix_time(message)
    if request.format == "mbox":
        sender = envelope.author(message, options.resolve)[0].smtp
        fields = [mail_state.to_fields(mail_state.of(message))]
        part = TargetContent(
            lambda: mbox.entry(chain(fields, unix_mail.with_unix_lines(exported())), sender, date)
        )
        return _put(request._replace(force=True), job, part, Stamp(origin, [result]))
    name = maildir.base_name(job, message)
    if job.candidates and not any(name in path for path in job.candidates):
        note = f"another message from a file of this name stays in {job.candidates[0]}"
        result = result._replace(notes=(*result.notes, note))
    content = TargetContent(lambda: unix_mail.with_unix_lines(exported()), time=date)
    is_new = maildir.deliver(job, message, content, Stamp(origin, [result]), force=request.force)
    return result if is_new else result.repeated()


def _result_for(message: Message, extension: str) -> ConversionResult:
    """What there is to say of a message, if its export can be written."""
    if message.file.damage:
        return ConversionResult(Status.PARTIAL, (f"{_PARTLY_CONVERTED}: {message.file.damage[0]}",))
    messages = (bag for bag in message.descendants() if isinstance(bag, Message))
    notes = [problem for each in messages for problem in inspection.problems(each)]
    if extension == "vcf":
        for attachment in message.attachments:
            if not attachment.value("PidTagAttachmentContactPhoto"):
                notes.append(f"a vCard has no room for the attachment {attachment.name}")
    return ConversionResult(Status.CONVERTED, (*message.file.import_notes, *notes))


def _from_book(request: Request, job: ConversionJob, options: Options) -> ConversionResult:
    from msgfs.view.book import exports, open_book
    from msgfs.view.book.item import BookItem
    from msgfs.view.nodes import File

    snapshot = job.input.source.member.snapshot()
    if job.target == os.path.realpath(snapshot.path):
        return skipped("it would be its own target")
    item = open_book(snapshot, options, {})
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
    is_new = targets.put(job.target, TargetContent(lambda: chunks(data)), None, force=request.force)
    if problems := item.problems():
        return ConversionResult(Status.PARTIAL, (f"{_PARTLY_CONVERTED}: {problems[0]}",))
    return ConversionResult(Status.CONVERTED if is_new else Status.DONE)


def _put(request: Request, job: ConversionJob, content: TargetContent, stamp: Stamp) -> _Work:
    commit = targets.start_put(job.target, content, stamp, force=request.force)

    def finish() -> ConversionResult:
        try:
            return stamp.results[0] if commit() else stamp.results[0].repeated()
        except Exception as error:
            return failure(error, job.input.source.member.reference.path)

    return Started(finish)
