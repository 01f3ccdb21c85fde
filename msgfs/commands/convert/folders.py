"""Sorting what the walk finds into mail folders, through the layouts of Maildir and Thunderbird."""

import os
from collections.abc import Iterable, Iterator
from functools import cache

from msgfs.commands import sources
from msgfs.commands.convert.destinations import InputList
from msgfs.commands.convert.jobs import ConversionResult, Input, Request, failure, skipped
from msgfs.commands.report import Report
from msgfs.commands.sources import Source
from msgfs.errors import FormatError
from msgfs.export import maildir
from msgfs.export.maildir import FolderPath
from msgfs.sources import formats, mail_folders
from msgfs.sources.containers.base import EntryKind
from msgfs.sources.containers.mbox import MboxPosition
from msgfs.sources.mail_folders import SUBFOLDERS_SUFFIX

_BOOKS_ONLY = ("csv", "jsonl", "ldif", "oab", "lzx")


class MailFolders:
    """The inputs of a conversion, by folder. What is no input is left out in the report."""

    def __init__(self, request: Request, report: Report, target: str) -> None:
        """`target` is a real path. What lies there is no part of a source."""
        #: Each folder comes after the one that it is in.
        self.inputs: dict[FolderPath, InputList] = {(): InputList()}
        #: The folders that held nothing at all.
        self.empty: set[FolderPath] = set()
        #: The paths whose result is known without converting them.
        self.results: list[tuple[str, ConversionResult]] = []
        #: Whether files were passed over because they lie in a target.
        self.has_avoided = False
        #: The files and folders on disk that were given.
        self.tops: dict[str, None] = {}
        #: The inputs from a list, in which a folder may stand beside what is in it.
        self._listed: set[str] | None = None
        self._latest = self.inputs[()]
        self._report, self._target, self._format = report, target, request.format
        self._wants_mail, self.wants_books = request.format == "msg", request.format in _BOOKS_ONLY
        self._is_deep = request.settings.deep
        self._is_maildir = cache(mail_folders.is_maildir)

    def add_listed(self, paths: Iterable[str]) -> None:
        """Add each path once, in the folders that it names, as `tar` would."""
        here = os.path.join(os.getcwd(), "")
        self._listed = set()
        for absolute, path in {os.path.abspath(path): path for path in paths}.items():
            *above, name = absolute.removeprefix(here).strip(os.sep).split(os.sep)
            top = sources.source_at(path)._replace(relative=name)
            self.add(top, tuple(map(_visible, above[:-1] if self._is_in_maildir(top) else above)))

    def add(self, top: Source, above: FolderPath = ()) -> None:
        self.tops[top.member.reference.path] = None
        folders: dict[str, FolderPath] = {}
        for source in self._walk(top):
            member, folder = source.member, folders.get(os.path.dirname(source.relative), above)
            self.empty.discard(folder)
            if member.is_container:
                folders[source.relative] = self._add_folder(source, folder)
            try:
                if source.error:
                    raise source.error
                if not member.is_container:
                    self._add_file(source, folder, is_named=source.relative == top.relative)
            except Exception as error:
                self.results.append((source.shown, failure(error, member.reference.path)))
        if has_subfolders(top):
            subfolders = sources.source_at(top.shown + SUBFOLDERS_SUFFIX)
            self.add(subfolders, folders.get(top.relative, above))

    def _walk(self, top: Source) -> Iterator[Source]:
        """Give all that is in a source, except the target."""
        real = os.path.realpath(top.member.reference.path)
        root = os.path.dirname(real) if top.relative else real
        avoided = (self._target + os.sep, self._target + SUBFOLDERS_SUFFIX + os.sep)
        is_around_target = self._target.startswith(real + os.sep)
        opened = (formats.MBOX, formats.MAIL) if self._wants_mail else ()
        one_mail = None
        for source in sources.everything(top, formats.DEEP if self._is_deep else opened):
            member = source.member
            if is_around_target and os.path.join(root, source.relative, "").startswith(avoided):
                self.has_avoided |= not member.is_disk_folder
            elif member.format == formats.MBOX and self._is_in_maildir(source):
                # It is one mail, although it starts with a From line.
                one_mail = member.reference
                yield source._replace(member=member._replace(format=formats.MAIL))
            elif not member.parent or member.parent.reference != one_mail:
                yield source

    def _add_folder(self, source: Source, above: FolderPath) -> FolderPath:
        folder, member = self._folder_for(source, above), source.member
        # The many empty folders that Outlook keeps for itself are not worth having.
        if not any(name.startswith(".") for name in member.reference.members):
            self._inputs_of(folder)
        if member.is_disk_folder:
            self.empty.add(folder)
        return folder

    def _folder_for(self, source: Source, above: FolderPath) -> FolderPath:
        member = source.member
        if not source.relative:
            return above
        if member.is_disk_folder and not (self._wants_mail or self._is_deep):
            return (*above, os.path.basename(source.relative))
        levels = mail_folders.levels(member)
        return (*above, *(map(_visible, levels) if member.parent else levels))

    def _add_file(self, source: Source, folder: FolderPath, *, is_named: bool) -> None:
        member = source.member
        stem, suffix = os.path.splitext(member.entry.name)
        is_mbox_name = suffix.lower() in formats.MBOX_SUFFIXES
        is_opened = self._wants_mail or self._is_deep or is_named
        is_copied = is_named or self._is_deep or member.parent
        if member.entry.kind in (EntryKind.SYMLINK, EntryKind.SPECIAL):
            self.results.append((source.shown, skipped(source.why_left_out())))
        elif (is_opened or member.parent) and self._is_in_maildir(source):
            subfolder = os.path.basename(os.path.dirname(str(member.reference)))
            if not is_named and (subfolder == "tmp" or stem.startswith(".")):
                self._report.leave_out(source.shown, "not delivered to its Maildir")
            else:
                self._add_input(Input(source, *maildir.split_name(member.entry.name)), folder)
        elif is_opened and not member.is_message and (is_mbox_name or has_subfolders(source)):
            if len(member.blob()):
                raise FormatError("not an mbox: it starts with no From line")
        elif not is_named and (why := source.why_left_out(takes_books=True)):
            self._report.leave_out(source.shown, why)
        elif member.is_message and self.wants_books:
            why = "a message, not an address book; `msgfs find --csv` makes a table of messages"
            self.results.append((source.shown, skipped(why)))
        elif member.format == formats.MSG and self._wants_mail and not is_copied:
            self.results.append((source.shown, skipped("a .msg file already")))
        elif suffix.lower() == f".{self._format}" and self._is_own_target(source, folder):
            self.results.append((source.shown, skipped("it would be its own target")))
        else:
            if self._wants_mail and isinstance(member.entry.location, MboxPosition):
                stem = f"{member.entry.location.number:06}"
            self._add_input(Input(source, stem), folder)

    def _add_input(self, given: Input, folder: FolderPath) -> None:
        if self._listed is not None:
            if (path := os.path.normpath(str(given.source.member.reference))) in self._listed:
                return
            self._listed.add(path)
        self._inputs_of(folder).extend([given])

    def _is_own_target(self, source: Source, folder: FolderPath) -> bool:
        target = os.path.join(self._target, *folder, source.member.entry.name)
        return not source.member.parent and target == os.path.realpath(source.member.reference.path)

    def _is_in_maildir(self, source: Source) -> bool:
        """Whether it is a file of mail in one of a Maildir's three directories."""
        file = source.member
        above, subfolder = os.path.split(os.path.dirname(str(file.reference)))
        if subfolder not in maildir.SUBFOLDERS or file.entry.kind is not EntryKind.FILE:
            return False
        return file.format in (None, formats.MAIL, formats.MBOX) and self._is_maildir(above)

    def _inputs_of(self, folder: FolderPath) -> InputList:
        if folder not in self.inputs:
            for depth in range(1, len(folder) + 1):
                self.inputs.setdefault(folder[:depth], InputList())
        if self.inputs[folder] is not self._latest:
            self._latest.pack()
        self._latest = self.inputs[folder]
        return self._latest


def has_subfolders(source: Source) -> bool:
    """Whether a file is an mbox, perhaps an empty one, with Thunderbird's folder beside it."""
    path = str(source.member.reference)
    return os.path.isdir(path + SUBFOLDERS_SUFFIX) and os.path.isfile(path)


def _visible(name: str) -> str:
    """Mail from `.lost` or `.system` must not end up in a hidden folder."""
    return f"_{name[1:]}" if name.startswith(".") else name
