"""Serving `unlink` and `rmdir`; an attempt to wipe a whole item is refused and taken back.

Whoever tries to remove the skeleton of an item (its summary, its fixed directories, the item
itself) is wiping it. That process's run of removals is taken back, and the rest is refused. The
same holds for one that meets a file that must stay while it empties a directory, as `rm *` does.

Removals that were put off (`recursive_removal`) have been reported as done. If no `rmdir` follows,
as with `find -mindepth 1 -delete`, they are carried out as far as they can be.
"""

import errno
import os
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress

from msgfs.errors import InvalidValueError, MsgfsError, NotPermittedError
from msgfs.fuse import processes
from msgfs.fuse.saving.recursive_removal import RecursiveRemoval
from msgfs.fuse.saving.state import ItemState
from msgfs.fuse.saving.steps import Step, StepKind
from msgfs.sources.places import Place
from msgfs.sources.tree import directory_at
from msgfs.storage.blob import same_bytes
from msgfs.storage.snapshot import Snapshot
from msgfs.view.item import Item
from msgfs.view.nodes import File

MIRRORED = "files of the source folder are made, moved and deleted there, not through the mount"
#: After a refusal, a process's removals are refused until it has made none for this long.
_REFUSE_AGAIN_SECONDS = 5.0
#: Two removals in one directory that are no further apart are taken for one command.
_SAME_COMMAND_SECONDS = 1.0
#: `rm -r` closes a directory just before its `rmdir`, which is waited for this long.
_RMDIR_SECONDS = 0.5
#: `rm -r records` would be refused only after a save for each record. So it is stopped once it has
#: removed so many directories from the start of a listing that is ten times as long.
_EARLY_STOP = 10


def remove(
    state: ItemState, place: Place, process: int, held: Collection[Place], *, is_directory: bool
) -> None:
    """Serve `unlink` or `rmdir`. `held` are the directories that the process has open."""
    if place in state.staging:
        if any(map(place.holds, state.kept)):
            raise OSError(errno.ENOTEMPTY, "it still holds files")
        state.staging.remove(place)
        return
    put_off = state.recursive_removal
    if state.steps.is_long_ago(max(state.steps.last_time, put_off.last_time if put_off else 0)):
        state.steps.settle()
    is_new = place in state.open_files and not state.is_stored(place)
    if place in state.kept or is_new:
        _remove_unstored(state, place, process)
        return
    _check_not_refused(state, place, process, is_directory=is_directory)
    if _put_off(state, place, process, held, is_directory=is_directory):
        return
    if is_directory and place.parent in held and _is_emptying_many(state, place, process):
        error = NotPermittedError("this would empty the directory; name what is to be removed")
        raise _refuse(state, place, process, error, is_wipe=True)
    _carry_out(state, {place: is_directory}, process)


def check_not_moved_to_kept(state: ItemState, place: Place, states: Iterable[ItemState]) -> None:
    """Refuse the removal that ends a move by copying, if the copy is only in the kept area."""
    kept = (each for other in states for each in other.kept.copy().items())
    for path in [path for at, path in kept if at.name == place.name and os.path.isfile(path)]:
        file = state.directory(place.parent).get(place.name)
        if isinstance(file, File) and same_bytes(file.readable_content(), Snapshot(path).data):
            raise NotPermittedError(f"its copy {path} is in no source; first remove that")


def remove_now(state: ItemState, place: Place, process: int) -> None:
    """Remove one file of the source, whatever else its remover has done."""
    state.steps.save(_step({place: False}, process))


def finish_put_off(state: ItemState, asking: int | None = None) -> None:
    """Carry out the removals that were put off, since no `rmdir` has followed.

    If their own process is `asking` for another removal, it can still be told of a refusal.
    """
    removal, state.recursive_removal = state.recursive_removal, None
    if not removal:
        return
    removed, is_long_ago = removal.removed, state.steps.is_long_ago(removal.last_time)
    outermost = {place: removed[place] for place in removed if place.parent not in removed}
    try:
        if asking == removal.process:
            _carry_out(state, outermost, removal.process)
        else:
            _carry_out_unheard(state, removal, outermost)
    except (MsgfsError, OSError) as error:
        state.note(removal.part, "the files that were removed here are back", error)
    if is_long_ago:
        state.steps.settle()


def has_ended(removal: RecursiveRemoval, held: Collection[Place], now: float) -> bool:
    patience = _REFUSE_AGAIN_SECONDS if any(map(removal.part.holds, held)) else _RMDIR_SECONDS
    # In another PID namespace, the process has the id 0.
    is_gone = removal.process != 0 and not processes.is_running(removal.process)
    return is_gone or now > removal.last_time + patience


def _carry_out_unheard(
    state: ItemState, removal: RecursiveRemoval, removed: dict[Place, bool]
) -> None:
    """Remove as much as can go of what a process was told is gone."""
    leaves_no_file = removal.leaves_no_file(state.directory(removal.part))
    with suppress(NotPermittedError, InvalidValueError):
        _save(state, removed, removal.process)
        return
    if leaves_no_file:  # A message or a record cannot be without files.
        _save(state, {removal.part: True}, removal.process)
        state.note(removal.part, "all its files were removed, so it is removed too")
        return
    for place, is_directory in removed.items():
        try:
            if state.is_stored(place):
                _save(state, {place: is_directory}, removal.process)
        except (NotPermittedError, InvalidValueError) as error:
            state.note(place, "this was removed, but is back", error)


def _remove_unstored(state: ItemState, place: Place, process: int) -> None:
    for origin, away in list(state.renamed_away.items()):
        if away.backup == place:  # No new file has come, so this was the value itself.
            del state.renamed_away[origin]
            finish_put_off(state)
            _carry_out(state, {origin: False}, process)
    state.drop(place)


