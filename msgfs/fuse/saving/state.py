"""What the mount knows about one item beyond its source, while that item is being edited."""

from collections.abc import Callable
from typing import NamedTuple

from msgfs.errors import InvalidValueError, NotFoundError, NotPermittedError
from msgfs.fuse.kept_area import KeptArea
from msgfs.fuse.refusals import Log, reason
from msgfs.fuse.saving import temporary_names
from msgfs.fuse.saving.new_parts import NewParts
from msgfs.fuse.saving.open_file import OpenFile
from msgfs.fuse.saving.recursive_removal import RecursiveRemoval
from msgfs.fuse.saving.steps import PAUSE_SECONDS, RecentSteps
from msgfs.sources.places import Place
from msgfs.sources.tree import Tree
from msgfs.view.nodes import Directory, File, Table


class SavingContext(NamedTuple):
    """The parts of a mount that the rules of saving work with."""

    tree: Tree
    kept_area: KeptArea
    log: Log
    #: Gives seconds, and never goes back.
    clock: Callable[[], float]


class RenamedAway(NamedTuple):
    """A value that is still in the source, though it was renamed to the name of a backup."""

    backup: Place
    process: int
    until: float
    #: How often that time was put back, since the process was still running.
    renewals: int = 0


class ProcessMark(NamedTuple):
    """The process that did something to a file, and when that record expires."""

    process: int
    until: float


class _StagingDirectory(Table):
    writable = True


class ItemState:
    """The names of one item that are not simply stored, and what was last done to the item."""

    def __init__(self, context: SavingContext, real: str) -> None:
        self.tree, self.kept_area, self._log, self.clock = context
        self.steps = RecentSteps(self.tree.editor, real, self.clock)
        #: The open files that show in place of what the source has: new ones and kept ones.
        self.open_files: dict[Place, OpenFile] = {}
        #: The path of each kept file on disk.
        self.kept: dict[Place, str] = {}
        self.renamed_away: dict[Place, RenamedAway] = {}
        #: Files that cannot be absent, such as body.txt. They are hidden so that they can be made.
        self.removed: dict[Place, ProcessMark] = {}
        self.recursive_removal: RecursiveRemoval | None = None
        #: Values that a process has failed to replace, and must not remove as it tidies up.
        self.not_replaced: dict[Place, ProcessMark] = {}
        #: The directories in which rsync gathers files. All that is in them is kept.
        self.staging: set[Place] = set()
        self.new_parts = NewParts()
        #: Parts that were removed again, since the copy that a process made of another failed.
        self.not_copied: dict[Place, ProcessMark] = {}
        #: By process, the directory in which its removals are refused, and until when.
        self.refused: dict[int, tuple[Place, float]] = {}

    def __bool__(self) -> bool:
        return bool(
            self.open_files
            or self.kept
            or self.staging
            or self.recursive_removal
            or self.deadlines()
        )

    @property
    def has_put_off(self) -> bool:
        """Whether a removal or a rename has succeeded that is not yet in the source."""
        return bool(self.recursive_removal or self.renamed_away)

    def deadlines(self) -> list[float]:
        """The times at which something here ends by itself."""
        found = [mark.until for by_place in self._marks() for mark in by_place.values()]
        found += [away.until for away in self.renamed_away.values()]
        found += [part.until for part in self.new_parts.values()]
        found += [until for _, until in self.refused.values()]
        return [*found, self.steps.last_time + PAUSE_SECONDS] if self.steps else found

    def expire(self) -> None:
        """Forget the marks whose time is over."""
        now = self.clock()
        for marks in self._marks():
            for place in [place for place, mark in marks.items() if mark.until <= now]:
                del marks[place]
        self.refused = {process: end for process, end in self.refused.items() if end[1] > now}
        self.new_parts.expire(now)
        self.steps.recent()

    def mark(self, process: int) -> ProcessMark:
        return ProcessMark(process, self.clock() + PAUSE_SECONDS)

    def hides(self, place: Place) -> bool:
        """Whether the mount does not show what the source has at a place."""
        is_put_off = self.recursive_removal is not None and place in self.recursive_removal.removed
        return is_put_off or place in self.renamed_away or place in self.removed

    def shows(self, place: Place) -> bool:
        if place in self.open_files or place in self.kept or place in self.staging:
            return True
        return not self.hides(place) and self.is_stored(place)

    def directory(self, place: Place) -> Directory:
        """The directory of the source at a place; an empty one for a staging directory."""
        return _StagingDirectory({}) if place in self.staging else self.tree.directory(place)

    def is_stored(self, place: Place) -> bool:
        return self.directory(place.parent).get(place.name) is not None

    def is_temporary(self, place: Place, flags: int = 0, mode: int = 0o666) -> bool:
        """Whether a new file belongs in the kept area. Raises if it belongs nowhere."""
        directory = self.directory(place.parent)

        def exists(name: str) -> bool:
            return isinstance(directory.get(name), File) or place.parent.child(name) in self.kept

        is_staged = place.parent in self.staging
        if is_staged or temporary_names.is_surely_temporary(place.name, flags, exists):
            return True
        try:
            directory.blank(place.name)
        except (InvalidValueError, NotPermittedError):
            if directory.takes_any_name:  # Such as an OLE storage, where names are short.
                may_be_kept = temporary_names.is_of_rsync(place.name)
            else:
                may_be_kept = temporary_names.may_be_temporary(place.name, flags, mode, exists)
            if not may_be_kept:
                raise
            return True
        return False

    def writable_directory(self, place: Place) -> Directory:
        self.tree.check_editable(place)
        directory = self.directory(place)
        if not directory.writable:
            raise NotPermittedError("nothing can be made or removed in this directory")
        return directory

    def writable_file(self, place: Place) -> File:
        file = self.tree.node(place)
        if not isinstance(file, File):
            raise NotFoundError(f"{place.name} is no longer a file")
        self.tree.check_editable(place)
        file.check_writable()
        return file

    def drop(self, place: Place) -> None:
        """Unlink the open file and the kept file that a place has, if any."""
        if path := self.kept.pop(place, None):
            self.kept_area.remove(path)
        if file := self.open_files.pop(place, None):
            file.is_unlinked = True

    def forget_below(self, directory: Place) -> None:
        """Stop showing the files of a directory that is gone. Kept ones stay on disk."""
        for place in list(filter(directory.holds, self.open_files)):
            file = self.open_files.pop(place)
            file.is_unlinked = file.is_kept
        for by_place in (self.kept, self.renamed_away, self.removed, self.new_parts):
            for place in list(filter(directory.holds, by_place)):
                del by_place[place]
        self.staging = {place for place in self.staging if not directory.holds(place)}

    def _marks(self) -> tuple[dict[Place, ProcessMark], ...]:
        return self.removed, self.not_replaced, self.not_copied

    def note(self, place: Place, text: str, cause: Exception | None = None) -> None:
        self._log.note(self.tree.path_of(place), f"{text}: {reason(cause)}" if cause else text)
