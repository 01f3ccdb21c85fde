"""`mkdir`, and copies of a part file by file, which give a true copy or leave nothing behind.

A recipient or a record can be copied so (`new_parts`). If one of its files is refused, the new part
is removed again. A copy of a message's files would not give an equal message: whoever writes
`summary.txt` or another generated file in a message that was just made is copying, and that is
removed too. Either happens only while the part holds nothing but copies.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from msgfs.errors import ConflictError, ExistsError, MsgfsError, NotPermittedError
from msgfs.fuse import processes
from msgfs.fuse.saving import removing
from msgfs.fuse.saving.new_parts import ADDRESS, NewPart
from msgfs.fuse.saving.state import ItemState
from msgfs.fuse.saving.steps import Step, StepKind
from msgfs.fuse.saving.temporary_names import is_of_an_editor, is_of_rsync
from msgfs.sources.places import Place
from msgfs.sources.tree import directory_at
from msgfs.view.item import MANIFEST, Item
from msgfs.view.nodes import File

_GENERATED = ("summary.txt", "properties.tsv", MANIFEST)
_OF_PARTS = ("recipients", "records")
_CANNOT_COPY = (
    "a message cannot be copied file by file, so the new one was removed again; copy its file in "
    "the source folder, or use `msgfs pack`"
)
#: For how long a recipient or record that was made by hand waits for a copy.
_UNTOUCHED_SECONDS = 600.0
_COPY_FAILED = "a file could not be copied into it, so it was removed again"


def mkdir(state: ItemState, place: Place, process: int) -> None:
    """Make a recipient, a record, an embedded message, a storage or a staging directory."""

    def make(item: Item) -> None:
        directory = directory_at(item.root, place.parent)
        if directory.get(place.name):
            raise ExistsError("this exists already")
        directory.mkdir(place.name)

    check_not_refused(state, place, process)
    state.writable_directory(place.parent)
    if not state.shows(place) and _is_for_staging(state, place, process):
        state.staging.add(place)
        return
    if place.parent in state.staging:
        raise NotPermittedError("no directory can be made here")
    state.steps.save(Step(StepKind.MKDIR, place, process, make))
    for part in state.new_parts.around(place):
        part.is_copy &= part.maker == process
    note_new(state, place, process)


def _is_for_staging(state: ItemState, place: Place, process: int) -> bool:
    """Whether `rsync --delay-updates` makes a directory for the file that it has just received."""
    if place.parent.name in _OF_PARTS or place.name.lower().endswith(".msg"):
        return False
    stored = [step.place for step in state.steps.recent()[-1:] if step.process == process]
    return any(at.parent == place.parent and is_of_rsync(at.name) for at in (*stored, *state.kept))


def note_new(state: ItemState, place: Place, process: int) -> None:
    is_message = not place.inner or state.is_stored(place.child(_GENERATED[0]))
    until = state.mark(process).until if is_message else state.clock() + _UNTOUCHED_SECONDS
    state.new_parts[place] = NewPart(process, until, is_message)


def check_not_refused(state: ItemState, place: Place, process: int) -> None:
    """Refuse to make a part again whose copy was just refused, as `tar` tries to."""
    if (mark := state.not_copied.get(place)) and mark.process == process:
        raise NotPermittedError("this command's copy of it has just failed")


@contextmanager
def whole_or_nothing(state: ItemState, place: Place) -> Iterator[None]:
    """Remove a part that is being copied if the request about this file of it is refused."""
    try:
        yield
    except (MsgfsError, OSError):
        part = state.new_parts.get(place.parent)
        if part and part.is_copy and place in part.copied and not part.is_message:
            _remove(state, place.parent)
            state.note(place.parent, _COPY_FAILED)
        raise


def before_write(
    state: ItemState, place: Place, process: int, flags: int = 0, *, is_renamed: bool = False
) -> None:
    """Note what goes into a new part, and refuse a copy of a message."""
    is_generated = any(name in place.name for name in _GENERATED)  # rsync adds to the name.
    if is_generated and not is_of_an_editor(place.name):
        _refuse_if_new_message(state, place.parent)
    if not (parts := state.new_parts.around(place)):
        return
    has_original, is_hidden = processes.has_open(process, place.name), _is_hidden(state, place)
    for part in parts:
        # One process of rsync makes the directories. Its child writes a file and renames it.
        is_maker, is_helper = part.maker == process, part.maker == processes.parent_of(process)
        if is_helper and is_renamed and not is_hidden:
            part.unconfirmed.add(place)
        elif not ((is_maker and has_original) or (is_helper and is_hidden)):
            part.is_copy = False
        if is_hidden or is_of_an_editor(place.name):
            continue
        part.until = state.mark(process).until
        if place not in part.copied and (is_maker or has_original or is_renamed):
            part.copied.add(place)
            is_own_copy = part.is_copy or (is_maker and bool(flags & os.O_EXCL))
            part.has_address = is_own_copy and (part.has_address or place.name == ADDRESS)
        elif not part.is_message:
            state.new_parts.pop(place.parent, None)


def clears_default(state: ItemState, place: Place, process: int) -> bool:
    """Serve the `unlink` with which `tar` and `cpio` clear a name in a part that they have made.

    Returns whether it did. A default value that cannot be absent is hidden until it is written.
    """
    part = state.new_parts.get(place.parent)
    if not part or part.maker != process or place in part.copied:
        return False
    if place.name in _GENERATED:
        _refuse_if_new_message(state, place.parent)
    if part.is_message or not isinstance(state.directory(place.parent).get(place.name), File):
        return False
    try:
        removing.remove_now(state, place, process)
    except NotPermittedError:
        state.removed[place] = state.mark(process)
    return True


def _is_hidden(state: ItemState, place: Place) -> bool:
    """Whether a file is kept out of sight until it is complete, as by rsync."""
    is_hidden = place.name.startswith(".") and not is_of_an_editor(place.name)
    is_kept = is_hidden and not state.directory(place.parent).takes_any_name
    return is_kept or place.parent in state.staging


def _refuse_if_new_message(state: ItemState, message: Place) -> None:
    part = state.new_parts.get(message)
    if part and part.is_message and part.is_copy:
        parts = state.new_parts.items()
        _remove(state, next(top for top, outer in parts if outer.is_copy and top.holds(message)))
        raise NotPermittedError(_CANNOT_COPY)


def _remove(state: ItemState, top: Place) -> None:
    part = state.new_parts[top]
    for place in part.unconfirmed:
        if isinstance(file := state.directory(place.parent).get(place.name), File):
            state.kept_area.add(place, file.readable_content(), ".refused")
    if not top.inner:
        state.tree.editor.remove_draft(top.real)
        state.steps.clear()
    else:
        steps = [step for step in state.steps.recent() if top.holds(step.place)]
        try:
            if not (steps and steps[0].place == top):
                raise ConflictError("the version before the mkdir is no longer held")
            state.steps.rewrite(dict.fromkeys(steps), part.maker)
        except ConflictError:
            removing.remove_now(state, top, part.maker)
    state.forget_below(top)
    state.not_copied[top] = state.mark(part.maker)
