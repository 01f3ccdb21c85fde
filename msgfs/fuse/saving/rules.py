"""The entry point for the requests that change something in a mount, with a method for each."""

import os
from collections.abc import Collection
from typing import NoReturn

from msgfs.errors import AccessError, NotFoundError, NotPermittedError
from msgfs.fuse.saving import copying, removing, renaming, writing
from msgfs.fuse.saving.open_file import OpenFile
from msgfs.fuse.saving.state import ItemState, SavingContext
from msgfs.sources.places import Place

#: The steps of an item hold old versions of it, so only those of so many items are remembered.
_ITEMS_WITH_STEPS = 16


class SavingRules:
    """Applies requests to the items of one mount. A `process` is the id of the one that asks."""

    def __init__(self, context: SavingContext) -> None:
        self._context = context
        #: By source file, for the items that are being edited or have kept files.
        self.states: dict[str, ItemState] = {}

    def open(
        self, place: Place, flags: int, process: int, shared: OpenFile | None = None
    ) -> OpenFile:
        """Open a file for writing. `shared` is an open file that the new handle has to join."""
        if not place.real or place.inner is None:
            raise AccessError("only messages and address books are edited through the mount")
        state = self._prepared(place)
        if not state.shows(place):
            raise NotFoundError(f"{place.name} is gone")
        copying.before_write(state, place, process)
        with copying.whole_or_nothing(state, place):
            return writing.open_file(state, place, flags, process, shared)

    def create(self, place: Place, flags: int, mode: int, process: int) -> OpenFile:
        state = self._prepared(place)
        is_hidden = state.new_parts.is_copied_onto(place, process)
        copying.before_write(state, place, process, flags)
        if is_hidden:
            flags = flags & ~os.O_EXCL | os.O_TRUNC
        with (
            copying.whole_or_nothing(state, place),
            writing.keeping_replaced(state, place, process),
        ):
            return writing.create(state, place, flags, mode, process)

    def write(self, file: OpenFile, offset: int | None, data: bytes) -> None:
        file.write(self._context.tree, offset, data)

    def flush(self, file: OpenFile) -> None:
        """Serve one `close`. A shell closes a file that it has emptied before it writes to it."""
        if writing.is_unfinished(file):
            cause = NotPermittedError("a signal ended the writer before it closed this")
            self._state(file.place).note(file.place, f"{cause}, so it is not saved")
            self.abandon(file, cause)
        else:
            self._save(file, is_final=False)

    def fsync(self, file: OpenFile) -> None:
        """Serve `fsync`, or a `close` that is known to be the last."""
        self._save(file, is_final=True)

    def abandon(self, file: OpenFile, cause: Exception) -> None:
        writing.abandon(self._state(file.place), file, cause)

    def release(self, file: OpenFile) -> None:
        writing.release(self._state(file.place), file)

    def truncate(self, place: Place, size: int, process: int) -> None:
        file = self.open(place, 0 if size else os.O_TRUNC, process)
        try:
            file.resize(size)
            self.fsync(file)
        finally:
            self.release(file)

    def symlink(self, place: Place, target: str, process: int) -> None:
        state = self._prepared(place)
        with writing.keeping_replaced(state, place, process):
            writing.symlink(state, place, target, process)

    def keep_replaced(self, place: Place, process: int) -> None:
        """Prepare the refusal of a hard link or a device, whose maker may have cleared its name."""
        writing.keep_replaced(self._prepared(place), place, process)

    def mkdir(self, parent: Place, name: str, process: int) -> None:
        if parent.inner is not None:
            state, place = self._prepared(parent), parent.child(name)
            with writing.keeping_replaced(state, place, process):
                copying.mkdir(state, place, process)
            return
        draft = Place(os.path.join(parent.real, name), ())
        if draft.real in self.states:
            copying.check_not_refused(self.states[draft.real], draft, process)
        self._context.tree.editor.make_draft(parent, name)
        self.states[draft.real] = ItemState(self._context, draft.real)
        copying.note_new(self.states[draft.real], draft, process)

    def remove(
        self, place: Place, process: int, held: Collection[Place], is_directory: bool
    ) -> None:
        """Serve `unlink` or `rmdir`. `held` are the directories that the process has open."""
        state = self._state(place)
        if not (is_directory or place in state.kept):
            removing.check_not_moved_to_kept(state, place, self.states.copy().values())
        if place.parent in held or not copying.clears_default(state, place, process):
            removing.remove(state, place, process, held, is_directory=is_directory)

    def rename(self, old: Place, new: Place, may_replace: bool, process: int) -> None:
        state = self._prepared(old)
        copying.before_write(state, new, process, is_renamed=True)
        with copying.whole_or_nothing(state, new):
            renaming.rename(state, old, new, process, may_replace=may_replace)

    def refuse_move(self, new: Place, is_directory: bool, is_stored: bool) -> NoReturn:
        """Refuse a rename from another item, in a way that tells `mv` whether to copy instead."""
        renaming.refuse_move(self._state(new), new, is_directory=is_directory, is_stored=is_stored)

    def is_kept(self, place: Place) -> bool:
        return place.real in self.states and place in self.states[place.real].kept

    def undo(self, item: Place, to_start: bool) -> None:
        self.finish(item.real)
        state = self._state(item)
        self._context.tree.editor.undo(item.real, to_start=to_start)
        state.steps.clear()
        state.removed.clear()
        state.new_parts.clear()

    def surplus(self, reals: Collection[str]) -> list[str]:
        """The items whose steps should be forgotten early, since too many others are newer."""
        states = self.states.copy()
        with_steps = [real for real in reals if real in states and states[real].steps]
        return sorted(with_steps, key=lambda real: states[real].steps.last_time)[
            :-_ITEMS_WITH_STEPS
        ]

    def is_due(self, real: str, held: Collection[Place]) -> bool:
        """Whether `pass_time` has work. `held` is what a removing process has open."""
        state, now = self.states[real], self._context.clock()
        if state.recursive_removal and removing.has_ended(state.recursive_removal, held, now):
            return True
        return not state or any(deadline <= now for deadline in state.deadlines())

    def pass_time(self, real: str, held: Collection[Place]) -> None:
        """Carry out what has waited long enough for the rest of its command."""
        if (state := self.states.get(real)) is None:
            return
        now = self._context.clock()
        if state.recursive_removal and removing.has_ended(state.recursive_removal, held, now):
            removing.finish_put_off(state)
        for place in [place for place, away in state.renamed_away.items() if away.until <= now]:
            renaming.finish_or_wait(state, place)
        state.expire()
        if not state:
            del self.states[real]

    def finish(self, real: str) -> None:
        """Carry out all that was put off in an item."""
        if (state := self.states.get(real)) is not None:
            removing.finish_put_off(state)
            for place in list(state.renamed_away):
                renaming.finish(state, place)

    def _save(self, file: OpenFile, *, is_final: bool) -> None:
        state = self._prepared(file.place)
        with copying.whole_or_nothing(state, file.place):
            writing.save(state, file, is_final=is_final)

    def _prepared(self, place: Place) -> ItemState:
        """The state of an item, for a request that shows that no `rmdir` is to come."""
        state = self._state(place)
        removing.finish_put_off(state)
        return state

    def _state(self, place: Place) -> ItemState:
        if not place.real or place.inner is None:
            raise NotPermittedError(removing.MIRRORED)
        state = self.states.get(place.real)
        if state is None:
            state = self.states[place.real] = ItemState(self._context, place.real)
        state.expire()
        return state
