"""Converting one source to its target. This runs in the workers."""

from collections.abc import Iterable
from importlib import import_module
from itertools import chain

from msgfs.cfb.reader import is_compound_file
from msgfs.commands.convert import maildir, targets, unix_mail
from msgfs.commands.convert.jobs import Job, Outcome, Request, Source, Status
from msgfs.commands.convert.targets import Content, Stamp
from msgfs.commands.loading import open_preloaded
from msgfs.commands.runner.batches import Started
from msgfs.contents import inspection
from msgfs.errors import AccessError, ConflictError, FormatError, LimitError, MsgfsError
from msgfs.export import formats
from msgfs.mime import mbox
from msgfs.msg import envelope, library, mail_state
from msgfs.msg.mail_state import State
from msgfs.msg.message import Message
from msgfs.sources import settings
from msgfs.storage.blob import Blob, chunks
from msgfs.storage.snapshot import Snapshot

MAILBOXES = ("mbox", "maildir")
_PARTLY_CONVERTED = "it is damaged, and only what could be read was converted"
_DAMAGE_FIELD = b"X-Msgfs-Damage:"
#: The export of a smaller file is made in memory.
_SMALL_SIZE = 4 << 20
_LARGEST_WAITING = 1 << 20
_SKIPPED = Outcome(Status.SKIPPED)

_Result = Outcome | Started[Outcome]


def preload(request: Request) -> None:
    """Import what nearly every archive needs, once, rather than in each forked worker."""
    if request.format in ("eml", *MAILBOXES):
        for name in ("export.eml", "export.event", "export.rtf_page", "rtf.reader"):
            import_module(f"msgfs.{name}")


def failure(error: Exception, path: str) -> Outcome:
    """The outcome for an error, in words that do not repeat the path of the source."""
    if isinstance(error, OSError) and error.strerror:
        is_elsewhere = error.filename not in (None, path)
        reason = f"{error.filename}: {error.strerror}" if is_elsewhere else error.strerror
    elif isinstance(error, MsgfsError):
        reason = str(error).removeprefix(f"{path}: ")
    elif isinstance(error, MemoryError):
        reason = "there is not enough memory to convert it"
    else:
        reason = f"a fault in msgfs, please report it: {error!r}"
    return Outcome(
        Status.FAILED, (reason,), isinstance(error, FormatError | LimitError | AccessError)
    )


def convert(request: Request, job: Job) -> _Result:
    """Do one job. Whatever goes wrong with it is in the outcome, and ends no other job."""
    try:
        origin = targets.origin(request, [job.source])
        for path in job.candidates or [job.target]:
            if recalled := targets.recall(path, origin):
                return recalled[0]
        snapshot = Snapshot(job.source.path) if job.source.span else open_preloaded(job.source.path)
        if request.format == "msg":
            result = _from_mail(request, job, snapshot, origin)
        elif is_compound_file(snapshot.data):
            result = _from_message(request, job, snapshot, origin)
        else:
            return _from_book(request, job, snapshot)
        start, stop, *_ = job.source.span or (0, len(snapshot.data))
        # A job that waits for others holds its message in memory.
        is_large = stop - start >= _LARGEST_WAITING
        return result.finish() if is_large and isinstance(result, Started) else result
    except Exception as error:
        return failure(error, job.source.path)


