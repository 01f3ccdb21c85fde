"""`mkdir`, and the refusal of `cp -r` of a message, which must not leave an empty message behind.

A copy of the files would not give an equal message. Whoever writes `summary.txt` or another
generated file in a message that was just made is copying, and the new message is removed again.
That happens only while it holds nothing but copies of files that are still open elsewhere.

`cp -r` would merely find that those files are there already. So while the maker of a new message
has another `summary.txt` open, the new one is hidden from it.
"""

from typing import NoReturn

from msgfs.errors import ConflictError, ExistsError, NotPermittedError
from msgfs.fuse import processes
from msgfs.fuse.saving import removing
from msgfs.fuse.saving.state import ItemState
from msgfs.fuse.saving.steps import Step, StepKind
from msgfs.fuse.saving.temporary_names import is_of_an_editor
from msgfs.sources.places import Place
from msgfs.sources.tree import directory_at
from msgfs.view.item import MANIFEST, Item

SUMMARY = "summary.txt"
_GENERATED = (SUMMARY, "properties.tsv", MANIFEST)
_CANNOT_COPY = (
    "a message cannot be copied file by file, so the new one was removed again; copy its file in "
    "the source folder, or use `msgfs pack`"
)


def mkdir(state: ItemState, place: Place, process: int) -> None:
    """Make a recipient, a record, an embedded message or a storage."""

    def make(item: Item) -> None:
        directory = directory_at(item.root, place.parent)
        if directory.get(place.name):
            raise ExistsError("this exists already")
        directory.mkdir(place.name)

    check_not_refused(state, place, process)
    state.writable_directory(place.parent)
    state.steps.save(Step(StepKind.OTHER, place, process, make))
    for message in list(state.new_messages):
        if message.holds(place) and not _is_maker(state, message, process):
            del state.new_messages[message]
    if place.name.lower().endswith(".msg"):
        state.new_messages[place] = state.mark(process)


def check_not_refused(state: ItemState, place: Place, process: int) -> None:
    """Refuse to make a message again whose copy was just refused, as `tar` tries to."""
    if (mark := state.not_copied.get(place)) and mark.process == process:
        raise NotPermittedError(_CANNOT_COPY)


def is_copying_onto(state: ItemState, place: Place, process: int) -> bool:
    """Whether the maker of a new message is about to copy a summary over this one."""
    is_summary = place.name == SUMMARY and _is_maker(state, place.parent, process)
    return is_summary and processes.has_open(process, SUMMARY)


def before_write(state: ItemState, place: Place, process: int) -> None:
    """Refuse a copy of a message. Any other content makes a new message one that has to stay."""
    is_generated = any(name in place.name for name in _GENERATED)  # rsync adds to the name.
    if place.parent in state.new_messages and is_generated and not is_of_an_editor(place.name):
        _refuse(state, place.parent, process)
    for message, mark in list(state.new_messages.items()):
        is_copy = mark.process == process and processes.has_open(process, place.name)
        if message.holds(place) and not is_copy:
            del state.new_messages[message]


def before_remove(state: ItemState, place: Place, process: int) -> None:
    """Refuse a copy that clears a name before it writes to it."""
    if place.name in _GENERATED and _is_maker(state, place.parent, process):
        _refuse(state, place.parent, process)


def _is_maker(state: ItemState, message: Place, process: int) -> bool:
    return message in state.new_messages and state.new_messages[message].process == process


def _refuse(state: ItemState, message: Place, process: int) -> NoReturn:
    message = next(outer for outer in state.new_messages if outer.holds(message))
    _remove(state, message, process)
    state.not_copied[message] = state.mark(process)
    raise NotPermittedError(_CANNOT_COPY)


def _remove(state: ItemState, message: Place, process: int) -> None:
    steps = [step for step in state.steps.recent() if message.holds(step.place)]
    if not message.inner:
        state.tree.editor.remove_draft(message.real)
        state.steps.clear()
    else:
        try:
            if not (steps and steps[0].place == message):
                raise ConflictError("the version before the mkdir is no longer held")
            state.steps.rewrite(dict.fromkeys(steps), process)
        except ConflictError:
            removing.remove_now(state, message, process)
    state.forget_below(message)
