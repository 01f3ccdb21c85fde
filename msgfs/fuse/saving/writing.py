"""Serving `create`, `open` and `close`; an unlink and then a create count as one replacement.

`tar`, `install` and `mv` unlink a file and then create it. If a `create` follows the removal or the
rename of that very name, the new content goes into the value as it was before, which so keeps its
place and its properties. If the same process made both requests and the new content is refused or
stays unfinished, the old value is back too.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from msgfs.errors import ConflictError, ExistsError, MsgfsError, NotPermittedError
from msgfs.fuse import processes
from msgfs.fuse.saving.open_file import LARGEST_TEXT, OpenFile
from msgfs.fuse.saving.state import ItemState
from msgfs.fuse.saving.steps import REMOVALS, Step, StepKind
from msgfs.fuse.saving.temporary_names import is_of_an_editor
from msgfs.sources.editor import Change
from msgfs.sources.places import Place
from msgfs.sources.tree import directory_at
from msgfs.storage.blob import Blob, same_bytes
from msgfs.storage.snapshot import Snapshot
from msgfs.view.item import Item
from msgfs.view.nodes import File


def open_file(
    state: ItemState, place: Place, flags: int, process: int, shared: OpenFile | None = None
) -> OpenFile:
    """Open a file that shows, for writing."""
    file = shared or state.open_files.get(place)
    if file is None and place in state.kept:
        content = Snapshot(state.kept[place]).data
        file = state.open_files[place] = OpenFile(place, process, content, is_kept=True)
    elif file is None:
        node = state.writable_file(place)
        base = node.readable_content() if flags & os.O_TRUNC else node.content()
        file = _set_up(state, OpenFile(place, process, base))
    if flags & os.O_TRUNC:
        file.resize(0)
    file.handles += 1
    return file


def create(state: ItemState, place: Place, flags: int, mode: int, process: int) -> OpenFile:
    state.writable_directory(place.parent)
    if state.shows(place):
        if flags & os.O_EXCL:
            raise ExistsError("this exists already")
        return open_file(state, place, flags, process)
    if flags & os.O_EXCL and not mode & 0o777:  # As tar makes it.
        raise NotPermittedError("a file of mode 0 holds the place of a link, which is not stored")
    # The old value goes back into the source, so that a crash during the write does not lose it.
    _take_back(state, place, process, StepKind.UNLINK)
    if state.is_stored(place):
        file = OpenFile(place, process, state.writable_file(place).readable_content())
        file.resize(0)
    else:
        file = OpenFile(place, process, is_kept=state.is_temporary(place, flags, mode))
    if file.is_kept:
        state.kept[place] = state.kept_area.add(place, b"")
        file.mark_saved(b"")
    state.renamed_away.pop(place, None)
    state.removed.pop(place, None)
    state.open_files[place] = _set_up(state, file)
    file.is_created, file.handles = True, 1
    return file


def symlink(state: ItemState, place: Place, target: str, process: int) -> None:
    """Keep an editor's lock. No source can hold a symlink."""
    state.writable_directory(place.parent)
    if is_of_an_editor(place.name) and not state.steps.last_at(place):
        state.kept[place] = state.kept_area.add_symlink(place, target)
        return
    if keep_replaced(state, place, process):
        # In a link's place, unzip first writes its target as a file, and 7z an empty file.
        file = state.directory(place.parent).get(place.name)
        content = file.readable_content() if isinstance(file, File) else None
        if content is not None and (not len(content) or same_bytes(content, os.fsencode(target))):
            _take_back(state, place, process, StepKind.ADD, StepKind.WRITE)
    raise NotPermittedError("a symlink cannot be stored")


def keep_replaced(state: ItemState, place: Place, process: int) -> bool:
    """Put back what a process has just removed, since what was to replace it is refused."""
    if state.steps.is_long_ago(state.steps.last_time):
        return False
    is_back = _take_back(state, place, process, *REMOVALS)
    if is_back:
        state.removed.pop(place, None)
    return is_back


@contextmanager
def keeping_replaced(state: ItemState, place: Place, process: int) -> Iterator[None]:
    """Call `keep_replaced` if the request that makes something at this place is refused."""
    try:
        yield
    except (MsgfsError, OSError):
        keep_replaced(state, place, process)
        raise


def save(state: ItemState, file: OpenFile, *, is_final: bool) -> None:
    """Put a file on disk, for `close` or, as final, for `fsync`. Raises if the source refuses."""
    if not file.is_due(is_final=is_final):
        return
    if file.refusal:
        _give_up(state, file)
        raise file.refusal
    if file.is_kept:
        state.kept_area.write(state.kept[file.place], file.content)
        file.mark_saved(file.content)
        return
    try:
        _save_in_source(state, file)
    except (MsgfsError, OSError):
        # A shell does not look at the result of `close`, and nobody sees that of the last one.
        _rescue(state, file, ".refused", "what could not be saved")
        raise
    if file.rescued_at:
        state.kept_area.remove(file.rescued_at)
        file.rescued_at = None
    _stop_showing(state, file)


