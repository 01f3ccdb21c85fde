"""Sorting what the walk finds into mail folders, through the layouts of Maildir and Thunderbird."""

import os
from collections.abc import Collection
from functools import cache

from msgfs.commands import sources
from msgfs.commands.convert import maildir
from msgfs.commands.convert.jobs import ConversionResult, Input, Request, failure, skipped
from msgfs.commands.report import Report
from msgfs.commands.sources import Source
from msgfs.errors import FormatError, MsgfsError
from msgfs.sources import formats
from msgfs.sources.containers.base import EntryKind

#: The names of a folder and of those above it, below the top of the source.
FolderPath = tuple[str, ...]

_BOOKS_ONLY = ("csv", "jsonl", "ldif", "oab", "lzx")
_MBOX_SUFFIXES = (".mbox", ".mbx")
#: Thunderbird keeps the subfolders of the mbox `Inbox` in the directory `Inbox.sbd`.
SUBFOLDERS_SUFFIX = ".sbd"


class MailFolders:
    """The inputs of a conversion, by folder. What is no input is left out in the report."""

    def __init__(self, request: Request, report: Report, avoid: Collection[str]) -> None:
        """`avoid` has the real paths of targets, which are no part of a source."""
        #: Each folder comes after the one that it is in.
        self.inputs: dict[FolderPath, list[Input]] = {(): []}
        #: The folders that held nothing at all.
        self.empty: set[FolderPath] = set()
        #: The paths whose result is known without converting them.
        self.results: list[tuple[str, ConversionResult]] = []
        #: Whether files were passed over because they lie in a target.
        self.has_avoided = False
        self._report, self._avoid = report, avoid
        self._wants_mail, self._wants_books = request.format == "msg", request.format in _BOOKS_ONLY
        self._is_deep = request.settings.deep
        self._is_maildir = cache(maildir.is_maildir)

    def add(self, top: Source) -> None:
        real = os.path.realpath(top.member.reference.path)
        avoided = tuple(each + os.sep for each in self._avoid if each.startswith(real + os.sep))
        opened = (formats.MBOX, formats.MAIL) if self._wants_mail else ()
        folders: dict[str, FolderPath] = {}
        for source in sources.everything(top, formats.DEEP if self._is_deep else opened):
            if os.path.join(real, source.relative, "").startswith(avoided):
                self.has_avoided |= not source.member.is_disk_folder
                continue
            folder = folders.get(os.path.dirname(source.relative), ())
            self.empty.discard(folder)
            if source.error:
                self.results.append((source.shown, failure(source.error, source.shown)))
            if not source.member.is_container and not source.error:
                try:
                    self._add_file(source, folder)
                except (OSError, MsgfsError) as error:
                    self.results.append((source.shown, failure(error, source.shown)))
            elif source.member.is_container and not source.hidden_as:
                folders[source.relative] = folder = self._folder_for(source, folder)
                self._inputs_of(folder)
                self.empty.update([folder] if source.member.is_disk_folder else [])
        if has_subfolders(top):
            self.add(sources.source_at(top.shown + SUBFOLDERS_SUFFIX))

    def _folder_for(self, source: Source, above: FolderPath) -> FolderPath:
        name = os.path.basename(source.relative)
        if not name:
            return above
        if source.member.format == formats.MBOX:
            return (*above, _mbox_stem(name))
        if source.member.is_disk_folder and (self._wants_mail or self._is_deep):
            is_in_maildir = self._is_maildir(os.path.dirname(source.member.reference.path))
            if is_in_maildir and name in maildir.SUBFOLDERS:
                return above
            if is_in_maildir and name.startswith("."):
                return (*above, *filter(None, name.split(".")))
            if name.endswith(SUBFOLDERS_SUFFIX):
                return (*above, _mbox_stem(name.removesuffix(SUBFOLDERS_SUFFIX)) or name)
        return (*above, name)

    def _add_file(self, source: Source, folder: FolderPath) -> None:
        member = source.member
        stem, suffix = os.path.splitext(member.entry.name)
        is_mbox_name = suffix.lower() in _MBOX_SUFFIXES
        is_opened = self._wants_mail or self._is_deep or not source.relative
        above, subfolder = os.path.split(os.path.dirname(member.reference.path))
        if member.entry.kind in (EntryKind.SYMLINK, EntryKind.SPECIAL):
            self.results.append((source.shown, skipped(source.why_left_out())))
        elif is_opened and subfolder in maildir.SUBFOLDERS and self._is_maildir(above):
            if source.relative and (subfolder == "tmp" or stem.startswith(".")):
                self._report.leave_out(source.shown, "not delivered to its Maildir")
            else:
                self._inputs_of(folder).append(
                    Input(source, *maildir.split_name(member.entry.name))
                )
        elif is_opened and not member.is_message and (is_mbox_name or has_subfolders(source)):
            if len(member.blob()):
                raise FormatError("not an mbox: it starts with no From line")
        elif why := source.why_left_out(takes_books=True):
            self._report.leave_out(source.shown, why)
        elif member.is_message and self._wants_books:
            why = "a message, not an address book; `msgfs find --csv` makes a table of messages"
            self.results.append((source.shown, skipped(why)))
        elif member.format == formats.MSG and self._wants_mail:
            self.results.append((source.shown, skipped("a .msg file already")))
        else:
            if self._wants_mail and member.parent and member.parent.format == formats.MBOX:
                stem = f"{member.entry.location.number:06}"
            self._inputs_of(folder).append(Input(source, stem))

    def _inputs_of(self, folder: FolderPath) -> list[Input]:
        if folder not in self.inputs:
            for depth in range(1, len(folder) + 1):
                self.inputs.setdefault(folder[:depth], [])
        return self.inputs[folder]


def has_subfolders(source: Source) -> bool:
    """Whether a file is an mbox, perhaps an empty one, with Thunderbird's folder beside it."""
    path = str(source.member.reference)
    return os.path.isdir(path + SUBFOLDERS_SUFFIX) and os.path.isfile(path)


def _mbox_stem(name: str) -> str:
    """The name of the folder for the messages of an mbox, which is never `.` or `..`."""
    stem, suffix = os.path.splitext(name)
    stem = stem if suffix.lower() in _MBOX_SUFFIXES else name
    return stem if stem.strip(".") else ""
