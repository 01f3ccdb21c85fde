"""The tree of a source as mail programs read it: a file for each message, live and read-only.

A message is exported when its size or content is asked for. One that cannot be exported is shown as
a mail that says why, since an error would make a mail program give up the whole folder.
"""

import os
import stat
import threading
from collections import OrderedDict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from time import monotonic
from typing import NamedTuple

from msgfs.errors import ConflictError, MsgfsError, NotFoundError
from msgfs.export import eml, unix_mail
from msgfs.mime import fields
from msgfs.sources import formats
from msgfs.sources.containers.base import EntryKind
from msgfs.sources.mail_layouts import EmlLayout, MaildirLayout, MailEntry
from msgfs.sources.members import Member
from msgfs.sources.places import Place, Status, dated, directory_mode
from msgfs.sources.tree import ShownEntry, Tree
from msgfs.storage.blob import Blob, chunks
from msgfs.storage.snapshot import signature
from msgfs.storage.spool import spooled
from msgfs.view.item import Options

_KEPT_LISTINGS, _KEPT_EXPORTS, _KEPT_SIZES = 32, 16, 100_000
#: Looking for names that are not there may take a tenth of the time.
_RELISTING_PAUSE = 10


class _Listing(NamedTuple):
    """A directory's entries, and the time from which a missing name is worth a new look."""

    entries: dict[str, MailEntry]
    stale_from: float


class MailView(Tree):
    """A source in the layout `eml` or `maildir`. Its places are paths below the source."""

    def __init__(self, source: str, options: Options, layout: str) -> None:
        super().__init__(source, options)
        if self.root.inner is not None and not self._member(self.source).is_message:
            raise MsgfsError(f"{source} holds no messages, so it cannot be shown as {layout}")
        self.root = Place(self.source)
        self._options, self._is_maildir = options, layout == "maildir"
        self._layout = (MaildirLayout if self._is_maildir else EmlLayout)(options)
        self._listings: OrderedDict[str, _Listing] = OrderedDict()
        self._lock = threading.Lock()
        self._mail = lru_cache(_KEPT_EXPORTS)(self._export)
        self._size = lru_cache(_KEPT_SIZES)(lambda *key: len(self._mail(*key)))

    def is_quick(self, place: Place, known: Status | None = None) -> bool:
        return False

    def status(self, place: Place) -> Status:
        return self._status(self._entry(place.real), exact=True)

    def names(self, place: Place, *, tidy: bool = False) -> Sequence[str]:
        return list(self._list(place.real).entries)

    def entries(
        self, place: Place, names: Iterable[str], *, exact: bool
    ) -> list[ShownEntry | None]:
        found: list[ShownEntry | None] = []
        for name in names:
            path = f"{place.real}/{name}"
            try:
                found.append((Place(path), self._status(self._entry(path), exact=exact)))
            except (NotFoundError, FileNotFoundError):
                found.append(None)
        return found

    def read(self, place: Place) -> tuple[Blob, Status]:
        entry = self._entry(place.real)
        status = self._status(entry, exact=False)
        content = self._content(entry, status.version)
        return content, status._replace(size=len(content))

    def link_target(self, place: Place) -> str:
        return os.readlink(self._entry(place.real).member.reference.path)

    def _entry(self, path: str) -> MailEntry:
        if path == self.source:
            return self._layout.top(self._member(path))
        folder, _, name = path.rpartition("/")
        listing = self._listings.get(folder) or self._list(folder)
        entry = listing.entries.get(name)
        if (
            any(map(_is_outdated, (entry.member, *entry.behind)))
            if entry
            else listing.stale_from < monotonic()
        ):
            entry = self._list(folder).entries.get(name)
        if entry is None:
            raise NotFoundError(f"there is no {name}")
        return entry

    def _list(self, path: str) -> _Listing:
        start, children = monotonic(), self._entry(path).children
        if children is None:
            raise NotFoundError(f"{path} is no longer a directory")
        entries = children()
        listing = _Listing(entries, start + _RELISTING_PAUSE * (monotonic() - start))
        with self._lock:
            self._listings[path] = listing
            self._listings.move_to_end(path)
            self._listings.move_to_end(self.source if self.source in self._listings else path)
            if len(self._listings) > _KEPT_LISTINGS:
                self._listings.popitem(last=False)
        return listing

    def _status(self, entry: MailEntry, *, exact: bool) -> Status:
        member = entry.member
        source = os.lstat(member.reference.path)
        guards = [(each.reference.path, os.stat(each.reference.path)) for each in entry.behind]
        if entry.children:
            # Mail programs look into a directory again only if its time has moved.
            newest = max(status.st_mtime_ns for _, status in (("", source), *guards))
            mode = directory_mode(source.st_mode) & ~0o222
            return Status(mode, 0, dated(source, newest), None, _guarded(guards))
        if member.entry.kind is EntryKind.SYMLINK:
            return Status(source.st_mode, source.st_size, source, signature(source))
        version, size = entry.text or signature(source), None
        if exact and member.is_message and entry.text is None:
            size = self._size(member, version)
        elif exact:
            size = len(self._content(entry, version))
        source = source if entry.time is None else dated(source, entry.time * 10**9)
        guards += [] if member.parent else [(member.reference.path, source)]
        return Status(
            stat.S_IFREG | source.st_mode & 0o444, size, source, version, _guarded(guards)
        )

    def _content(self, entry: MailEntry, version: object) -> Blob:
        if entry.text is not None:
            return entry.text
        return self._mail(entry.member, version) if entry.member.is_message else entry.member.blob()

    def _export(self, member: Member, _: object) -> Blob:
        if member.format == formats.MAIL and not self._is_maildir:
            return member.blob()
        try:
            message, original = member.message(self._options), member.mail()
            notices = [fields.unstructured("X-Msgfs-Damage", text) for text in message.file.damage]
            return self._joined(
                [fields.block(notices[:10]).removesuffix(b"\r\n")],
                chunks(original) if original else eml.generate(message, self._options.resolve),
            )
        except (ConflictError, OSError):
            raise
        except MsgfsError as error:
            return self._joined([_notice(member.entry.name, str(error))])

    def _joined(self, *parts: Iterable[bytes]) -> Blob:
        pieces = (piece for part in parts for piece in part)
        return spooled(unix_mail.with_unix_lines(pieces) if self._is_maildir else pieces)


def _is_outdated(member: Member) -> bool:
    """Whether a member was listed in an earlier version of the file that holds it."""
    return bool(member.version) and member.version != signature(os.stat(member.reference.path))


def _guarded(
    guards: Iterable[tuple[str, os.stat_result]],
) -> tuple[tuple[str, os.stat_result], ...]:
    """With `allow_other`, these limit who may read. A folder counts only if it can be entered."""
    return tuple(
        (path, os.stat_result((each.st_mode & (each.st_mode & 0o111) << 2, *each[1:])))
        if stat.S_ISDIR(each.st_mode)
        else (path, each)
        for path, each in guards
    )


def _notice(name: str, cause: str) -> bytes:
    header = [
        fields.structured("From", "msgfs <msgfs@msgfs.invalid>"),
        fields.unstructured("Subject", f"{name} cannot be read"),
        fields.structured("Content-Type", "text/plain; charset=utf-8"),
    ]
    return fields.block(header) + f"{cause}\r\n".encode(errors="replace")
