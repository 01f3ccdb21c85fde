"""Opening, making, renaming and removing files, so that every way of saving changes one value.

A rename onto a real name is a write. A real name that is renamed to a backup's name is only hidden:
its value stays in the source until the new file replaces it. Like the tree, this takes calls about
one item one at a time.
"""

import errno
import os

from msgfs.errors import (
    AccessError,
    ExistsError,
    InvalidValueError,
    NotFoundError,
    NotPermittedError,
)
from msgfs.fuse import drafts, scratch_names
from msgfs.fuse.drafts import Draft
from msgfs.fuse.overlay import Overlay
from msgfs.sources.places import Place
from msgfs.sources.tree import directory_at
from msgfs.view.item import Item
from msgfs.view.nodes import Directory, File

MIRRORED = "files of the source folder are made, moved and deleted there, not through the mount"


class Editing:
    def __init__(self, overlay: Overlay) -> None:
        self._overlay = overlay
        self._tree = overlay.tree

    def open(self, place: Place, flags: int) -> Draft:
        draft = self._overlay.draft(place)
        if draft is None:
            if not place.real or place.inner is None:
                raise AccessError("only messages and address books are edited through the mount")
            self._overlay.status(place)
            file = self._writable(place)
            draft = Draft(place, drafts.shown(file) if flags & os.O_TRUNC else file.content())
        if flags & os.O_TRUNC:
            draft.resize(0)
        draft.handles += 1
        return draft

    def create(self, parent: Place, name: str, flags: int, mode: int) -> Draft:
        directory, place = self._directory(parent), parent.child(name)
        exists = directory.get(name) is not None
        if self._overlay.draft(place) or (exists and not self._overlay.is_hidden(place)):
            if flags & os.O_EXCL:
                raise ExistsError("this exists already")
            return self.open(place, flags)
        if exists:
            draft = Draft(place, drafts.shown(self._writable(place)))
            draft.resize(0)
        else:
            draft = Draft(place, is_scratch=self._is_scratch(place, flags, mode))
        self._overlay.show(draft)
        draft.handles += 1
        return draft

    def symlink(self, parent: Place, name: str, target: str) -> Draft:
        """Only an editor's lock."""
        self._directory(parent)
        if not name.startswith("."):
            raise NotPermittedError("a symlink cannot be stored")
        draft = Draft(parent.child(name), is_scratch=True)
        draft.target = target
        self._overlay.show(draft)
        return draft

    def save(self, draft: Draft, is_final: bool) -> None:
        if draft.is_due(is_final=is_final):
            draft.save(self._tree)
            self._withdraw(draft)

    def release(self, draft: Draft) -> None:
        """A truncation that nothing followed is saved now. All else has had its chance."""
        draft.handles -= 1
        if not draft.handles:
            try:
                if draft.is_only_emptied:
                    self.save(draft, is_final=True)
            finally:
                self._withdraw(draft)

    def truncate(self, place: Place, size: int) -> None:
        draft = self.open(place, 0 if size else os.O_TRUNC)
        try:
            draft.resize(size)
            self.save(draft, is_final=True)
        finally:
            draft.handles -= 1

    def mkdir(self, parent: Place, name: str) -> None:
        if parent.inner is None:
            self._tree.make_draft(parent, name)
            return
        self._directory(parent)

        def make(item: Item) -> None:
            directory = directory_at(item.root, parent)
            if directory.get(name):
                raise ExistsError("this exists already")
            directory.mkdir(name)

        self._tree.edit(parent.real, make)

    def remove(self, place: Place, is_being_replaced: bool) -> None:
        parent, name = place.parent, place.name
        directory = self._directory(parent)
        if draft := self._overlay.draft(place):
            self._drop(draft)
        elif is_being_replaced and isinstance(directory.get(name), File):
            self._writable(place)
            self._overlay.hide(place)
        else:
            self._tree.edit(parent.real, lambda item: directory_at(item.root, parent).remove(name))
            self._overlay.clear(place)
            if self._tree.directory(parent).get(name):
                self._overlay.hide(place)  # It is always there, but a new one may be on its way.

    def rename(self, old: Place, new: Place, may_replace: bool) -> bool:
        """Both are in one item. Gives whether a value of the source has the new name now."""
        target = self._directory(new.parent).get(new.name)
        is_taken = self._overlay.draft(new) or (target and not self._overlay.is_hidden(new))
        if is_taken and not may_replace:
            raise ExistsError("this exists already")
        if isinstance(target, Directory):
            raise OSError(errno.ENOTEMPTY, f"{new.name} exists already")
        draft = self._overlay.draft(old)
        if draft and not draft.is_scratch:
            self.save(draft, is_final=True)
            draft = None
        if draft:
            self._rename_scratch(draft, new, is_real=target is not None)
        elif old.parent != new.parent:
            if isinstance(self._tree.node(old), Directory):
                raise NotPermittedError("a directory cannot be moved to another")
            raise OSError(errno.EXDEV, "mv copies it instead")
        elif not target and self._is_backup(old, new):
            backup = Draft(new, self._writable(old).content(), is_scratch=True)
            backup.origin = old
            self._overlay.show(backup)
            self._overlay.hide(old)
        else:
            self._tree.edit(old.real, lambda item: _move(item, old, new.name))
            self._overlay.clear(old)
            self._overlay.clear(new)
            return True
        return False

    def _rename_scratch(self, draft: Draft, new: Place, *, is_real: bool) -> None:
        old = draft.place
        if is_real or not self._is_scratch(new, 0, 0):
            if draft.target is not None:
                raise NotPermittedError("a symlink cannot be stored")
            draft.save_as(self._tree, new)
            self._overlay.clear(new)
        else:
            draft.place = new
            self._overlay.show(draft)
        self._overlay.clear(old)

    def _is_backup(self, old: Place, new: Place) -> bool:
        if not isinstance(self._tree.node(old), File):
            return False
        return scratch_names.is_backup(new.name) or self._is_scratch(new, 0, 0)

    def _is_scratch(self, place: Place, flags: int, mode: int) -> bool:
        """Raises the reason if a file of this new name is neither temporary nor can be stored."""
        directory, name = self._tree.directory(place.parent), place.name
        if scratch_names.is_surely_scratch(name, flags, mode, lambda n: bool(directory.get(n))):
            return True
        try:
            directory.blank(name)
        except (InvalidValueError, NotPermittedError):
            if not directory.takes_any_name and scratch_names.may_be_scratch(name, flags, mode):
                return True
            raise
        return False

    def _withdraw(self, draft: Draft) -> None:
        if not draft.is_scratch and self._overlay.draft(draft.place) is draft:
            self._overlay.clear(draft.place)
            # After a refusal an editor unlinks what it wrote, to put its backup there again.
            if draft.is_due(is_final=True) and self._overlay.has_backup(draft.place):
                self._overlay.hide(draft.place)

    def _drop(self, draft: Draft) -> None:
        """As on any filesystem, what is written to it from now on goes nowhere."""
        self._overlay.clear(draft.place)
        if not draft.is_scratch and draft.base is not None:
            self._overlay.hide(draft.place)
        draft.is_scratch = True

    def _directory(self, place: Place) -> Directory:
        if not place.real or place.inner is None:
            raise NotPermittedError(MIRRORED)
        self._tree.check_editable(place)
        directory = self._tree.directory(place)
        if not directory.writable:
            raise NotPermittedError("nothing can be made or removed in this directory")
        return directory

    def _writable(self, place: Place) -> File:
        file = self._tree.node(place)
        if not isinstance(file, File):
            raise NotFoundError(f"{place.name} is no longer a file")
        self._tree.check_editable(place)
        file.check_writable()
        return file


def _move(item: Item, old: Place, name: str) -> None:
    directory = directory_at(item.root, old.parent)
    node = directory.lookup(old.name)
    if isinstance(node, File) and (directory.get(name) or not directory.takes_any_name):
        if not directory.takes_any_name and (node.costly or _is_same(node, directory.get(name))):
            raise NotPermittedError("these two files show the same value")
        drafts.write(directory, name, node.content())
        directory.remove(old.name)
    else:
        directory.rename(old.name, name)


def _is_same(file: File, other: object) -> bool:
    """A property answers to several names."""
    if not isinstance(other, File):
        return False
    return other.costly or file.attributes() == other.attributes()