def is_unfinished(file: OpenFile) -> bool:
    """Whether a file is being closed only because a signal has ended its writer."""
    is_replacing = file.is_for_source and not (file.only_appends or file.refusal)
    return is_replacing and file.is_due(is_final=True) and processes.was_killed(file.process)


def abandon(state: ItemState, file: OpenFile, cause: Exception) -> None:
    """Leave the source as it was, since the writer did not get to the end of its save."""
    if file.is_written:
        _rescue(state, file, ".unfinished", "what was written")
    file.refusal = cause
    _give_up(state, file)


def release(state: ItemState, file: OpenFile) -> None:
    """End one handle. A mere truncation, and pages of an `mmap`, are saved only now."""
    file.handles -= 1
    if file.handles:
        return
    try:
        if file.is_left_to_save:
            save(state, file, is_final=True)
    finally:
        _give_up(state, file)


def store(state: ItemState, place: Place, content: Blob, process: int, added: list[Step]) -> None:
    """Save content that is renamed onto a place. `added` are the steps that stored it elsewhere."""
    step = _write_step(state, place, content, process, is_new=not state.is_stored(place))
    try:
        if not _replace(state, step, added):
            if added:
                state.steps.rewrite(dict.fromkeys(added), process, step)
            else:
                state.steps.save(step)
    except ConflictError:
        raise
    except (MsgfsError, OSError):
        _take_back(state, place, process, StepKind.UNLINK, StepKind.RENAME)
        raise
    finally:
        state.renamed_away.pop(place, None)
        state.removed.clear()


def _set_up(state: ItemState, file: OpenFile) -> OpenFile:
    if file.is_for_source and not state.directory(file.place.parent).takes_any_name:
        file.largest = LARGEST_TEXT
        file.is_copy = bool(state.new_parts.copied_beside(file.place).names)
    return file


def _save_in_source(state: ItemState, file: OpenFile) -> None:
    place, content = file.place, file.content
    is_new = file.is_created and file.base is None

    def apply(item: Item) -> None:
        nonlocal content
        with state.new_parts.copied_beside(place).kept_true(item, place.parent):
            content = file.apply(item)

    step = _write_step(state, place, content, file.process, is_new=is_new)
    if not (file.is_created and _replace(state, step, [])):
        before = state.tree.editor.edit(place.real, apply)
        state.steps.record(_write_step(state, place, content, file.process, is_new=is_new), before)
    file.mark_saved(content)
    state.removed.clear()


def _write_step(
    state: ItemState, place: Place, content: Blob, process: int, *, is_new: bool
) -> Step:
    copied = state.new_parts.copied_beside(place)

    def write(item: Item) -> None:
        with copied.kept_true(item, place.parent):
            directory_at(item.root, place.parent).save(place.name, content)

    return Step(StepKind.ADD if is_new else StepKind.WRITE, place, process, write)


def _replace(state: ItemState, write: Step, added: list[Step]) -> bool:
    """Write into the value that was just removed or renamed, if any. Returns whether it did."""
    last = state.steps.last_at(write.place)
    if not (last and last.place == write.place and last.kind in (StepKind.UNLINK, StepKind.RENAME)):
        return False
    instead: dict[Step, Step | None] = dict.fromkeys([last, *added])
    if last.target:
        copy = _copier(last.place, last.target)
        instead[last] = Step(StepKind.OTHER, last.target, last.process, copy)
    try:
        then = Step(StepKind.WRITE, write.place, write.process, write.change)
        state.steps.rewrite(instead, write.process, then)
    except MsgfsError:  # The content may still do for a new value, which can have another type.
        return False
    return True


def _copier(old: Place, new: Place) -> Change:
    def copy(item: Item) -> None:
        directory = directory_at(item.root, old.parent)
        directory.save(new.name, directory.file_for_writing(old.name).content())

    return copy


def _take_back(state: ItemState, place: Place, process: int, *kinds: StepKind) -> bool:
    """Undo the step with which a process has just cleared a name. Returns whether there was one."""
    last = state.steps.last_at(place)
    if last and last.kind in kinds and (last.place, last.process) == (place, process):
        with suppress(MsgfsError):
            state.steps.rewrite({last: None}, process)
            return True
    return False


def _rescue(state: ItemState, file: OpenFile, suffix: str, what: str) -> None:
    file.has_failed = True
    if not len(file.content):
        return
    try:
        if file.rescued_at:
            state.kept_area.write(file.rescued_at, file.content)
        else:
            file.rescued_at = state.kept_area.add(file.place, file.content, suffix)
            state.note(file.place, f"{what} is kept as {file.rescued_at}")
    except (MsgfsError, OSError) as error:
        state.note(file.place, f"{what} could not be kept either", error)


def _give_up(state: ItemState, file: OpenFile) -> None:
    """Show the source again, as it was before the command if the file was never saved."""
    if file.is_for_source or not file.handles:
        _stop_showing(state, file)
    if file.is_created and file.is_for_source:
        file.is_created = False
        if _take_back(state, file.place, file.process, StepKind.RENAME) or file.base is not None:
            state.not_replaced[file.place] = state.mark(file.process)


def _stop_showing(state: ItemState, file: OpenFile) -> None:
    if state.open_files.get(file.place) is file:
        del state.open_files[file.place]
