"""Saving the files of messages, out of every wrapping, and listing them in `manifest.csv`."""

import csv
import io
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from hashlib import sha256
from tempfile import TemporaryFile

from msgfs import filenames
from msgfs.commands.convert import names, targets
from msgfs.commands.convert.jobs import (
    ConversionJob,
    ConversionResult,
    Request,
    SavedFile,
    Status,
    skipped,
)
from msgfs.commands.convert.targets import TargetContent
from msgfs.commands.report import reason_of
from msgfs.contents import extraction
from msgfs.contents.parts import Body, Unread
from msgfs.contents.walk import Contents, File
from msgfs.errors import MsgfsError
from msgfs.export import csv_rows
from msgfs.filetypes import magic_numbers
from msgfs.mime import media_types
from msgfs.msg import pictures
from msgfs.msg.message import Message
from msgfs.storage.blob import CHUNK, chunks

MANIFEST = "manifest.csv"
_COLUMNS = ["source", "name", "size", "sha256", "path", "attached as"]
#: Extensions that say nothing of a file's content.
_VAGUE = re.compile(r"\.?|\.(?:dat|bin|tmp|ole|\d+|.*[^a-z0-9].*|.{11,})", re.DOTALL)
#: Types that the content tells for certain. Those like .zip and .xml have many narrower kinds.
_CERTAIN = {".pdf", ".png", ".jpg", ".gif", ".bmp", ".webp", ".heic", ".odt", ".ods", ".odp"}
_CERTAIN |= {".doc", ".docx", ".docm", ".xls", ".xlsx", ".xlsm", ".ppt", ".pptx", ".pptm"}


def save(request: Request, job: ConversionJob, message: Message) -> ConversionResult:
    """Write a message's files, and those of the messages in it, into the folder of the job."""
    files, shown, notes = _files(message)
    # Every file gets its name before any is left out, so that no filter changes another's name.
    wanted = [os.path.splitext(filenames.fit(_name_for(file, request))) for file in files]
    saved, passed_over, is_new, is_whole = [], [], False, not message.file.damage
    for file, name in zip(files, names.distinct(wanted), strict=True):
        place = "/".join(file.place)
        if request.no_inline and file in shown and _is_picture(file):
            passed_over.append((place, "inline pictures"))
        elif request.names and not any(p.is_in(file.name) or p.is_in(name) for p in request.names):
            passed_over.append((place, "other names"))
        else:
            try:
                is_new |= _write(file, path := os.path.join(job.target, name), force=request.force)
                saved.append(SavedFile(path, len(file.data), _digest(file), place))
            except (OSError, MsgfsError) as error:
                notes.append(f"{place}: {reason_of(error, '')}")
                is_whole = False
    targets.settle(job.target)
    if is_whole and not saved and not notes:
        result = skipped("without such a file" if files else "without an attached file")
    else:
        status = Status.PARTIAL if saved else Status.FAILED
        if is_whole and saved:
            status = Status.CONVERTED if is_new else Status.DONE
        result = ConversionResult(status, tuple(dict.fromkeys(notes)))
    return result._replace(saved=tuple(saved), passed_over=tuple(passed_over))


class Manifest:
    """The table of the saved files. It keeps the rows of earlier runs whose files are there."""

    def __init__(self, folder: str, *, force: bool) -> None:
        """Raises `ExistsError` if another file has its name."""
        self._folder, self._path = folder, os.path.join(folder, MANIFEST)
        self._rows = io.TextIOWrapper(TemporaryFile(), "utf-8", "surrogateescape", newline="")  # noqa: SIM115
        self._listed: set[bytes] = set()
        self._is_extended = next(self._old_rows(), None) == _COLUMNS
        if os.path.lexists(self._path) and not (self._is_extended or force):
            raise targets.taken(self._path)

    def add(self, source: str, saved: Iterable[SavedFile]) -> None:
        for path, size, digest, place in saved:
            name, below = os.path.basename(path), f".{path.removeprefix(self._folder)}"
            row = csv_rows.row([source, name, str(size), digest, below, place])
            self._rows.write(row)
            self._listed.add(_key(next(csv.reader([row]))))

    def write(self) -> None:
        with self._rows:
            if not self._listed:
                return
            for cells in self._old_rows() if self._is_extended else ():
                is_row = len(cells) == len(_COLUMNS) and _key(cells) not in self._listed
                if is_row and os.path.lexists(os.path.join(self._folder, cells[4])):
                    self._rows.write(csv_rows.row(cells))
            targets.put(self._path, TargetContent(self._generate), None, force=True)
            targets.settle(self._folder)

    def _generate(self) -> Iterator[bytes]:
        yield (csv_rows.BYTE_ORDER_MARK + csv_rows.row(_COLUMNS)).encode()
        self._rows.seek(0)
        while text := self._rows.read(CHUNK):
            yield text.encode(errors="surrogateescape")

    def _old_rows(self) -> Iterator[list[str]]:
        with (
            suppress(OSError, csv.Error),
            open(self._path, encoding="utf-8-sig", errors="surrogateescape", newline="") as file,
        ):
            yield from csv.reader(file)


def _key(cells: list[str]) -> bytes:
    return sha256(os.fsencode(cells[4])).digest()[:16]


def _files(message: Message) -> tuple[list[File], set[File], list[str]]:
    """Return the files to save, those that a body shows, and a note for what is unreadable."""
    files, shown, notes = [], set[File](), []
    pending = [Contents(message)]
    for contents in pending:
        for part in (*contents.body(), *contents.attached()):
            if isinstance(part, Contents):
                pending.append(part)
            elif isinstance(part, Unread):
                notes.append(": ".join(filter(None, ("/".join(part.place), part.reason))))
            elif isinstance(part, Body) and contents.files:
                shown.update(_shown_in(part, contents))
            elif isinstance(part, File):
                if part.attachment and part.attachment.ole_storage:  # RTF shows these in its text.
                    shown.update(each for each in part.inside if isinstance(each, File))
                if not part.is_wrapping:
                    files.append(part)
    return files, shown, notes


def _shown_in(body: Body, contents: Contents) -> Iterator[File]:
    attached = {file.attachment: file for file in contents.files if file.attachment}
    with suppress(MsgfsError):
        for _, _, attachment in pictures.among(attached).shown_in(body.html or ""):
            yield attached[attachment]


def _is_picture(file: File) -> bool:
    return media_types.media_type(_content_extension(file)).startswith("image/")


def _name_for(file: File, request: Request) -> str:
    """A file's name without folders, with its real extension after any that misleads."""
    name = filenames.escape(re.split(r"[/\\]", file.name)[-1].strip() or "attachment")
    stated, real = extraction.suffix(name), _content_extension(file)
    stated = {".jpeg": ".jpg"}.get(stated, stated)
    if _VAGUE.fullmatch(stated):
        is_typed = not stated and file.media_type != media_types.UNKNOWN_TYPE
        name += real or (media_types.extension(file.media_type) if is_typed else "")
    elif real in _CERTAIN and stated in (*_CERTAIN, ".txt") and real != stated:
        name += real
    return name if request.takes_any_name else names.portable(name)


def _content_extension(file: File) -> str:
    try:
        return magic_numbers.extension(file.data)
    except MsgfsError:
        return ""  # Saving it tells the user why.


def _write(file: File, path: str, *, force: bool) -> bool:
    data = file.data
    return targets.put(path, TargetContent(lambda: chunks(data)), None, force=force)


def _digest(file: File) -> str:
    digest = sha256()
    for chunk in chunks(file.data):
        digest.update(chunk)
    return digest.hexdigest()
