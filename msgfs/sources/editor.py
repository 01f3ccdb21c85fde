"""One edit as one transaction: lock the source, parse it anew, change it, and save it.

The cached item is never edited, so a refused edit leaves nothing behind.
"""

import copy
import os
from collections.abc import Callable, Sequence
from contextlib import suppress

from msgfs.errors import ConflictError, MsgfsError, NotPermittedError
from msgfs.sources import formats, letter_case
from msgfs.sources.backups import Backups
from msgfs.sources.history import History, Version
from msgfs.sources.loader import Loader
from msgfs.sources.places import Place
from msgfs.storage import fileset, lock, replace
from msgfs.storage.snapshot import Snapshot
from msgfs.view.item import Item, NameCache

#: A function that edits the model of a freshly parsed item.
Change = Callable[[Item], object]

_ATTEMPTS = 5


class _RaceError(ConflictError):
    """A program that does not take the lock has replaced the source during a save."""


class Editor:
    """Saves edits of items, makes their backups, and undoes them."""

    def __init__(self, items: Loader, backups: Backups | None, undo: int) -> None:
        self._items = items
        self._backups = backups
        self._history = History(undo)

    def edit(
        self, real: str, change: Change, base: Version | None = None, *, merge: bool = False
    ) -> Version | None:
        """Make a change to the newest version of an item, and save it.

        Gives the version that the save replaced, or None if there was nothing to save. With
        `base`, that earlier version is changed instead, and the saves since then are dropped from
        the source; with `merge`, from the history too.
        """
        if base and len(base.snapshots) > 1:
            return self._edit_earlier_set(base, change)
        for _ in range(_ATTEMPTS - 1):
            with suppress(_RaceError):
                return self._edit_once(real, change, base, merge)
        return self._edit_once(real, change, base, merge)

    def undo(self, real: str, *, to_start: bool) -> None:
        """Put back the version before the last save, or before the first."""
        version = self._history.version_to_undo(real, to_start=to_start)
        with lock.locked(letter_case.on_disk(real)):
            self._put_back(version, merge=True)

    def make_draft(self, parent: Place, name: str) -> None:
        if name[-4:].lower() not in formats.MESSAGE_SUFFIXES:
            raise NotPermittedError("only a new message can be made here, as by `mkdir new.msg`")
        from msgfs.msg.library import new_message

        lock.check_permission(parent.real, "source folder")
        new_message().save_as(path := os.path.join(parent.real, name))
        self._items.name_caches.set_edited(path, {})

    def remove_draft(self, real: str) -> None:
        """Take back `make_draft`."""
        os.unlink(real)
        self._items.cache.drop(real)

    def _edit_once(
        self, real: str, change: Change, base: Version | None, merge: bool
    ) -> Version | None:
        with lock.locked(letter_case.on_disk(real)):
            files, snapshot = self._starting_point(real, base)
            name_cache = dict(base.name_cache if base else self._items.name_caches.of(real))
            item = self._items.parse(snapshot, name_cache)
            self._items.cache.account(item.weight)
            item.check_rewritable()
            change(item)
            if not item.modified:
                return self._put_back(base, merge=merge) if base else None
            replaced = base if base and merge else self._version(real, files or item.snapshots)
            if self._backups:
                for file in replaced.snapshots:
                    self._backups.keep(file)
            try:
                item.save()
            except ConflictError as error:
                raise _RaceError(*error.args) from None
            self._history.record_save(replaced, item.snapshots)
            self._saved(real, name_cache)
            return replaced

    def _edit_earlier_set(self, base: Version, change: Change) -> Version | None:
        """Edit an earlier version of a set of files, which has to be put back to be parsed."""
        with lock.locked(base.real):
            newest = self._version(base.real, base.current_files())
            self._put_back(base, merge=True)
        try:
            return self.edit(base.real, change)
        except (MsgfsError, OSError):
            with lock.locked(base.real):
                self._put_back(newest, merge=False)
            raise

    def _starting_point(self, real: str, base: Version | None) -> tuple[list[Snapshot], Snapshot]:
        """The files that `base` is to replace, and a current snapshot with the bytes to edit."""
        if base is None:
            return [], self._items.snapshot(letter_case.on_disk(real))
        files = base.current_files()
        snapshot = copy.copy(files[0])
        snapshot.path, snapshot.data = letter_case.on_disk(real), base.snapshots[0].data
        return files, snapshot

    def _put_back(self, version: Version, *, merge: bool) -> Version:
        """Save an earlier version byte for byte. The caller holds the lock."""
        real, files = version.real, version.current_files()
        replaced = version if merge else self._version(real, files)
        new = [
            fileset.NewFile(letter_case.on_disk(file.path), replace.copier(old))
            for file, old in zip(files, version.snapshots, strict=True)
        ]
        if len(files) > 1:
            written = fileset.replace_set(files, new)
        else:
            current = copy.copy(files[0])
            current.path = new[0].path
            written = [replace.replace(current, new[0].write)]
        (self._history.record_return if merge else self._history.record_save)(replaced, written)
        self._saved(real, dict(version.name_cache))
        return replaced

    def _version(self, real: str, files: Sequence[Snapshot]) -> Version:
        return self._history.version_of(real, list(files), dict(self._items.name_caches.of(real)))

    def _saved(self, real: str, name_cache: NameCache) -> None:
        self._items.name_caches.set_edited(real, name_cache)
        self._items.cache.drop(real)
