"""`mkdir`, and the refusal of `cp -r` of a message, which must not leave an empty message behind.

A copy of the files would not give an equal message. `cp -r` makes the new directory, and then finds
that the files which every message has are there already. So while the maker of a new message has
another `summary.txt` open, the new one is hidden from it. If it then creates that file, it is
copying, and the new message is removed again.
"""

from msgfs.errors import ConflictError, ExistsError, NotPermittedError
from msgfs.fuse import processes
from msgfs.fuse.saving import removing
from msgfs.fuse.saving.state import ItemState
from msgfs.fuse.saving.steps import Kind, Step
from msgfs.sources.places import Place
from msgfs.sources.tree import directory_at
from msgfs.view.item import Item

SUMMARY = "summary.txt"


def mkdir(state: ItemState, place: Place, process: int) -> None:
    """Make a recipient, a record, an embedded message or a storage."""

    def make(item: Item) -> None:
        directory = directory_at(item.root, place.parent)
        if directory.get(place.name):
            raise ExistsError("this exists already")
        directory.mkdir(place.name)

    state.writable_directory(place.parent)
    state.steps.save(Step(Kind.OTHER, place, process, make))
    if place.name.lower().endswith(".msg"):
        state.new_messages[place] = state.mark(process)


def is_copying_onto(state: ItemState, place: Place, process: int) -> bool:
    """Whether the maker of a new message is about to copy a summary over this one."""
    mark = state.new_messages.get(place.parent)
    is_maker = mark is not None and mark.process == process
    return is_maker and place.name == SUMMARY and processes.has_open(process, SUMMARY)


def before_write(state: ItemState, place: Place, process: int) -> None:
    """Refuse a copy of a message. Any other content makes a new message one that has to stay."""
    if is_copying_onto(state, place, process):
        _remove(state, place.parent, process)
        raise NotPermittedError(
            "a message cannot be copied file by file, so the new one was removed again; copy its "
            ".export/message.msg, or its file in the source folder"
        )
    for message, mark in list(state.new_messages.items()):
        is_copy = mark.process == process and processes.has_open(process, place.name)
        if message.holds(place) and not is_copy:
            del state.new_messages[message]


def _remove(state: ItemState, message: Place, process: int) -> None:
    message = next(outer for outer in state.new_messages if outer.holds(message))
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