def _check_not_refused(state: ItemState, place: Place, process: int, *, is_directory: bool) -> None:
    if (mark := state.not_replaced.get(place)) and mark.process == process:
        raise NotPermittedError("the new content was not saved, so this is the old; it stays")
    scope, _ = state.refused.get(process, (None, 0))
    if scope and scope.holds(place):
        error = NotPermittedError("an earlier removal by this command was refused, so this is too")
        is_wipe = is_directory or _is_skeleton(state, place, is_directory=False)
        raise _refuse(state, place, process, error, is_wipe=is_wipe and bool(scope.inner))
    if not place.inner:
        raise _refuse(state, place, process, NotPermittedError(MIRRORED), is_wipe=True)


def _put_off(
    state: ItemState, place: Place, process: int, held: Collection[Place], *, is_directory: bool
) -> bool:
    """Return True if a removal can wait for the `rmdir` of its part."""
    removal = state.recursive_removal
    if removal and removal.process == process and removal.part == place:
        state.recursive_removal = None
        return False
    if not (
        removal and removal.process == process and removal.take(place, is_directory=is_directory)
    ):
        finish_put_off(state, process)
        _check_not_refused(state, place, process, is_directory=is_directory)
        directory = state.directory(place.parent)
        if is_directory or not (directory.removable and place.parent in held):
            return False
        state.writable_directory(place.parent)
        removal = RecursiveRemoval(place.parent, directory, process)
        if not removal.take(place, is_directory=False):
            return False
    state.recursive_removal, removal.last_time = removal, state.clock()
    return True


def _carry_out(state: ItemState, removed: dict[Place, bool], process: int) -> None:
    """Remove places in one save, or refuse that and what the process removes next."""
    last = next(reversed(removed))
    try:
        _save(state, removed, process)
    except (NotPermittedError, InvalidValueError) as error:
        is_wipe = len(removed) > 1 or _is_skeleton(state, last, is_directory=removed[last])
        is_wipe = is_wipe or _is_emptying(state, last.parent, process)
        raise _refuse(state, last, process, error, is_wipe=is_wipe) from None


def _save(state: ItemState, removed: dict[Place, bool], process: int) -> None:
    """Save the removal of places. Each comes with whether it is a directory."""
    for parent in {place.parent for place in removed}:
        state.writable_directory(parent)
    if not _was_temporary(state, step := _step(removed, process)):
        state.steps.save(step)
    for place, is_directory in removed.items():
        if is_directory:
            state.forget_below(place)
            continue
        state.drop(place)
        # Only an empty file comes back by itself, and only in a message, which is quick to parse.
        if place.name == "body.txt" and state.is_stored(place):
            state.removed[place] = state.mark(process)


def _step(removed: dict[Place, bool], process: int) -> Step:
    def change(item: Item) -> None:
        for place in removed:
            directory = directory_at(item.root, place.parent)
            if len(removed) == 1 or directory.get(place.name):  # One file can take others along.
                directory.remove(place.name)

    place, *others = removed
    if others:
        return Step(StepKind.RMDIR, place.parent, process, change)
    return Step(StepKind.RMDIR if removed[place] else StepKind.UNLINK, place, process, change)


def _was_temporary(state: ItemState, removal: Step) -> bool:
    """Remove a file that the same process has just added, as if it had never been there."""
    added = state.steps.since_added(removal.place)
    if added and all(step.process == removal.process for step in added):
        with suppress(MsgfsError):
            state.steps.rewrite(dict.fromkeys(added), removal.process, merge=False)
            return True
    return False


def _refuse(
    state: ItemState, place: Place, process: int, error: MsgfsError, *, is_wipe: bool
) -> MsgfsError:
    """Refuse the next removals of a process too, and take back those of a wipe."""
    scope = state.refused.get(process, (place.parent, 0))[0]
    if is_wipe or not scope.holds(place):
        scope = Place(place.real, ()) if is_wipe else place.parent
    state.refused[process] = scope, state.clock() + _REFUSE_AGAIN_SECONDS
    if is_wipe:
        if state.recursive_removal and state.recursive_removal.process == process:
            state.recursive_removal = None
        _take_back(state, scope, state.steps.removals_of(process))
    return error


def _take_back(state: ItemState, item: Place, removals: Sequence[Step]) -> None:
    if removals:
        what = f"what this command had removed ({len(removals)} in all)"
        try:
            state.steps.rewrite(dict.fromkeys(removals), removals[0].process)
            state.removed.clear()
            state.note(item, f"it cannot be emptied, so {what} is back")
        except (MsgfsError, OSError) as error:
            state.note(item, f"it cannot be emptied, but {what} could not be put back", error)


def _is_skeleton(state: ItemState, place: Place, *, is_directory: bool) -> bool:
    """Whether something that cannot be removed is among what every item or message has."""
    parent = state.directory(place.parent)
    is_top = not parent.takes_any_name and parent.get("summary.txt") is not None
    return is_top or (is_directory and parent.writable)


def _is_emptying(state: ItemState, directory: Place, process: int) -> bool:
    """Whether a process has just removed something else in this directory."""
    removals = state.steps.removals_of(process)
    is_recent = state.clock() < state.steps.last_time + _SAME_COMMAND_SECONDS
    return is_recent and bool(removals) and removals[0].place.parent == directory


def _is_emptying_many(state: ItemState, place: Place, process: int) -> bool:
    removals = state.steps.removals_of(process)[:_EARLY_STOP]
    if len(removals) < _EARLY_STOP or any(s.place.parent != place.parent for s in removals):
        return False
    directory = state.directory(place.parent)
    names = directory.names()
    return not directory.removable and len(names) > 9 * _EARLY_STOP and names[0] == place.name
