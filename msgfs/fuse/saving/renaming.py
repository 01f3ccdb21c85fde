"""Serving `rename` within one item: as a write, or as the first step of an editor's save.

A value that is renamed to the name of a backup stays in the source, hidden, and a copy goes into
the kept area. If no new file takes its name, the rename is carried out after a pause.
"""

import errno
import os
from contextlib import suppress
from typing import NoReturn

from msgfs.errors import ConflictError, ExistsError, MsgfsError, NotPermittedError
from msgfs.fuse import processes
from msgfs.fuse.saving import removing, writing
from msgfs.fuse.saving.state import ItemState, RenamedAway
from msgfs.fuse.saving.steps import Step, StepKind
from msgfs.sources.places import Place
from msgfs.sources.tree import directory_at
from msgfs.storage.blob import Blob, same_bytes
from msgfs.storage.snapshot import Snapshot
from msgfs.view.item import Item
from msgfs.view.nodes import Directory, File

#: With pauses of ten seconds, these make five minutes.
_RENEWALS = 30


def rename(state: ItemState, old: Place, new: Place, process: int, *, may_replace: bool) -> None:
    target = state.writable_directory(new.parent).get(new.name)
    if not may_replace and state.shows(new):
        raise ExistsError("this exists already")
    if old in state.staging:
        raise NotPermittedError("this cannot be renamed")
    if isinstance(target, Directory):
        raise OSError(errno.ENOTEMPTY, f"{new.name} exists already")
    if (file := state.open_files.get(old)) and not file.is_kept:
        writing.save(state, file, is_final=True)
    if old in state.kept:
        _rename_kept(state, old, new, process, is_taken=target is not None)
    elif old.parent != new.parent:
        # rsync stages a file that it has just written under a temporary name.
        is_staged = new.parent in state.staging and bool(state.steps.since_added(old))
        is_directory = isinstance(state.tree.node(old), Directory)
        refuse_move(state, new, is_directory=is_directory, is_stored=not is_staged)
    elif not target and isinstance(state.tree.node(old), File) and _is_backup(state, new):
        content = state.writable_file(old).content()
        state.drop(new)
        state.kept[new] = state.kept_area.add(new, content)
        state.renamed_away[old] = RenamedAway(new, *state.mark(process))
    else:
        _rename_stored(state, old, new, process)


def refuse_move(state: ItemState, new: Place, *, is_directory: bool, is_stored: bool) -> NoReturn:
    """Refuse a move from another directory. With EXDEV, `mv` copies the file and removes it."""
    if is_directory:
        raise NotPermittedError("a directory cannot be moved to another")
    try:
        would_be_kept = not state.is_stored(new) and _is_backup(state, new)
    except MsgfsError:  # Then `create` is refused, with the reason.
        would_be_kept = False
    if is_stored and would_be_kept:
        raise NotPermittedError("the source has no place for this name; files go into attachments/")
    raise OSError(errno.EXDEV, "mv copies it instead")


def finish_or_wait(state: ItemState, place: Place) -> None:
    """End a pause. An editor that still runs may be asking its user something before it writes."""
    away = state.renamed_away[place]
    if away.renewals < _RENEWALS and processes.is_running(away.process):
        until = state.mark(away.process).until
        state.renamed_away[place] = away._replace(until=until, renewals=away.renewals + 1)
    else:
        finish(state, place)


def finish(state: ItemState, place: Place) -> None:
    """Carry out a rename to a backup's name, since no new file has taken the old name."""
    backup, process, _, _ = state.renamed_away.pop(place)
    try:
        directory = state.tree.directory(place.parent)
        if not _is_unchanged(state, place, backup):
            raise ConflictError("it or its backup has changed since")
        if directory.takes_any_name and backup not in state.open_files:
            _rename_stored(state, place, backup, process)
        else:
            removing.remove_now(state, place, process)
    except (MsgfsError, OSError) as error:
        state.note(place, f"this was renamed to {backup.name}, but stays in the source", error)


def _rename_kept(state: ItemState, old: Place, new: Place, process: int, *, is_taken: bool) -> None:
    file = state.open_files.get(old)
    origin = next((at for at, away in state.renamed_away.items() if away.backup == old), None)
    if not is_taken and (new in state.kept or state.is_temporary(new)):
        state.drop(new)
        state.kept[new] = state.kept_area.move(state.kept[old], new)
        del state.kept[old]
        if file:
            file.place, state.open_files[new] = new, state.open_files.pop(old)
        if origin:
            state.renamed_away[origin] = state.renamed_away[origin]._replace(backup=new)
        return
    is_moving = origin is not None and origin != new
    if origin and is_moving and origin.parent == new.parent and _is_unchanged(state, origin, old):
        _rename_stored(state, origin, new, process)
    else:
        writing.store(state, new, _kept_content(state, old), process, [])
        if origin and is_moving:
            removing.remove_now(state, origin, process)
    if origin:
        state.renamed_away.pop(origin, None)
    state.drop(new)
    if file:
        state.open_files.pop(old).move_to_source(new)
    state.drop(old)


def _rename_stored(state: ItemState, old: Place, new: Place, process: int) -> None:
    node, added = state.tree.node(old), state.steps.since_added(old)
    is_file = isinstance(node, File)
    is_done = False
    if isinstance(node, File) and added and (state.is_stored(new) or state.steps.last_at(new)):
        # A temporary file was taken for a new value. It leaves no trace in the source.
        _check_distinct(state.tree.directory(old.parent), node, new.name)
        with suppress(ConflictError):
            writing.store(state, new, node.content(), process, added)
            is_done = True
    if not is_done:
        is_own = bool(added) and added[0].process == process
        kind = StepKind.RENAME if is_file and not is_own else StepKind.OTHER
        state.steps.save(Step(kind, old, process, lambda item: _move(item, old, new.name), new))
    state.drop(new)
    state.renamed_away.pop(new, None)
    state.removed.pop(new, None)
    if not is_file:
        state.forget_below(old)


def _move(item: Item, old: Place, name: str) -> None:
    directory = directory_at(item.root, old.parent)
    node = directory.lookup(old.name)
    if isinstance(node, File) and (directory.get(name) or not directory.takes_any_name):
        _check_distinct(directory, node, name)
        directory.save(name, node.content())
        directory.remove(old.name)
    else:
        directory.rename(old.name, name)


def _check_distinct(directory: Directory, file: File, name: str) -> None:
    """Refuse a move between two names of one value, which would end in its removal."""
    other = directory.get(name)
    is_same = other is file
    if not directory.takes_any_name:
        is_alike = isinstance(other, File) and (other.costly or _tag(other) == _tag(file))
        is_same = is_same or file.costly or is_alike
    if is_same:
        raise NotPermittedError("these two files show the same value")


def _tag(file: File) -> str | None:
    return file.attributes().get("user.msgfs.tag")


def _is_backup(state: ItemState, place: Place) -> bool:
    return place in state.kept or state.is_temporary(place)


def _is_unchanged(state: ItemState, origin: Place, backup: Place) -> bool:
    node = state.tree.node(origin)
    return isinstance(node, File) and same_bytes(node.content(), _kept_content(state, backup))


def _kept_content(state: ItemState, place: Place) -> Blob:
    if file := state.open_files.get(place):
        if file.refusal:
            raise file.refusal
        return file.content
    if place not in state.kept or os.path.islink(state.kept[place]):
        raise NotPermittedError("a symlink cannot be stored")
    return Snapshot(state.kept[place]).data