def _from_message(request: Request, job: Job, snapshot: Snapshot, origin: bytes) -> _Result:
    options = settings.view_options(request.settings)
    message = library.from_snapshot(snapshot, options.codepage, options.unlock)
    form = formats.for_extension(message, "eml" if request.format in MAILBOXES else request.format)
    if form is None:
        return _SKIPPED

    is_small = len(snapshot.data) < _SMALL_SIZE
    whole = b"".join(form.generate(message, options.resolve)) if is_small else None

    def exported() -> Iterable[bytes]:
        return form.generate(message, options.resolve) if whole is None else [whole]

    # Mail names the damage that its export has met, so most messages need no second inspection.
    is_sound = form.extension == "eml" and whole is not None and _DAMAGE_FIELD not in whole
    outcome = Outcome(Status.CONVERTED) if is_sound else _outcome_for(message, request.format)
    if request.format not in MAILBOXES:
        return _put(request, job, Content(exported), Stamp(origin, [outcome]))
    date = unix_mail.unix_time(message)
    if request.format == "mbox":
        sender, state = envelope.author(message, options.resolve)[0].smtp, mail_state.of(message)
        fields = [mail_state.to_fields(state)]
        part = Content(
            lambda: mbox.entry(chain(fields, unix_mail.with_unix_lines(exported())), sender, date)
        )
        return _put(request._replace(force=True), job, part, Stamp(origin, [outcome]))
    name = maildir.base_name(job, message)
    if job.candidates and not any(name in path for path in job.candidates):
        note = f"another message from a file of this name stays in {job.candidates[0]}"
        outcome = outcome._replace(notes=(*outcome.notes, note))
    content = Content(lambda: unix_mail.with_unix_lines(exported()), time=date)
    is_new = maildir.deliver(job, message, content, Stamp(origin, [outcome]), force=request.force)
    return outcome if is_new else outcome.repeated()


def _outcome_for(message: Message, extension: str) -> Outcome:
    """What there is to say of a message, if its export can be written."""
    if message.file.damage:
        return Outcome(Status.PARTIAL, (f"{_PARTLY_CONVERTED}: {message.file.damage[0]}",))
    messages = (bag for bag in message.descendants() if isinstance(bag, Message))
    notes = [problem for each in messages for problem in inspection.problems(each)]
    if extension == "vcf":
        for attachment in message.attachments:
            if not attachment.value("PidTagAttachmentContactPhoto"):
                notes.append(f"a vCard has no room for the attachment {attachment.name}")
    return Outcome(Status.CONVERTED, tuple(notes))


def _from_book(request: Request, job: Job, snapshot: Snapshot) -> Outcome:
    from msgfs.oab.recognise import looks_like_book
    from msgfs.view.book import exports, open_book
    from msgfs.view.book.item import BookItem
    from msgfs.view.nodes import File

    if not looks_like_book(snapshot.data):
        raise FormatError("not an Outlook .msg file or an address book")
    item = open_book(snapshot, settings.view_options(request.settings), {})
    if not isinstance(item, BookItem):
        return _SKIPPED
    directory = exports.directory(item.book)
    for name in directory.names():
        if name.endswith(f".{request.format}") and isinstance(file := directory.get(name), File):
            data = file.content()
            break
    else:
        return _SKIPPED
    # A book may be several files, so the status of one is no ground for a stamp.
    is_new = targets.put(job.target, Content(lambda: chunks(data)), None, force=request.force)
    if problems := item.problems():
        return Outcome(Status.PARTIAL, (f"{_PARTLY_CONVERTED}: {problems[0]}",))
    return Outcome(Status.CONVERTED if is_new else Status.DONE)


def _from_mail(request: Request, job: Job, snapshot: Snapshot, origin: bytes) -> _Result:
    from msgfs.importers import mail

    source = job.source
    if not source.span and is_compound_file(snapshot.data):
        return _SKIPPED
    # Mail in an mbox is unread unless it says otherwise, and a file that was saved has been read.
    default = State(0) if source.span else State.READ
    message, notes = mail.build(
        _mail(source, snapshot),
        request.settings.codepage,
        default if source.state is None else source.state,
        trust_fields=source.state is None,
    )
    outcome = Outcome(Status.CONVERTED, tuple(notes))
    content = Content(message.file.generate, message.file.verify)
    return _put(request, job, content, Stamp(origin, [outcome]))


def _mail(source: Source, snapshot: Snapshot) -> Blob:
    if not source.span:
        return snapshot.data
    start, stop, version = source.span
    if version[1:] != snapshot.signature[1:]:  # The inode number can differ between machines.
        raise ConflictError("the mbox was changed while it was being converted; run this again")
    return mbox.read(snapshot.data, start, stop)[1]


def _put(request: Request, job: Job, content: Content, stamp: Stamp) -> _Result:
    commit = targets.start_put(job.target, content, stamp, force=request.force)

    def finish() -> Outcome:
        try:
            return stamp.outcomes[0] if commit() else stamp.outcomes[0].repeated()
        except Exception as error:
            return failure(error, job.source.path)

    return Started(finish)
