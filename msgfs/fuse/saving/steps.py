"""The last few saves of an item, so that a later request can show what they were part of.

Every request is carried out at once. Only afterwards does it turn out that an `unlink` was the
first half of a replacement or of a wipe, or that a new attachment was a temporary file. Then the
source is rebuilt from the version before that step, in one save, with the other steps replayed.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, auto

from msgfs.errors import ConflictError
from msgfs.sources.editor import Change, Editor
from msgfs.sources.history import Version
from msgfs.sources.places import Place
from msgfs.view.item import Item

#: After a pause of this length, the next request belongs to another command.
PAUSE_SECONDS = 10.0
#: A command that removes file after file pauses for no longer, apart from the time that saves take.
_RUN_SECONDS = 3.0
#: Each version that is held can take a descriptor, and the disk space of the source.
_HELD_VERSIONS = 8
#: Each step holds the content that it wrote. A real recipient or record has fewer files.
_COPIED_FILES = 256


class StepKind(Enum):
    """The kinds of edit that the rules of saving tell apart."""

    ADD = auto()
    WRITE = auto()
    UNLINK = auto()
    MKDIR = auto()
    RMDIR = auto()
    #: A file got another name, so that a new file can take over its old one.
    RENAME = auto()
    OTHER = auto()


REMOVALS = (StepKind.UNLINK, StepKind.RMDIR)


@dataclass(eq=False)
class Step:
    """One edit of an item, in a form that can be applied again."""

    kind: StepKind
    place: Place
    process: int
    change: Change
    #: The new place of what was renamed.
    target: Place | None = None
    #: Whether a pause has shown that the command which made this step is over.
    is_settled: bool = False


class RecentSteps:
    """The steps of one item since the last pause, each with a version from before it."""

    def __init__(self, editor: Editor, real: str, clock: Callable[[], float]) -> None:
        self._editor = editor
        self._real = real
        self._clock = clock
        self._before: dict[Step, Version] = {}
        self.last_time = self._last_duration = 0.0

    def __bool__(self) -> bool:
        return bool(self._before)

    def recent(self) -> list[Step]:
        if self._clock() >= self.last_time + PAUSE_SECONDS:
            self.clear()
        return list(self._before)

    def clear(self) -> None:
        self._before = {}

    def is_long_ago(self, time: float) -> bool:
        """Whether a request at that time was of another command than one that comes now."""
        # After a save the source is read anew, which can take about as long again.
        return self._clock() > time + _RUN_SECONDS + 2 * self._last_duration

    def settle(self) -> None:
        """Keep the removals so far from being taken back with a later one."""
        for step in self._before:
            step.is_settled = True

    def last_at(self, place: Place) -> Step | None:
        return next((s for s in reversed(self.recent()) if place in (s.place, s.target)), None)

    def since_added(self, place: Place) -> list[Step]:
        """The step that added a file and the writes since, if nothing else has touched it."""
        found = []
        for step in reversed(self.recent()):
            if place in (step.place, step.target):
                found.append(step)
                if step.kind is not StepKind.WRITE:
                    return found if step.kind is StepKind.ADD else []
        return []

    def removals_of(self, process: int) -> list[Step]:
        """The removals that a process has made since it last paused or did anything else."""
        found = []
        for step in reversed(self.recent()):
            if step.process == process:
                if step.kind not in REMOVALS or step.is_settled:
                    break
                found.append(step)
        return found

    def save(self, step: Step) -> None:
        start = self._clock()
        self.record(step, self._editor.edit(self._real, step.change))
        self._last_duration = self._clock() - start

    def record(self, step: Step, before: Version | None) -> None:
        """Remember a step that the caller has saved. Without a version, it changed nothing."""
        if before is None:
            return
        steps = self.recent()
        if steps and self._before[steps[-1]].series is not before.series:
            self.clear()  # Someone else has changed the source in between.
        elif steps and step.kind in REMOVALS and steps[-1].kind in REMOVALS:
            # A long run of removals is taken back whole, so it needs only its first version.
            before = self._before[steps[-1]] if steps[-1].process == step.process else before
        self._before[step], self.last_time = before, self._clock()
        self._hold_fewer()

    def _hold_fewer(self) -> None:
        """Let go of the oldest version past the bound, and of the steps that began with it."""
        held = list(dict.fromkeys(self._before.values()))
        if len(held) <= _HELD_VERSIONS:
            return
        first, second = ([s for s, at in self._before.items() if at is old] for old in held[:2])
        is_copy = first[0].kind is StepKind.MKDIR and len(first) < _COPIED_FILES
        if is_copy and all(step.place.parent == first[0].place for step in second):
            # The copy of a directory may be taken back whole, so it keeps its first version.
            self._before.update(dict.fromkeys(second, held[0]))
        else:
            self._before = {s: at for s, at in self._before.items() if at is not held[0]}

    def rewrite(
        self,
        instead: Mapping[Step, Step | None],
        process: int,
        then: Step | None = None,
        *,
        merge: bool = True,
    ) -> None:
        """Save the source as if some steps had been others, or none, and `then` had followed.

        With `merge`, and if all steps since are of this process, `undo` passes over them too.
        Raises `ConflictError` if someone else has changed the source since.
        """
        steps = list(self._before)
        if not instead.keys() <= self._before.keys():
            raise ConflictError("the earlier version of the source is no longer held")
        base = next(self._before[step] for step in steps if step in instead)
        start = next(index for index, step in enumerate(steps) if self._before[step] is base)
        replayed = list(filter(None, [*(instead.get(s, s) for s in steps[start:]), then]))

        def replay(item: Item) -> None:
            for step in replayed:
                step.change(item)
                item.root.forget_children()

        merge = merge and all(step.process == process for step in steps[start:])
        self._editor.edit(self._real, replay, base, merge=merge)
        self._before = {s: self._before[s] for s in steps[:start]} | dict.fromkeys(replayed, base)
        self.last_time = self._clock()
