"""Finding what there is to convert in a source, and the folder that each thing belongs in."""

import os
import re
from collections.abc import Collection
from functools import cache

from msgfs.commands import walk
from msgfs.commands.convert import maildir
from msgfs.commands.convert.jobs import Outcome, Report, Source, Span, Status
from msgfs.commands.walk import Kind, SourceFile
from msgfs.mime import mbox
from msgfs.storage.snapshot import Snapshot, first_bytes

#: The names of a folder and of those above it, below the top of the source.
Folder = tuple[str, ...]

_MBOX_SUFFIXES = (".mbox", ".mbx")
#: Thunderbird keeps the subfolders of the mbox `Inbox` in the directory `Inbox.sbd`.
SUBFOLDERS_SUFFIX = ".sbd"
_HEADER = re.compile(rb"(?:[!-9;-~]+:.*\n(?:[ \t].*\n)*+)*+")
_MAIL_FIELD = re.compile(rb"(?m)^(?:from|date|message-id|received|mime-version|content-type):")
_HEADER_SAMPLE_SIZE = 1 << 15


class Discovery:
    """The content of one source: messages and books, or with `wants_mail`, Internet mail."""

    def __init__(self, source: str, *, wants_mail: bool, avoid: Collection[str]) -> None:
        """`avoid` has the absolute paths of targets, which are no part of the source."""
        #: Each folder comes after the one that it is in.
        self.folders: dict[Folder, list[Source]] = {(): []}
        #: The folders that held nothing at all.
        self.empty: set[Folder] = set()
        #: What is known of sources without any converting.
        self.reports: list[Report] = []
        #: The files that are not of a kind to be converted.
        self.others: list[str] = []
        #: Whether files were left out because they lie in a target.
        self.has_avoided = False
        self.is_single = not os.path.isdir(source)
        self._wants_mail = wants_mail
        self._is_maildir = cache(maildir.is_maildir)
        self._walk(source, avoid)
        subfolders = source + SUBFOLDERS_SUFFIX
        if wants_mail and os.path.isfile(source) and os.path.isdir(subfolders):
            self._walk(subfolders, avoid)

    def _walk(self, source: str, avoid: Collection[str]) -> None:
        top = os.path.realpath(source)
        avoided = tuple(os.path.join(each, "") for each in avoid if each.startswith(top + os.sep))
        folders: dict[str, Folder] = {}
        for entry in walk.entries([source]):
            if os.path.join(top, entry.relative, "").startswith(avoided):
                self.has_avoided |= entry.kind is Kind.FILE
                continue
            above, name = os.path.split(entry.relative)
            folder = folders.get(above, ())
            self.empty.discard(folder)
            try:
                if entry.kind is Kind.FOLDER:
                    folders[entry.relative] = self._add_folder(entry, folder, name)
                elif entry.kind is Kind.UNLISTABLE:
                    os.listdir(entry.path)
                    self._report(entry, Status.FAILED, "it could not be listed")
                elif entry.kind is Kind.OTHER:
                    self._report(entry, Status.SKIPPED, "skipped: a symlink or a special file")
                elif self._wants_mail:
                    self._add_mail(entry, folder, is_named=entry.shown == source)
                elif entry.shown == source or walk.is_item(entry.path, books=True):
                    self._add(folder, Source(entry.path, entry.shown, os.path.splitext(name)[0]))
                else:
                    self.others.append(entry.shown)
            except OSError as error:
                self._report(entry, Status.FAILED, error.strerror or str(error))

    def _add_folder(self, entry: SourceFile, above: Folder, name: str) -> Folder:
        folder = (*above, name) if name else ()
        if self._wants_mail:
            is_in_maildir = bool(name) and self._is_maildir(os.path.dirname(entry.path))
            if is_in_maildir and name in maildir.SUBFOLDERS:
                return above
            if is_in_maildir and name.startswith("."):
                folder = (*above, *filter(None, name.split(".")))
            elif name.endswith(SUBFOLDERS_SUFFIX):
                folder = (*above, _mbox_stem(name.removesuffix(SUBFOLDERS_SUFFIX)) or name)
        self._sources_of(folder)
        self.empty.add(folder)
        return folder

    def _add_mail(self, entry: SourceFile, folder: Folder, *, is_named: bool) -> None:
        directory, name = os.path.split(entry.path)
        stem, suffix = os.path.splitext(name)
        above, subfolder = os.path.split(directory)
        if subfolder in maildir.SUBFOLDERS and self._is_maildir(above):
            if is_named or (subfolder != "tmp" and not name.startswith(".")):
                stem, state = maildir.split_name(name)
                self._add(folder, Source(entry.path, entry.shown, stem, state=state))
            else:
                self.others.append(entry.shown)
        elif walk.is_item(name) and not is_named:
            self._report(entry, Status.SKIPPED)
        elif spans := _spans(entry.path):
            self._add_mbox(entry, folder, spans, is_named=is_named)
        elif suffix.lower() in _MBOX_SUFFIXES or os.path.isdir(entry.path + SUBFOLDERS_SUFFIX):
            self.is_single = False
            if os.path.getsize(entry.path):
                self._report(entry, Status.FAILED, "not an mbox: it starts with no From line")
        elif is_named or suffix.lower() == ".eml" or _starts_like_mail(entry.path):
            self._add(folder, Source(entry.path, entry.shown, stem))
        elif os.path.getsize(entry.path):
            self.others.append(entry.shown)

    def _add_mbox(
        self, entry: SourceFile, folder: Folder, spans: list[Span], *, is_named: bool
    ) -> None:
        name = os.path.basename(entry.path)
        stem, suffix = os.path.splitext(name)
        if len(spans) == 1 and suffix.lower() == ".eml":  # It was saved with its envelope line.
            self._add(folder, Source(entry.path, entry.shown, stem))
            return
        self.is_single = False
        folder = folder if is_named else (*folder, _mbox_stem(name))
        for number, span in enumerate(spans, 1):
            shown = f"{entry.shown}, message {number}"
            self._add(folder, Source(entry.path, shown, f"{number:06}", span))

    def _add(self, folder: Folder, source: Source) -> None:
        self._sources_of(folder).append(source)

    def _sources_of(self, folder: Folder) -> list[Source]:
        if folder not in self.folders:
            for depth in range(1, len(folder) + 1):
                self.folders.setdefault(folder[:depth], [])
        return self.folders[folder]

    def _report(self, entry: SourceFile, status: Status, *notes: str) -> None:
        self.reports.append(Report(entry.shown, Outcome(status, notes)))


def _mbox_stem(name: str) -> str:
    """The name of the folder for the messages of an mbox, which is never `.` or `..`."""
    stem, suffix = os.path.splitext(name)
    stem = stem if suffix.lower() in _MBOX_SUFFIXES else name
    return stem if stem.strip(".") else ""


def _starts_like_mail(path: str) -> bool:
    """MH folders and many exports have a file for each message, under any name."""
    header = _HEADER.match(first_bytes(path, _HEADER_SAMPLE_SIZE).lower())
    return header is not None and len(set(_MAIL_FIELD.findall(header[0]))) > 1


def _spans(path: str) -> list[Span]:
    if not os.path.isfile(path):
        return []
    snapshot = Snapshot(path)
    return [Span(*span, snapshot.signature) for span in mbox.spans(snapshot.data)]
